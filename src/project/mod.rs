//! From paths and a compile database to the units to parse.

mod adjustments;
mod asked;
mod build_files;
mod builds;
mod changes;
mod compiler_conditions;
mod coverage;
mod database;
mod directives;
mod files;
mod folder_entries;
mod folders;
mod gcc_branches;
mod guess;
mod hint;
mod includers;
mod includes;
mod layout;
mod locate;
mod modules;
mod open;
mod other_languages;
mod ownership;
mod precompiled;
mod presets;
mod readers;
mod relocation;
mod selection;
mod standards;
mod written;

pub use self::build_files::Declared;
pub use self::builds::FlagsOrigin;
pub use self::changes::Changes;
pub use self::coverage::Target;
pub use self::directives::Include;
pub use self::folders::is_top;
pub use self::includes::{IncludeNode, Includes};
pub use self::open::{Project, ProjectRequest};
pub use self::ownership::ProjectScope;
pub use self::readers::Reader;
pub use self::standards::HeaderStandards;
pub use self::written::WrittenCommand;
pub use crate::toolchain::{
    Compilation, Driver, IncludeFolder, Partition, SEARCH_VARIABLES, Unit, is_cpp, is_header,
    search_folders, search_paths,
};
