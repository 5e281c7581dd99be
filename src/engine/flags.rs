//! Reading a unit's flags, and those that the engine adds.

use std::collections::BTreeMap;
use std::path::Path;

use super::protocol::Request;
use crate::config::Settings;
use crate::project::Unit;
use crate::rules::{self, On};

/// A limit that GCC does not have. The unit's own flags come later, and win.
const GENEROUS: &[&str] = &["-fbracket-depth=32000"];

/// libclang takes time for each error that can grow with the length of its line.
const ERROR_LIMIT: &str = "-ferror-limit=10000";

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

/// Clang's default warnings about code that is likely wrong. They are on while fixes are verified,
/// so that one that earns a new one is dropped too.
const SUSPECT: &str = "header-guard macro-redefined inconsistent-missing-override return-type \
    unused-value empty-body parentheses switch unsequenced format \
    constant-conversion literal-conversion null-conversion bool-conversion enum-compare \
    string-plus-int writable-strings tautological-compare undefined-inline undefined-internal \
    defaulted-function-deleted exceptions implicit-exception-spec-mismatch duplicate-decl-specifier \
    ignored-attributes delete-incomplete delete-abstract-non-virtual-dtor mismatched-new-delete \
    array-bounds extra-tokens";

pub fn for_parsing(request: &Request, settings: &Settings) -> Vec<String> {
    let generous = GENEROUS.iter().map(|&flag| flag.to_owned());
    let diagnostics = diagnostics(&request.unit, settings, request.strict);
    generous.chain(request.unit.flags.iter().cloned()).chain(diagnostics).collect()
}

/// `flags` for a parse on top of `header`, which was precompiled with the flags `shared`.
pub fn on_preamble(mut flags: Vec<String>, header: &Path, shared: &[String]) -> Vec<String> {
    // The preamble has the forced includes, and the cache has checked that it is current.
    while let Some(forced) = forced_includes(&flags).first().map(|&(at, _)| at) {
        flags.drain(forced..forced + 4);
    }
    let macros = macros_on_preamble(&flags, shared);
    flags.retain(|flag| !is_macro(flag));
    let header = header.to_string_lossy();
    let added = ["-Xclang", "-fno-validate-pch", "-include-pch", &header].map(String::from);
    flags.into_iter().chain(macros).chain(added).collect()
}

/// Clang applies these after it has loaded the preamble.
pub fn macros_on_preamble(flags: &[String], shared: &[String]) -> Vec<String> {
    let surplus = macros(shared).into_keys().map(|name| format!("-U{name}"));
    surplus.chain(flags.iter().filter(|flag| is_macro(flag)).cloned()).collect()
}

pub fn is_macro(flag: &str) -> bool {
    flag.starts_with("-D") || flag.starts_with("-U")
}

/// The last word of the flags on each macro: what follows `-D`, or `None` for `-U`.
pub fn macros(flags: &[String]) -> BTreeMap<&str, Option<&str>> {
    let macros = flags.iter().filter(|flag| is_macro(flag)).map(|flag| {
        let name = flag[2..].split(['=', '(']).next().unwrap_or_default();
        (name, flag.strip_prefix("-D"))
    });
    macros.collect()
}

/// Whether the flag adds a folder of headers other than the standard library's.
pub fn is_own_folder(flag: &str) -> bool {
    ["-I", "-iquote", "-isystem"].iter().any(|option| flag.starts_with(option))
        && !flag.contains("/c++/")
        && !flag.contains(r"\c++\")
}

/// Whether the flag is about position-independent code, which only sets macros for the parse.
pub fn is_placement(flag: &str) -> bool {
    let name = flag.strip_prefix("-fno-").or(flag.strip_prefix("-f")).unwrap_or_default();
    name.eq_ignore_ascii_case("pic") || name.eq_ignore_ascii_case("pie")
}

/// The flags that units must have in common to share a preamble. Whether a difference in the others
/// matters depends on the headers.
pub fn family(flags: &[String]) -> Vec<&str> {
    let is_free = |flag: &str| {
        is_macro(flag) || is_own_folder(flag) || is_placement(flag) || flag.starts_with("-xc++")
    };
    flags.iter().map(String::as_str).filter(|flag| !is_free(flag)).collect()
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

/// Those of the rules that run on some file.
pub fn hooks(settings: &Settings) -> impl Iterator<Item = &'static On> {
    let selected = settings.rules_anywhere();
    rules::ALL.iter().filter(move |rule| selected.contains(rule.id)).flat_map(|rule| rule.hooks)
}

/// The flags that choose which diagnostics there are.
fn diagnostics(unit: &Unit, settings: &Settings, strict: bool) -> Vec<String> {
    let mut flags =
        [ERROR_LIMIT, "-ftemplate-backtrace-limit=0", "-Wno-everything"].map(String::from).to_vec();
    if strict {
        flags.extend(SUSPECT.split_whitespace().map(|name| format!("-W{name}")));
        flags.extend(fatal_warnings(&unit.warning_flags));
    }
    flags.extend(HARM.iter().map(|name| format!("-W{name}")));
    // Some of these also speak up in the standard that they name.
    let later =
        [11, 14, 17, 20, 23, 26].into_iter().filter(|year| 2000 + year > unit.standard_year());
    flags.extend(later.map(|year| format!("-Wc++{year}-extensions")));
    flags.extend(hooks(settings).filter_map(|hook| match hook {
        On::Warning(flag, _) | On::TextWarning(flag, _) => Some((*flag).to_owned()),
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

/// The flag with a mark in place of `root`, where its path or the value of its macro starts there.
pub fn without_root(flag: &str, root: &Path) -> String {
    let Some((option, rest)) = flag.split_once(&*root.to_string_lossy()) else {
        return flag.to_owned();
    };
    let takes_path =
        ["", "-I"].contains(&option) || option.starts_with("-i") || option.starts_with("-D");
    let is_whole = !option.contains('/') && (rest.is_empty() || rest.starts_with(['/', '\\', '"']));
    if takes_path && is_whole { format!("{option}\0{rest}") } else { flag.to_owned() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_paths_below_the_root_lose_it() {
        let without = |flag| without_root(flag, Path::new("/p")).replace('\0', "ROOT");
        let below = ["/p/a.h", "-I/p", "-DDATA=\"/p\""];
        assert_eq!(below.map(without), ["ROOT/a.h", "-IROOT", "-DDATA=\"ROOT\""]);
        let others = ["-I/p-build", "/q/p/a.h", "-I/q/p"];
        assert_eq!(others.map(without), others);
    }
}
