//! The C++ knowledge that rules share, mostly as further methods of cursors and types.

pub mod byte;
pub mod call;
pub mod callable;
pub mod closure;
pub mod conditional;
pub mod constraint;
pub mod expression;
pub mod feature_test;
pub mod fresh;
pub mod initializer;
pub mod lambda;
pub mod layout;
pub mod member_call;
pub mod memberwise;
pub mod mention;
pub mod module;
pub mod name;
pub mod observable;
pub mod overload;
pub mod pointee;
pub mod scope;
pub mod spelling;
pub mod std_array;
pub mod style;
pub mod template_id;
pub mod untyped;
