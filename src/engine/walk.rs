//! The one walk over a parsed unit that serves all rules.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use super::damage::Damage;
use super::protocol::{Activity, Checked, Complaint, Request, UnitReport};
use super::{flags, worker};
use crate::base::digest;
use crate::base::source;
use crate::clang::{Cursor, Diagnostic, File, Kind, Reach, Severity, Span, TranslationUnit};
use crate::config::{HOUSE, Settings};
use crate::finding::{Failure, Finding};
use crate::project;
use crate::rules::{self, Context, On, Report, Rule};

const SAVE_AS_UTF8: &str = "save it as UTF-8";

/// The rules at work on one parsed unit.
pub struct Walk<'tu> {
    cx: Context<'tu>,
    request: &'tu Request,
    rules: Vec<&'static Rule>,
    /// The rules that run in each of the project's files.
    selected: HashMap<File<'tu>, BTreeSet<String>>,
    /// The declarations that begin in each file, and are within no other.
    tops: HashMap<File<'tu>, Vec<Cursor<'tu>>>,
    diagnostics: Vec<Diagnostic<'tu>>,
    /// The index of the first diagnostic that fails the unit.
    first_error: Option<usize>,
    damage: Damage<'tu>,
}

/// The outcome of one rule on one file.
pub struct Pass {
    pub rule: &'static str,
    pub findings: Vec<Finding>,
    pub reach: Reach,
}

/// The project's files among those that the parse read itself.
pub fn own_files<'tu>(
    unit: &'tu TranslationUnit,
    request: &Request,
    settings: &Settings,
) -> Vec<File<'tu>> {
    let is_own =
        |file: &File| request.scope.contains(file.path(), settings) && !file.is_system_header();
    unit.files_read().into_iter().filter(is_own).collect()
}

impl<'tu> Walk<'tu> {
    /// Findings outside `files` are left out.
    pub fn new(
        unit: &'tu TranslationUnit,
        request: &'tu Request,
        settings: &'tu Settings,
        files: &[File<'tu>],
    ) -> Walk<'tu> {
        let standard = flags::standard(&request.unit.flags);
        let anywhere = settings.rules_anywhere();
        let runs = |rule: &&Rule| match rule.id {
            id if request.crashed_rules.iter().any(|crashed| crashed == id) => false,
            HOUSE => !settings.house_rules().is_empty(),
            id => anywhere.contains(id) && settings.can_follow(id, standard),
        };
        let mut tops: HashMap<File, Vec<Cursor>> = HashMap::new();
        unit.tops().for_each(|top| tops.entry(top.file()).or_default().push(top));
        let diagnostics = unit.diagnostics();
        let fails = |it: &Diagnostic| it.severity == Severity::Error && !is_a_finding(it);
        let errors: Vec<&Diagnostic> = diagnostics.iter().filter(|it| fails(it)).collect();
        Walk {
            damage: Damage::of(unit, &errors),
            first_error: diagnostics.iter().position(fails),
            diagnostics,
            tops,
            cx: Context::new(unit, settings, standard, &request.unit),
            request,
            rules: rules::ALL.iter().filter(runs).collect(),
            selected: files.iter().map(|&file| (file, settings.rules_for(file.path()))).collect(),
        }
    }

    fn hooks(&self) -> impl Iterator<Item = (&'static Rule, &'static On)> {
        self.rules.iter().flat_map(|&rule| rule.hooks.iter().map(move |hook| (rule, hook)))
    }

    /// Calls a rule about the code at `place`, unless an error has damaged that.
    fn call(
        &self,
        rule: &Rule,
        place: &dyn Fn() -> Span<'tu>,
        check: &dyn Fn() -> Vec<Report<'tu>>,
    ) -> Vec<Finding> {
        if self.damage.covers(place) {
            return Vec::new();
        }
        let activity = || Activity::Rule { id: rule.id.to_owned(), at: place().place() };
        worker::announce(self.request, activity);
        #[cfg(debug_assertions)]
        crash_if_a_test_asks(rule);
        let finding = |report: Report<'tu>| {
            let selected = self.selected.get(&report.span().file)?;
            let is_sound = !self.damage.covers(|| report.span());
            is_sound.then(|| report.into_finding(rule.id)).filter(|it| selected.contains(&it.rule))
        };
        let findings = check().into_iter().filter_map(finding).collect();
        worker::announce(self.request, || Activity::Engine);
        findings
    }

    /// What all rules, or `only` some, find in the text of a file and in the code that it writes.
    /// Through a macro or a call, that may be a finding in another file.
    pub fn file(&self, file: File<'tu>, only: Option<&BTreeSet<String>>) -> Vec<Pass> {
        let runs = |rule: &&Rule| only.is_none_or(|only| only.contains(rule.id));
        let rules: Vec<&'static Rule> = self.rules.iter().copied().filter(runs).collect();
        let pass =
            |rule: &&Rule| Pass { rule: rule.id, findings: Vec::new(), reach: Reach::default() };
        let mut passes: Vec<Pass> = rules.iter().map(pass).collect();
        let mut run =
            |at: usize, place: &dyn Fn() -> Span<'tu>, check: &dyn Fn() -> Vec<Report<'tu>>| {
                let (findings, reach) = self.cx.unit.watch(|| self.call(rules[at], place, check));
                passes[at].findings.extend(findings);
                passes[at].reach.add(&reach);
            };
        let mut by_kind: HashMap<Kind, Vec<(usize, &On)>> = HashMap::new();
        for (at, rule) in rules.iter().enumerate() {
            for hook in rule.hooks {
                match hook {
                    On::Cursor(kinds, _) | On::CursorMany(kinds, _) => {
                        kinds
                            .iter()
                            .for_each(|&kind| by_kind.entry(kind).or_default().push((at, hook)));
                    }
                    On::File(check) if !self.damage.lacks_a_header => {
                        run(at, &|| file.whole().after(), &|| check(&self.cx, file));
                    }
                    _ => {}
                }
            }
        }
        let tops = self.tops.get(&file).filter(|_| !by_kind.is_empty());
        for cursor in tops.into_iter().flatten().flat_map(|top| top.subtree()) {
            for &(at, hook) in by_kind.get(&cursor.kind()).into_iter().flatten() {
                match hook {
                    On::Cursor(_, check) => {
                        run(at, &|| cursor.name_span(), &|| Vec::from_iter(check(&self.cx, cursor)))
                    }
                    On::CursorMany(_, check) => {
                        run(at, &|| cursor.name_span(), &|| check(&self.cx, cursor))
                    }
                    _ => {}
                }
            }
        }
        passes
    }

    /// The report on a parse that read the project's files `own`, with the findings that
    /// diagnostics give and no others.
    pub fn report(&self, own: &[File<'tu>]) -> UnitReport {
        let (diagnostics, mut findings) = (&self.diagnostics, Vec::new());
        for (rule, hook) in self.hooks() {
            for diagnostic in diagnostics {
                let check = match hook {
                    On::Warning(flag, check)
                        if diagnostic.flag == *flag && !self.damage.lacks_a_header =>
                    {
                        check
                    }
                    On::Error(recognises, check) if recognises(diagnostic) => check,
                    _ => continue,
                };
                let check = || Vec::from_iter(check(&self.cx, diagnostic));
                findings.extend(self.call(rule, &|| diagnostic.span, &check));
            }
        }
        let first_error = self.first_error.map(|at| &diagnostics[at]);
        let checked = |file: &File| Checked {
            digest: digest::of_bytes(file.text().bytes()),
            skipped: file.skipped(),
        };
        let read = self.cx.unit.files_read().into_iter().map(|file| file.path().to_owned());
        UnitReport {
            findings,
            failure: failure(self.request, own, first_error),
            crashes: Default::default(),
            complaints: diagnostics
                .iter()
                .filter(|d| d.severity > Severity::Note)
                .map(complaint)
                .collect(),
            checked: own.iter().map(|file| (file.path().to_owned(), checked(file))).collect(),
            read: read
                .filter(|file| self.request.scope.roots.iter().any(|root| file.starts_with(root)))
                .collect(),
        }
    }
}

/// With `UNCUTE_TEST_CRASH` set to `panic:ID` or `abort:ID`, that rule crashes in that way.
#[cfg(debug_assertions)]
fn crash_if_a_test_asks(rule: &Rule) {
    static WISH: std::sync::LazyLock<String> =
        std::sync::LazyLock::new(|| std::env::var("UNCUTE_TEST_CRASH").unwrap_or_default());
    match WISH.split_once(':') {
        Some(("panic", id)) if id == rule.id => panic!("a test asked for it"),
        Some(("abort", id)) if id == rule.id => std::process::abort(),
        _ => {}
    }
}

fn is_a_finding(error: &Diagnostic<'_>) -> bool {
    let mut hooks = rules::ALL.iter().flat_map(|rule| rule.hooks);
    hooks.any(|hook| matches!(hook, On::Error(recognises, _) if recognises(error)))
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
    let hint = is_wide
        .then(|| SAVE_AS_UTF8.to_owned())
        .or_else(|| project::hint(&request.unit, &error.message));
    Some(Failure { unit, message: error.message.clone(), place, hint })
}

fn complaint(diagnostic: &Diagnostic<'_>) -> Complaint {
    let notes = diagnostic.notes.iter().map(|note| note.span);
    let spans =
        [diagnostic.span].into_iter().chain(diagnostic.includes.iter().copied()).chain(notes);
    let places = spans.map(|span| span.place());
    Complaint { message: diagnostic.message.clone(), places: places.collect() }
}
