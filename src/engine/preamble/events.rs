//! What each file of a parse offers to later code and takes from earlier code: macros and
//! declarations, in the order of its text.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::base::inputs::ReadFile;
use crate::base::scan::{self, Lexeme};
use crate::engine::flags;

/// A hash of an identifier or of other text.
pub type NameHash = u32;

/// An index into the files of the preamble, which are followed by those of the unit.
pub type FileId = usize;

/// `#pragma pack` is treated as a macro of this name that every file tests.
pub const PACKING: &str = "#pragma pack";

/// Clang defines this by itself for C++ on Linux, and headers ask only whether it is defined.
const GNU_SOURCE: &str = "_GNU_SOURCE";

/// The entity of every macro of a system header.
pub const MACRO: NameHash = 0;

/// The entity of what is known only by its files.
pub const NO_ENTITY: NameHash = 1;

/// FNV-1a.
pub fn name_of(text: &str) -> NameHash {
    text.bytes().fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Provider {
    /// The command line, or a file that is not a system header.
    Project,
    /// The standard library and the operating system.
    Platform,
    Library(NameHash),
}

#[derive(Serialize, Deserialize)]
pub struct FileEvents {
    /// The real path; empty for the command line.
    pub path: PathBuf,
    pub read: ReadFile,
    pub provider: Provider,
    /// It is the command line or the main file of a preamble, which no unit reads.
    pub is_synthetic: bool,
    /// Each with its offset.
    pub events: Vec<(usize, Event)>,
}

impl FileEvents {
    /// Without a path or any event.
    pub fn synthetic() -> FileEvents {
        FileEvents {
            path: PathBuf::new(),
            read: ReadFile { path: PathBuf::new(), includes: Vec::new(), digest: None },
            provider: Provider::Project,
            is_synthetic: true,
            events: Vec::new(),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub enum Event {
    /// `is_nested` if it stands within a namespace, class or function.
    Include {
        file: FileId,
        is_nested: bool,
    },
    /// `body` holds the identifiers of the replacement.
    Define {
        name: NameHash,
        text: NameHash,
        body: Vec<NameHash>,
    },
    Undefine(NameHash),
    /// Identifiers in conditions.
    Tests(Vec<NameHash>),
    /// Identifiers in code.
    Mentions(Vec<NameHash>),
    /// Outside classes and functions. `entity` is the same for each declaration of one thing.
    Declare {
        name: NameHash,
        entity: NameHash,
    },
    /// A specialization or an operator for what only other `files` declare. A template may pick it
    /// up wherever those are included, without any use in the text.
    Extend {
        name: NameHash,
        files: Vec<FileId>,
    },
    /// A use of what `files` declare. With `is_contested`, another declaration of the name could
    /// have been chosen.
    Use {
        name: NameHash,
        entity: NameHash,
        files: Vec<FileId>,
        is_contested: bool,
    },
}

impl Event {
    /// A use for which no other declaration of the name could have been chosen.
    pub fn uncontested_use(name: NameHash, entity: NameHash, files: Vec<FileId>) -> Event {
        Event::Use { name, entity, files, is_contested: false }
    }

    /// `text` is all that follows the macro's name, without white space.
    pub fn define(name: NameHash, text: &str, body: Vec<NameHash>) -> Event {
        let text = if name == name_of(GNU_SOURCE) { 0 } else { name_of(text) };
        Event::Define { name, text, body }
    }
}

/// The library that a system header's name points to; `None` for the platform.
pub fn library_of(name: &str) -> Option<String> {
    const C_AND_POSIX: &str = "assert ctype dirent dlfcn errno fcntl features fenv float inttypes \
        limits locale math netdb poll pthread regex sched setjmp signal stdarg stdbool stddef \
        stdint stdio stdlib string strings syslog time unistd wchar wctype";
    let first = name.split(['/', '.']).next().unwrap_or(name);
    let is_platform = match name.contains('/') {
        true => ["sys", "arpa", "net", "netinet", "linux", "bits", "ext"].contains(&first),
        false if name.contains('.') => C_AND_POSIX.split_whitespace().any(|it| it == first),
        false => name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_'),
    };
    (!is_platform).then(|| first.to_lowercase())
}

/// The events of `-D` and `-U` flags.
pub fn of_flags(flags: &[String]) -> Vec<(usize, Event)> {
    let event = |(name, definition): (&str, Option<&str>)| match definition {
        Some(text) => {
            let body = words(&scan::tokens(text.as_bytes()).collect::<Vec<_>>()).skip(1).collect();
            let value: String =
                text.split_once('=').map_or("1", |(_, value)| value).split_whitespace().collect();
            let parameters = text[name.len()..].split('=').next().unwrap_or_default();
            Event::define(name_of(name), &format!("{parameters}{value}"), body)
        }
        None => Event::Undefine(name_of(name)),
    };
    let placement: String = flags.iter().filter(|it| flags::is_placement(it)).cloned().collect();
    let implied = ["__PIC__", "__pic__", "__PIE__", "__pie__"]
        .map(|name| (name, format!("{name}={placement}")));
    let implied =
        implied.iter().filter(|_| !placement.is_empty()).map(|(name, text)| (*name, Some(&**text)));
    let is_linux = flags.iter().any(|it| it.starts_with("--target=") && it.contains("linux"));
    let implied = implied.chain(is_linux.then_some((GNU_SOURCE, Some(GNU_SOURCE))));
    implied.chain(flags::macros(flags)).map(|it| (0, event(it))).collect()
}

pub fn words<'a>(tokens: &'a [Lexeme<'_>]) -> impl Iterator<Item = NameHash> + 'a {
    tokens.iter().filter(|it| it.kind == scan::LexemeKind::Word).map(|it| name_of(&it.text()))
}

/// What `using` brings in from a library is treated as a macro of this name.
pub fn using(name: &str) -> NameHash {
    name_of(&format!("using {name}"))
}
