//! Asking a compiler for its target, its default standard and its system headers.

use std::collections::{HashMap, HashSet};
use std::env;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, OnceLock};

use anyhow::{Context, Result, bail};
use regex::Regex;
use serde::{Deserialize, Serialize};

use super::command::{Command, Compiler, Family};
use super::compile::Driver;
use super::libclang::Libclang;
use super::search::SEARCH_VARIABLES;
use crate::base::digest;
use crate::base::glob::glob_matches;
use crate::base::notices::Notices;
use crate::base::paths::{RealPath, Resolver, folder_of, name_of};
use crate::base::process;
use crate::base::store::{Store, TOOLCHAINS};
use crate::base::sync::lock;
use crate::base::system::IS_WINDOWS;

const SECONDS_TO_ANSWER: u64 = 30;

/// Variables by which a compiler's wrapper chooses its headers.
const CHOOSING_VARIABLES: &[&str] = &["SDKROOT", "DEVELOPER_DIR", "NIX_CFLAGS_COMPILE"];

/// What a compiler said of itself.
#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Toolchain {
    pub program: PathBuf,
    pub family: Family,
    pub target: String,
    /// The standard that it uses when none is given, as in `gnu++17`.
    pub standard: String,
    /// The folders searched before the compiler's own headers: the C++ library.
    pub library: Vec<PathBuf>,
    /// The compiler's own headers, for which libclang has its equals.
    pub builtin: Option<PathBuf>,
    /// The folders searched after those: the C library and all else.
    pub system: Vec<PathBuf>,
    pub frameworks: Vec<PathBuf>,
    /// Flags that give libclang the integer types and enum sizes of a GCC for another system.
    pub type_flags: Vec<String>,
    /// It is not the build's compiler and refused the build's `-m` flags.
    pub other_machine: bool,
}

type ToolchainQuery = (Option<Compiler>, Vec<String>, Vec<String>);

/// The compilers of a project. Each question is put once.
pub struct Toolchains {
    pub libclang: Libclang,
    /// The project's own folders, whose programs are not run.
    untrusted: Vec<PathBuf>,
    allowed: Vec<String>,
    store: Option<Store>,
    notices: Arc<Notices>,
    known: Mutex<HashMap<ToolchainQuery, Option<Arc<Toolchain>>>>,
    distinct_stand_ins: OnceLock<Vec<PathBuf>>,
}

impl Toolchains {
    pub fn new(
        libclang: &Libclang,
        untrusted: &[PathBuf],
        allowed: &[String],
        store: Option<&Store>,
        notices: &Arc<Notices>,
    ) -> Toolchains {
        Toolchains {
            libclang: libclang.clone(),
            untrusted: untrusted.to_vec(),
            allowed: allowed.to_vec(),
            store: store.cloned(),
            distinct_stand_ins: OnceLock::new(),
            notices: Arc::clone(notices),
            known: Mutex::default(),
        }
    }

    /// That of the command's compiler, or else of the system's. Nothing, if none answers.
    pub fn of(&self, command: &Command) -> Option<Arc<Toolchain>> {
        let mut system = command.system_flags();
        if command.family() == Some(Family::Msvc) {
            if command.has_windows_headers() {
                return None;
            }
            let notice = "Microsoft's headers are not here; parsing cl commands with the system's";
            self.notices.say(notice.into());
            system.retain(|flag| !flag.starts_with("--target"));
        }
        let compiler = command.compiler.clone().filter(|known| known.family != Family::Msvc);
        let question = (compiler, system, command.machine.clone());
        let mut known = lock(&self.known);
        known.entry(question).or_insert_with_key(|new| self.find(new).map(Arc::new)).clone()
    }

    fn find(&self, (compiler, system, machine): &ToolchainQuery) -> Option<Toolchain> {
        let all = [system.as_slice(), machine].concat();
        let mut refusal = None;
        if let Some(compiler) = compiler {
            match self.permitted(compiler).and_then(|program| self.ask(&program, &all)) {
                Ok(toolchain) => return Some(toolchain),
                Err(error) => refusal = Some(error),
            }
        }
        let usual: Vec<_> = system.iter().filter(|f| !f.starts_with("-specs")).cloned().collect();
        let ask_each = |flags: &[String]| self.stand_ins().find_map(|c| self.ask(&c, flags).ok());
        let stand_in = ask_each(&[usual.as_slice(), machine].concat()).or_else(|| {
            let toolchain = (!machine.is_empty()).then(|| ask_each(&usual))??;
            Some(Toolchain { other_machine: true, ..toolchain })
        });
        if let Some(error) = refusal {
            let instead = stand_in.as_ref().map_or(Path::new("libclang"), |found| &found.program);
            let instead = instead.display();
            self.notices.say(format!("{error:#}; using the target and headers of {instead}"));
        }
        stand_in
    }

    /// The compiler that a command names, if it may be run. The system's, if it names none.
    pub fn driver_of(&self, command: &Command) -> Result<Driver> {
        let Some(compiler) = &command.compiler else {
            return self.system_driver().context("no C++ compiler is installed");
        };
        let mut driver = Driver { program: self.permitted(compiler)?, arguments: Vec::new() };
        if compiler.family == Family::Msvc && !driver.is_msvc() {
            driver.arguments.push("--driver-mode=cl".into());
        }
        Ok(driver)
    }

    fn system_driver(&self) -> Option<Driver> {
        let cl = || which::which("cl").ok().filter(|it| IS_WINDOWS && !self.is_untrusted(it));
        Some(Driver { program: self.stand_ins().next().or_else(cl)?, arguments: Vec::new() })
    }

    /// The system's compilers, of which those that are like the command's own come first.
    pub fn system_drivers(&self, command: &Command) -> Vec<Driver> {
        let mut programs = self
            .distinct_stand_ins
            .get_or_init(|| {
                let mut seen = HashSet::new();
                self.stand_ins()
                    .filter(|program| seen.insert(RealPath::of(program)))
                    .take(2)
                    .collect()
            })
            .clone();
        if command.compiler.as_ref().is_some_and(|it| it.family != Family::Gcc) {
            programs.sort_by_key(|program| !name_of(program).contains("clang"));
        }
        programs.into_iter().map(|program| Driver { program, arguments: Vec::new() }).collect()
    }

    /// The system's compilers, in the order in which they are tried.
    fn stand_ins(&self) -> impl Iterator<Item = PathBuf> {
        let usual = ["c++", "g++"].into_iter().filter_map(|name| which::which(name).ok());
        let matching = std::iter::once_with(|| self.libclang.tool("clang++")).flatten();
        let any_clang = std::iter::once_with(|| which::which("clang++").ok()).flatten();
        usual.chain(matching).chain(any_clang).filter(|program| !self.is_untrusted(program))
    }

    fn is_untrusted(&self, program: &Path) -> bool {
        let placed = std::path::absolute(program).map(|path| Resolver::default().placed(&path));
        let places = [placed, RealPath::existing(program).map(PathBuf::from)];
        places.iter().flatten().any(|place| self.untrusted.iter().any(|own| place.starts_with(own)))
    }

    /// The program to run for a compiler that a database names.
    fn permitted(&self, compiler: &Compiler) -> Result<PathBuf> {
        let named = compiler.program.display();
        let found = which::which(&compiler.program).ok();
        let program = found.with_context(|| format!("the compiler {named} is not installed"))?;
        let program = Resolver::default().placed(&std::path::absolute(program)?);
        let spellings = [program.display().to_string(), named.to_string()];
        if self.allowed.iter().any(|glob| spellings.iter().any(|path| glob_matches(glob, path))) {
            return Ok(program);
        }
        let why = match () {
            () if self.is_untrusted(&program) => "it is inside the project",
            () if !compiler.is_recognised() => "it is not a known compiler",
            () => return Ok(program),
        };
        let shown = shlex::try_quote(&spellings[0])?;
        bail!("{named} was not run because {why} (`--allow-compiler {shown}` allows it)")
    }

    fn ask(&self, program: &Path, flags: &[String]) -> Result<Toolchain> {
        let variables: Vec<_> = CHOOSING_VARIABLES.iter().map(env::var_os).collect();
        let key = digest::of_value(&(
            env!("UNCUTE_SOURCE_DIGEST"),
            digest::of_program(program),
            flags,
            variables,
        ));
        let kept = self.store.as_ref().and_then(|store| store.read(TOOLCHAINS, &key));
        // A compiler can stay as it is while its library is replaced.
        let whole = |kept: &Toolchain| kept.library.iter().all(|folder| folder.is_dir());
        if let Some(toolchain) = kept.filter(whole) {
            return Ok(toolchain);
        }
        let mut command = std::process::Command::new(program);
        command.args(flags).args(["-E", "-v", "-dM", "-xc++", "-"]);
        command.current_dir(folder_of(program)).env("CCACHE_DISABLE", "1");
        SEARCH_VARIABLES.iter().for_each(|(name, _)| _ = command.env_remove(name));
        let no_answer = || format!("{} does not tell its system headers", program.display());
        let output = process::run(&mut command, SECONDS_TO_ANSWER).with_context(no_answer)?;
        let toolchain = Toolchain::read(program, &output).with_context(no_answer)?;
        self.store.iter().for_each(|store| store.write(TOOLCHAINS, &key, &toolchain));
        Ok(toolchain)
    }
}

impl Toolchain {
    fn read(program: &Path, output: &process::Output) -> Option<Toolchain> {
        let macros = output.stdout_text();
        let defined = |name: &str| {
            let start = format!("#define {name} ");
            macros.lines().find_map(|line| line.strip_prefix(&start))
        };
        let year = match defined("__cplusplus")?.trim().trim_end_matches('L').parse().ok()? {
            ..201103_u32 => "98",
            201103..201402 => "11",
            201402 => "14",
            201403..=201703 => "17",
            201704..=202002 => "20",
            202003..=202302 => "23",
            _ => "26",
        };
        let dialect = if defined("__STRICT_ANSI__").is_some() { "c" } else { "gnu" };
        let lines = || output.stderr.lines().map(str::trim);
        let listed = lines().skip_while(|line| !line.starts_with("#include <...>")).skip(1);
        let (mut library, mut frameworks) = (Vec::new(), Vec::new());
        let resolver = Resolver::default();
        for line in listed.take_while(|line| *line != "End of search list.") {
            match line.strip_suffix(" (framework directory)") {
                Some(folder) => frameworks.push(resolver.folder(Path::new(folder))),
                None => library.push(resolver.folder(Path::new(line))),
            }
        }
        let is_cpp = |folder: &PathBuf| folder.iter().any(|name| name == "c++");
        let own = library.iter().position(|folder| is_builtin_folder(folder));
        let after_cpp = library.iter().rposition(is_cpp).map_or(0, |last| last + 1);
        let mut system = library.split_off(own.unwrap_or(after_cpp));
        let builtin = own.map(|_| system.remove(0));
        // GCC's mended copies of system headers lean on its own.
        system.retain(|folder| !folder.iter().any(|name| name == "include-fixed"));
        let family = if defined("__clang__").is_some() { Family::Clang } else { Family::Gcc };
        let target = lines().find_map(|line| line.strip_prefix("Target: "))?.to_owned();
        let is_native = target.starts_with(env::consts::ARCH) && target.contains(env::consts::OS);
        let differs = family == Family::Gcc && !is_native;
        Some(Toolchain {
            program: program.to_owned(),
            family,
            target,
            type_flags: if differs { type_flags(&macros) } else { Vec::new() },
            standard: format!("{dialect}++{year}"),
            library,
            builtin,
            system,
            frameworks,
            other_machine: false,
        })
    }
}

/// Whether a folder holds a compiler's own headers, which only that compiler can read.
pub fn is_builtin_folder(folder: &Path) -> bool {
    let compilers = ["gcc", "gcc-cross", "clang"];
    folder.iter().any(|name| compilers.iter().any(|compiler| name == *compiler))
        && folder.ends_with("include")
        && folder.join("stdarg.h").is_file()
}

/// For one target, GCC and Clang may choose differently: on bare-metal ARM, GCC's `int32_t` is
/// `long` and its enums are short. `size_t` and the character types are built into Clang, and stay.
fn type_flags(definitions: &str) -> Vec<String> {
    static INTEGER_MACRO: LazyLock<Regex> = LazyLock::new(|| {
        let kind = r"U?INT(?:(?:_LEAST|_FAST)?[0-9]+|PTR|MAX)|WINT|SIG_ATOMIC";
        Regex::new(&format!(
            r"(?m)^#define (__(?:{kind})_(?:TYPE__|MAX__|MIN__|WIDTH__|C\(c\))) (.+?)\r?$"
        ))
        .expect("the pattern is valid")
    });
    let mut flags = Vec::new();
    for (_, [name, value]) in INTEGER_MACRO.captures_iter(definitions).map(|it| it.extract()) {
        flags.push(format!("-D{name}={value}"));
        // Before version 20, Clang's own <stdint.h> takes the suffix of a literal from this macro.
        if let Some(integer) = name.strip_suffix("_C(c)") {
            let suffix = value.split_once("## ").map_or("", |(_, suffix)| suffix);
            flags.push(format!("-D{integer}_C_SUFFIX__={suffix}"));
        }
    }
    flags.sort();
    if definitions.lines().any(|line| line == "#define __ARM_SIZEOF_MINIMAL_ENUM 1") {
        flags.push("-fshort-enums".into());
    }
    flags
}
