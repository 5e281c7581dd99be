//! The one walk over a parsed unit that serves all rules.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use super::damage::Damage;
use super::protocol::{Activity, CompilerError, Request};
use crate::base::source;
use crate::catalog::HOUSE;
use crate::clang::{Cursor, Dependence, Diagnostic, File, Kind, Severity, Span, TranslationUnit};
use crate::config::Settings;
use crate::finding::{Failure, Finding};
use crate::rules::{self, Context, On, Report, Rule};

const SAVE_AS_UTF8: &str = "save it as UTF-8";

/// The cursors through which code has templates instantiated.
const INSTANTIATING: &[Kind] = &[
    Kind::CallExpr,
    Kind::VarDecl,
    Kind::ParmDecl,
    Kind::FieldDecl,
    Kind::BaseSpecifier,
    Kind::TypeAliasDecl,
    Kind::TypedefDecl,
    Kind::StructDecl,
    Kind::ClassDecl,
];

/// A rule may read all the code within a finding, so the cost of nested ones grows with the square.
const MOST_NESTED_LAMBDAS: usize = 256;

type Tops<'tu> = HashMap<File<'tu>, Vec<Cursor<'tu>>>;

/// The rules at work on one parsed unit.
pub struct Walk<'tu> {
    unit: &'tu TranslationUnit,
    pub settings: &'tu Settings,
    /// One for each standard that advice and fixes may use in some file.
    contexts: BTreeMap<u16, Context<'tu>>,
    pub request: &'tu Request,
    pub rules: Vec<&'static Rule>,
    /// The real paths of the files that findings are wanted in, each with its standard.
    files: BTreeMap<&'tu Path, u16>,
    is_instantiated: bool,
    /// The declarations that begin in each file and are within no other: parsed, and precompiled.
    tops: [OnceCell<Tops<'tu>>; 2],
    pub diagnostics: Vec<Diagnostic<'tu>>,
    damage: Damage<'tu>,
}

/// What one rule has found so far, and what that depends on.
pub struct Outcome {
    pub id: String,
    hooks: &'static [On],
    pub findings: Vec<Finding>,
    pub dependence: Dependence,
}

impl Outcome {
    pub fn new(rule: &'static Rule) -> Outcome {
        Outcome { hooks: rule.hooks, ..Outcome::named(rule.id) }
    }

    /// Of a rule by example, which has no hooks.
    pub fn named(id: &str) -> Outcome {
        Outcome {
            id: id.to_owned(),
            hooks: &[],
            findings: Vec::new(),
            dependence: Dependence::default(),
        }
    }
}

/// The rules that run on some file of a unit.
fn selected_rules(request: &Request, settings: &Settings) -> Vec<&'static Rule> {
    let (anywhere, standard) = (settings.rules_anywhere(), request.unit.standard_year());
    let runs = |rule: &&Rule| match rule.id {
        id if request.crashed_rules.iter().any(|crashed| crashed == id) => false,
        HOUSE => !settings.house_rules().is_empty(),
        id => anywhere.contains(id) && settings.can_follow(id, standard, standard),
    };
    rules::ALL.iter().filter(runs).collect()
}

impl<'tu> Walk<'tu> {
    pub fn new(
        unit: &'tu TranslationUnit,
        request: &'tu Request,
        settings: &'tu Settings,
        files: BTreeSet<&'tu Path>,
        is_instantiated: bool,
    ) -> Walk<'tu> {
        let mut diagnostics = unit.diagnostics();
        diagnostics.extend(unit.parsed_tops().filter_map(too_deep_lambda));
        let errors: Vec<&Diagnostic> = diagnostics.iter().filter(|it| fails_the_unit(it)).collect();
        let files: BTreeMap<_, _> =
            files.into_iter().map(|file| (file, request.usable_standard(file, settings))).collect();
        let standards =
            files.values().copied().chain([request.usable_standard(&request.unit.file, settings)]);
        let context = |standard| (standard, Context::new(unit, settings, standard, &request.unit));
        Walk {
            unit,
            settings,
            contexts: standards.collect::<BTreeSet<_>>().into_iter().map(context).collect(),
            request,
            rules: selected_rules(request, settings),
            files,
            is_instantiated,
            tops: Default::default(),
            damage: Damage::of(unit, &errors),
            diagnostics,
        }
    }

    /// Calls a rule about the code at `place`, unless an error has damaged that. If what it
    /// finds reaches into a file of an older standard, it is called again for that standard.
    pub fn call(
        &self,
        outcome: &mut Outcome,
        place: impl Fn() -> Span<'tu>,
        mut check: impl FnMut(&Context<'tu>) -> Vec<Report<'tu>>,
    ) {
        if self.damage.covers(&place) {
            return;
        }
        let id = outcome.id.as_str();
        self.request.announce(|| Activity::Rule { id: id.to_owned(), at: place().place() });
        #[cfg(debug_assertions)]
        crash_if_a_test_asks(id);
        let finding = |cx: &Context<'tu>, report: Report<'tu>| {
            let path = report.span().file.path();
            let is_wanted = self.files.contains_key(path) && !self.damage.covers(|| report.span());
            let finding = is_wanted.then(|| report.into_finding(cx, id))?;
            self.settings.rules_for(path).contains(&finding.rule).then_some(finding)
        };
        let mut in_context = |cx: &Context<'tu>| -> Vec<Finding> {
            let can_follow = self.settings.can_follow(id, cx.parsed_standard, cx.standard);
            if can_follow {
                check(cx).into_iter().filter_map(|report| finding(cx, report)).collect()
            } else {
                Vec::new()
            }
        };
        let found = || {
            let cx = self.context(|| place().file.path());
            let findings = in_context(cx);
            let edited = findings.iter().flat_map(|it| it.remedy.edits()).map(|edit| &edit.place);
            let places = findings.iter().map(|it| &it.place).chain(edited);
            let oldest = places.filter_map(|place| self.files.get(&*place.path)).min();
            let older = oldest.filter(|oldest| **oldest < cx.standard).map(|it| &self.contexts[it]);
            outcome.findings.extend(older.map_or(findings, in_context));
        };
        let ((), dependence) = self.unit.watch(found);
        outcome.dependence.add(&dependence);
        self.request.announce(|| Activity::Engine);
    }

    /// That for the standard of a file, or for the latest if the file is not the project's.
    fn context(&self, file: impl FnOnce() -> &'tu Path) -> &Context<'tu> {
        let standard = if self.contexts.len() > 1 { self.files.get(file()) } else { None };
        let mut up_to = self.contexts.range(..=standard.unwrap_or(&u16::MAX));
        up_to.next_back().expect("the main file has a context").1
    }

    pub fn tops(&self, file: File<'tu>, is_precompiled: bool) -> &[Cursor<'tu>] {
        let unit = self.unit;
        let all = self.tops[usize::from(is_precompiled)].get_or_init(|| {
            let mut all = Tops::new();
            let add = |top: Cursor<'tu>| all.entry(top.file()).or_default().push(top);
            match is_precompiled {
                true => unit.precompiled_tops().for_each(add),
                false => unit.parsed_tops().for_each(add),
            }
            all
        });
        all.get(&file).map_or(&[], Vec::as_slice)
    }

    /// Shows the rules of `outcomes` the text of a file and the code that it writes. Through a macro
    /// or a call, that may give a finding in another file.
    pub fn file(&self, file: File<'tu>, is_precompiled: bool, outcomes: &mut [Outcome]) {
        let mut by_kind: HashMap<Kind, Vec<(usize, &On)>> = HashMap::new();
        for (at, outcome) in outcomes.iter_mut().enumerate() {
            for hook in outcome.hooks {
                let kinds = match hook {
                    On::Cursor(kinds, _) | On::CursorMany(kinds, _) => *kinds,
                    On::Error { .. } if !self.is_instantiated => INSTANTIATING,
                    On::File(check) if !self.damage.lacks_a_header => {
                        self.call(outcome, || file.whole().after(), |cx| check(cx, file));
                        &[]
                    }
                    _ => &[],
                };
                kinds.iter().for_each(|&kind| by_kind.entry(kind).or_default().push((at, hook)));
            }
        }
        let tops = if by_kind.is_empty() { &[] } else { self.tops(file, is_precompiled) };
        for cursor in tops.iter().flat_map(|top| top.subtree()) {
            for &(at, hook) in by_kind.get(&cursor.kind()).into_iter().flatten() {
                let mut needs_instantiation = false;
                let check = |cx: &Context<'tu>| match hook {
                    On::Cursor(_, check) => Vec::from_iter(check(cx, cursor)),
                    On::CursorMany(_, check) => check(cx, cursor),
                    On::Error { may_be_instantiated_by, .. } => {
                        needs_instantiation =
                            cx.unit.unwatched(|| may_be_instantiated_by(cx, cursor));
                        Vec::new()
                    }
                    _ => Vec::new(),
                };
                self.call(&mut outcomes[at], || cursor.name_span(), check);
                outcomes[at].dependence.on_instantiation |= needs_instantiation;
            }
        }
    }

    /// Shows the rules of `outcomes` the diagnostics that they subscribe to.
    pub fn diagnostic(&self, diagnostic: &Diagnostic<'tu>, outcomes: &mut [Outcome]) {
        for outcome in outcomes {
            for hook in outcome.hooks {
                let check = match hook {
                    On::Warning(flag, check) | On::TextWarning(flag, check)
                        if diagnostic.flag == *flag && !self.damage.lacks_a_header =>
                    {
                        check
                    }
                    On::Error { recognises, check, .. } if recognises(diagnostic) => check,
                    _ => continue,
                };
                self.call(outcome, || diagnostic.span, |cx| Vec::from_iter(check(cx, diagnostic)));
            }
        }
    }

    /// Shows the rules of `outcomes` the unit's warning flags, with each file that could bear a finding.
    pub fn warning_flags(&self, outcomes: &mut [Outcome]) {
        for outcome in outcomes {
            for hook in outcome.hooks {
                if let On::WarningFlags(applies, report) = hook
                    && applies(&self.request.unit.warning_flags)
                {
                    for file in self.files.keys().map(|path| self.unit.file_named(path)) {
                        self.call(outcome, || file.whole().after(), |_| vec![report(file)]);
                    }
                }
            }
        }
    }

    /// `own` are the project's files that the parse read.
    pub fn failure(&self, own: &[File<'_>]) -> Option<Failure> {
        failure(self.request, own, self.errors().next())
    }

    /// The errors that fail the unit.
    pub fn errors(&self) -> impl Iterator<Item = &Diagnostic<'tu>> {
        self.diagnostics.iter().filter(|it| fails_the_unit(it))
    }

    pub fn compiler_errors(&self) -> Vec<CompilerError> {
        self.diagnostics
            .iter()
            .filter(|it| it.severity > Severity::Note)
            .map(compiler_error)
            .collect()
    }
}

/// With `UNCUTE_TEST_CRASH` set to `panic:ID` or `abort:ID`, that rule crashes in that way.
#[cfg(debug_assertions)]
fn crash_if_a_test_asks(rule: &str) {
    static WISH: std::sync::LazyLock<String> =
        std::sync::LazyLock::new(|| std::env::var("UNCUTE_TEST_CRASH").unwrap_or_default());
    match WISH.split_once(':') {
        Some(("panic", id)) if id == rule => panic!("a test asked for it"),
        Some(("abort", id)) if id == rule => std::process::abort(),
        _ => {}
    }
}

fn too_deep_lambda(declaration: Cursor<'_>) -> Option<Diagnostic<'_>> {
    let is_lambda = |it: &Cursor| it.kind() == Kind::LambdaExpr;
    let mut deep = declaration.subtree().filter(is_lambda).skip(MOST_NESTED_LAMBDAS);
    let lambda = deep.find(|it| it.ancestors().filter(is_lambda).count() >= MOST_NESTED_LAMBDAS)?;
    let message = format!("lambdas nest deeper than the limit of {MOST_NESTED_LAMBDAS}");
    Some(Diagnostic::error(lambda.span().before(), message))
}

fn fails_the_unit(diagnostic: &Diagnostic<'_>) -> bool {
    diagnostic.severity == Severity::Error && !is_a_finding(diagnostic)
}

fn is_a_finding(error: &Diagnostic<'_>) -> bool {
    let mut hooks = rules::ALL.iter().flat_map(|rule| rule.hooks);
    hooks.any(|hook| matches!(hook, On::Error { recognises, .. } if recognises(error)))
}

/// The failure of a unit that reads a file in UTF-16 or UTF-32.
pub fn wide_file(unit: &Path, file: &Path, bytes: &[u8]) -> Option<Failure> {
    let message = format!("{} is saved as {}", file.display(), source::wide_encoding(bytes)?);
    Some(Failure {
        unit: unit.to_owned(),
        message,
        place: None,
        hint: Some(SAVE_AS_UTF8.to_owned()),
    })
}

fn failure(
    request: &Request,
    own: &[File<'_>],
    first_error: Option<&Diagnostic<'_>>,
) -> Option<Failure> {
    let unit = request.unit.file.clone();
    // Without a byte order mark, Clang would skip the NULs and see other code than was meant.
    if let Some(failure) =
        own.iter().find_map(|file| wide_file(&unit, file.path(), file.text().bytes()))
    {
        return Some(failure);
    }
    let error = first_error?;
    let place = error.span.file.exists().then(|| error.span.place());
    let is_wide = error.message.contains("byte order mark detected");
    let hint = is_wide.then(|| SAVE_AS_UTF8.to_owned());
    Some(Failure { unit, message: error.message.clone(), place, hint })
}

fn compiler_error(diagnostic: &Diagnostic<'_>) -> CompilerError {
    let with_notes = [diagnostic].into_iter().chain(&diagnostic.notes);
    CompilerError {
        message: diagnostic.message.clone(),
        places: with_notes.map(|it| it.span.place()).collect(),
        includes: diagnostic.includes.iter().map(|span| span.place()).collect(),
    }
}
