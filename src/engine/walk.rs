//! The one walk over a parsed unit that serves all rules.

use std::collections::{BTreeSet, HashMap};

use super::flags;
use super::protocol::{Checked, Complaint, Request, UnitReport, digest};
use crate::catalog;
use crate::clang::{Diagnostic, File, Kind, Severity, TranslationUnit};
use crate::config::{HOUSE, Settings};
use crate::finding::{Failure, Finding};
use crate::project;
use crate::rules::{self, Context, On, Report, Rule};
use crate::source;

pub fn examine(unit: &TranslationUnit, request: &Request, settings: &Settings) -> UnitReport {
    let read = unit.files_read();
    let is_own =
        |file: &File| request.scope.contains(file.path(), settings) && !file.is_system_header();
    let own: Vec<File> = read.iter().copied().filter(is_own).collect();
    let diagnostics = unit.diagnostics();
    let cx = Context::new(unit, settings, flags::standard(&request.unit.flags), &request.unit);

    let selected: HashMap<File, BTreeSet<String>> =
        own.iter().map(|&file| (file, settings.rules_for(file.path()))).collect();
    let mut findings = Vec::new();
    run_rules(&cx, &own, &diagnostics, |rule, report| {
        let Some(selected) = selected.get(&report.span().file) else { return };
        let finding: Finding = report.into_finding(rule.id);
        if selected.contains(&finding.rule) {
            findings.push(finding);
        }
    });
    findings.sort();
    findings.dedup();

    let first_error =
        diagnostics.iter().find(|d| d.severity == Severity::Error && !is_a_finding(d));
    let checked =
        |file: &File| Checked { digest: digest(file.text().bytes()), skipped: file.skipped() };
    UnitReport {
        findings,
        failure: failure(request, &own, first_error),
        complaints: diagnostics
            .iter()
            .filter(|d| d.severity > Severity::Note)
            .map(complaint)
            .collect(),
        checked: own.iter().map(|file| (file.path().to_owned(), checked(file))).collect(),
        read: read.iter().map(|file| (file.path().to_owned(), file.name().to_owned())).collect(),
    }
}

fn run_rules<'tu>(
    cx: &Context<'tu>,
    files: &[File<'tu>],
    diagnostics: &[Diagnostic<'tu>],
    mut emit: impl FnMut(&Rule, Report<'tu>),
) {
    let selected = cx.settings.rules_anywhere();
    let runs = |rule: &&Rule| match rule.id {
        HOUSE => !cx.settings.house_rules().is_empty(),
        id => {
            selected.contains(id)
                && catalog::page(id).is_none_or(|page| page.standard <= cx.standard)
        }
    };
    let mut by_kind: HashMap<Kind, Vec<(&Rule, &On)>> = HashMap::new();
    for rule in rules::ALL.iter().filter(runs) {
        for hook in rule.hooks {
            let reports: Vec<Report> = match hook {
                On::Cursor(kinds, _) | On::CursorMany(kinds, _) => {
                    kinds
                        .iter()
                        .for_each(|&kind| by_kind.entry(kind).or_default().push((rule, hook)));
                    continue;
                }
                On::Warning(flag, check) => diagnostics
                    .iter()
                    .filter(|d| d.flag == *flag)
                    .filter_map(|d| check(cx, d))
                    .collect(),
                On::Error(recognises, check) => diagnostics
                    .iter()
                    .filter(|d| recognises(d))
                    .filter_map(|d| check(cx, d))
                    .collect(),
                On::File(check) => files.iter().flat_map(|&file| check(cx, file)).collect(),
            };
            reports.into_iter().for_each(|report| emit(rule, report));
        }
    }
    for cursor in cx.unit.walk() {
        for &(rule, hook) in by_kind.get(&cursor.kind()).into_iter().flatten() {
            match hook {
                On::Cursor(_, check) => {
                    check(cx, cursor).into_iter().for_each(|report| emit(rule, report))
                }
                On::CursorMany(_, check) => {
                    check(cx, cursor).into_iter().for_each(|report| emit(rule, report))
                }
                _ => {}
            }
        }
    }
}

fn is_a_finding(error: &Diagnostic<'_>) -> bool {
    let mut hooks = rules::ALL.iter().flat_map(|rule| rule.hooks);
    hooks.any(|hook| matches!(hook, On::Error(recognises, _) if recognises(error)))
}

fn failure(
    request: &Request,
    own: &[File<'_>],
    first_error: Option<&Diagnostic<'_>>,
) -> Option<Failure> {
    let unit = request.unit.file.clone();
    // Without a byte order mark, Clang would skip the NULs and see other code than was meant.
    if let Some((file, encoding)) =
        own.iter().find_map(|file| Some((file, source::wide_encoding(file.text().bytes())?)))
    {
        let message = format!("{} is saved as {encoding}", file.path().display());
        return Some(Failure {
            unit,
            message,
            place: None,
            hint: Some("save it as UTF-8".to_owned()),
        });
    }
    let error = first_error?;
    let place = error.span.file.exists().then(|| error.span.place());
    let is_wide = error.message.contains("byte order mark detected");
    let hint = is_wide
        .then(|| "save it as UTF-8".to_owned())
        .or_else(|| project::hint(&request.unit, &error.message));
    Some(Failure { unit, message: error.message.clone(), place, hint })
}

fn complaint(diagnostic: &Diagnostic<'_>) -> Complaint {
    let places = std::iter::once(diagnostic).chain(&diagnostic.notes).map(|d| d.span.place());
    Complaint { message: diagnostic.message.clone(), places: places.collect() }
}
