//! A rule, and the events at which the engine calls it.

use super::report::Report;
use crate::clang::{Cursor, Diagnostic, File, Kind};
use crate::cpp::Context;

/// The code of a rule. Its metadata is in `rules/<id>.md`.
pub struct Rule {
    pub id: &'static str,
    pub hooks: &'static [On],
}

type OnDiagnostic = for<'tu> fn(&Context<'tu>, &Diagnostic<'tu>) -> Option<Report<'tu>>;

/// When a rule is asked.
pub enum On {
    /// At each cursor of these kinds.
    Cursor(&'static [Kind], for<'tu> fn(&Context<'tu>, Cursor<'tu>) -> Option<Report<'tu>>),
    /// The same, where one cursor can give many findings.
    CursorMany(&'static [Kind], for<'tu> fn(&Context<'tu>, Cursor<'tu>) -> Vec<Report<'tu>>),
    /// At each warning of this flag, which is switched on for the rule. Clang may give it while it
    /// instantiates a template, so no unit can do without that.
    Warning(&'static str, OnDiagnostic),
    /// The same, for a warning that Clang gives as it reads the text.
    TextWarning(&'static str, OnDiagnostic),
    /// At each error that the rule recognises. Such an error does not fail the unit, whether or
    /// not the rule runs.
    Error {
        recognises: fn(&Diagnostic<'_>) -> bool,
        /// Whether the templates that a declaration or call uses may give such an error once they
        /// are instantiated.
        may_be_instantiated_by: for<'tu> fn(&Context<'tu>, Cursor<'tu>) -> bool,
        check: OnDiagnostic,
    },
    /// Once in a run, for the first file whose `-W` flags pass the test.
    WarningFlags(fn(&[String]) -> bool, for<'tu> fn(File<'tu>) -> Report<'tu>),
    /// Once for each of the project's files in the unit.
    File(for<'tu> fn(&Context<'tu>, File<'tu>) -> Vec<Report<'tu>>),
}
