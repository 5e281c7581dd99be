//! The rules. A rule reads cursors and returns reports; it does no I/O and knows no output format.

#[cfg(test)]
mod consistency;
mod core;
mod cute;
pub mod example;
mod features;
mod hazard;
mod house;
mod init;
mod mention;
mod modules;
mod prelude;
mod report;
mod rule;

pub use self::report::Report;
pub use self::rule::{On, Rule};
pub use crate::cpp::Context;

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
    example::inline::RULE,
    house::RULE,
    features::RULE,
];
