//! Plans a lambda that stands in for a library facility which stores a callable and its arguments.
//!
//! Each stored argument becomes a capture, or is written in the body if it cannot change.

mod capture;
mod copies;
mod hoist;
mod invoke;
mod merge;
mod plan;
mod print;

pub use self::invoke::Receiver;
pub use self::merge::StoredArgument;
pub use self::plan::{Closure, Passing};
