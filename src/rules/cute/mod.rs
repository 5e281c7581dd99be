//! Rules about tricks that surprise the next reader.

pub mod concept_lambda;
pub mod constexpr_two_step;
pub mod literal_index;
pub mod macro_overload;
pub mod requires_true;
pub mod throwing_static_init;
pub mod type_identity;
pub mod unsubsumed_constraint;
