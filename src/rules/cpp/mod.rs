//! The C++ knowledge that rules share, mostly as further methods of cursors and types.

pub mod call;
pub mod expression;
pub mod fresh;
pub mod initializer;
pub mod layout;
pub mod memberwise;
pub mod name;
pub mod scope;
pub mod spelling;
pub mod template_id;
