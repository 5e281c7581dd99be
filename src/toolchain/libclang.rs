//! Finding libclang and its builtin headers, without loading the library.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use serde::{Deserialize, Serialize};

use crate::base::paths::{RealPath, children, expand};

const OLDEST: u32 = 19;

/// Apple numbers its releases on its own; this is the one based on LLVM 19.
const OLDEST_APPLE: u32 = 17;

const INSTALL: &str = "install one of these, or point LIBCLANG_PATH at a libclang:
  Debian, Ubuntu  apt install libclang1-22 libclang-common-22-dev (or another version from 19 on)
  Fedora          dnf install clang-libs
  macOS           brew install llvm
  Windows         winget install LLVM.LLVM
  any system      pip install libclang-ng, in the Python environment that holds uncute";

const SYSTEM_FOLDERS: &[&str] = &[
    "/usr/lib/llvm-*/lib",
    "/usr/lib64",
    "/usr/lib",
    "/usr/lib64/llvm*/lib*",
    "/usr/lib/llvm*/lib",
    "/usr/lib/llvm/*/lib*",
    "/usr/local/lib",
    "/usr/local/llvm*/lib",
    "/opt/homebrew/opt/llvm*/lib",
    "/usr/local/opt/llvm*/lib",
    "/home/linuxbrew/.linuxbrew/opt/llvm*/lib",
    "/opt/local/libexec/llvm-*/lib",
    "/Library/Developer/CommandLineTools/usr/lib",
    "/Applications/Xcode*.app/Contents/Developer/Toolchains/XcodeDefault.xctoolchain/usr/lib",
    "C:/Program Files/LLVM/bin",
    "C:/Program Files/Microsoft Visual Studio/*/*/VC/Tools/Llvm/x64/bin",
];

/// Where a Python environment keeps its packages, seen from the folder above its programs.
const PACKAGE_FOLDERS: &[&str] = &[
    "lib*/py*/*-packages",
    "lib/python3/dist-packages",
    "Lib/site-packages",
    "site-packages",
    ".",
];

/// A libclang that can be used, with the builtin headers of the same version.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Libclang {
    pub library: RealPath,
    /// The value for `-resource-dir`.
    pub resource_dir: PathBuf,
    /// LLVM's major version, where the installation tells it.
    pub major: Option<u32>,
}

impl Libclang {
    /// `LIBCLANG_PATH`, else the wheel beside this program, else the system's newest.
    pub fn find() -> Result<Libclang> {
        if let Some(path) = chosen() {
            return Libclang::at(&path)
                .with_context(|| format!("LIBCLANG_PATH is {}", path.display()));
        }
        if let Some(wheel) = env::current_exe().ok().and_then(|program| wheel_beside(&program)) {
            return Ok(wheel);
        }
        newest(system_folders())
    }

    /// The system's newest that is `wanted`, unless the user chose one.
    pub fn other(wanted: impl Fn(&Libclang) -> bool) -> Option<Libclang> {
        let folders = system_folders().filter(|_| chosen().is_none());
        let usable = folders.filter_map(|folder| newest([folder]).ok()).filter(wanted);
        usable.max_by_key(|libclang| libclang.major)
    }

    pub fn is_wheel(&self) -> bool {
        self.resource_dir.ends_with("native/resource")
    }

    /// A path of the library, in its installation's own folder if that has a link to it. clang-sys
    /// lists the folder several times before it loads, and a system's has thousands of files.
    pub fn path_to_load(&self) -> PathBuf {
        let link = self.resource_dir.ancestors().nth(2).zip(self.library.file_name());
        let link = link.map(|(folder, name)| folder.join(name));
        let is_the_library = |link: &PathBuf| RealPath::of(link) == self.library;
        link.filter(is_the_library).unwrap_or_else(|| self.library.to_path_buf())
    }

    /// A program of the same version, such as `clang++`.
    pub fn tool(&self, name: &str) -> Option<PathBuf> {
        let beside =
            self.resource_dir.ancestors().nth(3).map(|prefix| prefix.join("bin").join(name));
        let versioned = self.major.map(|major| PathBuf::from(format!("{name}-{major}")));
        beside.into_iter().chain(versioned).find_map(|program| which::which(program).ok())
    }

    fn at(path: &Path) -> Result<Libclang> {
        if path.is_dir() {
            return newest([path.to_owned(), path.join("lib"), path.join("bin")]);
        }
        Libclang::inspect(path).map_err(|error| anyhow!("{error:#}; {INSTALL}"))
    }

    fn inspect(path: &Path) -> Result<Libclang> {
        let shown = path.display();
        let library = RealPath::existing(path).with_context(|| format!("cannot read {shown}"))?;
        let named = version_in(&library).or_else(|| wheel_version(&library));
        let apple = library.iter().any(|part| part == "Developer");
        let headers = builtin_headers(path, named).or_else(|| builtin_headers(&library, named));
        let major = named.or_else(|| version_in(headers.as_ref()?));
        if let Some(major) =
            major.filter(|&major| major < if apple { OLDEST_APPLE } else { OLDEST })
        {
            bail!("{shown} is version {major}, and uncute needs libclang {OLDEST} or later");
        }
        let resource_dir = headers.ok_or_else(|| {
            let package = major.map(|major| format!(" (Debian: libclang-common-{major}-dev)"));
            anyhow!("the builtin headers of {shown} are missing{}", package.unwrap_or_default())
        })?;
        Ok(Libclang { library, resource_dir, major: major.filter(|_| !apple) })
    }
}

fn chosen() -> Option<PathBuf> {
    env::var_os("LIBCLANG_PATH").filter(|path| !path.is_empty()).map(PathBuf::from)
}

fn system_folders() -> impl Iterator<Item = PathBuf> {
    // Those of another system are relative here, and could lead into the project.
    let patterns = SYSTEM_FOLDERS.iter().filter(|pattern| Path::new(pattern).is_absolute());
    let system = patterns.flat_map(|pattern| expand(Path::new(""), pattern));
    let on_path = which::which("clang").ok().and_then(|clang| RealPath::existing(clang).ok());
    let programs = on_path.and_then(|clang| Some(clang.parent()?.to_owned()));
    system.chain(programs.into_iter().flat_map(|folder| [folder.with_file_name("lib"), folder]))
}

/// The best library in these folders; of two with one version, the earlier.
fn newest(folders: impl IntoIterator<Item = PathBuf>) -> Result<Libclang> {
    let libraries = folders.into_iter().flat_map(|folder| children(&folder, is_libclang));
    let (usable, unusable): (Vec<_>, Vec<_>) =
        libraries.map(|library| Libclang::inspect(&library)).partition(Result::is_ok);
    let best = usable.into_iter().flatten().rev().max_by_key(|libclang| libclang.major);
    best.ok_or_else(|| match unusable.into_iter().rev().find_map(Result::err) {
        Some(error) => anyhow!("{error:#}; {INSTALL}"),
        None => anyhow!("cannot find libclang {OLDEST} or later; {INSTALL}"),
    })
}

fn wheel_beside(program: &Path) -> Option<Libclang> {
    let environment = RealPath::existing(program).ok()?.parent()?.parent()?.to_owned();
    let packages = PACKAGE_FOLDERS.iter().flat_map(|pattern| expand(&environment, pattern));
    newest(packages.map(|folder| folder.join("clang/native"))).ok()
}

/// Not `libclang-cpp.so` or `libclang_rt.asan.so`, which are other libraries.
fn is_libclang(name: &str) -> bool {
    let Some(rest) = name.strip_prefix("libclang") else { return false };
    let rest = rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '-' || c == '.');
    matches!(rest.split('.').next(), Some("so" | "dylib" | "dll"))
}

/// The first number in a file's name.
fn version_in(path: &Path) -> Option<u32> {
    let name = path.file_name()?.to_str()?;
    name.split(|c: char| !c.is_ascii_digit()).find_map(|digits| digits.parse().ok())
}

fn wheel_version(library: &Path) -> Option<u32> {
    let native = library.parent().filter(|folder| folder.ends_with("clang/native"))?;
    version_in(expand(native.parent()?.parent()?, "libclang_ng-*.dist-info").last()?)
}

fn builtin_headers(library: &Path, major: Option<u32>) -> Option<PathBuf> {
    let folder = library.parent()?;
    let debian = major.map(|major| format!("../llvm-{major}/lib/clang/*"));
    let places = ["clang/*", "../lib/clang/*", "../lib64/clang/*"].into_iter();
    let versioned = places.chain(debian.as_deref()).flat_map(|pattern| expand(folder, pattern));
    let matching = versioned.filter(|found| major.is_none() || version_in(found) == major);
    let complete = |found: &PathBuf| found.join("include/stddef.h").is_file();
    let wheel = Some(folder.join("resource")).filter(complete);
    let best = wheel.or_else(|| matching.filter(complete).max_by_key(|found| version_in(found)))?;
    Some(RealPath::of(best).into())
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    fn tree(files: &[&str]) -> (tempfile::TempDir, PathBuf) {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().canonicalize().unwrap();
        for file in files {
            fs::create_dir_all(root.join(file).parent().unwrap()).unwrap();
            fs::write(root.join(file), "").unwrap();
        }
        (folder, root)
    }

    #[test]
    fn the_newest_complete_installation_wins() {
        let (_keep, root) = tree(&[
            "lib/x86_64-linux-gnu/libclang-19.so.19",
            "lib/x86_64-linux-gnu/libclang-20.so.20",
            "lib/x86_64-linux-gnu/libclang-21.so.21",
            "lib/x86_64-linux-gnu/libclang-cpp.so.22",
            "lib/llvm-19/lib/clang/19/include/stddef.h",
            "lib/llvm-20/lib/clang/20/include/stddef.h",
            "lib/llvm-22/lib/clang/22/include/stddef.h",
        ]);
        let found = Libclang::at(&root.join("lib/x86_64-linux-gnu")).unwrap();
        assert_eq!(found.major, Some(20));
        assert_eq!(found.resource_dir, root.join("lib/llvm-20/lib/clang/20"));
    }

    #[test]
    fn fedora_homebrew_xcode_and_windows_layouts_are_understood() {
        for (library, headers, major) in [
            ("lib64/libclang.so.20.1.8", "lib/clang/20", Some(20)),
            ("opt/llvm/lib/libclang.dylib", "opt/llvm/lib/clang/21", Some(21)),
            ("LLVM/bin/libclang.dll", "LLVM/lib/clang/22", Some(22)),
            ("Developer/usr/lib/libclang.dylib", "Developer/usr/lib/clang/17", None),
        ] {
            let (_keep, root) = tree(&[library, &format!("{headers}/include/stddef.h")]);
            let expected = Libclang {
                library: RealPath::of(root.join(library)),
                resource_dir: root.join(headers),
                major,
            };
            assert_eq!(Libclang::at(&root.join(library)).unwrap(), expected);
        }
    }

    #[test]
    fn the_wheel_is_found_from_the_program() {
        let (_keep, root) = tree(&[
            "bin/uncute",
            "lib/python3.12/site-packages/clang/native/libclang.so",
            "lib/python3.12/site-packages/clang/native/resource/include/stddef.h",
            "lib/python3.12/site-packages/libclang_ng-21.1.0.dist-info/RECORD",
        ]);
        let found = wheel_beside(&root.join("bin/uncute")).unwrap();
        assert_eq!(found.major, Some(21));
        assert!(found.resource_dir.ends_with("native/resource"));
    }

    #[test]
    fn what_is_wrong_is_named_with_what_to_install() {
        let (_keep, root) = tree(&["old/libclang-14.so.1", "bare/libclang-20.so.1", "none/a"]);
        for (folder, cause) in [
            ("old", "is version 14"),
            ("bare", "libclang-common-20-dev"),
            ("none", "cannot find libclang 19"),
            ("missing", "cannot read"),
        ] {
            let message = Libclang::at(&root.join(folder)).unwrap_err().to_string();
            assert!(message.contains(cause) && message.contains("apt install"), "{message}");
        }
    }
}
