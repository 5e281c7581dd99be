//! How cl and clang-cl are called, and what they print.
//!
//! Flags start with `-` and have their values joined, so that no path reads as a flag.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use regex::Regex;

use super::compilation::Compilation;
use super::error::CompilerError;
use super::gnu;
use super::mirror::Mirror;
use crate::base::source::Sources;

/// A command that writes no file, and lists the files that it includes.
pub fn command(what: &Compilation, mirror: &Mirror) -> Command {
    let joined = |flag: &str, path: &Path| OsString::from_iter([flag.as_ref(), path.as_os_str()]);
    let mut command = Command::new(&what.driver.program);
    // English, where that language is installed.
    command.env("VSLANG", "1033").env("CCACHE_DISABLE", "1");
    command.args(["-nologo", "-Zs", "-showIncludes"]).args(&what.flags).args(&what.switches);
    for (flag, path) in mirror.flag_paths(&what.paths) {
        let flag = match flag {
            "-I" | "-iquote" => "-I",
            "-isystem" | "-idirafter" => "-external:I",
            "-include" | "-imacros" => "-FI",
            _ => continue,
        };
        command.arg(joined(flag, &path));
    }
    command.args(&what.driver.arguments);
    let main = if what.flags.iter().any(|flag| flag == "-TC") { "-Tc" } else { "-Tp" };
    match &what.header {
        Some(header) => command
            .arg(joined("-FI", &mirror.file(header)))
            .arg(joined(main, gnu::BLANK_FILE.as_ref())),
        None => command.arg(joined(main, &mirror.file(&what.unit))),
    };
    command
}

/// Each follows `Note: including file:`, or those words in another language.
pub fn included_files(output: &str) -> impl Iterator<Item = &Path> {
    output.lines().filter_map(|line| Some(Path::new(line.splitn(3, ": ").nth(2)?.trim_start())))
}

pub fn errors(output: &str, mirror: &Mirror, sources: &Sources) -> Vec<CompilerError> {
    static LINE: LazyLock<Regex> = LazyLock::new(|| {
        let place = r"^(\S.*?)(?:\((\d+)(?:,(\d+))?\))? ?";
        Regex::new(&format!(r"{place}: (?:fatal |Command line )?(error|warning|note):? (.*)$"))
            .expect("the pattern is valid")
    });
    // Under /WX, cl's error says only that the warning on the next line counts as one.
    static FATAL_WARNING: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r": error C2220: .*\n.*?: warning ").expect("the pattern is valid")
    });
    gnu::errors_matching(&LINE, &FATAL_WARNING.replace_all(output, ": error "), mirror, sources)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::paths::RealPath;

    #[test]
    fn the_messages_of_cl_are_read() {
        let folder = tempfile::tempdir().unwrap();
        let file = RealPath::of(folder.path().join("a (1).h"));
        std::fs::write(&file, "one\r\ntwo\r\n").unwrap();
        let output = "a.cpp\r\n\
            Hinweis: Einlesen der Datei:  FILE\r\n\
            FILE(1): error C2220: the following warning is treated as an error\r\n\
            FILE(1): warning C4100: 'x': unreferenced formal parameter\r\n\
            FILE(1): warning C4101: 'y': unreferenced local variable\r\n\
            FILE(2,3): error C2065: 'z': undeclared identifier\r\n\
            FILE(1): note: see declaration of 'f'\r\n\
            cl : Command line error D8021 : invalid numeric argument '/Wx'\r\n";
        let output = output.replace("FILE", file.to_str().unwrap());
        assert_eq!(included_files(&output).next(), Some(file.as_path()));
        let errors = errors(&output, &Mirror::of_disk(), &Sources::default());
        let found =
            errors.iter().map(|it| (&*it.message, it.places.iter().map(|at| at.start).collect()));
        let expected = [
            ("C4100: 'x': unreferenced formal parameter", vec![0]),
            ("C2065: 'z': undeclared identifier", vec![7, 0]),
            ("D8021 : invalid numeric argument '/Wx'", vec![]),
        ];
        assert_eq!(Vec::from_iter(found), expected);
    }
}
