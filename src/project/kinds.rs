//! What a file is, going by its name.

use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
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

/// Whether a file is named as one that others include.
pub fn is_header(path: &Path) -> bool {
    matches!(Kind::of(path), Kind::Header | Kind::Fragment)
}

/// Whether a file has one of the extensions for module interfaces.
pub fn is_module_name(path: &Path) -> bool {
    let usual = ["cppm", "ccm", "cxxm", "c++m", "ixx", "mpp", "mxx"];
    path.extension().is_some_and(|end| usual.iter().any(|usual| end.eq_ignore_ascii_case(usual)))
}

impl Kind {
    pub fn of(path: &Path) -> Kind {
        let extension = path.extension().and_then(|text| text.to_str()).unwrap_or_default();
        if extension == "C" {
            return Kind::Source;
        }
        match extension.to_ascii_lowercase().as_str() {
            "cpp" | "cc" | "cxx" | "c++" | "cp" => Kind::Source,
            _ if is_module_name(path) => Kind::Source,
            "h" | "hpp" | "hh" | "hxx" | "h++" | "hp" => Kind::Header,
            "inl" | "ipp" | "tpp" | "tcc" | "txx" | "icc" | "inc" => Kind::Fragment,
            "c" => Kind::C,
            "cu" | "cuh" => Kind::Dialect("CUDA"),
            "hip" => Kind::Dialect("HIP"),
            "m" | "mm" => Kind::Dialect("Objective-C"),
            "s" | "sx" | "asm" => Kind::Assembly,
            _ => Kind::Unknown,
        }
    }

    /// What the value of `-x` makes of a file; nothing for `none`.
    pub fn named(language: &str) -> Option<Kind> {
        Some(match language {
            "none" => return None,
            "c++" | "c++-module" | "c++-cpp-output" => Kind::Source,
            "c++-header" | "c++-user-header" => Kind::Header,
            "c" | "c-header" => Kind::C,
            "cuda" | "cu" => Kind::Dialect("CUDA"),
            "hip" => Kind::Dialect("HIP"),
            "objective-c" | "objective-c++" => Kind::Dialect("Objective-C"),
            "assembler" | "assembler-with-cpp" => Kind::Assembly,
            _ => Kind::Unknown,
        })
    }

    pub fn is_cpp(self) -> bool {
        matches!(self, Kind::Source | Kind::Header | Kind::Fragment)
    }
}
