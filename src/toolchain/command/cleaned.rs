//! What is kept of a command.

use std::path::PathBuf;

use super::compiler::{Compiler, Family};
use crate::base::system;
use crate::toolchain::file_kind::FileKind;

/// A folder in which includes are looked up.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SearchFolder {
    /// `-I`, `-isystem` or their kin.
    pub flag: &'static str,
    pub path: PathBuf,
}

impl SearchFolder {
    pub fn is_system(&self) -> bool {
        !matches!(self.flag, "-I" | "-iquote" | "-F")
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Command {
    /// Nothing, if the flags do not come from a build.
    pub compiler: Option<Compiler>,
    pub language: Option<FileKind>,
    /// As in `gnu++17`.
    pub standard: Option<String>,
    pub optimisation: Option<String>,
    pub target: Option<String>,
    /// Flags that choose the system headers.
    pub system: Vec<String>,
    /// Flags that choose the processor.
    pub machine: Vec<String>,
    /// Flags that change the language.
    pub dialect: Vec<String>,
    /// `-D` and `-U`, in order.
    pub macros: Vec<String>,
    pub search: Vec<SearchFolder>,
    /// Files read before the main one, each with `-include` or `-imacros`.
    pub forced: Vec<(&'static str, PathBuf)>,
    /// The values of `-include-pch`, until their headers have taken their place in `forced`.
    pub precompiled: Vec<PathBuf>,
    pub warnings: Vec<String>,
    /// Harmless flags that libclang is not given, and a compiler that verifies a fix is.
    pub native: Vec<String>,
    /// Harmless flags of cl or clang-cl as the build has them, for when one verifies a fix.
    pub cl_switches: Vec<String>,
    pub openmp: bool,
    /// GCC's modules are on, which it allows before C++20.
    pub modules: bool,
}

impl Command {
    pub fn is_cpp(&self) -> bool {
        self.language.is_some_and(FileKind::is_cpp)
    }

    pub fn family(&self) -> Option<Family> {
        self.compiler.as_ref().map(|compiler| compiler.family)
    }

    /// Whether a cl command can be parsed against Microsoft's own headers.
    pub fn has_windows_headers(&self) -> bool {
        system::IS_WINDOWS
            || self.system.iter().any(|flag| flag.starts_with("-Xmicrosoft"))
            || self.search.iter().any(|folder| folder.path.join("vcruntime.h").is_file())
    }

    /// The flags for the target and its system headers that a compiler may be run with. A specs
    /// file can name programs to run, and GCC looks for it in the sysroot too.
    pub fn system_flags(&self) -> Vec<String> {
        let mut flags = self.system.clone();
        if flags.iter().any(|flag| flag.starts_with("--sysroot")) {
            flags.retain(|flag| !flag.starts_with("-specs"));
        }
        flags.extend(self.target.iter().map(|target| format!("--target={target}")));
        flags
    }
}
