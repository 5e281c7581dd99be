//! Checking that a unit parsed on top of a preamble means what it would mean alone.
//!
//! The unit's own includes are replayed to see when it would have reached each of the preamble's
//! files. It must reach them all. Its text before that point must neither use what they declare
//! or define, nor define a macro that they mention. Overloads that a template there could not yet
//! have seen are hidden from the rules.

use anyhow::{Result, bail, ensure};

use super::{Summary, platform};
use crate::clang::{Cursor, File, Kind, TranslationUnit};
use crate::engine::timeline::{NEVER, Time, Timeline};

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

struct Replay<'tu> {
    summary: &'tu Summary,
    timeline: Timeline<'tu>,
}

/// The tree must hold all the unit's own code that is not in a system header or excluded.
pub fn admit(unit: &TranslationUnit, summary: &Summary, own: &[File<'_>]) -> Result<()> {
    let (main, timeline) = (unit.main_file(), Timeline::new(unit, &summary.layout));
    let first = timeline.inclusions(main).iter().map(|it| timeline.shared(it.included?));
    let starts_alike =
        first.take(summary.leading.len()).eq(summary.leading.iter().copied().map(Some));
    ensure!(starts_alike && timeline.shared(main).is_none(), "it begins with other headers");
    // A header of the project that is read again has no guard after all, or is meant to be repeated.
    if let Some(repeated) = own.iter().find(|&&file| timeline.shared(file).is_some()) {
        bail!("it reads {} twice", repeated.path().display());
    }
    let reached = summary.hoisted.iter().map(|&root| timeline.start(&summary.layout.files[root]));
    let horizon = reached.max().unwrap_or(0);
    ensure!(horizon != NEVER, "it does not include all of the preamble");

    let replay = Replay { summary, timeline };
    let library = replay.library();
    // Whether a standard header comes before a test of `__cpp_lib_*` is itself a rule's question.
    let tests_in_time = |&file: &File| {
        memchr::memmem::find(file.text().bytes(), b"__cpp_lib").is_none_or(|offset| {
            replay.timeline.at(file, offset).is_some_and(|time| time >= library)
        })
    };
    ensure!(own.iter().all(tests_in_time), "it tests a library feature early");
    replay.check_before(horizon, unit, own)
}

impl<'tu> Replay<'tu> {
    /// When rules can see that a standard header has been included.
    fn library(&self) -> Time {
        let Summary { layout, is_library, .. } = self.summary;
        if !is_library && layout.files[..layout.exact].iter().any(|it| it.extension().is_none()) {
            return 0;
        }
        let inclusions = self.timeline.files().flat_map(|file| self.timeline.inclusions(file));
        inclusions
            .filter(|it| !it.name.contains(['.', '/']) && platform::library_of(&it.name).is_none())
            .filter_map(|it| self.timeline.at(it.from, it.offset + 1))
            .min()
            .unwrap_or(NEVER)
    }

    /// Whether the unit alone would have seen a declaration or macro by then.
    fn knows(&self, entity: Cursor<'tu>, time: Time) -> bool {
        let file = entity.file();
        self.timeline.shared(file).is_none() || self.timeline.start(file.path()) <= time
    }

    fn check_before(
        &self,
        horizon: Time,
        unit: &'tu TranslationUnit,
        own: &[File<'tu>],
    ) -> Result<()> {
        let is_early =
            |file: &File<'tu>| self.timeline.at(*file, 0).is_some_and(|time| time < horizon);
        let timed = |cursor: Cursor<'tu>| {
            Some((cursor, self.timeline.of(cursor).filter(|&time| time < horizon)?))
        };
        let mut written =
            self.timeline.files().filter(is_early).filter(|file| !file.is_system_header());
        if let Some(file) =
            written.find(|file| !self.directives_are_harmless(*file, horizon, own.contains(file)))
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
                "line {} of {} comes before a header that it may change or need",
                cursor.name_span().line(),
                cursor.name_span().file.path().display()
            ),
            None => Ok(()),
        }
    }

    /// What the syntax tree does not show of a file that is not a system header.
    fn directives_are_harmless(&self, file: File<'tu>, horizon: Time, is_walked: bool) -> bool {
        let is_early =
            |offset: usize| self.timeline.at(file, offset).is_some_and(|time| time < horizon);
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

    fn needs_nothing_later(&self, cursor: Cursor<'tu>, time: Time) -> bool {
        // Clang declares a builtin where it is first used.
        let is_declared = |entity: Cursor<'tu>| {
            self.knows(entity, time)
                || self.knows(entity.canonical(), time)
                || entity.name().starts_with("__builtin_")
        };
        let is_defined = |class: Cursor<'tu>| {
            class.pattern().definition().is_none_or(|definition| self.knows(definition, time))
        };
        if DECLARING.contains(&cursor.kind()) {
            let ty = cursor.ty().canonical().innermost();
            return ty.is_reference() || ty.class().is_none_or(is_defined);
        }
        let set = match cursor.referenced() {
            Some(set) if set.kind() == Kind::OverloadedDeclRef => set,
            target => return target.is_none_or(|target| is_declared(target.pattern())),
        };
        let (candidates, targets) = (set.overloads(), set.targets());
        for (candidate, target) in std::iter::zip(candidates, &targets) {
            if !is_declared(target.pattern()) {
                set.hide_overload(candidate);
            }
        }
        targets.is_empty() || !set.overloads().is_empty() || is_found_by_arguments(set)
    }
}

/// An operator or a plain call needs no declaration before the types of its arguments are known.
fn is_found_by_arguments(set: Cursor<'_>) -> bool {
    let name = set.name();
    name.starts_with("operator")
        || set.name_span().first_token().is_some_and(|token| {
            token.is(&name)
                && token.next().is_some_and(|next| next.is("("))
                && token.previous().is_some_and(|previous| !previous.is("::"))
        })
}

fn lists(words: &str, word: &str) -> bool {
    memchr::memmem::find(words.as_bytes(), format!(" {word} ").as_bytes()).is_some()
}
