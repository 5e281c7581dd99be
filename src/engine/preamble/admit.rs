//! Checking that a unit parsed on top of a preamble means what it would mean alone.
//!
//! The unit's own includes are replayed to see when it would have reached each of the preamble's
//! files. It must reach them all. Its text before that point must neither use what they declare
//! or define, nor define a macro that they mention.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use anyhow::{Result, bail, ensure};

use super::{Summary, platform};
use crate::clang::{Cursor, File, Inclusion, Kind, TranslationUnit};

/// A moment in the unit's own order: the number of `#include`s that were passed.
type Time = usize;

const NEVER: Time = Time::MAX;

/// What needs a complete type.
const DECLARING: &[Kind] = &[Kind::VarDecl, Kind::FieldDecl, Kind::BaseSpecifier];

/// What needs a declaration.
const NAMING: &[Kind] = &[
    Kind::DeclRefExpr,
    Kind::MemberRefExpr,
    Kind::CallExpr,
    Kind::TypeRef,
    Kind::TemplateRef,
    Kind::OverloadedDeclRef,
];

struct Replay<'a, 'tu> {
    summary: &'a Summary,
    index: HashMap<&'a Path, usize>,
    /// When each of the preamble's files is first included.
    reached: Vec<Time>,
    /// For each file that the unit read itself: offsets, and the time from each onwards.
    clocks: HashMap<File<'tu>, Vec<(usize, Time)>>,
    now: Time,
    /// When rules can see that a standard header has been included.
    library: Time,
}

/// The tree must hold all the unit's own code that is not in a system header or excluded.
pub fn admit(unit: &TranslationUnit, summary: &Summary, own: &[File<'_>]) -> Result<()> {
    let index: HashMap<&Path, usize> = summary.files.iter().map(|file| &**file).zip(0..).collect();
    let main = unit.main_file();
    let mut inclusions: HashMap<File, Vec<Inclusion>> = HashMap::new();
    for inclusion in
        unit.inclusions().filter(|inclusion| !index.contains_key(inclusion.from.path()))
    {
        inclusions.entry(inclusion.from).or_default().push(inclusion);
    }
    let first = inclusions
        .get(&main)
        .into_iter()
        .flatten()
        .map(|inclusion| index.get(inclusion.included?.path()));
    let starts_alike = first.take(summary.leading.len()).eq(summary.leading.iter().map(Some));
    ensure!(starts_alike && !index.contains_key(main.path()), "it begins with other headers");
    // A header of the project that is read again has no guard after all, or is meant to be repeated.
    if let Some(repeated) = own.iter().find(|file| index.contains_key(file.path())) {
        bail!("it reads {} twice", repeated.path().display());
    }

    let reached =
        (0..summary.files.len()).map(|file| if file < summary.exact { 0 } else { NEVER }).collect();
    let has_library = !summary.is_library
        && summary.files[..summary.exact].iter().any(|file| file.extension().is_none());
    let library = if has_library { 0 } else { NEVER };
    let mut replay = Replay { summary, index, reached, clocks: HashMap::new(), now: 0, library };
    replay.enter(main, &inclusions);
    let horizon = summary.hoisted.iter().map(|&root| replay.reached[root]).max().unwrap_or(0);
    ensure!(horizon != NEVER, "it does not include all of the preamble");
    ensure!(
        own.iter().all(|&file| replay.tests_features_in_time(file)),
        "it tests a library feature early"
    );
    replay.check_before(horizon, unit, own)
}

impl<'tu> Replay<'_, 'tu> {
    fn enter(&mut self, file: File<'tu>, inclusions: &HashMap<File<'tu>, Vec<Inclusion<'tu>>>) {
        self.clocks.insert(file, vec![(0, self.now)]);
        for inclusion in inclusions.get(&file).into_iter().flatten() {
            self.now += 1;
            if !inclusion.name.contains(['.', '/'])
                && platform::library_of(&inclusion.name).is_none()
            {
                self.library = self.library.min(self.now);
            }
            match inclusion
                .included
                .map(|included| (included, self.index.get(included.path()).copied()))
            {
                Some((_, Some(shared))) => self.reach(shared),
                Some((included, None)) if !self.clocks.contains_key(&included) => {
                    self.enter(included, inclusions)
                }
                _ => {}
            }
            let clock = self.clocks.entry(file).or_default();
            // A file that is read twice keeps the times of its first reading, which are stricter.
            if clock.last().is_some_and(|&(offset, _)| offset <= inclusion.offset) {
                clock.push((inclusion.offset + 1, self.now));
            }
        }
    }

    fn reach(&mut self, root: usize) {
        let mut pending = vec![root];
        while let Some(file) = pending.pop() {
            if self.reached[file] == NEVER {
                self.reached[file] = self.now;
                pending.extend(&self.summary.includes[file]);
            }
        }
    }

    fn time_at(&self, file: File<'tu>, offset: usize) -> Option<Time> {
        let clock = self.clocks.get(&file)?;
        Some(clock[clock.partition_point(|&(from, _)| from <= offset).checked_sub(1)?].1)
    }

    /// Whether the unit alone would have seen a declaration or macro by then.
    fn knows(&self, entity: Cursor<'tu>, time: Time) -> bool {
        self.index.get(entity.file().path()).is_none_or(|&file| self.reached[file] <= time)
    }

    fn check_before(
        &self,
        horizon: Time,
        unit: &'tu TranslationUnit,
        own: &[File<'tu>],
    ) -> Result<()> {
        let is_early = |file: &File<'tu>| self.time_at(*file, 0).is_some_and(|time| time < horizon);
        let early: HashSet<File> = self.clocks.keys().copied().filter(is_early).collect();
        let timed = |cursor: Cursor<'tu>| {
            let (file, offset) = cursor.position();
            Some((cursor, self.time_at(file, offset).filter(|&time| time < horizon)?))
        };
        let mut written = early.iter().filter(|file| !file.is_system_header());
        if let Some(file) =
            written.find(|file| !self.directives_are_harmless(**file, horizon, own.contains(file)))
        {
            bail!("{} comes before a header that it may change or need", file.path().display());
        }
        let configures = unit.system_macros().filter_map(timed).filter(|(definition, _)| {
            let name = definition.name();
            // The platform's headers agree among themselves in any order.
            let is_platform = platform::owns(definition.file().path());
            let tested =
                if is_platform { &self.summary.tested_by_libraries } else { &self.summary.tested };
            !name.starts_with('_') && lists(tested, &name)
        });
        let preprocesses =
            unit.preprocessed().filter_map(timed).filter(|&(cursor, time)| match cursor.kind() {
                Kind::MacroDefinition => lists(&self.summary.mentioned, &cursor.name()),
                Kind::MacroExpansion => {
                    cursor.referenced().is_some_and(|definition| !self.knows(definition, time))
                }
                _ => false,
            });
        let code = unit
            .walk()
            .filter(|cursor| DECLARING.contains(&cursor.kind()) || NAMING.contains(&cursor.kind()));
        let needs = code
            .filter_map(timed)
            .filter(|&(cursor, time)| !self.needs_nothing_later(cursor, time));
        match configures.chain(preprocesses).chain(needs).next() {
            Some((cursor, _)) => bail!(
                "`{}` in {} comes before a header that it may change or need",
                cursor.name(),
                cursor.file().path().display()
            ),
            None => Ok(()),
        }
    }

    /// What the syntax tree does not show of a file that is not a system header.
    fn directives_are_harmless(&self, file: File<'tu>, horizon: Time, is_walked: bool) -> bool {
        let is_early =
            |offset: usize| self.time_at(file, offset).is_some_and(|time| time < horizon);
        let has_code =
            || file.whole().tokens().any(|token| token.span().directives().next().is_none());
        let mut early = file.directives().take_while(|directive| is_early(directive.span.start));
        (is_walked || !has_code())
            && early.all(|directive| match directive.name() {
                "undef" => {
                    !directive.operands().any(|name| lists(&self.summary.mentioned, name.text()))
                }
                "pragma" => {
                    !directive.operands().any(|word| word.is("pack") || word.is("push_macro"))
                }
                _ => true,
            })
    }

    /// Whether a standard header comes before a test of `__cpp_lib_*` is itself a rule's question.
    fn tests_features_in_time(&self, file: File<'tu>) -> bool {
        let mut tests = memchr::memmem::find_iter(file.text().bytes(), "__cpp_lib");
        tests.next().is_none_or(|offset| {
            self.time_at(file, offset).is_some_and(|time| time >= self.library)
        })
    }

    fn needs_nothing_later(&self, cursor: Cursor<'tu>, time: Time) -> bool {
        let is_declared =
            |entity: Cursor<'tu>| self.knows(entity, time) || self.knows(entity.canonical(), time);
        let is_defined = |class: Cursor<'tu>| {
            class.pattern().definition().is_none_or(|definition| self.knows(definition, time))
        };
        if DECLARING.contains(&cursor.kind()) {
            let ty = cursor.ty().canonical();
            let ty = std::iter::successors(Some(ty), |ty| ty.element()).last().unwrap_or(ty);
            return ty.is_reference() || ty.class().is_none_or(is_defined);
        }
        let targets = cursor.targets();
        // An operator needs no declaration before its operands' types are known.
        let is_unresolved =
            cursor.referenced().is_some_and(|set| set.kind() == Kind::OverloadedDeclRef);
        targets.is_empty()
            || targets.iter().any(|&target| is_declared(target.pattern()))
            || (is_unresolved && targets[0].name().starts_with("operator"))
    }
}

fn lists(words: &str, word: &str) -> bool {
    memchr::memmem::find(words.as_bytes(), format!(" {word} ").as_bytes()).is_some()
}
