//! The `#include`s that the names of an `after` need.

use std::collections::{HashMap, HashSet, VecDeque};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use serde::{Deserialize, Serialize};

use crate::base::paths::{ProjectPath, folder_of};
use crate::clang::{Cursor, File, Kind, TranslationUnit};
use crate::cpp::Context;

/// An `#include` of a rule file, for one name that it declares.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Include {
    pub name: String,
    /// With its brackets or quotes.
    pub header: String,
    /// The included file, if that spelling finds it only from the rule file's folder.
    pub beside_rule: Option<PathBuf>,
    pub declared_in: PathBuf,
}

/// For each file, what it includes: as it spells that, and the real path.
#[derive(Default)]
pub struct IncludeGraph(HashMap<PathBuf, Vec<(String, PathBuf)>>);

impl IncludeGraph {
    pub fn of(unit: &TranslationUnit, is_wanted: impl Fn(Cursor) -> bool) -> IncludeGraph {
        let mut graph = IncludeGraph::default();
        for directive in
            unit.preprocessed().filter(|it| it.kind() == Kind::InclusionDirective && is_wanted(*it))
        {
            let Some(file) = directive.included_file() else { continue };
            let includes = graph.0.entry(directive.file().path().to_owned()).or_default();
            includes.push((directive.name(), file.path().to_owned()));
        }
        graph
    }

    /// What a file includes, nearest first, each with the number of the file's own `#include`
    /// that leads there.
    fn reached_from<'a>(
        &'a self,
        file: &Path,
    ) -> impl Iterator<Item = (usize, &'a (String, PathBuf))> {
        let of = |file: &Path| self.0.get(file).into_iter().flatten();
        let (mut queue, mut seen): (VecDeque<_>, _) =
            (of(file).enumerate().collect(), HashSet::new());
        std::iter::from_fn(move || {
            let (first, include) = queue.pop_front()?;
            if seen.insert(&include.1) {
                queue
                    .extend(self.0.get(&include.1).into_iter().flatten().map(|next| (first, next)));
            }
            Some((first, include))
        })
    }

    /// The `#include` of a rule file that is called like a name, or else is nearest to its declaration.
    pub fn include_for(
        &self,
        rule_file: File<'_>,
        name: &str,
        declared_in: &Path,
        search: &[PathBuf],
    ) -> Option<Include> {
        let direct = self.0.get(rule_file.path())?;
        let (spelling, path) =
            direct.iter().find(|(spelling, _)| spelling == name).or_else(|| {
                let mut reached = self.reached_from(rule_file.path());
                reached.find(|(_, (_, path))| path == declared_in).map(|(first, _)| &direct[first])
            })?;
        let is_quoted =
            rule_file.directives().any(|it| it.included() == Some(format!("\"{spelling}\"")));
        let is_beside = is_quoted
            && *crate::base::paths::RealPath::of(folder_of(rule_file.path()).join(spelling))
                == *path;
        let mut searched =
            search.iter().map(|folder| ProjectPath::new(path, folder)).filter(|it| it.is_inside());
        let (header, beside_rule) = match searched.next().filter(|_| is_beside) {
            Some(below) => (format!("\"{below}\""), None),
            None if is_quoted => (format!("\"{spelling}\""), is_beside.then(|| path.clone())),
            None => (format!("<{spelling}>"), None),
        };
        Some(Include {
            name: name.to_owned(),
            header,
            beside_rule,
            declared_in: declared_in.to_owned(),
        })
    }
}

impl Include {
    /// The header to add to a file, unless the file gets the name already. `ends_import` says that the
    /// old name only imports the new, so that what the old header includes is about to go.
    pub fn missing_in<'tu>(
        &self,
        cx: &Context<'tu>,
        file: File<'tu>,
        ends_import: bool,
    ) -> Option<String> {
        let graph = cx.memo("own includes", cx.unit.cursor(), || {
            Rc::new(IncludeGraph::of(cx.unit, |directive| !directive.is_in_system_header()))
        });
        let spelling = &self.header[1..self.header.len() - 1];
        let is_it =
            |(name, path): &(String, PathBuf)| name == spelling || *path == self.declared_in;
        // Which standard headers include others differs between libraries, and so does not count.
        let is_standard =
            !spelling.contains(['.', '/']) && !spelling.starts_with(char::is_uppercase);
        let is_included = match is_standard && ends_import {
            true => graph.0.get(file.path()).is_some_and(|direct| direct.iter().any(is_it)),
            false => graph.reached_from(file.path()).any(|(_, it)| is_it(it)),
        };
        if file.path() == self.declared_in || is_included {
            return None;
        }
        let declaring = cx.unit.file_named(&self.declared_in);
        let gets_it = match is_standard {
            true => file
                .whole()
                .words(&self.name)
                .any(|it| it.preceding().nth(1).is_some_and(|it| it.is("std"))),
            false => {
                declaring.is_read() && (declaring.is_system_header() || file == cx.unit.main_file())
            }
        };
        if gets_it {
            return None;
        }
        let Some(path) = &self.beside_rule else { return Some(self.header.clone()) };
        let folders = folder_of(file.path()).ancestors().enumerate();
        let (steps, below) = folders
            .map(|(at, it)| (at, ProjectPath::new(path, it)))
            .find(|(_, it)| it.is_inside())?;
        Some(format!("\"{}{below}\"", "../".repeat(steps)))
    }
}
