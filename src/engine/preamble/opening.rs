//! What a unit could take from a preamble, as far as its text tells.

use std::collections::BTreeSet;
use std::rc::Rc;

use fixedbitset::FixedBitSet;

use super::graph::{Graph, Id};
use super::outline::Step;
use super::platform;

/// How a unit begins.
#[derive(Clone, Default)]
pub struct Opening {
    /// The headers that the main file includes before it does anything else.
    pub leading: Vec<Id>,
    /// The system headers that the project's text includes, in order, up to the first thing
    /// that a later one should not be moved in front of.
    pub direct: Vec<Id>,
    /// Those, with all that they include.
    pub sure: FixedBitSet,
    /// All that the unit may read.
    pub all: FixedBitSet,
}

#[derive(Default)]
struct Descent {
    direct: Vec<Id>,
    entered: FixedBitSet,
    /// The project's headers on the way that include something under a condition.
    branching: Vec<Id>,
    macros: Vec<String>,
    /// Those of them that the main file sets, and that the atlas thus knows nothing of.
    settings: Vec<String>,
}

impl Graph {
    /// What to chart: the system headers that the units and the forced includes are sure to name,
    /// and the project's headers whose conditions decide on more.
    pub fn roots(&mut self, mains: &[Id]) -> BTreeSet<String> {
        let mut named = BTreeSet::new();
        for id in self.forced.clone().into_iter().chain(mains.iter().copied()) {
            let walk = self.descent(id);
            named.extend(walk.direct.into_iter().chain(walk.branching));
        }
        named.into_iter().map(|id| self.headers[id].spelling.clone()).collect()
    }

    pub fn opening(&mut self, main: Id) -> Opening {
        let mut opening = Opening {
            all: (*self.closure(main)).clone(),
            direct: self.descent(main).direct,
            ..Opening::default()
        };
        let (edges, outline) = (self.edges(main), Rc::clone(&self.headers[main].outline));
        for (step, edge) in outline.steps.iter().zip(edges.iter()) {
            match (step, *edge) {
                (Step::Include { certain: true, .. }, Some(header))
                    if self.headers[header].is_repeatable
                        && !self.closure(header).contains(main) =>
                {
                    opening.leading.push(header)
                }
                _ => break,
            }
        }
        for &header in &opening.direct {
            opening.sure.union_with(&self.closure(header));
        }
        opening
    }

    fn descent(&mut self, id: Id) -> Descent {
        let mut walk = Descent::default();
        self.descend(id, true, &mut walk);
        walk
    }

    /// Follows the project's text as the preprocessor would. `None` ends the opening.
    fn descend(&mut self, id: Id, is_main: bool, walk: &mut Descent) -> Option<()> {
        walk.entered.grow_and_insert(id);
        let (edges, outline) = (self.edges(id), Rc::clone(&self.headers[id].outline));
        let is_branch = |step: &Step| matches!(step, Step::Include { certain: false, .. });
        let may_chart = !is_main && outline.guarded && outline.steps.iter().any(is_branch);
        walk.branching.extend(may_chart.then_some(id));
        let is_as_charted =
            may_chart && !walk.settings.iter().any(|name| outline.tested.contains(name));
        for (step, edge) in outline.steps.iter().zip(edges.iter()) {
            let is_taken = |header| is_as_charted && self.headers[id].was_seen_to_include(header);
            match (step, *edge) {
                (Step::Pragma, _) | (Step::Include { certain: true, .. }, None) => return None,
                (Step::Macro(name), _) if platform::is_configured_by(name, self.has_libcxx) => {
                    return None;
                }
                (Step::Macro(name), _) => {
                    walk.macros.push(name.to_lowercase());
                    walk.settings.extend(is_main.then(|| name.clone()));
                }
                (Step::Include { certain, .. }, Some(header))
                    if (*certain || is_taken(header)) && !walk.entered.contains(header) =>
                {
                    self.include(header, walk)?;
                }
                _ => {}
            }
        }
        Some(())
    }

    fn include(&mut self, id: Id, walk: &mut Descent) -> Option<()> {
        let header = &self.headers[id];
        if !header.is_system {
            return self.descend(id, false, walk);
        }
        // By convention a library's switches start with its name.
        let prefix = header.library.as_ref().map(|library| format!("{library}_"));
        if prefix.is_some_and(|prefix| walk.macros.iter().any(|name| name.starts_with(&prefix))) {
            return None;
        }
        walk.entered.grow_and_insert(id);
        walk.direct.push(id);
        Some(())
    }
}
