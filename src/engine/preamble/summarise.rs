//! Describing a preamble that a worker has just parsed.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::PathBuf;

use super::outline::{is_test, lines, words};
use super::{Recipe, Summary, platform};
use crate::clang::{File, Kind, TranslationUnit};
use crate::engine::protocol::UnitReport;
use crate::engine::timeline::Layout;
use crate::engine::ways::Walked;

/// `None` if a header of the recipe was not found.
pub fn summary(
    unit: &TranslationUnit,
    recipe: &Recipe,
    report: UnitReport,
    walked: BTreeMap<PathBuf, Walked>,
) -> Option<Summary> {
    let main = unit.main_file();
    let files: Vec<File> = unit.files_read().into_iter().filter(|file| *file != main).collect();
    let index: HashMap<File, usize> = files.iter().copied().zip(0..).collect();
    let (mut includes, mut roots) = (vec![Vec::new(); files.len()], Vec::new());
    let (mut entered, mut exact) = (0, None);
    for inclusion in unit.inclusions() {
        let included = *index.get(&inclusion.included?)?;
        if inclusion.from == main {
            exact = exact.or((roots.len() == recipe.leading.len()).then_some(entered));
            roots.push(included);
        } else if let Some(&from) = index.get(&inclusion.from) {
            includes[from].push(included);
        }
        entered = entered.max(included + 1);
    }
    let exact = exact.unwrap_or(files.len());
    let (leading, hoisted) = roots.split_at_checked(recipe.leading.len())?;
    // Only system headers may be moved, and one of them might include a file of the project.
    if files[exact..].iter().any(|file| report.checked.contains_key(file.path())) {
        return None;
    }

    let [mut mentioned, mut tested, mut tested_by_libraries] = Default::default();
    for file in &files[exact..] {
        let is_library = !platform::owns(file.path());
        lines(file.text().bytes(), |line| {
            let is_test = is_test(line);
            for word in words(line) {
                note(&mut mentioned, word);
                if is_test {
                    note(&mut tested, word);
                }
                if is_test && is_library {
                    note(&mut tested_by_libraries, word);
                }
            }
        });
    }
    let joined = |set: HashSet<String>| {
        set.into_iter().fold(String::from(" "), |all, word| all + &word + " ")
    };
    Some(Summary {
        layout: Layout {
            files: files.iter().map(|file| file.path().to_owned()).collect(),
            includes,
            exact,
        },
        leading: leading.to_vec(),
        hoisted: hoisted.to_vec(),
        mentioned: joined(mentioned),
        tested: joined(tested),
        tested_by_libraries: joined(tested_by_libraries),
        is_library: report.checked.is_empty()
            && !unit
                .preprocessed()
                .any(|it| it.kind() == Kind::MacroDefinition && it.file().exists()),
        report,
        walked,
    })
}

fn note(set: &mut HashSet<String>, word: &str) {
    if !set.contains(word) {
        set.insert(word.to_owned());
    }
}
