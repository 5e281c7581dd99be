//! The modules `std` and `std.compat`, from the manifest of the standard library.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::flags;
use crate::base::paths::{RealPath, expand, folder_of, name_of};
use crate::base::text_file::read_json;
use crate::toolchain::command::{Command, Compiler, Family};
use crate::toolchain::query::Toolchains;
use crate::toolchain::unit::Unit;

#[derive(Deserialize)]
struct Manifest {
    modules: Vec<Module>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Module {
    logical_name: String,
    source_path: PathBuf,
    #[serde(default)]
    local_arguments: Arguments,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
struct Arguments {
    system_include_directories: Vec<PathBuf>,
}

/// The unit for a module of the standard library that `importer` uses.
pub fn standard_module(name: &str, importer: &Unit) -> Option<Unit> {
    manifests(importer.standard_library()?).iter().find_map(|path| {
        let manifest: Manifest = read_json(path)?;
        let module = manifest.modules.into_iter().find(|module| module.logical_name == name)?;
        let resolved = |relative: &Path| RealPath::existing(folder_of(path).join(relative)).ok();
        let file: PathBuf = resolved(&module.source_path)?.into();
        let folders = module.local_arguments.system_include_directories;
        let mut flags = flags::for_standard_library(&importer.flags);
        flags.extend(folders.iter().filter_map(|f| resolved(f)).map(|f| system_flag(&f)));
        let directory = folder_of(&file).to_owned();
        Some(Unit { file, directory, flags, ..Unit::default() })
    })
}

/// Where the manifest may be, for headers in `PREFIX/include/c++/VERSION`.
fn manifests(headers: &Path) -> Vec<PathBuf> {
    let patterns = match name_of(headers) {
        "v1" => ["lib*/libc++.modules.json".into(), "lib/*/libc++.modules.json".into()],
        version => [
            format!("lib*/gcc/*/{version}/libstdc++.modules.json"),
            "lib*/libstdc++.modules.json".into(),
        ],
    };
    let prefix = headers.ancestors().nth(3).unwrap_or(headers);
    patterns.iter().flat_map(|pattern| expand(prefix, pattern)).collect()
}

fn system_flag(folder: &Path) -> String {
    format!("-isystem{}", folder.display())
}

/// The folders of a standard library that stands in for the build's own.
pub struct StandInLibrary(Vec<PathBuf>);

impl StandInLibrary {
    pub fn libcxx(toolchains: &Toolchains, clang: &Path) -> Option<StandInLibrary> {
        let command = Command {
            compiler: Some(Compiler { program: clang.to_owned(), family: Family::Clang }),
            system: vec!["-stdlib=libc++".into()],
            ..Command::default()
        };
        let folders = toolchains.of(&command)?.library.clone();
        (!folders.is_empty()).then_some(StandInLibrary(folders))
    }

    pub fn replace_in(&self, flags: &mut Vec<String>) {
        let is_library = |flag: &str| flag.starts_with("-isystem") && flag.contains("/c++/");
        flags.retain(|flag| !is_library(flag));
        flags.extend(self.0.iter().map(|folder| system_flag(folder)));
    }
}
