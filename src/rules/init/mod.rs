//! Rules about initialisation that means something else than it seems to.

pub mod array_member_init;
pub mod auto_braces;
pub mod default_member_init;
pub mod memberwise_copy;
pub mod redundant_braces;
pub mod span_temporary;
