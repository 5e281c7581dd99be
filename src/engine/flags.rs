//! The flags that the engine adds to a unit's own.

use super::protocol::Request;
use crate::config::Settings;
use crate::rules::{self, On};

/// Limits that GCC does not have, or has higher. The unit's own flags come later, and win.
const GENEROUS: &[&str] = &["-fbracket-depth=32000", "-fconstexpr-steps=33554432"];

/// Warnings that mean ill-formed or changed code. A fix that brings a new one is dropped.
const HARM: &[&str] = &[
    "address-of-temporary",
    "c++11-extensions",
    "c++11-narrowing",
    "c++14-extensions",
    "c++17-extensions",
    "c++20-extensions",
    "c++23-extensions",
    "c++26-extensions",
    "dangling",
    "non-pod-varargs",
    "return-mismatch",
    "return-stack-address",
    "vexing-parse",
    "vla-cxx-extension",
];

pub fn for_parsing(request: &Request, settings: &Settings) -> Vec<String> {
    let mut flags: Vec<String> = GENEROUS.iter().map(|&flag| flag.to_owned()).collect();
    flags.extend_from_slice(&request.unit.flags);
    flags.extend(
        ["-ferror-limit=0", "-ftemplate-backtrace-limit=0", "-Wno-everything"].map(String::from),
    );
    if request.strict {
        flags.extend(fatal_warnings(&request.unit.warning_flags));
    }
    flags.extend(HARM.iter().map(|name| format!("-W{name}")));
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
pub fn fatal_warnings(flags: &[String]) -> Vec<String> {
    let all_fatal = flags.iter().any(|flag| flag == "-Werror");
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
