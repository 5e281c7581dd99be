//! What a file is, going by its name.

use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FileKind {
    Source,
    Header,
    /// Text that only makes sense where it is included.
    Fragment,
    C,
    /// A language that holds C++ and is not checked.
    Dialect(&'static str),
    Assembly,
    Unknown,
}

const SOURCES: &[&str] = &["cpp", "cc", "cxx", "c++", "cp"];
const MODULE_INTERFACES: &[&str] = &["cppm", "ccm", "cxxm", "c++m", "ixx", "mpp", "mxx"];
const HEADERS: &[&str] = &["h", "hpp", "hh", "hxx", "h++", "hp"];
const FRAGMENTS: &[&str] = &["inl", "ipp", "tpp", "tcc", "txx", "icc", "inc"];

/// Whether a file is named as one that others include.
pub fn is_header(path: &Path) -> bool {
    matches!(FileKind::of(path), FileKind::Header | FileKind::Fragment)
}

/// Whether a file is named as a C++ source or header.
pub fn is_cpp(path: &Path) -> bool {
    FileKind::of(path).is_cpp()
}

/// Whether a file has one of the extensions for module interfaces.
pub fn is_module_name(path: &Path) -> bool {
    let Some(end) = path.extension() else { return false };
    MODULE_INTERFACES.iter().any(|usual| end.eq_ignore_ascii_case(usual))
}

impl FileKind {
    pub fn of(path: &Path) -> FileKind {
        let extension = path.extension().and_then(|text| text.to_str()).unwrap_or_default();
        if extension == "C" {
            return FileKind::Source;
        }
        match extension.to_ascii_lowercase().as_str() {
            end if SOURCES.contains(&end) || MODULE_INTERFACES.contains(&end) => FileKind::Source,
            end if HEADERS.contains(&end) => FileKind::Header,
            end if FRAGMENTS.contains(&end) => FileKind::Fragment,
            "c" => FileKind::C,
            "cu" | "cuh" => FileKind::Dialect("CUDA"),
            "hip" => FileKind::Dialect("HIP"),
            "m" | "mm" => FileKind::Dialect("Objective-C"),
            "s" | "sx" | "asm" => FileKind::Assembly,
            _ => FileKind::Unknown,
        }
    }

    /// What the value of `-x` makes of a file; nothing for `none`.
    pub fn named(language: &str) -> Option<FileKind> {
        Some(match language {
            "none" => return None,
            "c++" | "c++-module" | "c++-cpp-output" => FileKind::Source,
            "c++-header" | "c++-user-header" => FileKind::Header,
            "c" | "c-header" => FileKind::C,
            "cuda" | "cu" => FileKind::Dialect("CUDA"),
            "hip" => FileKind::Dialect("HIP"),
            "objective-c" | "objective-c++" => FileKind::Dialect("Objective-C"),
            "assembler" | "assembler-with-cpp" => FileKind::Assembly,
            _ => FileKind::Unknown,
        })
    }

    pub fn is_cpp(self) -> bool {
        matches!(self, FileKind::Source | FileKind::Header | FileKind::Fragment)
    }

    pub fn holds_cpp(self) -> bool {
        self.is_cpp() || matches!(self, FileKind::Dialect(_))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_hooks_get_every_kind_of_cpp_file_and_no_other() {
        let hooks = include_str!("../../.pre-commit-hooks.yaml");
        let patterns: Vec<_> =
            hooks.lines().filter_map(|it| it.strip_prefix("  files: ")).collect();
        assert_eq!(patterns.len(), hooks.matches("- id:").count());
        let others = ["C", "c", "cu", "mm", "s", "cppx", "txt"];
        for end in [SOURCES, MODULE_INTERFACES, HEADERS, FRAGMENTS, &others].concat() {
            for name in [format!("a.{end}"), format!("a.{}", end.to_uppercase())] {
                for pattern in &patterns {
                    let gets =
                        regex::Regex::new(pattern.trim_matches('\'')).unwrap().is_match(&name);
                    assert_eq!(gets, FileKind::of(name.as_ref()).is_cpp(), "{name}");
                }
            }
        }
    }
}
