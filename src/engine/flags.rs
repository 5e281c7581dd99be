//! The flags that the engine adds to a unit's own.

use super::protocol::{Request, Task};
use crate::config::Settings;
use crate::project::Unit;
use crate::rules::{self, On};

/// A limit that GCC does not have. The unit's own flags come later, and win.
const GENEROUS: &[&str] = &["-fbracket-depth=32000"];

/// Warnings that mean ill-formed or changed code. A fix that brings a new one is dropped.
const HARM: &[&str] = &[
    "address-of-temporary",
    "c++11-narrowing",
    "dangling",
    "non-pod-varargs",
    "return-mismatch",
    "return-stack-address",
    "vexing-parse",
    "vla-cxx-extension",
];

pub fn for_parsing(request: &Request, settings: &Settings) -> Vec<String> {
    let owned = |flags: &[&str]| flags.iter().map(|&flag| flag.to_owned()).collect::<Vec<_>>();
    let mut flags = owned(GENEROUS);
    flags.extend_from_slice(&request.unit.flags);
    flags.extend(diagnostics(&request.unit, settings, request.strict));
    if matches!(request.task, Task::Precompile { .. } | Task::Drill { .. }) {
        flags.extend(owned(&["-xc++-header", "-Xclang", "-fpch-instantiate-templates"]));
    }
    if let Task::Resume { header, .. } | Task::Drill { header, .. } = &request.task {
        // The preamble has the forced includes, and the cache has checked that it is current.
        while let Some(forced) = forced_includes(&flags).first().map(|&(at, _)| at) {
            flags.drain(forced..forced + 4);
        }
        flags.extend(owned(&[
            "-Xclang",
            "-fno-validate-pch",
            "-include-pch",
            &header.to_string_lossy(),
        ]));
    }
    flags
}

/// Where each `-Xclang -include -Xclang FILE` starts, and its file.
pub fn forced_includes(flags: &[String]) -> Vec<(usize, &str)> {
    let forces =
        |(_, window): &(usize, &[String])| window[0] == "-Xclang" && window[1] == "-include";
    flags
        .windows(4)
        .enumerate()
        .filter(forces)
        .map(|(at, window)| (at, window[3].as_str()))
        .collect()
}

/// The flags that choose which diagnostics there are.
pub fn diagnostics(unit: &Unit, settings: &Settings, strict: bool) -> Vec<String> {
    let mut flags = ["-ferror-limit=0", "-ftemplate-backtrace-limit=0", "-Wno-everything"]
        .map(String::from)
        .to_vec();
    if strict {
        flags.extend(fatal_warnings(&unit.warning_flags));
    }
    flags.extend(HARM.iter().map(|name| format!("-W{name}")));
    // Some of these also speak up in the standard that they name.
    let later =
        [11, 14, 17, 20, 23, 26].into_iter().filter(|year| 2000 + year > standard(&unit.flags));
    flags.extend(later.map(|year| format!("-Wc++{year}-extensions")));
    let selected = settings.rules_anywhere();
    let hooks =
        rules::ALL.iter().filter(|rule| selected.contains(rule.id)).flat_map(|rule| rule.hooks);
    flags.extend(hooks.filter_map(|hook| match hook {
        On::Warning(flag, _) => Some((*flag).to_owned()),
        _ => None,
    }));
    flags
}

/// The warnings that would stop the build, as plain warnings.
fn fatal_warnings(flags: &[String]) -> Vec<String> {
    let all_fatal = flags.iter().any(|flag| flag == "-Werror");
    if !flags.iter().any(|flag| flag.starts_with("-Werror")) {
        return Vec::new();
    }
    let as_warning =
        |flag: &String| match (flag.strip_prefix("-Werror="), flag.strip_prefix("-Wno-error=")) {
            (Some(name), _) => Some(format!("-W{name}")),
            (_, Some(name)) => Some(format!("-Wno-{name}")),
            _ => (all_fatal
                && flag.starts_with("-W")
                && !flag.contains("error")
                && !flag.contains(','))
            .then(|| flag.clone()),
        };
    flags.iter().filter_map(as_warning).collect()
}

/// The year of the standard that the flags ask for.
pub fn standard(flags: &[String]) -> u16 {
    let name = flags.iter().rev().find_map(|flag| flag.strip_prefix("-std=")?.split_once("++"));
    match name.map(|(_, version)| version) {
        Some("98" | "03") => 1998,
        Some("0x") => 2011,
        Some("1y") => 2014,
        Some("1z") | None => 2017,
        Some("2a") => 2020,
        Some("2b") => 2023,
        Some(year) => 2000 + year.parse().unwrap_or(26),
    }
}
