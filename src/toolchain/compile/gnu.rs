//! How GCC and Clang are called, and what they print.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use regex::Regex;

use super::compilation::Compilation;
use super::error::CompilerError;
use super::mirror::Mirror;
use crate::base::source::Sources;
use crate::base::system;
use crate::finding::Place;

/// Each is known to one of GCC and Clang: report all errors, count columns in bytes, and do not
/// follow the mirror's links to the originals.
pub const SWITCHES: &[&str] =
    &[CLANG_ONLY, "-fdiagnostics-column-unit=byte", "-fno-canonical-system-headers"];
const CLANG_ONLY: &str = "-ferror-limit=0";

pub const ONLY_PREPROCESS: &str = "-E";

/// The main file for trying switches, and for a header that is compiled by itself.
pub const BLANK_FILE: &str = "blank.txt";

/// A command that writes no file, and lists the files that it includes. `switches` are those that
/// the compiler knows.
pub fn command(what: &Compilation, switches: &[String], mirror: &Mirror) -> Command {
    let mut command = Command::new(&what.driver.program);
    command.env("CCACHE_DISABLE", "1").arg("-H");
    // GCC gives some warnings, such as -Wmaybe-uninitialized, only when it generates code.
    let is_gcc = !switches.iter().any(|it| it == CLANG_ONLY);
    match is_gcc
        && switches.iter().chain(&what.driver.arguments).any(|it| it.starts_with("-Werror"))
    {
        true => command.args(["-S", "-o", system::NULL_FILE]),
        false => command.arg("-fsyntax-only"),
    };
    command.args(&what.flags).args(switches);
    for (flag, path) in mirror.flag_paths(&what.paths) {
        command.arg(flag).arg(path);
    }
    command.args(&what.driver.arguments);
    match &what.header {
        Some(header) => command.arg("-include").arg(mirror.file(header)).arg(BLANK_FILE),
        None => command.arg(mirror.file(&what.unit)),
    };
    command
}

/// The compilation of a blank file, which shows whether the compiler knows the switches of `what`.
pub fn blank(what: &Compilation) -> Compilation {
    let is_c = what.flags.iter().any(|flag| flag == "-xc");
    Compilation {
        driver: what.driver.clone(),
        unit: BLANK_FILE.into(),
        header: None,
        flags: vec![if is_c { "-xc" } else { "-xc++" }.to_owned()],
        switches: what.switches.clone(),
        paths: Vec::new(),
    }
}

/// The first word in quotes on each line, which is how an unknown switch is named.
pub fn refused_switches(output: &str) -> Vec<&str> {
    output.lines().filter_map(|line| line.split('\'').nth(1)).collect()
}

pub fn included_files(output: &str) -> impl Iterator<Item = &Path> {
    let listed = output.lines().filter(|line| line.starts_with('.'));
    listed.filter_map(|line| line.trim_start_matches('.').strip_prefix(' ').map(Path::new))
}

/// For each file in the preprocessor's output, the numbers of its lines that hold code.
pub fn lines_with_code(output: &str) -> HashMap<&str, BTreeSet<usize>> {
    let mut lines: HashMap<_, BTreeSet<_>> = HashMap::new();
    let (mut file, mut number) = ("", 1);
    for line in output.lines() {
        // As in `# 12 "a.h" 2`.
        let marker = line.strip_prefix("# ").and_then(|rest| rest.split_once(" \""));
        if let Some((next, name)) =
            marker.and_then(|(n, rest)| Some((n.parse().ok()?, rest.rsplit_once('"')?.0)))
        {
            (file, number) = (name, next);
            continue;
        }
        if !line.trim_start().is_empty() && !line.trim_start().starts_with('#') {
            lines.entry(file).or_default().insert(number);
        }
        number += 1;
    }
    lines
}

/// The last line that is not the name of an included file.
pub fn last_message(output: &str) -> Option<&str> {
    output.lines().rfind(|line| !line.starts_with('.') && !Path::new(line).is_absolute())
}

/// The errors in the output of GCC or Clang, each with the places of its notes.
pub fn errors(output: &str, mirror: &Mirror, sources: &Sources) -> Vec<CompilerError> {
    static LINE: LazyLock<Regex> = LazyLock::new(|| {
        let pattern =
            r"^(\S.*?)(?::(\d+)(?::(\d+))?)?: (?:(?:fatal )?(error|warning|note): |  )(.*)$";
        Regex::new(pattern).expect("the pattern is valid")
    });
    errors_matching(&LINE, output, mirror, sources)
}

/// The groups of `line` are the file, the line, the column, the kind of message and its text.
pub fn errors_matching(
    line: &Regex,
    output: &str,
    mirror: &Mirror,
    sources: &Sources,
) -> Vec<CompilerError> {
    let mut errors: Vec<CompilerError> = Vec::new();
    // GCC tells where a template was required before the error, and Clang after it.
    let (mut required_from, mut is_in_error) = (Vec::new(), false);
    for found in output.lines().filter_map(|text| line.captures(text)) {
        let number = |group| found.get(group)?.as_str().parse::<usize>().ok();
        let place = || {
            let (path, _) = mirror.original(Path::new(&found[1]))?;
            let line = sources.text(&path).ok()?.line(number(2)?);
            let start = line.end.min(line.start + number(3).unwrap_or(1).saturating_sub(1));
            Some(Place { path, start, end: start })
        };
        match found.get(4).map(|kind| kind.as_str()) {
            Some("error") => {
                let places = place().into_iter().chain(required_from.drain(..)).collect();
                errors.push(CompilerError {
                    message: mirror.message(&found[5]),
                    places,
                    includes: Vec::new(),
                });
                is_in_error = true;
            }
            Some("warning") => (required_from, is_in_error) = (Vec::new(), false),
            Some(_) => {
                let error = errors.last_mut().filter(|_| is_in_error);
                error.into_iter().for_each(|error| error.places.extend(place()));
            }
            None => required_from.extend(place()),
        }
    }
    errors
}
