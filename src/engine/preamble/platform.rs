//! What the plan knows of the platform's headers. Those may be included in any order.

use std::path::Path;

const C_AND_POSIX: &[&str] = &[
    "assert", "ctype", "dirent", "dlfcn", "errno", "fcntl", "fenv", "float", "inttypes", "limits",
    "locale", "math", "netdb", "poll", "pthread", "regex", "sched", "setjmp", "signal", "stdarg",
    "stdbool", "stddef", "stdint", "stdio", "stdlib", "string", "strings", "syslog", "time",
    "unistd", "wchar", "wctype",
];

/// The library that a system header's name points to; `None` for the platform.
pub fn library_of(name: &str) -> Option<String> {
    let first = name.split(['/', '.']).next().unwrap_or(name);
    let is_platform = match name.contains('/') {
        true => ["sys", "arpa", "netinet", "bits"].contains(&first),
        false if name.contains('.') => C_AND_POSIX.contains(&first),
        false => name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_'),
    };
    (!is_platform).then(|| first.to_lowercase())
}

/// Whether a macro of this name is likely to change the platform's headers.
pub fn is_configured_by(name: &str, has_libcxx: bool) -> bool {
    let library = if has_libcxx { "_LIBCPP" } else { "_GLIBCXX" };
    let starts = [library, "__STDC", "_FILE_OFFSET", "_TIME_BITS"];
    name == "NDEBUG"
        || (name.starts_with('_') && name.ends_with("_SOURCE"))
        || starts.iter().any(|start| name.starts_with(start))
}

/// Whether a system header is one of the platform's, by its path.
pub fn owns(header: &Path) -> bool {
    let folders = ["c++", "bits", "sys", "linux", "asm", "asm-generic", "arpa", "netinet"];
    let is_c_header = header.parent().is_some_and(|folder| folder.ends_with("include"))
        && header.file_stem().is_some_and(|stem| C_AND_POSIX.iter().any(|name| stem == *name));
    is_c_header
        || header
            .iter()
            .rev()
            .take_while(|part| *part != "include")
            .any(|part| folders.iter().any(|name| part == *name))
}
