//! Telling a copy of another library that the build does not use from the project's own files.
//!
//! Its folder may have any name, so the signs are a licence file of its own, or a copyright notice
//! for somebody who holds none in the code that the build uses.

use std::cell::{LazyCell, OnceCell};
use std::collections::{BTreeSet, HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::Regex;

use super::generated::OpeningComments;
use crate::base::paths::{Resolver, children, folder_of, name_of, real_file};
use crate::base::scan::{self, LexemeKind};
use crate::base::sync::Memo;
use crate::base::text_file::read_text;
use crate::project::directives::{Directives, possible_includes};
use crate::project::folders::below;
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
    pub resolver: &'a Resolver,
    pub comments: &'a OpeningComments,
    /// The real paths of the files of the compile database.
    pub compiled: HashSet<&'a PathBuf>,
    /// The project's files that the build compiles or includes.
    pub files: BTreeSet<PathBuf>,
    /// All of the project's C++ files, used or not.
    pub on_disk: &'a BTreeSet<PathBuf>,
}

/// Whether any of these files could be of another library. It costs less than to find what the
/// build uses. `compiled` are the project's own sources, of which a few are read.
pub fn has_foreign_signs<'a>(
    files: &BTreeSet<PathBuf>,
    root: &Path,
    compiled: impl Iterator<Item = &'a PathBuf>,
    comments: &OpeningComments,
) -> bool {
    let mut own = holders_at_top(root);
    own.extend(compiled.take(10).flat_map(|file| holders_of(file, comments)));
    let folders: BTreeSet<_> = files.iter().flat_map(|file| below(folder_of(file), root)).collect();
    if folders.into_iter().any(|folder| licence_in(folder).is_some()) {
        return true;
    }
    let mut without_notice = BTreeSet::new();
    for file in files {
        let holders = holders_of(file, comments);
        if is_foreign(&holders, &own) {
            return true;
        }
        without_notice.extend(holders.is_empty().then(|| folder_of(file)));
    }
    without_notice
        .into_iter()
        .flat_map(cpp_files_in)
        .any(|file| is_foreign(&holders_of(&file, comments), &own))
}

impl UsedCode<'_> {
    /// Those of `unused` that belong to other libraries.
    pub fn bundled_among(&self, unused: &BTreeSet<PathBuf>) -> BTreeSet<PathBuf> {
        let folders = unused.iter().flat_map(|file| below(folder_of(file), self.root));
        let folders: BTreeSet<_> = folders.collect();
        let licensed: HashSet<&Path> =
            folders.into_iter().filter(|it| self.has_own_licence(it)).collect();
        let is_licensed = |file: &Path| file.ancestors().any(|it| licensed.contains(it));
        let own = OwnCode::of(
            self.root,
            self.files.iter().filter(|it| !is_licensed(it)).collect(),
            self.comments,
        );
        let is_foreign = |file: &Path| is_licensed(file) || own.is_under_foreign_notice(file);
        let mut by_name: HashMap<&str, Vec<&Path>> = HashMap::new();
        for file in
            self.on_disk.iter().filter(|file| own.is_among(file)).chain(own.files.iter().copied())
        {
            by_name.entry(name_of(file)).or_default().push(file);
        }
        let is_own = |name: &Path| {
            let mut same_name = by_name.get(name_of(name)).into_iter().flatten();
            same_name.any(|file| file.ends_with(name) && !is_foreign(file))
        };
        let mut independent = HashSet::new();
        let foreign = unused.iter().filter(|file| is_foreign(file));
        foreign.filter(|file| !self.includes_any(file, is_own, &mut independent)).cloned().collect()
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

    /// Whether a file includes one of the project's own, which no other library would, itself or
    /// through files beside it. `independent` collects those that do not.
    fn includes_any(
        &self,
        file: &Path,
        is_own: impl Fn(&Path) -> bool,
        independent: &mut HashSet<PathBuf>,
    ) -> bool {
        let (mut pending, mut visited) = (vec![file.to_owned()], HashSet::new());
        while let Some(file) = pending.pop() {
            if independent.contains(&file) || !visited.insert(file.clone()) {
                continue;
            }
            let text = fs::read(&file).unwrap_or_default();
            let exact = LazyCell::new(|| Directives::of(&text).includes);
            for (name, is_quoted) in possible_includes(&text).flatten() {
                // A bare name in angle brackets, such as `<time.h>`, is most likely the system's.
                if !is_quoted && !name.contains('/') {
                    continue;
                }
                let beside = (is_quoted || Path::new(&name).is_absolute())
                    .then(|| real_file(&self.resolver.placed(&folder_of(&file).join(&name))));
                let beside = beside.flatten().filter(|found| *found != file);
                if !is_own(beside.as_deref().unwrap_or(Path::new(&name))) {
                    pending.extend(beside);
                } else if exact.iter().any(|include| include.name == name) {
                    return true;
                }
            }
        }
        independent.extend(visited);
        false
    }
}

/// The files that are known to be the project's, and what they have in common.
struct OwnCode<'a> {
    files: Vec<&'a PathBuf>,
    comments: &'a OpeningComments,
    folders: HashSet<&'a Path>,
    public_headers: PathBuf,
    holders: Holders,
    /// Some notice names a holder; else `holders` has only the project's name.
    has_notice: bool,
    namespaces: OnceCell<HashSet<String>>,
    mostly_foreign_folders: Memo<PathBuf, bool>,
}

impl<'a> OwnCode<'a> {
    fn of(root: &Path, files: Vec<&'a PathBuf>, comments: &'a OpeningComments) -> OwnCode<'a> {
        let mut holders = first_holders(&licence_in(root).unwrap_or_default());
        holders.extend(files.iter().flat_map(|file| holders_of(file, comments)));
        OwnCode {
            folders: files.iter().map(|file| folder_of(file)).collect(),
            files,
            comments,
            public_headers: root.join("include"),
            has_notice: !holders.is_empty(),
            holders: holders.into_iter().chain(words_of(name_of(root))).collect(),
            namespaces: OnceCell::new(),
            mostly_foreign_folders: Memo::default(),
        }
    }

    fn is_among(&self, file: &Path) -> bool {
        self.folders.contains(folder_of(file)) || file.starts_with(&self.public_headers)
    }

    /// A file without a notice goes with most of its folder. Another holder may also be a
    /// contributor, whose code is in the project's namespace, or in none and among its files.
    fn is_under_foreign_notice(&self, file: &Path) -> bool {
        let (holders, folder) = (holders_of(file, self.comments), folder_of(file));
        let is_mostly_foreign = || {
            let files = cpp_files_in(folder);
            2 * files
                .iter()
                .filter(|it| is_foreign(&holders_of(it, self.comments), &self.holders))
                .count()
                > files.len()
        };
        let has_foreign_holder = match holders.is_empty() {
            true => {
                !self.is_among(file) && self.mostly_foreign_folders.get(folder, is_mostly_foreign)
            }
            false => is_foreign(&holders, &self.holders),
        };
        if !has_foreign_holder {
            return false;
        }
        let own = || self.files.iter().flat_map(|file| namespaces_in(file)).collect();
        match namespaces_in(file).first() {
            Some(name) if self.namespaces.get_or_init(own).contains(name) => false,
            Some(_) if self.has_notice => true,
            _ => !self.is_among(file),
        }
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

fn holders_of(file: &Path, comments: &OpeningComments) -> Holders {
    notices_in(&comments.of(file)).flatten().collect()
}

/// The holders of each line that is a copyright notice, and does not just speak of one.
fn notices_in(text: &str) -> impl Iterator<Item = Holders> {
    let has_word = |line: &&str| line.contains("ight") || line.contains("IGHT");
    text.lines().filter(has_word).filter_map(|line| {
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
    let words = text.split(|c: char| !c.is_alphabetic()).filter(|word| word.len() > 2);
    words
        .map(str::to_lowercase)
        .filter(|word| !COMMON_WORDS.split_whitespace().any(|it| it == word))
}

/// The namespaces that a file opens, in order.
fn namespaces_in(file: &Path) -> Vec<String> {
    let text = fs::read(file).unwrap_or_default();
    let is_code = |kind| matches!(kind, LexemeKind::Word | LexemeKind::Punctuation);
    let code: Vec<_> = scan::tokens(&text).filter(|it| is_code(it.kind)).collect();
    let opened =
        code.windows(3).filter(|it| it[0].is("namespace") && (it[2].is("{") || it[2].is(":")));
    opened.map(|it| it[1].text().into_owned()).filter(|name| name != "std").collect()
}
