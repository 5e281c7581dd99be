//! The program at the head of a command.

use std::path::{Path, PathBuf, is_separator};

use serde::{Deserialize, Serialize};

const LAUNCHERS: &[&str] = &["ccache", "sccache", "distcc", "icecc", "buildcache", "env"];

/// Whose flags and whose tolerance a compiler has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Family {
    Gcc,
    Clang,
    Msvc,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Compiler {
    /// An absolute path, or a bare name to look up in `PATH`.
    pub program: PathBuf,
    /// Going by its name; `c++` may turn out to be Clang when it is asked.
    pub family: Family,
}

impl Compiler {
    /// Parts a command into its compiler and the compiler's arguments.
    pub fn take_from(mut words: Vec<String>, directory: &Path) -> (Compiler, Vec<String>) {
        let programs = || {
            let leading = words.iter().take_while(|word| !word.starts_with(['-', '@'])).enumerate();
            leading.filter(|(_, word)| !is_assignment(word) && !LAUNCHERS.contains(&&*name(word)))
        };
        let known = programs().find(|(_, word)| driver(&name(word)).is_some());
        let (word, flags) = match known.or_else(|| programs().next()) {
            Some((at, word)) => (word.clone(), words.split_off(at + 1)),
            // distcc runs `cc` when it is given no compiler.
            None => ("cc".to_owned(), words),
        };
        let family = match driver(&name(&word)) {
            _ if flags.iter().any(|flag| flag == "--driver-mode=cl") => Family::Msvc,
            Some("cl" | "clang-cl") => Family::Msvc,
            Some("clang" | "clang++" | "icx" | "icpx" | "emcc" | "em++") => Family::Clang,
            _ => Family::Gcc,
        };
        let program = if word.contains(is_separator) { directory.join(word) } else { word.into() };
        (Compiler { program, family }, flags)
    }

    pub fn name(&self) -> String {
        name(&self.program.to_string_lossy())
    }

    /// Whether it is named as GCC, Clang and the drivers that answer like them are.
    pub fn is_recognised(&self) -> bool {
        driver(&self.name()).is_some()
    }

    /// Whether it is Microsoft's own, which has none of the flags that clang-cl shares with Clang.
    pub fn is_cl(&self) -> bool {
        self.name() == "cl"
    }

    pub fn compiles_c_as_cpp(&self) -> bool {
        driver(&self.name()).is_some_and(|driver| driver.ends_with("++") || driver == "icpx")
    }
}

fn is_assignment(word: &str) -> bool {
    word.split_once('=').is_some_and(|(name, _)| !name.contains(['/', '\\']))
}

fn name(word: &str) -> String {
    let name = word.rsplit(['/', '\\']).next().unwrap_or(word).to_ascii_lowercase();
    name.trim_end_matches(".exe").to_owned()
}

/// `g++` of `arm-none-eabi-g++-13.2` or `x86_64-w64-mingw32-g++-posix`.
fn driver(name: &str) -> Option<&'static str> {
    let name = name.trim_end_matches("-posix").trim_end_matches("-win32");
    let name = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.' || c == '-');
    let name = name.trim_end_matches("-mp");
    let drivers = "clang-cl cl clang++ clang g++ gcc c++ cc icpx icx em++ emcc";
    drivers.split(' ').find(|driver| {
        name.strip_suffix(driver).is_some_and(|prefix| prefix.is_empty() || prefix.ends_with('-'))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drivers_are_known_through_prefixes_and_versions() {
        for (word, expected) in [
            ("/opt/bin/arm-none-eabi-g++-13.2", Some("g++")),
            ("x86_64-w64-mingw32-g++-posix", Some("g++")),
            ("clang++-22", Some("clang++")),
            (r"C:\LLVM\Clang-CL.exe", Some("clang-cl")),
            ("nvcc", None),
            ("g++.sh", None),
            ("rm", None),
        ] {
            assert_eq!(driver(&name(word)), expected, "{word}");
        }
    }
}
