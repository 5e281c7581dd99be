//! Telling a copy of another library that the build does not use from the project's own files.
//!
//! Its folder may have any name, so the signs are a licence file of its own, or a copyright notice
//! for somebody who holds none in the code that the build uses.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::Regex;

use super::generated::opening_comments_of;
use crate::base::paths::{children, folder_of, name_of};
use crate::base::scan::{self, LexemeKind};
use crate::base::text_file::read_text;
use crate::project::folders::below;
use crate::project::includes::Includes;
use crate::toolchain::is_cpp;

/// Words of a copyright line that do not say who holds it.
const COMMON_WORDS: &str = "all and are author authors com contributors copyright corp corporation \
    developers file for foundation free from gmail gmbh group http https inc its licence license \
    limited llc ltd name net org other others owner present project reserved rights see software \
    team the this university www year yyyy";

/// The words that name the holders of a copyright, in lower case.
type Holders = BTreeSet<String>;

/// What the build uses of a project.
pub struct UsedCode<'a> {
    pub root: &'a Path,
    pub includes: &'a Includes,
    /// The real paths of the project's files that the build compiles.
    pub compiled: HashSet<PathBuf>,
    /// Those, and the ones that they include.
    pub files: BTreeSet<PathBuf>,
}

/// Whether any of these files could be of another library. It costs less than to find what the
/// build uses.
pub fn has_foreign_signs(files: &BTreeSet<PathBuf>, root: &Path) -> bool {
    let own = holders_at_top(root);
    let folders: BTreeSet<_> = files.iter().flat_map(|file| below(folder_of(file), root)).collect();
    if folders.into_iter().any(|folder| licence_in(folder).is_some()) {
        return true;
    }
    let mut without_notice = BTreeSet::new();
    for file in files {
        let holders = holders_of(file);
        if is_foreign(&holders, &own) {
            return true;
        }
        without_notice.extend(holders.is_empty().then(|| folder_of(file)));
    }
    without_notice
        .into_iter()
        .flat_map(cpp_files_in)
        .any(|file| is_foreign(&holders_of(&file), &own))
}

impl UsedCode<'_> {
    /// Those of `unused` that belong to other libraries.
    pub fn bundled_among(&self, unused: &BTreeSet<PathBuf>) -> BTreeSet<PathBuf> {
        let folders = unused.iter().flat_map(|file| below(folder_of(file), self.root));
        let folders: BTreeSet<_> = folders.collect();
        let licensed: HashSet<&Path> =
            folders.into_iter().filter(|it| self.has_own_licence(it)).collect();
        let is_in =
            |folders: &HashSet<&Path>, file: &Path| file.ancestors().any(|it| folders.contains(it));
        let own: Vec<&PathBuf> = self.files.iter().filter(|file| !is_in(&licensed, file)).collect();
        let by_notice = self.under_foreign_notice(unused, &own);
        let mut by_name: HashMap<&str, Vec<&PathBuf>> = HashMap::new();
        own.iter().for_each(|file| by_name.entry(name_of(file)).or_default().push(file));
        let is_foreign = |file: &&PathBuf| is_in(&licensed, file) || by_notice.contains(*file);
        let foreign = unused.iter().filter(is_foreign);
        foreign.filter(|file| !self.includes_any(file, &by_name)).cloned().collect()
    }

    /// Whether a folder that the build compiles nothing in has another licence than the project.
    fn has_own_licence(&self, folder: &Path) -> bool {
        let Some(licence) = licence_in(folder) else { return false };
        let mut used = self.files_below(folder).peekable();
        let Some(top) = licence_in(self.root) else {
            // With no licence at the top, that beside a header in use may well be the project's.
            return used.peek().is_none() && !folder.join(name_of(self.root)).is_dir();
        };
        !licence.split_whitespace().eq(top.split_whitespace())
            && first_holders(&licence).is_disjoint(&holders_at_top(self.root))
            && !used.any(|file| self.compiled.contains(file))
    }

    fn files_below<'a>(&'a self, folder: &'a Path) -> impl Iterator<Item = &'a PathBuf> {
        self.files.range(folder.to_owned()..).take_while(move |file| file.starts_with(folder))
    }

    /// The files whose notice names other holders than the project has, and those without a notice
    /// in a folder where most do.
    fn under_foreign_notice(
        &self,
        unused: &BTreeSet<PathBuf>,
        own: &[&PathBuf],
    ) -> HashSet<PathBuf> {
        let mut holders = holders_at_top(self.root);
        let mut knows_holders =
            licence_in(self.root).is_some_and(|it| !first_holders(&it).is_empty());
        for in_file in own.iter().map(|file| holders_of(file)) {
            knows_holders |= !in_file.is_empty();
            holders.extend(in_file);
        }
        let own_folders: HashSet<&Path> = own.iter().map(|file| folder_of(file)).collect();
        let own_namespaces = std::cell::LazyCell::new(|| {
            own.iter().flat_map(|file| namespaces_in(file)).collect::<HashSet<_>>()
        });
        let is_other = |file: &Path| is_foreign(&holders_of(file), &holders);
        let mut mostly_other: HashMap<&Path, bool> = HashMap::new();
        let mut foreign = HashSet::new();
        for file in unused {
            let folder = folder_of(file);
            let is_bundled = if own_folders.contains(folder)
                || file.starts_with(self.root.join("include"))
            {
                // Among the project's files, another name may be that of a contributor.
                knows_holders
                    && is_other(file)
                    && namespaces_in(file).first().is_some_and(|it| !own_namespaces.contains(it))
            } else if holders_of(file).is_empty() {
                *mostly_other.entry(folder).or_insert_with(|| {
                    let files = cpp_files_in(folder);
                    2 * files.iter().filter(|file| is_other(file)).count() > files.len()
                })
            } else {
                is_other(file)
            };
            foreign.extend(is_bundled.then(|| file.clone()));
        }
        foreign
    }

    /// Whether a file includes one of the project's own, which no other library would.
    fn includes_any(&self, file: &Path, own_by_name: &HashMap<&str, Vec<&PathBuf>>) -> bool {
        let Some(node) = self.includes.node(file) else { return false };
        node.directives.includes.iter().any(|include| {
            let beside = self.includes.beside(&node, include);
            let name = beside.as_ref().map_or(Path::new(&include.name), |found| &found.real);
            let mut same_name = own_by_name.get(name_of(name)).into_iter().flatten();
            // A bare name in angle brackets, such as `<time.h>`, is most likely the system's.
            (include.is_quoted || include.name.contains('/'))
                && same_name.any(|own| own.ends_with(name))
        })
    }
}

fn cpp_files_in(folder: &Path) -> Vec<PathBuf> {
    children(folder, |name| is_cpp(name.as_ref()))
}

fn is_foreign(holders: &Holders, own: &Holders) -> bool {
    !holders.is_empty() && holders.is_disjoint(own)
}

/// The text of a folder's licence file.
fn licence_in(folder: &Path) -> Option<String> {
    static NAME: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(?i-u)^(?:(?:un)?licen[cs]e|copying|copyright)(?:[-_][-\w]*)?(?:\.(?:txt|md|rst|mit|bsd|lib|lesser))?$")
            .expect("the pattern is valid")
    });
    let mut files = children(folder, |name| {
        name.starts_with(['l', 'L', 'c', 'C', 'u', 'U']) && NAME.is_match(name)
    })
    .into_iter();
    files.find_map(|file| read_text(&file).ok())
}

/// Those of the project's licence, and the project's own name.
fn holders_at_top(root: &Path) -> Holders {
    let mut holders = first_holders(&licence_in(root).unwrap_or_default());
    holders.extend(words_of(name_of(root)));
    holders
}

/// A licence file may go on to those of the libraries that the project bundles.
fn first_holders(licence: &str) -> Holders {
    notices_in(licence).find(|holders| !holders.is_empty()).unwrap_or_default()
}

fn holders_of(file: &Path) -> Holders {
    notices_in(&opening_comments_of(file)).flatten().collect()
}

/// The holders of each line that is a copyright notice, and does not just speak of one.
fn notices_in(text: &str) -> impl Iterator<Item = Holders> {
    text.lines().filter_map(|line| {
        let line = line.to_lowercase();
        let line = line.trim_start_matches(|c: char| !c.is_alphanumeric());
        let line = line.trim_start_matches("c)").trim_start();
        let rest = line.strip_prefix("copyright").or(line.strip_prefix("spdx-filecopyrighttext"))?;
        let is_prose = ["notice", "holder", "owner", "and ", "licen", "law", "s "]
            .iter()
            .any(|word| rest.trim_start().starts_with(word));
        (!is_prose).then(|| words_of(rest).collect())
    })
}

fn words_of(text: &str) -> impl Iterator<Item = String> {
    let words = text.split(|c: char| !c.is_alphabetic()).map(str::to_lowercase);
    words.filter(|word| word.len() > 2 && !COMMON_WORDS.split_whitespace().any(|it| it == word))
}

/// The names that follow the word `namespace` in a file.
fn namespaces_in(file: &Path) -> Vec<String> {
    let text = fs::read(file).unwrap_or_default();
    let words: Vec<_> = scan::tokens(&text).filter(|it| it.kind != LexemeKind::LineEnd).collect();
    let named =
        words.windows(2).filter(|it| it[0].is("namespace") && it[1].kind == LexemeKind::Word);
    named.map(|it| it[1].text().into_owned()).filter(|name| name != "std").collect()
}
