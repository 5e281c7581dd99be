//! The rules. A rule reads cursors and returns reports; it does no I/O and knows no output format.

#[cfg(test)]
mod consistency;
mod context;
mod cpp;
mod features;
mod house;
mod patch;
mod report;

pub use self::context::Context;
pub use self::hazard::weffcxx_flag;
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

/// When a rule is asked.
pub enum On {
    /// At each cursor of these kinds.
    Cursor(&'static [Kind], for<'tu> fn(&Context<'tu>, Cursor<'tu>) -> Option<Report<'tu>>),
    /// The same, where one cursor can give many findings.
    CursorMany(&'static [Kind], for<'tu> fn(&Context<'tu>, Cursor<'tu>) -> Vec<Report<'tu>>),
    /// At each warning of this flag, which is switched on for the rule.
    Warning(&'static str, for<'tu> fn(&Context<'tu>, &Diagnostic<'tu>) -> Option<Report<'tu>>),
    /// At each error that the first function recognises. Such an error does not fail the unit,
    /// whether or not the rule runs.
    Error(
        fn(&Diagnostic<'_>) -> bool,
        for<'tu> fn(&Context<'tu>, &Diagnostic<'tu>) -> Option<Report<'tu>>,
    ),
    /// Once for each of the project's files in the unit.
    File(for<'tu> fn(&Context<'tu>, File<'tu>) -> Vec<Report<'tu>>),
}

macro_rules! registry {
    ($($group:ident { $($rule:ident,)* })*) => {
        $(mod $group { $(pub mod $rule;)* })*

        /// Every rule that looks at C++.
        pub const ALL: &[Rule] = &[$($($group::$rule::RULE,)*)* house::RULE, features::RULE];
    };
}

registry! {
    core {
        accumulate_state,
        aligned_storage,
        alignment_of,
        array_double_braces,
        byte_pointer_parameter,
        construct_at,
        ctad,
        destroy_at,
        enable_if,
        for_each,
        make_pair,
        manual_generator,
        smart_pointer_escape,
        smart_pointer_reset,
        static_cast,
        std_array,
        std_bind,
        std_byte,
        std_endl,
        std_tuple,
        subrange_for,
        thread_arguments,
    }
    hazard {
        coroutine_reference,
        deprecated_use,
        dynamic_exception_spec,
        feature_macro_header,
        never_constexpr,
        unknown_attribute,
        unknown_feature_macro,
        weffcxx_flag,
    }
    init {
        array_member_init,
        auto_braces,
        default_member_init,
        memberwise_copy,
        redundant_braces,
        span_temporary,
    }
    cute {
        concept_lambda,
        constexpr_two_step,
        literal_index,
        macro_overload,
        requires_true,
        throwing_static_init,
        type_identity,
        unsubsumed_constraint,
    }
    modules {
        macro_module_name,
        preprocessed_import,
        unexported_partition,
    }
}
