//! Having a real compiler look at text that is not yet on disk.

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex};

use anyhow::{Context, Result};
use regex::Regex;
use tempfile::TempDir;

use super::mirror::Mirror;
use crate::base::paths::name_of;
use crate::base::process;
use crate::base::source::Sources;
use crate::base::sync::lock;
use crate::engine::CompilerError;
use crate::finding::Place;
use crate::project::{Compilation, Driver};

/// Each is known to one of GCC and Clang: report all errors, count columns in bytes, and do not
/// follow the mirror's links to the originals.
const SWITCHES: &[&str] =
    &["-ferror-limit=0", "-fdiagnostics-column-unit=byte", "-fno-canonical-system-headers"];

/// The main file for trying switches, and for a header that is compiled by itself.
const BLANK: (&str, &str) = ("blank.txt", "typedef int uncute_blank;\n");

/// What a compiler made of a file.
pub struct Compiled {
    /// Empty if it accepted the file.
    pub errors: Vec<CompilerError>,
    /// The real paths of the files that it included.
    pub read: BTreeSet<PathBuf>,
    /// An edited file that it read from outside the mirror, and so with the old text.
    pub missed: Option<PathBuf>,
}

/// A compiler, a language and the switches that it is to be given.
type SwitchQuery = (Driver, Option<String>, Vec<String>);

pub struct Compilers {
    /// Compilers run here, where they find no specs file and can harm nothing.
    scratch: TempDir,
    seconds: u64,
    /// The switches that the compiler knows.
    known: Mutex<HashMap<SwitchQuery, Vec<String>>>,
}

impl Compilers {
    pub fn new(seconds: u64) -> Result<Compilers> {
        let scratch = TempDir::with_prefix("uncute-").context("cannot make a temporary folder")?;
        fs::write(scratch.path().join(BLANK.0), BLANK.1)
            .context("cannot write a temporary file")?;
        Ok(Compilers { scratch, seconds, known: Mutex::default() })
    }

    /// The mirror must show `sources`.
    pub fn compile(&self, what: &Compilation, mirror: &Mirror, sources: &Sources) -> Compiled {
        let (folder, switches) = (self.scratch.path(), self.known_switches(what));
        let mut command = what.syntax_check(folder, &switches, |path| mirror.path(path));
        command.arg("-H");
        match &what.header {
            Some(header) => command.arg("-include").arg(mirror.path(header)).arg(BLANK.0),
            None => command.arg(mirror.path(&what.unit)),
        };
        let mut compiled = Compiled { errors: Vec::new(), read: BTreeSet::new(), missed: None };
        let output = match process::finish(&mut command, self.seconds) {
            Ok(finished) => finished,
            Err(error) => {
                return Compiled {
                    errors: vec![CompilerError::unplaced(format!("{error:#}"))],
                    ..compiled
                };
            }
        };
        for line in output.stderr.lines().filter(|line| line.starts_with('.')) {
            let named = line.trim_start_matches('.').strip_prefix(' ').map(Path::new);
            let Some((file, is_copy)) = named.and_then(|named| mirror.original(named)) else {
                continue;
            };
            if !is_copy && sources.edited().contains_key(&file) {
                compiled.missed = Some(file.clone());
            }
            compiled.read.insert(file);
        }
        if !output.status.success() {
            compiled.errors = errors_in(&output.stderr, mirror, sources);
            if compiled.errors.is_empty() {
                let said = output.stderr.lines().rfind(|line| !line.starts_with(['.', '/']));
                let failed =
                    format!("{} failed ({})", name_of(&what.driver.program), output.status);
                compiled.errors.push(CompilerError::unplaced(said.map_or(failed, str::to_owned)));
            }
        }
        compiled
    }

    /// Leaves out what the compiler refuses, as one refuses the warning flags of another.
    fn known_switches(&self, what: &Compilation) -> Vec<String> {
        let language = what.flags.iter().rfind(|flag| *flag == "-xc").cloned();
        let question = (what.driver.clone(), language, what.switches.clone());
        let ask = |(driver, language, switches): &SwitchQuery| {
            let mut switches = switches.clone();
            switches.extend(SWITCHES.iter().map(|&switch| switch.to_owned()));
            loop {
                let mut command = driver.syntax_check(self.scratch.path());
                command.args(&switches).args(&driver.arguments);
                command.args([language.as_deref().unwrap_or("-xc++"), BLANK.0]);
                let said = process::finish(&mut command, self.seconds).map(|output| output.stderr);
                let said = said.unwrap_or_default();
                let refused: Vec<&str> =
                    said.lines().filter_map(|line| line.split('\'').nth(1)).collect();
                if switches.extract_if(.., |switch| refused.contains(&switch.as_str())).count() == 0
                {
                    return switches;
                }
            }
        };
        lock(&self.known).entry(question).or_insert_with_key(ask).clone()
    }
}

/// The errors in the output of GCC or Clang, each with the places of its notes.
fn errors_in(output: &str, mirror: &Mirror, sources: &Sources) -> Vec<CompilerError> {
    static LINE: LazyLock<Regex> = LazyLock::new(|| {
        let pattern =
            r"^(\S.*?)(?::(\d+)(?::(\d+))?)?: (?:(?:fatal )?(error|warning|note): |  )(.*)$";
        Regex::new(pattern).expect("the pattern is valid")
    });
    let top = mirror.path(Path::new("/"));
    let top = top.to_string_lossy();
    let mut errors: Vec<CompilerError> = Vec::new();
    // GCC tells where a template was required before the error, and Clang after it.
    let (mut required_from, mut is_in_error) = (Vec::new(), false);
    for found in output.lines().filter_map(|line| LINE.captures(line)) {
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
                    message: found[5].replace(top.trim_end_matches('/'), ""),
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
