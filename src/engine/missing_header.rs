//! Telling from the text that a unit includes a header which does not exist. Files that the build
//! does not compile often do, as they are for another system or need a library that is not installed.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::flags;
use crate::base::paths::folder_of;
use crate::finding::Failure;
use crate::project::{IncludeFolder, IncludeNode, Includes, Unit, search_folders};

/// The failure that a parse of the unit is certain to end with. `None` if unsure.
pub fn certain_failure(unit: &Unit, includes: &Includes) -> Option<Failure> {
    let lists_all_folders = unit.flags.iter().any(|flag| flag == "-nostdlibinc")
        && !unit.flags.iter().any(|flag| flag.starts_with("-F") || flag.starts_with("-iframework"));
    let main = includes.node(&unit.file).filter(|_| lists_all_folders)?;
    let mut search = Search {
        includes,
        folders: search_folders(&unit.flags),
        defined: flags::macros(&unit.flags).into_keys().map(str::to_owned).collect(),
        entered: HashSet::new(),
    };
    let message = format!("'{}' file not found", search.missing_below(&main)?);
    Some(Failure { unit: unit.file.clone(), message, place: None, hint: None })
}

struct Search<'a> {
    includes: &'a Includes,
    folders: Vec<IncludeFolder>,
    /// Macros that would make a header skip its text, if one were its include guard.
    defined: HashSet<String>,
    entered: HashSet<PathBuf>,
}

impl Search<'_> {
    /// Follows only the includes that stand under no condition, and only into the project's headers.
    fn missing_below(&mut self, file: &IncludeNode) -> Option<String> {
        let directives = &file.directives;
        let is_skipped = directives.guard.iter().any(|guard| !self.defined.insert(guard.clone()));
        if is_skipped || !self.entered.insert(file.path.clone()) {
            return None;
        }
        self.defined.extend(directives.defined_before_include.iter().map(|it| it.0.clone()));
        for include in directives.includes.iter().filter(|it| directives.always_reaches(it)) {
            let holds = |folder: &Path| folder.join(&include.name).is_file();
            let mut folders = self.folders.iter().filter(|it| include.is_quoted || !it.quoted_only);
            let header = match self.includes.beside(file, include) {
                None => match folders.find(|it| holds(&it.path)) {
                    Some(folder) if folder.is_system => None,
                    Some(folder) => self.includes.node(&folder.path.join(&include.name)),
                    // Microsoft's compiler also looks beside the files that led here.
                    None if self.entered.iter().any(|it| holds(folder_of(it))) => None,
                    None => return Some(include.name.clone()),
                },
                beside => beside,
            };
            if let Some(name) = header.and_then(|header| self.missing_below(&header)) {
                return Some(name);
            }
        }
        None
    }
}
