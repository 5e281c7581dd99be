//! What a real compiler is asked to compile. The flags are the cleaned ones of a [`Command`], so
//! none writes a file or loads code.

use std::path::{Path, PathBuf};

use crate::toolchain::command::{Command, Compiler, Family};
use crate::toolchain::file_kind::FileKind;
use crate::toolchain::unit::standard_year;

/// A compiler, with the arguments that it is always given.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Driver {
    pub program: PathBuf,
    pub arguments: Vec<String>,
}

impl Driver {
    fn compiler(&self) -> Compiler {
        let words = [&[self.program.display().to_string()], &self.arguments[..]].concat();
        Compiler::take_from(words, Path::new("")).0
    }

    /// Whether it takes the flags of cl.
    pub fn is_msvc(&self) -> bool {
        self.compiler().family == Family::Msvc
    }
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
        let (flags, switches) = match driver.is_msvc() {
            true => msvc_flags(command, driver.compiler().is_cl()),
            false => gnu_flags(command),
        };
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

/// The flags and the switches for GCC or Clang.
fn gnu_flags(command: &Command) -> (Vec<String>, Vec<String>) {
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

    let mut switches = [dialect(command), native, command.warnings.clone()].concat();
    switches.retain(|flag| flag != "-Wfatal-errors");
    switches.extend(command.optimisation.clone());
    switches.extend(command.openmp.then(|| "-fopenmp".to_owned()));
    (flags, switches)
}

/// The same for cl, or else for clang-cl.
fn msvc_flags(command: &Command, is_cl: bool) -> (Vec<String>, Vec<String>) {
    let mut flags = vec![if command.is_cpp() { "-TP" } else { "-TC" }.to_owned()];
    flags.extend_from_slice(&command.macros);
    let mut switches = command.cl_switches.clone();
    if command.family() != Some(Family::Msvc) {
        switches.push("-EHsc".into());
    }
    if let Some(standard) = command.standard.as_deref().filter(|_| command.is_cpp()) {
        let is_preview = switches.iter().any(|it| it == "-std:c++23preview");
        switches.retain(|flag| !flag.starts_with("-std:"));
        flags.push(match standard_year(standard) {
            ..=2014 => "-std:c++14".into(),
            year @ ..=2020 => format!("-std:c++{}", year % 100),
            2023 if is_preview => "-std:c++23preview".into(),
            _ => "-std:c++latest".into(),
        });
    }
    if is_cl {
        return (flags, switches);
    }
    flags.extend(command.target.iter().map(|target| format!("--target={target}")));
    let root = command.system.iter().skip_while(|it| *it != "-Xmicrosoft-windows-sys-root").nth(1);
    flags.extend(root.map(|root| format!("-winsysroot{root}")));
    let shared = command.machine.iter().cloned().chain(dialect(command));
    flags.extend(shared.map(|flag| format!("-clang:{flag}")));
    // To clang-cl, `-Wall` means every warning, so those of GCC and Clang do not carry over.
    if command.family() == Some(Family::Msvc) {
        let is_new = |it: &&String| it.starts_with("-W") && !command.cl_switches.contains(it);
        switches.extend(command.warnings.iter().filter(is_new).cloned());
    }
    switches.extend(["-clang:-ferror-limit=0", "-Qunused-arguments"].map(String::from));
    (flags, switches)
}

/// What follows `-Xclang` is for libclang alone.
fn dialect(command: &Command) -> Vec<String> {
    let mut dialect = command.dialect.clone();
    while let Some(at) = dialect.iter().position(|flag| flag == "-Xclang") {
        dialect.drain(at..dialect.len().min(at + 2));
    }
    dialect
}
