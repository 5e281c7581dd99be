//! Headers that are named like those of C++ and belong to another language.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use super::Project;
use super::builds::Recipe;
use super::includes::Start;
use super::kinds::FileKind;
use crate::base::paths::name_of;
use crate::base::scan::{self, LexemeKind};

const SIGNS_OF_CPP: &[&str] = &["::", "class ", "namespace ", "template"];

/// Words that only CUDA, HIP or Objective-C has.
const SIGNS_OF_A_DIALECT: &[&str] =
    &["__global__", "__device__", "__shared__", "<<<", "@interface", "@protocol", "@class"];

impl Project {
    /// Those of `files` that are not C++, with what each is. No C++ unit has checked `files`.
    pub(super) fn in_other_languages(
        &self,
        files: &BTreeSet<PathBuf>,
    ) -> BTreeMap<PathBuf, &'static str> {
        let mut headers = files.clone();
        headers.retain(|file| FileKind::of(file) != FileKind::Source);
        if headers.is_empty() {
            return BTreeMap::new();
        }
        let mut found = BTreeMap::new();
        for (recipe, language) in self.dialect_recipes() {
            let reached = self.includes.reach(&Start::of(&recipe, false));
            let reached = reached.iter().filter(|node| headers.contains(&node.real));
            found.extend(reached.map(|node| (node.real.clone(), language)));
        }
        // A C++ unit may name such a header under `#ifdef __CUDACC__`.
        let mut plain: BTreeSet<_> =
            found.keys().filter(|file| !shows(file, SIGNS_OF_A_DIALECT)).cloned().collect();
        for file in if plain.is_empty() { Vec::new() } else { self.compiled_files() } {
            for recipe in self.recipes(&file) {
                self.take_reached(&recipe, &mut plain).iter().for_each(|it| _ = found.remove(it));
            }
        }
        let has_c = self.builds.files().any(|file| FileKind::of(file) == FileKind::C);
        for file in headers {
            let language = match name_of(&file).rsplit_once('.') {
                Some((_, "h")) if has_c => "C",
                // Makefiles, assembly and PHP have such files too.
                Some((_, "inc")) => "no C++ includes them",
                _ => continue,
            };
            if !shows(&file, SIGNS_OF_CPP) {
                found.entry(file).or_insert(language);
            }
        }
        found
    }

    /// The sources in CUDA, HIP and Objective-C, whether or not this build compiles them.
    fn dialect_recipes(&self) -> Vec<(Recipe, &'static str)> {
        let builds = &self.builds;
        let files: BTreeSet<_> = builds.files().chain(self.files_on_disk()).collect();
        let mut recipes = Vec::new();
        for file in files {
            if let FileKind::Dialect(language) = builds.language(file).unwrap_or(FileKind::of(file))
            {
                let recipe =
                    builds.all_recipes(file).pop().unwrap_or_else(|| builds.improvise(file));
                recipes.push((recipe, language));
            }
        }
        recipes
    }
}

/// Whether one of `signs` stands in a file, outside its comments and literals.
fn shows(file: &Path, signs: &[&str]) -> bool {
    let text = fs::read(file).unwrap_or_default();
    let is_code = |kind| matches!(kind, LexemeKind::Word | LexemeKind::Punctuation);
    let mut code = scan::tokens(&text).filter(|token| is_code(token.kind));
    code.any(|token| signs.iter().any(|sign| text[token.start..].starts_with(sign.as_bytes())))
}
