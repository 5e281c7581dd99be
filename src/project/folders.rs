//! What a folder is, going by its name and by the files in it.

use std::path::{Path, PathBuf};

use crate::base::paths::{RealPath, name_of};
use crate::base::text_file::{read_json, read_text};

const BUILD_FILES: &[&str] = &["CMakeLists.txt", "meson.build", "Makefile", "configure.ac"];
const BUILD_MARKS: &[&str] = &["CMakeCache.txt", "meson-private"];

/// Folders that tools fill, wherever they are.
const FILLED_BY_TOOLS: &[&str] =
    &["_deps", "CMakeFiles", "vcpkg_installed", "node_modules", ".pixi", ".conan2", ".pio"];

/// Names of folders for other people's code, in lower case and without punctuation.
const VENDORED: &str = "3rd 3party bundled dependencies deps extern external externals extlib \
    extlibs pods submodules subprojects vendor vendored vendors";

/// The same, for names that may go on, as `ThirdPartyLibs` does.
const VENDORED_STARTS: [&str; 2] = ["thirdpart", "3rdpart"];

pub fn has_build_file(folder: &Path) -> bool {
    BUILD_FILES.iter().any(|name| folder.join(name).is_file())
}

/// Whether a folder is marked as the top of a project, or of a part with a build file of its own.
pub fn is_top(folder: &Path) -> bool {
    has_build_file(folder) || [".git", "uncute.toml"].iter().any(|name| folder.join(name).exists())
}

/// Whether a folder is named as a part of a project, and so is not its top.
pub fn is_source_name(name: &str) -> bool {
    ["src", "source", "lib", "test", "tests"].contains(&name)
}

pub fn looks_like_a_project(folder: &Path) -> bool {
    let system = folder.parent().is_none() || folder.join("include/stdio.h").exists();
    has_build_file(folder) || (folder.join("include").is_dir() && !system)
}

pub fn is_build_folder(folder: &Path) -> bool {
    BUILD_MARKS.iter().any(|name| folder.join(name).exists())
}

pub fn is_build_name(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    let mut words = name.split(['-', '_', '.']);
    name == "out" || words.any(|word| matches!(word, "build" | "builds" | "builddir"))
}

/// A build folder that is not also a source folder, or an installed environment.
pub fn is_foreign(folder: &Path) -> bool {
    FILLED_BY_TOOLS.contains(&name_of(folder))
        || name_of(folder).ends_with("_autogen")
        || (is_build_folder(folder) && !folder.join("CMakeLists.txt").exists())
        || folder.join("pyvenv.cfg").exists()
}

/// The source folder that CMake or Meson recorded in a build folder.
pub fn source_folder(build: &Path) -> Option<PathBuf> {
    let cmake = read_text(&build.join("CMakeCache.txt")).ok().and_then(|cache| {
        cache.lines().find_map(|l| Some(l.strip_prefix("CMAKE_HOME_DIRECTORY:INTERNAL=")?.into()))
    });
    let meson = || {
        let info: serde_json::Value = read_json(&build.join("meson-info/meson-info.json"))?;
        Some(PathBuf::from(info["directories"]["source"].as_str()?))
    };
    RealPath::existing(cmake.or_else(meson)?).ok().map(PathBuf::from)
}

/// The folders that the `.gitmodules` in a folder lists.
pub fn submodules_of(folder: &Path) -> Vec<PathBuf> {
    let text = read_text(&folder.join(".gitmodules")).unwrap_or_default();
    let settings = text.lines().filter_map(|line| line.split_once('='));
    let paths = settings.filter(|(key, _)| key.trim() == "path");
    paths.map(|(_, path)| folder.join(path.trim().trim_matches('"'))).collect()
}

/// `path` and the folders above it that are below `top`.
pub fn below<'a>(path: &'a Path, top: &'a Path) -> impl Iterator<Item = &'a Path> {
    path.ancestors().take_while(move |part| *part != top && part.starts_with(top))
}

/// Whether the way from `top` to `path` leads through a folder named for other people's code.
pub fn is_vendored(path: &Path, top: &Path) -> bool {
    below(path, top).any(|folder| {
        let name = name_of(folder).to_ascii_lowercase().replace(['-', '_', ' '], "");
        let name = name.trim_start_matches('.');
        VENDORED.split(' ').any(|usual| usual == name)
            || (VENDORED_STARTS.iter().any(|start| name.starts_with(start)) && !name.contains('.'))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vendored_folders_are_known_in_their_usual_spellings() {
        let vendored =
            |path: &str| is_vendored(&Path::new("/vendor/p").join(path), "/vendor/p".as_ref());
        for folder in
            ["3rd-party", "3rdParty", "Third Party", "ThirdPartyLibs", ".deps", "a/Extern"]
        {
            assert!(vendored(&format!("{folder}/x.h")), "{folder}");
        }
        for file in ["x.h", "third_party_notices.h", "vendor.h", "externalize/x.h", "ext/x.h"] {
            assert!(!vendored(file), "{file}");
        }
    }
}
