//! Scanning and compiling module interfaces with the tools of libclang's release.

pub mod flags;
mod library;
mod store;

pub use self::library::{StandInLibrary, standard_module};
pub use self::store::{ModuleBuilder, ModuleStore, Tools};
