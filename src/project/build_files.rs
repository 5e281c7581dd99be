//! The C++ standards that a project's build files declare, as far as their text tells.
//!
//! Nothing is evaluated, so a declaration counts under whatever condition it stands.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use regex::{Captures, Regex};

use crate::base::paths::{RealPath, folder_of};
use crate::base::sync::Memo;
use crate::base::text_file::read_text;
use crate::toolchain::standard_year;

/// Build files beside `CMakeLists.txt`. All that they declare holds for their whole folder.
const OTHER_FILES: [&str; 7] = [
    "meson.build",
    "Makefile",
    "makefile",
    "GNUmakefile",
    "configure.ac",
    ".bazelrc",
    "CMakePresets.json",
];

/// A standard, and the file that names it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Declared {
    pub year: u16,
    pub file: PathBuf,
}

#[derive(PartialEq)]
enum AppliesTo {
    Folder,
    Target(String),
    /// A target whose name is in a variable, as in a function or a loop.
    SomeTarget,
}

impl AppliesTo {
    fn target(name: &str) -> AppliesTo {
        if name.contains('$') { AppliesTo::SomeTarget } else { AppliesTo::Target(name.to_owned()) }
    }
}

/// What the build files of one folder say.
#[derive(Default)]
struct FolderBuild {
    standards: Vec<(AppliesTo, Declared)>,
    subfolders: Vec<PathBuf>,
    /// Each with the target that offers it to its users.
    include_folders: Vec<(String, PathBuf)>,
}

impl FolderBuild {
    fn lowest(&self, wanted: impl Fn(&AppliesTo) -> bool) -> Option<Declared> {
        self.standards.iter().filter(|(to, _)| wanted(to)).map(|(_, it)| it).min().cloned()
    }
}

/// Reads the build files of each folder once.
pub struct BuildFiles {
    /// No file above this folder is read.
    top: PathBuf,
    folders: Memo<PathBuf, Arc<FolderBuild>>,
}

impl BuildFiles {
    pub fn new(top: &Path) -> BuildFiles {
        BuildFiles { top: top.to_owned(), folders: Memo::default() }
    }

    /// The lowest standard of the nearest folder, at or above this one, that declares any.
    pub fn for_folder(&self, folder: &Path) -> Option<Declared> {
        self.upwards(folder).find_map(|build| build.lowest(|_| true))
    }

    /// The standard of the CMake target that compiles a source, or else that of its folder. With
    /// neither, the target takes its standard from the libraries that it links, so the lowest holds.
    pub fn for_source(&self, file: &Path, target: Option<&str>) -> Option<Declared> {
        let builds: Vec<_> = self.upwards(folder_of(file)).collect();
        let lowest = |wanted: &dyn Fn(&AppliesTo) -> bool| {
            builds.iter().filter_map(|build| build.lowest(wanted)).min()
        };
        let Some(target) = target else { return self.for_folder(folder_of(file)) };
        let of_folder = |build: &Arc<FolderBuild>| {
            let unnamed = build.lowest(|to| !matches!(to, AppliesTo::Target(_)))?;
            let has_default = build.lowest(|to| *to == AppliesTo::Folder).is_some();
            if has_default { Some(unnamed) } else { build.lowest(|_| true) }
        };
        lowest(&|to| matches!(to, AppliesTo::Target(name) if name == target))
            .or_else(|| builds.iter().find_map(of_folder))
            .or_else(|| lowest(&|_| true))
    }

    /// A folder, and those that its CMake files add to the build, directly or not.
    pub fn folders_from(&self, folder: &Path) -> HashSet<PathBuf> {
        let (mut found, mut pending) = (HashSet::new(), vec![folder.to_owned()]);
        while let Some(folder) = pending.pop() {
            if folder.starts_with(&self.top) && found.insert(folder.clone()) {
                pending.extend_from_slice(&self.of(&folder).subfolders);
            }
        }
        found
    }

    /// The include folders of the targets in a folder, each with its target's standard. A library
    /// of headers alone has no command that names them.
    pub fn include_folders(&self, folder: &Path) -> Vec<(PathBuf, Declared)> {
        let build = self.of(folder);
        let with_standard = |(target, folder): &(String, PathBuf)| {
            Some((folder.clone(), build.lowest(|to| *to == AppliesTo::target(target))?))
        };
        build.include_folders.iter().filter_map(with_standard).collect()
    }

    fn upwards<'a>(&'a self, folder: &'a Path) -> impl Iterator<Item = Arc<FolderBuild>> + 'a {
        folder.ancestors().take_while(|it| it.starts_with(&self.top)).map(|it| self.of(it))
    }

    fn of(&self, folder: &Path) -> Arc<FolderBuild> {
        self.folders.get(folder, || {
            let mut reader = CmakeReader { folder, ..CmakeReader::new(&self.top) };
            reader.read(&folder.join("CMakeLists.txt"));
            let mut build = reader.build;
            for file in OTHER_FILES.map(|name| folder.join(name)) {
                for year in years_in(&without_comments(&file)) {
                    build
                        .standards
                        .push((AppliesTo::Folder, Declared { year, file: file.clone() }));
                }
            }
            Arc::new(build)
        })
    }
}

fn regex(pattern: &str) -> Regex {
    Regex::new(pattern).expect("the pattern is valid")
}

/// Empty if the file cannot be read.
fn without_comments(file: &Path) -> String {
    static STRING_OR_COMMENT: LazyLock<Regex> =
        LazyLock::new(|| regex(r#"(?s)("[^"\n]*")|#\[=*\[.*?\]=*\]|#[^\n]*"#));
    let Ok(text) = read_text(file) else { return String::new() };
    STRING_OR_COMMENT.replace_all(&text, "$1").into_owned()
}

/// The standards that a text names, in the spelling of any build system.
fn years_in(text: &str) -> Vec<u16> {
    static NAMED: LazyLock<Regex> = LazyLock::new(|| {
        let cmake = r#"CXX_STANDARD[ \t\r\n":]+|cxx_std_"#;
        let flag = r#"std'? *[=:] *'?(?:c|gnu|vc)\+\+"#;
        let autoconf = r"AX_CXX_COMPILE_STDCXX(?:_|\( *\[?)";
        regex(&format!("(?:{cmake}|{flag}|{autoconf})(98|03|0x|1[147yz]|2[036abc])"))
    });
    if text.is_empty() {
        return Vec::new();
    }
    NAMED.captures_iter(text).map(|found| standard_year(&found[1])).collect()
}

/// Reads a `CMakeLists.txt`, and the project's files that it includes.
struct CmakeReader<'a> {
    top: &'a Path,
    folder: &'a Path,
    /// The first value of each variable that is set to a single word.
    variables: HashMap<String, String>,
    files_read: HashSet<PathBuf>,
    build: FolderBuild,
}

impl<'a> CmakeReader<'a> {
    fn new(top: &'a Path) -> CmakeReader<'a> {
        let (variables, files_read, build) = Default::default();
        CmakeReader { top, folder: top, variables, files_read, build }
    }

    fn read(&mut self, file: &Path) {
        static COMMAND: LazyLock<Regex> =
            LazyLock::new(|| regex(r"([A-Za-z0-9_]+)[ \t]*\(([^)]*)\)"));
        static VARIABLE: LazyLock<Regex> = LazyLock::new(|| regex(r"\$\{([A-Za-z0-9_]+)\}"));
        if !file.is_file() || !self.files_read.insert(RealPath::of(file).into()) {
            return;
        }
        for (_, [name, text]) in
            COMMAND.captures_iter(&without_comments(file)).map(|it| it.extract())
        {
            let text = VARIABLE.replace_all(text, |found: &Captures| {
                self.variables.get(&found[1]).map_or(&found[0], String::as_str).to_owned()
            });
            self.command(&name.to_ascii_lowercase(), &text, file);
        }
    }

    fn command(&mut self, name: &str, text: &str, file: &Path) {
        const LONGEST_VALUE: usize = 100;
        let words: Vec<&str> = text.split_whitespace().map(|word| word.trim_matches('"')).collect();
        let Some(&first) = words.first() else { return };
        let value = match (name, &words[..]) {
            ("project", _) => Some(("PROJECT_NAME", first)),
            ("set", [_, value] | [_, value, "CACHE", ..]) => Some((first, *value)),
            _ => None,
        };
        if let Some((variable, value)) = value.filter(|(_, value)| value.len() < LONGEST_VALUE) {
            self.variables.entry(variable.to_owned()).or_insert(value.to_owned());
        }
        let before_properties =
            || words.iter().take_while(|it| !it.starts_with("PROPERT")).copied();
        let targets: Vec<&str> = match name {
            "include" => return self.include(first),
            "add_subdirectory" if !first.contains('$') => {
                return self.build.subfolders.push(RealPath::of(self.folder.join(first)).into());
            }
            "target_include_directories" => {
                let folders = words[1..].iter().filter_map(|word| self.source_folder(word));
                let folders: Vec<_> = folders.map(|folder| (first.to_owned(), folder)).collect();
                return self.build.include_folders.extend(folders);
            }
            "set" | "list" | "string" | "add_compile_options" | "add_definitions" => Vec::new(),
            "target_compile_features" | "target_compile_options" => vec![first],
            "set_target_properties" | "set_property" => before_properties().collect(),
            _ => return,
        };
        // The single features, such as `cxx_constexpr`, are nearly all those of C++11.
        let has_features = name == "target_compile_features" && text.contains(" cxx_");
        let by_features = (has_features && !text.contains("cxx_std_")).then_some(2011);
        let Some(year) = years_in(text).into_iter().min().or(by_features) else { return };
        for to in targets
            .iter()
            .map(|name| AppliesTo::target(name))
            .chain(targets.is_empty().then_some(AppliesTo::Folder))
        {
            self.build.standards.push((to, Declared { year, file: file.to_owned() }));
        }
    }

    /// The folder that a word such as `$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>` names.
    fn source_folder(&self, word: &str) -> Option<PathBuf> {
        let word = word.trim_start_matches("$<BUILD_INTERFACE:").trim_end_matches('>');
        let (start, path) = match word.split_once('}') {
            Some((variable, path)) if variable.contains("CURRENT") => (self.folder, path),
            Some((_, path)) => (self.top, path),
            None => (self.folder, word),
        };
        let folder = start.join(path.trim_start_matches('/'));
        let is_known =
            !word.starts_with('$') || word.contains("SOURCE_DIR}") || word.contains("LIST_DIR}");
        (is_known && folder.is_dir()).then(|| RealPath::of(folder).into())
    }

    /// `name` is a path, perhaps after a variable for some folder, or a module in `cmake/`.
    fn include(&mut self, name: &str) {
        let path = name.rsplit_once("}/").map_or(name, |(_, path)| path);
        for folder in [self.folder, self.top] {
            let places = [folder.join(path), folder.join(format!("cmake/{path}.cmake"))];
            if let Some(file) = places.iter().find(|it| it.starts_with(self.top) && it.is_file()) {
                return self.read(file);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    /// The standard of `sub/a.cpp` in the target `t`.
    fn year(files: &[(&str, &str)]) -> Option<u16> {
        let top = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let file = top.path().join(name);
            fs::create_dir_all(folder_of(&file)).and_then(|()| fs::write(file, text)).unwrap();
        }
        let declared =
            BuildFiles::new(top.path()).for_source(&top.path().join("sub/a.cpp"), Some("t"));
        declared.map(|it| it.year)
    }

    #[test]
    fn each_spelling_of_a_standard_is_read_and_no_mere_mention() {
        for (name, text, expected) in [
            (
                "CMakeLists.txt",
                "if(A)\nset(CMAKE_CXX_STANDARD 20)\nelse()\nSET (CMAKE_CXX_STANDARD \"14\")",
                2014,
            ),
            ("CMakeLists.txt", "set(S 98 CACHE STRING \"\")\nset(CMAKE_CXX_STANDARD ${S})", 1998),
            ("CMakeLists.txt", "set(CMAKE_CXX_FLAGS \"${CMAKE_CXX_FLAGS} -std=c++0x\")", 2011),
            ("CMakeLists.txt", "target_compile_features(t PUBLIC cxx_constexpr)", 2011),
            ("CMakeLists.txt", "set_property(TARGET u t PROPERTY\r\n CXX_STANDARD\r\n 17)", 2017),
            (
                "CMakeLists.txt",
                "# set(CMAKE_CXX_STANDARD 98)\n#[[\nset(CMAKE_CXX_STANDARD 98)\n]]\n\
                if(cxx_std_11 IN_LIST A)\nmessage(\"# cxx_std_11\")\nset(CMAKE_CXX_STANDARD 17)",
                2017,
            ),
            ("meson.build", "project('p', 'cpp', default_options: ['cpp_std=gnu++14'])", 2014),
            ("meson.build", "project('p', default_options: {'cpp_std': 'c++17'})", 2017),
            ("CMakePresets.json", r#"{ "cacheVariables": { "CMAKE_CXX_STANDARD": "14" } }"#, 2014),
            ("Makefile", "# -std=c++98\nCXXFLAGS += -std=c++1y", 2014),
            ("configure.ac", "AX_CXX_COMPILE_STDCXX([11], [noext])", 2011),
        ] {
            assert_eq!(year(&[(name, text)]), Some(expected), "{text}");
        }
        assert_eq!(
            year(&[("CMakeLists.txt", "include(CMakeLists.txt)\nset(C_STANDARD 11)")]),
            None
        );
        let included = ("cmake/Flags.cmake", "add_compile_options(-std=c++11)");
        assert_eq!(year(&[("CMakeLists.txt", "include(Flags)"), included]), Some(2011));
    }

    #[test]
    fn a_target_has_its_own_standard_or_its_folders_or_that_of_the_libraries() {
        let library = "target_compile_features(lib PUBLIC cxx_std_11)\n";
        for (top, below, expected) in [
            ("project(t)\ntarget_compile_features(${PROJECT_NAME} PRIVATE cxx_std_20)", "", 2020),
            ("set(CMAKE_CXX_STANDARD 17)", "", 2017),
            ("", "set(CMAKE_CXX_STANDARD 20)", 2020),
            ("", "target_compile_features(${test} PRIVATE cxx_std_20)", 2020),
            ("target_compile_features(${test} PRIVATE cxx_std_20)", "", 2011),
            ("", "set_target_properties(other PROPERTIES CXX_STANDARD 20)", 2011),
        ] {
            let files =
                [("CMakeLists.txt", &*format!("{library}{top}")), ("sub/CMakeLists.txt", below)];
            assert_eq!(year(&files), Some(expected), "{top} {below}");
        }
    }
}
