//! Finding the units that can share a preamble although their flags differ.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::rc::Rc;

use super::headers::{Configuration, Header, UnitHeaders, Visible};
use crate::engine::flags;
use crate::engine::shortcut::Shortcut;

/// Units whose flags differ only in ways that their headers cannot see.
#[derive(Default)]
pub struct Group {
    pub configurations: Vec<usize>,
    visible: Visible,
}

impl Group {
    fn accepts(&self, visible: &Visible) -> bool {
        visible.iter().all(|(key, value)| self.visible.get(key).is_none_or(|known| known == value))
    }

    /// Whether flags define the macros as the group's headers need them.
    pub fn suits(&self, flags: &[String]) -> bool {
        let macros = flags::macros(flags);
        let mut needed = self.visible.iter().filter(|(key, _)| !key.starts_with('<'));
        needed.all(|(name, text)| macros.get(&**name).copied().flatten() == text.as_deref())
    }

    /// The first configuration's flags, with the macros and folders that the others add.
    pub fn flags(&self, configurations: &[Configuration]) -> Vec<String> {
        let members = || self.configurations.iter().map(|&at| &configurations[at]);
        let mut macros: BTreeMap<&str, Option<&str>> =
            members().rev().flat_map(|it| it.macros.clone()).collect();
        macros.iter_mut().for_each(|(name, text)| {
            *text = self.visible.get(*name).map_or(*text, Option::as_deref)
        });
        let mut flags: Vec<String> = Vec::new();
        for (index, member) in members().enumerate() {
            let is_new = |flag: &&String| {
                !flags::is_macro(flag)
                    && (index == 0 || (flags::is_own_folder(flag) && !flags.contains(flag)))
            };
            flags.extend(member.flags.iter().filter(is_new).cloned().collect::<Vec<_>>());
        }
        flags.extend(
            macros
                .into_iter()
                .map(|(name, text)| text.map_or(format!("-U{name}"), |text| format!("-D{text}"))),
        );
        flags
    }
}

/// Puts each configuration, the most used first, into the first group that it agrees with.
pub fn groups(
    configurations: &[Configuration],
    members: &[UnitHeaders],
    only_system: bool,
) -> Vec<Group> {
    let names: BTreeSet<&str> =
        configurations.iter().flat_map(|it| it.macros.keys().copied()).collect();
    let mut users: Vec<(usize, Vec<&UnitHeaders>)> =
        (0..configurations.len()).map(|at| (at, Vec::new())).collect();
    members.iter().for_each(|member| users[member.configuration].1.push(member));
    users.sort_by_key(|(_, members)| std::cmp::Reverse(members.len()));
    let mut groups: Vec<Group> = Vec::new();
    for (configuration, members) in users {
        let mut seen = HashSet::new();
        let headers: Vec<&Rc<Header>> = members
            .iter()
            .flat_map(|it| &it.headers)
            .filter(|it| seen.insert(&it.spelling))
            .collect();
        let visible = configurations[configuration].visible(&names, &headers, only_system);
        let at = groups
            .iter()
            .position(|group| Shortcut::MixedFlags.is_on() && group.accepts(&visible))
            .unwrap_or_else(|| {
                groups.push(Group::default());
                groups.len() - 1
            });
        groups[at].configurations.push(configuration);
        groups[at].visible.extend(visible);
    }
    groups
}
