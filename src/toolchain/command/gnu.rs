//! Reading the flags of GCC and Clang.

use std::path::{Path, PathBuf};

use super::cleaned::{Command, SearchFolder};
use super::compiler::Family;
use super::context::CommandContext;
use super::tables::{self, lists};
use crate::base::paths::name_of;
use crate::base::text_file::read_text;
use crate::toolchain::file_kind::FileKind;

/// Flags with a value, joined or in the next word, and what each is another name for.
/// A flag comes before any that it starts with.
const WITH_VALUE: &[(&str, &str)] = &[
    ("-D", "-D"),
    ("-U", "-U"),
    ("-I", "-I"),
    ("-F", "-F"),
    ("-x", "-x"),
    ("-isystem", "-isystem"),
    ("-cxx-isystem", "-isystem"),
    ("-iquote", "-iquote"),
    ("-idirafter", "-idirafter"),
    ("-iframework", "-iframework"),
    ("-iprefix", "-iprefix"),
    ("-iwithprefixbefore", "-iwithprefixbefore"),
    ("-iwithprefix", "-iwithprefix"),
    ("-iwithsysroot", "-iwithsysroot"),
    ("-include-pch", "-include-pch"),
    ("-include", "-include"),
    ("-imacros", "-imacros"),
    ("-isysroot", "-isysroot"),
    ("-target", "--target"),
    ("-arch", "-arch"),
    ("-std", "-std"),
    ("--std", "-std"),
    ("-stdlib", "-stdlib"),
    ("--stdlib", "-stdlib"),
    ("-specs", "-specs"),
    ("--specs", "-specs"),
    ("--target", "--target"),
    ("--sysroot", "--sysroot"),
    ("--gcc-toolchain", "--gcc-toolchain"),
    ("--gcc-install-dir", "--gcc-install-dir"),
    ("--define-macro", "-D"),
    ("--undefine-macro", "-U"),
    ("--imacros", "-imacros"),
    ("--include-prefix", "-iprefix"),
    ("--include-with-prefix-before", "-iwithprefixbefore"),
    ("--include-with-prefix-after", "-iwithprefix"),
    ("--include-with-prefix", "-iwithprefix"),
    ("--include-directory-after", "-idirafter"),
    ("--include-directory", "-I"),
    ("--include", "-include"),
    ("-Xmicrosoft-windows-sys-root", "-Xmicrosoft-windows-sys-root"),
];

pub fn read(command: &mut Command, words: &[String], context: CommandContext) {
    let mut words = unwrapped(words, command, context).into_iter();
    let mut prefix = "";
    while let Some(word) = words.next() {
        if !word.starts_with('-') {
            continue;
        }
        if lists(tables::IGNORED_WITH_VALUE, word) || word.starts_with("-plugin-arg-") {
            words.next();
        } else if let Some((flag, joined)) = with_value(word) {
            let value = joined.or_else(|| words.next());
            let is_kept = !context.removes(word, value.filter(|_| joined.is_none()));
            let Some(value) = value.filter(|_| is_kept) else { continue };
            match flag {
                "-iprefix" => prefix = value,
                "-iwithprefix" => valued(command, "-idirafter", &[prefix, value].concat(), context),
                "-iwithprefixbefore" => valued(command, "-I", &[prefix, value].concat(), context),
                "-iwithsysroot" => valued(command, "-isystem", &format!("={value}"), context),
                _ => valued(command, flag, value, context),
            }
        } else if !context.removes(word, None) {
            plain(command, word);
        }
    }
}

/// The words, with those that are handed on to the preprocessor or the front end laid open.
fn unwrapped<'a>(
    words: &'a [String],
    command: &mut Command,
    context: CommandContext,
) -> Vec<&'a str> {
    let mut open = Vec::with_capacity(words.len());
    let mut words = words.iter().map(String::as_str).peekable();
    let feature =
        |word: &&str| word.starts_with("-f") && !word.contains("plugin") && !word.contains("dump");
    while let Some(word) = words.next() {
        if word == "-Xclang" && context.by_user {
            let passed = words.next_if(feature).map(|feature| [word, feature].map(str::to_owned));
            command.dialect.extend(passed.into_iter().flatten());
        } else if let Some(list) = word.strip_prefix("-Wp,") {
            open.extend(list.split(','));
        } else if word != "-Xclang" && word != "-Xpreprocessor" {
            open.push(word);
        }
    }
    open
}

pub fn takes_next_word(flag: &str) -> bool {
    with_value(flag).is_some_and(|(_, joined)| joined.is_none())
}

fn with_value(word: &str) -> Option<(&'static str, Option<&str>)> {
    WITH_VALUE.iter().find_map(|&(spelling, flag)| {
        let rest = word.strip_prefix(spelling)?;
        let joins = spelling == flag && (flag.len() == 2 || flag.starts_with("-i"));
        match rest {
            "" => Some((flag, None)),
            _ if joins => Some((flag, Some(rest))),
            _ => Some((flag, Some(rest.strip_prefix('=')?))),
        }
    })
}

fn valued(command: &mut Command, flag: &'static str, value: &str, context: CommandContext) {
    let folder = || context.folder(value);
    let a_name = !value.contains(['/', '\\']) && !value.starts_with(['@', '-']);
    match flag {
        "-D" | "-U" if !value.is_empty() => command.macros.push(format!("{flag}{value}")),
        "-x" => {
            command.language = FileKind::named(value);
            let is_dialect = matches!(command.language, Some(FileKind::Dialect(_)));
            command.native.extend(is_dialect.then(|| format!("-x{value}")));
        }
        "-std" if value.contains("++") => command.standard = Some(numbered(value)),
        "-std" if a_name => command.native.push(format!("-std={value}")),
        "-include" | "-imacros" => {
            let beside = context.file(value);
            let file = if beside.is_file() { beside } else { value.into() };
            command.forced.extend(opened(file, context).into_iter().map(|file| (flag, file)));
        }
        "-include-pch" => command.precompiled.push(context.file(value)),
        "-I" if value == "-" => {}
        "-I" | "-F" | "-isystem" | "-iquote" | "-idirafter" | "-iframework" => {
            let in_sysroot = value.starts_with('=') || value.starts_with("$SYSROOT");
            let path =
                if in_sysroot { value.replacen("$SYSROOT", "=", 1).into() } else { folder() };
            let found = SearchFolder { flag, path };
            if !command.search.contains(&found) {
                command.search.push(found);
            }
        }
        "--target" if a_name => command.target = Some(value.to_owned()),
        // A universal binary names several, and libclang parses for one.
        "-arch" if a_name && !command.machine.iter().any(|known| known == flag) => {
            command.machine.extend([flag, value].map(str::to_owned));
        }
        "-stdlib" | "-specs" if a_name => command.system.push(format!("{flag}={value}")),
        "-isysroot" | "-Xmicrosoft-windows-sys-root" => {
            command.system.extend([flag.to_owned(), folder().display().to_string()]);
        }
        "--sysroot" | "--gcc-toolchain" | "--gcc-install-dir" => {
            command.system.push(format!("{flag}={}", folder().display()));
        }
        _ => {}
    }
}

/// CMake's precompiled header marks all that it includes as system headers, which would hide
/// the project's own. So its list of includes takes its place.
fn opened(file: PathBuf, context: CommandContext) -> Vec<PathBuf> {
    let text = Some(&file).filter(|file| name_of(file).starts_with("cmake_pch"));
    let Some(text) = text.and_then(|file| read_text(file).ok()) else { return vec![file] };
    let names = text.lines().filter_map(|line| line.trim().strip_prefix("#include "));
    let names = names.map(|name| name.trim_matches(['"', '<', '>']));
    names
        .map(|name| if Path::new(name).is_absolute() { context.file(name) } else { name.into() })
        .collect()
}

/// `c++17` for `c++1z`.
fn numbered(standard: &str) -> String {
    let (family, year) = standard.split_once("++").unwrap_or_default();
    let year = match year {
        "0x" => "11",
        "1y" => "14",
        "1z" => "17",
        "2a" => "20",
        "2b" => "23",
        "2c" => "26",
        year => year,
    };
    format!("{family}++{year}")
}

fn plain(command: &mut Command, word: &str) {
    let flag = word.to_owned();
    match word {
        "-ansi" => command.standard = Some("c++98".into()),
        "-nostdinc" | "-nostdinc++" | "-nostdlibinc" => command.system.push(flag),
        "-pthread" | "-trigraphs" | "-undef" if !command.dialect.contains(&flag) => {
            command.dialect.push(flag);
        }
        "-fmodules-ts" => command.modules = true,
        "-fmodules" => command.modules |= command.family() == Some(Family::Gcc),
        // It changes the type of `1.0`. Clang's driver ignores it, and its front end has an equal.
        "-fsingle-precision-constant" => {
            command.dialect.extend(["-Xclang", "-cl-single-precision-constant"].map(String::from));
            command.native.push(flag);
        }
        "-fno-openmp" => command.openmp = false,
        "-w" | "-pedantic" | "-pedantic-errors" | "-fpermissive" => command.warnings.push(flag),
        _ if lists(tables::NATIVE, word.split('=').next().unwrap_or(word)) => {
            command.native.push(flag);
        }
        _ if word == "-fopenmp" || word.starts_with("-fopenmp=") => command.openmp = true,
        _ if word.starts_with("-Wl,") || word.starts_with("-Wa,") => {}
        _ if word.starts_with("-W") => command.warnings.push(flag),
        _ if word.starts_with("-O") => command.optimisation = optimisation(word),
        _ if word.starts_with("-fsanitize=") => {
            let on = |name: &str| word.split(['=', ',']).any(|listed| listed == name);
            let announced = tables::SANITIZERS.iter().filter(|(name, _)| on(name));
            command.macros.extend(announced.map(|(_, definition)| (*definition).to_owned()));
        }
        _ if is_listed(word, "-f", tables::SWITCHES, tables::SETTINGS) => {
            command.dialect.push(flag)
        }
        _ if word.starts_with("-f") && lists(tables::POSITIVE_SWITCHES, &word[2..]) => {
            command.dialect.push(flag);
        }
        _ if is_listed(word, "-m", tables::MACHINE_SWITCHES, tables::MACHINE_SETTINGS) => {
            command.machine.push(flag);
        }
        _ => {
            let depth = word.strip_prefix("-ftemplate-depth-");
            command.dialect.extend(depth.map(|depth| format!("-ftemplate-depth={depth}")));
        }
    }
}

fn is_listed(word: &str, prefix: &str, switches: &str, settings: &str) -> bool {
    word.strip_prefix(prefix).is_some_and(|rest| match rest.split_once('=') {
        Some((name, _)) => lists(settings, name),
        None => lists(switches, rest.strip_prefix("no-").unwrap_or(rest)),
    })
}

fn optimisation(flag: &str) -> Option<String> {
    match &flag[2..] {
        "0" => None,
        "" | "1" | "2" | "3" | "g" | "s" | "z" => Some(flag.to_owned()),
        _ => Some("-O3".to_owned()),
    }
}
