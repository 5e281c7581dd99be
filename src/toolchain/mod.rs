//! Compilers and libclang: finding them, reading their flags, asking and running them.

mod command;
mod compile;
mod file_kind;
mod flags;
mod libclang;
pub mod modules;
mod query;
mod search;
mod unit;

pub use self::command::{Command, CommandContext, Family, Quoting, Relocation, SearchFolder};
pub use self::compile::{
    AcceptedErrors, Compilation, Compiled, CompilerError, Compilers, Driver, Mirror,
};
pub use self::file_kind::{FileKind, is_cpp, is_header, is_module_name};
pub use self::flags::{libclang_flags, standard_of};
pub use self::libclang::Libclang;
pub use self::query::Toolchains;
pub use self::search::{IncludeFolder, SEARCH_VARIABLES, search_folders, search_paths};
pub use self::unit::{Partition, Unit, standard_year};
