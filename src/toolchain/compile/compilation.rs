//! What a real compiler is asked to compile. The flags are the cleaned ones of a [`Command`], so
//! none writes a file or loads code.

use std::path::{Path, PathBuf};

use crate::toolchain::command::Command;
use crate::toolchain::file_kind::FileKind;

/// A compiler, with the arguments that it is always given.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Driver {
    pub program: PathBuf,
    pub arguments: Vec<String>,
}

/// One file in one configuration, for one compiler.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Compilation {
    pub driver: Driver,
    /// The unit that this stands for, as the build names it.
    pub unit: PathBuf,
    /// A header to compile by itself, in place of the unit's main file.
    pub header: Option<PathBuf>,
    /// The language, its standard, the target and the macros.
    pub flags: Vec<String>,
    /// Warnings and other options, which a compiler that does not know them can do without.
    pub switches: Vec<String>,
    /// Search folders and forced includes, each after its flag.
    pub paths: Vec<(&'static str, PathBuf)>,
}

impl Compilation {
    pub fn new(file: &Path, command: &Command, driver: Driver) -> Compilation {
        let (mut flags, native): (Vec<_>, Vec<_>) =
            command.native.iter().cloned().partition(|flag| !flag.starts_with("-f"));
        if command.is_cpp() {
            flags = vec!["-xc++".to_owned()];
        } else if command.language == Some(FileKind::C) {
            flags.push("-xc".to_owned());
        }
        if command.language != Some(FileKind::C) {
            flags.extend(command.standard.iter().map(|standard| format!("-std={standard}")));
        }
        flags.extend(command.system_flags());
        flags.extend_from_slice(&command.machine);
        flags.extend_from_slice(&command.macros);

        // What follows `-Xclang` is for libclang alone.
        let mut dialect = command.dialect.clone();
        while let Some(at) = dialect.iter().position(|flag| flag == "-Xclang") {
            dialect.drain(at..dialect.len().min(at + 2));
        }
        let mut switches = [dialect, native, command.warnings.clone()].concat();
        switches.retain(|flag| flag != "-Wfatal-errors");
        switches.extend(command.optimisation.clone());
        switches.extend(command.openmp.then(|| "-fopenmp".to_owned()));

        let search = command.search.iter().map(|folder| (folder.flag, folder.path.clone()));
        let is_included = matches!(command.language, Some(FileKind::Header | FileKind::Fragment));
        Compilation {
            driver,
            unit: file.to_owned(),
            header: is_included.then(|| file.to_owned()),
            flags,
            switches,
            paths: search.chain(command.forced.iter().cloned()).collect(),
        }
    }
}
