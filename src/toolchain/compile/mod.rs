//! Having a real compiler check a file, on disk or as it is edited.
//!
//! A [`Compilation`] holds the flags, a [`Mirror`] shows the edited text, and
//! [`Compilers::compile`] gives the diagnostics. Only `gnu.rs` and `msvc.rs` know how a compiler
//! is called and what it prints.

mod accepted_errors;
mod compilation;
mod compilers;
mod error;
mod gnu;
mod mirror;
mod msvc;

pub use self::accepted_errors::AcceptedErrors;
pub use self::compilation::{Compilation, Driver};
pub use self::compilers::{Compiled, Compilers};
pub use self::error::CompilerError;
pub use self::mirror::Mirror;
