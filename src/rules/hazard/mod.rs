//! Rules about code that only works here and today.

mod feature_test;

pub mod coroutine_reference;
pub mod deprecated_use;
pub mod dynamic_exception_spec;
pub mod feature_macro_header;
pub mod never_constexpr;
pub mod unknown_attribute;
pub mod unknown_feature_macro;
pub mod weffcxx_flag;
