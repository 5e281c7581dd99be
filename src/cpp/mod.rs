//! Questions about C++: names, scopes, calls, expressions, classes and effects.
//!
//! Most are further methods of `Cursor`, `Type` and `Span`. Nothing here writes code.

mod call;
mod callable;
mod class;
mod conditional;
mod constraint;
mod context;
mod copying;
mod effects;
mod encoding;
mod expression;
mod hidden;
mod initializer;
mod lambda;
mod member_call;
mod memberwise;
mod module;
mod name;
mod overload;
mod scope;
mod smart_pointer;
mod template_id;
mod type_traits;
mod untyped;
mod variable;

pub use self::call::Call;
pub use self::callable::{Callable, Form, Parameter};
pub use self::constraint::{Constraint, TemplateHead};
pub use self::context::Context;
pub use self::copying::{has_move_constructor, is_copy_observable};
pub use self::effects::{changes_state, has_effects, may_be_reached_indirectly, reordering_risk};
pub use self::encoding::misread_file;
pub use self::expression::Binary;
pub use self::initializer::Initializer;
pub use self::lambda::Lambda;
pub use self::member_call::MemberCall;
pub use self::memberwise::Memberwise;
pub use self::module::ModuleLine;
pub use self::name::undecorated;
pub use self::scope::word_bound_to_function;
pub use self::smart_pointer::{
    SHARED_POINTERS, UNIQUE_POINTERS, is_shared_from_this, spells_shared_from_this,
};
pub use self::template_id::{TemplateId, less_than_signs};
pub use self::type_traits::may_ask_trait;
pub use self::variable::{local_variable, static_variable, wrapped_by_ref};
