//! The rules. A rule reads cursors and returns reports; it does no I/O and knows no output format.

#[cfg(test)]
mod consistency;
mod context;
mod core;
mod cpp;
mod cute;
mod features;
mod hazard;
mod house;
mod init;
mod modules;
mod patch;
mod report;

pub use self::context::Context;
pub use self::report::Report;
use crate::clang::{Cursor, Diagnostic, File, Kind};

/// What every rule's file needs.
mod prelude {
    pub(super) use super::patch::{Patch, Planned};
    pub(super) use super::{Context, On, Report, Rule};
    pub(super) use crate::clang::{Cursor, Kind};
}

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

/// Every rule that looks at C++.
pub const ALL: &[Rule] = &[
    core::accumulate_state::RULE,
    core::aligned_storage::RULE,
    core::alignment_of::RULE,
    core::array_double_braces::RULE,
    core::byte_pointer_parameter::RULE,
    core::construct_at::RULE,
    core::ctad::RULE,
    core::destroy_at::RULE,
    core::enable_if::RULE,
    core::for_each::RULE,
    core::make_pair::RULE,
    core::manual_generator::RULE,
    core::smart_pointer_escape::RULE,
    core::smart_pointer_reset::RULE,
    core::static_cast::RULE,
    core::std_array::RULE,
    core::std_bind::RULE,
    core::std_byte::RULE,
    core::std_endl::RULE,
    core::std_tuple::RULE,
    core::subrange_for::RULE,
    core::thread_arguments::RULE,
    hazard::coroutine_reference::RULE,
    hazard::deprecated_use::RULE,
    hazard::dynamic_exception_spec::RULE,
    hazard::feature_macro_header::RULE,
    hazard::never_constexpr::RULE,
    hazard::unknown_attribute::RULE,
    hazard::unknown_feature_macro::RULE,
    hazard::weffcxx_flag::RULE,
    init::array_member_init::RULE,
    init::auto_braces::RULE,
    init::default_member_init::RULE,
    init::memberwise_copy::RULE,
    init::redundant_braces::RULE,
    init::span_temporary::RULE,
    cute::concept_lambda::RULE,
    cute::constexpr_two_step::RULE,
    cute::literal_index::RULE,
    cute::macro_overload::RULE,
    cute::requires_true::RULE,
    cute::throwing_static_init::RULE,
    cute::type_identity::RULE,
    cute::unsubsumed_constraint::RULE,
    modules::macro_module_name::RULE,
    modules::preprocessed_import::RULE,
    modules::unexported_partition::RULE,
    house::RULE,
    features::RULE,
];
