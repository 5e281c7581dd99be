//! Finding clang-tidy, and what tells one way to start it from another.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

use anyhow::{Context, Result, bail};
use regex::Regex;

use super::inputs::file_names_in;
use crate::base::paths::{RealPath, expand, folder_of};
use crate::base::{digest, process};

const SECONDS_TO_ANSWER: u64 = 60;

/// Where PyPI's wheel keeps the program, from the folder of its environment's scripts.
const IN_WHEEL: &[&str] = &[
    "../lib/python*/site-packages/clang_tidy/data/bin/clang-tidy",
    "../Lib/site-packages/clang_tidy/data/bin/clang-tidy.exe",
];

/// The variables that clang-tidy and Clang's driver read, beside those that add C++ include folders.
const VARIABLES: &str = "USER USERNAME C_INCLUDE_PATH OBJC_INCLUDE_PATH OBJCPLUS_INCLUDE_PATH \
    INCLUDE SDKROOT DEVELOPER_DIR SOURCE_DATE_EPOCH LD_LIBRARY_PATH";

/// clang-tidy's options that uncute sets itself, and its own flag for each.
const TAKEN_OVER: &[(&str, &str)] = &[
    ("fix", "--fix"),
    ("fix-errors", "--fix"),
    ("fix-notes", "--fix"),
    ("export-fixes", "--export-fixes"),
    ("p", "-p"),
];

#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Running")]
pub struct TidyOptions {
    /// Also run clang-tidy, with the project's .clang-tidy: the installed one, or this program
    #[arg(long, value_name = "PATH", require_equals = true)]
    pub clang_tidy: Option<Option<PathBuf>>,
    /// Pass an argument to clang-tidy as it is, such as --checks=... or --load=...; may be repeated
    #[arg(long, value_name = "ARG", allow_hyphen_values = true, requires = "clang_tidy")]
    pub clang_tidy_arg: Vec<String>,
}

impl TidyOptions {
    /// `None` unless clang-tidy is asked for.
    pub fn program(&self) -> Result<Option<Program>> {
        let find =
            |named: &Option<PathBuf>| Program::find(named.as_deref(), self.clang_tidy_arg.clone());
        self.clang_tidy.as_ref().map(find).transpose()
    }
}

#[derive(Debug)]
pub struct Program {
    pub path: PathBuf,
    arguments: Vec<String>,
    /// A digest of its version, its arguments and its environment.
    pub identity: String,
    /// The processor that `-march=native` means.
    pub host: String,
    /// A script may pass anything, so what it answers about its configuration is not kept.
    pub is_script: bool,
    /// The files that its arguments name, and the programs that a script names.
    pub files: Vec<PathBuf>,
    /// Why it cannot be known what its answers depend on.
    pub uncacheable: Option<String>,
}

impl Program {
    /// The one that is `named`; or else that of a wheel beside uncute, `clang-tidy` on the path,
    /// or the newest `clang-tidy-N`.
    pub fn find(named: Option<&Path>, arguments: Vec<String>) -> Result<Program> {
        for argument in arguments.iter().filter(|it| it.starts_with('-')) {
            let option = argument.trim_start_matches('-').split('=').next();
            if let Some((_, own)) = TAKEN_OVER.iter().find(|(it, _)| Some(*it) == option) {
                bail!("--clang-tidy-arg {argument}: pass {own} to uncute instead");
            }
        }
        let path = match named {
            Some(named) => which::which(named).ok().with_context(|| {
                format!("--clang-tidy: cannot find the program {}", named.display())
            })?,
            None => installed().context(
                "clang-tidy is not installed: install it (Debian: clang-tidy; PyPI: clang-tidy), \
                 or name it with --clang-tidy=PATH",
            )?,
        };
        let path = std::path::absolute(path)?;
        let said = process::run(Command::new(&path).arg("--version"), SECONDS_TO_ANSWER);
        let said = said.with_context(|| format!("{} does not tell its version", path.display()))?;
        let said = said.stdout_text();
        let (host, version): (String, String) =
            said.lines().partition(|it| it.contains("Host CPU"));

        let script = script_at(&path);
        let text = script.as_deref().unwrap_or_default();
        let names = VARIABLES.split_whitespace().chain(variables_in(text));
        let variables = Vec::from_iter(names.map(env::var_os));
        let programs =
            file_names_in(text).filter(|it| it.is_absolute() && which::which(it).is_ok());
        let named = arguments.iter().flat_map(|it| file_names_in(it).chain([it.into()]));
        let files = named.chain(programs).chain([path.clone()]).filter(|it| it.is_file());
        Ok(Program {
            identity: digest::of_value(&(
                version,
                &arguments,
                variables,
                env::current_dir().ok().filter(|_| !arguments.is_empty()),
            )),
            files: files.filter_map(|it| std::path::absolute(it).ok()).collect(),
            uncacheable: hidden_input(&arguments, text),
            is_script: script.is_some(),
            host,
            path,
            arguments,
        })
    }

    /// It starts in the current folder, where the paths in the user's arguments do.
    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.path);
        command.args(&self.arguments);
        command
    }

    /// What it prints for an option such as `--dump-config`, with the configuration of a file.
    pub fn ask(&self, option: &str, file: &Path) -> Result<process::Output> {
        process::finish(self.command().arg(option).arg(file).arg("--"), SECONDS_TO_ANSWER)
    }
}

fn installed() -> Option<PathBuf> {
    let own = env::current_exe().and_then(RealPath::existing).ok();
    let in_wheel = own
        .iter()
        .flat_map(|own| IN_WHEEL.iter().flat_map(|pattern| expand(folder_of(own), pattern)));
    let versioned = (14..40).rev().map(|version| format!("clang-tidy-{version}").into());
    in_wheel.chain(["clang-tidy".into()]).chain(versioned).find_map(|name| which::which(name).ok())
}

fn script_at(path: &Path) -> Option<String> {
    let is_small = fs::metadata(path).is_ok_and(|about| about.len() < 1 << 20);
    let bytes = is_small.then(|| fs::read(path).ok())??;
    bytes.starts_with(b"#!").then(|| String::from_utf8_lossy(&bytes).into_owned())
}

fn variables_in(script: &str) -> impl Iterator<Item = &str> {
    static VARIABLE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"\$\{?([A-Za-z_][A-Za-z0-9_]*)").expect("the pattern is valid")
    });
    let found = (!script.is_empty()).then(|| VARIABLE.captures_iter(script));
    found.into_iter().flatten().map(|it| it.extract::<1>().1[0])
}

/// What gives clang-tidy an input that uncute cannot follow.
fn hidden_input(arguments: &[String], script: &str) -> Option<String> {
    let is_indirect =
        |it: &&String| it.contains("vfsoverlay") || it.starts_with('@') || it.contains("=@");
    if let Some(argument) = arguments.iter().find(is_indirect) {
        return Some(format!("`{argument}` names further inputs"));
    }
    let signs = ["$(", "`", "-load", "vfsoverlay", "\n. ", "\nsource ", "environ", "open("];
    let sign = signs.into_iter().find(|sign| script.contains(sign))?;
    Some(format!("it is a script with `{}`, which may pass it anything", sign.trim()))
}
