//! Finding units for files that have no entry of their own.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::builds::{FlagsOrigin, UnitCommand};
use super::files::ProjectFiles;
use super::includes::Start;
use super::other_languages::in_other_languages;
use super::ownership::bundled::{UsedCode, has_foreign_signs};
use super::selection::CheckDuty;
use crate::base::paths::{folder_of, name_of};
use crate::toolchain::{FileKind, Unit};

/// A unit, and what it is parsed for.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Target {
    pub unit: Unit,
    /// The real paths of the only files to report, if the unit is parsed just for their sake.
    pub only: Option<BTreeSet<PathBuf>>,
}

/// How many units are tried for a header that their text includes, before it is parsed alone.
const INCLUDERS_TRIED: usize = 2;

/// More units, for the files that were asked for and are not among `seen`: first those that
/// include them, then the files on their own. `first` are the targets that a
/// whole run starts with, and `tried` those of this run so far. Call it
/// until it gives none.
pub fn follow_up(
    project: &ProjectFiles,
    first: &[Target],
    seen: &BTreeSet<PathBuf>,
    tried: &[Target],
) -> Vec<Target> {
    let parsed: HashSet<_> = tried.iter().map(|target| target.unit.file.as_path()).collect();
    let is_waiting = |file: &&PathBuf| {
        !seen.contains(*file)
            && !parsed.contains(file.as_path())
            && !project.layout.ownership.has_left_out(file)
    };
    let mut waiting: BTreeSet<_> =
        project.selection.wanted.keys().filter(is_waiting).cloned().collect();
    keep_those_of_shard(project, first, &mut waiting, tried);
    let mut attempts = BTreeMap::<_, usize>::new();
    for file in tried.iter().filter_map(|target| target.only.as_ref()).flatten() {
        *attempts.entry(file).or_default() += 1;
    }
    let (mut fresh, mut rest): (BTreeSet<_>, _) = waiting
        .into_iter()
        .partition(|file| attempts.get(file).is_none_or(|count| *count < INCLUDERS_TRIED));
    let mut targets = including_units(project, &mut fresh, &parsed);
    rest.append(&mut fresh);
    leave_out_bundled(project, &mut rest);
    let foreign = in_other_languages(project, &rest);
    rest.retain(|file| !foreign.contains_key(file));
    let (alone, left) =
        rest.into_iter().partition(|file| project.selection.wanted[file] != CheckDuty::Mention);
    targets.extend(parsed_alone(project, alone));
    if targets.is_empty() {
        note_unchecked(project, &left, &foreign);
    }
    targets.sort();
    targets
}

/// Where a run has only a shard of the first targets, each file belongs with the first target
/// that may include it, or else with the first of all.
fn keep_those_of_shard(
    project: &ProjectFiles,
    first: &[Target],
    waiting: &mut BTreeSet<PathBuf>,
    tried: &[Target],
) {
    let tried: HashSet<_> = tried.iter().map(|target| &target.unit).collect();
    if waiting.is_empty() || first.iter().all(|target| tried.contains(&target.unit)) {
        return;
    }
    let mut own = BTreeSet::new();
    for target in first {
        let reached = project.take_reached(&project.builds.command_of(&target.unit), waiting);
        own.extend(reached.into_iter().filter(|_| tried.contains(&target.unit)));
    }
    waiting.retain(|_| tried.contains(&first[0].unit));
    waiting.append(&mut own);
}

/// Takes the files of other libraries out of `unused`, unless the user asked for those very files.
fn leave_out_bundled(project: &ProjectFiles, unused: &mut BTreeSet<PathBuf>) {
    let (root, ownership) = (&project.layout.root, &project.layout.ownership);
    let is_open = |file: &&PathBuf| {
        file.starts_with(root)
            && ownership.asked_around(file) != Some(file)
            && !project.selection.claimed.contains(*file)
    };
    let open: BTreeSet<PathBuf> = unused.iter().filter(is_open).cloned().collect();
    let own_sources = project.builds.files().filter(|file| project.layout.scope.is_own_place(file));
    if open.is_empty() || !has_foreign_signs(&open, root, own_sources, &ownership.comments) {
        return;
    }
    let is_inside =
        |file: &&PathBuf| project.layout.scope.is_own_place(file) && !unused.contains(*file);
    let files = project.index().used_files().filter(is_inside).cloned().collect();
    let used = UsedCode {
        root,
        resolver: &project.builds.resolver,
        comments: &ownership.comments,
        compiled: project.builds.files().collect(),
        on_disk: project.files_on_disk(),
        files,
    };
    let bundled = used.bundled_among(&open);
    // A named folder that holds nothing but such a library is checked.
    let others =
        project.selection.wanted.keys().chain(&used.files).filter(|it| !bundled.contains(*it));
    let mixed: HashSet<&Path> = others.flat_map(|file| file.ancestors()).collect();
    for file in bundled
        .iter()
        .filter(|it| ownership.asked_around(it).is_some_and(|top| mixed.contains(top)))
    {
        ownership.leave_out(file);
        unused.remove(file);
    }
}

/// Units that include some of `waiting`, the likeliest first.
fn including_units(
    project: &ProjectFiles,
    waiting: &mut BTreeSet<PathBuf>,
    parsed: &HashSet<&Path>,
) -> Vec<Target> {
    if waiting.is_empty() {
        return Vec::new();
    }
    let asked = waiting.clone();
    let stems: HashSet<_> = asked.iter().map(|file| file.file_stem()).collect();
    let folders: HashSet<_> =
        asked.iter().flat_map(|it| it.ancestors()).map(Path::as_os_str).collect();
    let mut candidates = project.compiled_files();
    candidates.retain(|file| !parsed.contains(file.as_path()));
    // A source file is included by a unity build or by a neighbour, if at all.
    let are_sources = waiting.iter().all(|file| FileKind::of(file) == FileKind::Source);
    if are_sources {
        let own: HashSet<_> = waiting.iter().map(|file| folder_of(file)).collect();
        let unity = |file: &Path| name_of(file).contains("unity");
        candidates.retain(|file| unity(file) || own.contains(folder_of(file)));
    }
    let rank = |file: &PathBuf| {
        let shared = file.ancestors().find(|above| folders.contains(above.as_os_str()));
        let depth = shared.map_or(0, |folder| folder.components().count());
        (!stems.contains(&file.file_stem()), Reverse(depth))
    };
    let likeliest = candidates.iter().min_by_key(|file| (rank(file), *file)).cloned();
    let others = std::iter::once_with(|| {
        if !are_sources {
            let possible = project.possible_readers(&asked, false);
            let possible: HashSet<_> = possible.iter().map(|it| it.real.as_os_str()).collect();
            candidates.retain(|file| possible.contains(file.as_os_str()));
        }
        candidates.sort_by_cached_key(|file| (rank(file), file.clone()));
        candidates
    });
    // The likeliest unit mostly has the header, and then the others need not be read.
    let (mut candidates, mut targets) = (likeliest.into_iter().chain(others.flatten()), Vec::new());
    while !waiting.is_empty()
        && let Some(file) = candidates.next()
    {
        // Each configuration of the file may show another part of a header.
        let (commands, mut covered) = (project.commands(&file), Vec::new());
        for unit_command in
            commands.iter().filter(|unit_command| !parsed.contains(unit_command.file.as_path()))
        {
            let reached = project.includes.reach(&Start::of(unit_command, false));
            let files = reached.iter().map(|node| &node.real).filter(|f| asked.contains(*f));
            let mut only: BTreeSet<_> = files.cloned().collect();
            if !only.is_disjoint(waiting) {
                only.extend(headers_brought_by(project, &only, unit_command));
                covered.extend(only.iter().cloned());
                let unit = project.builds.unit(unit_command);
                targets.push(Target { unit, only: Some(only) });
            }
        }
        covered.iter().for_each(|file| _ = waiting.remove(file));
    }
    targets
}

/// What the sources among `files` include, where a unity build compiles them with `unit_command`.
fn headers_brought_by(
    project: &ProjectFiles,
    files: &BTreeSet<PathBuf>,
    unit_command: &UnitCommand,
) -> Vec<PathBuf> {
    let sources = files.iter().filter(|file| FileKind::of(file) == FileKind::Source);
    let reached = sources
        .flat_map(|file| project.includes.reach(&Start { file, ..Start::of(unit_command, false) }));
    reached.map(|node| node.real.clone()).collect()
}

/// A header that another one includes may only work there, so the outermost go first.
fn parsed_alone(project: &ProjectFiles, mut waiting: BTreeSet<PathBuf>) -> Vec<Target> {
    let mut commands: Vec<_> = waiting.iter().map(|file| project.builds.infer(file)).collect();
    commands.sort_by_cached_key(|unit_command| {
        let is_source = unit_command.command.language == Some(FileKind::Source);
        Reverse((is_source, project.includes.reach(&Start::of(unit_command, false)).len()))
    });
    let mut targets = Vec::new();
    let mut borrowing = Vec::new();
    for unit_command in &commands {
        if !waiting.remove(&unit_command.real) {
            continue;
        }
        let mut only = project.take_reached(unit_command, &mut waiting);
        only.insert(unit_command.real.clone());
        let is_source = unit_command.command.language == Some(FileKind::Source);
        if is_source && matches!(unit_command.origin, FlagsOrigin::Borrowed(_)) {
            borrowing.push(&unit_command.real);
        }
        for configured in project.builds.in_each_configuration(unit_command.clone()) {
            let only = (!is_source).then(|| only.clone());
            targets.push(Target { unit: project.builds.unit(&configured), only });
        }
    }
    let what = "not in the compile database, so parsed with the flags of the nearest unit";
    project.builds.notices.about(what, borrowing);
    targets
}

fn note_unchecked(
    project: &ProjectFiles,
    unbuilt: &BTreeSet<PathBuf>,
    foreign: &BTreeMap<PathBuf, &str>,
) {
    let notices = &project.builds.notices;
    for language in foreign.values().collect::<BTreeSet<_>>() {
        let files = foreign.keys().filter(|file| foreign[*file] == *language);
        let is_worth_it = |file: &&PathBuf| {
            *language != "C" || project.selection.wanted[*file] == CheckDuty::Check
        };
        notices.about(&format!("skipped, as {language}"), files.filter(is_worth_it));
    }
    notices.about(
        "not checked, as the build does not compile them as its own (name them to try)",
        unbuilt,
    );
}
