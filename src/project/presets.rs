//! The build folders that CMake's presets name. See cmake-presets(7).

use std::collections::{BTreeMap, HashSet};
use std::env;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::base::paths::{RealPath, folder_of, name_of};
use crate::base::system;
use crate::base::text_file::read_json;

/// Variables of a preset's environment that name each other any deeper do so in a circle.
const DEEPEST_MACRO: usize = 4;
const LONGEST_PATH: usize = 4096;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct PresetFile {
    include: Vec<String>,
    configure_presets: Vec<Preset>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Preset {
    name: String,
    hidden: bool,
    /// A name, or a list of names.
    inherits: serde_json::Value,
    binary_dir: Option<String>,
    generator: Option<String>,
    environment: BTreeMap<String, Option<String>>,
    #[serde(skip)]
    file_dir: PathBuf,
}

/// The real paths of the presets' build folders, in their order, whether or not they exist.
pub fn build_folders(source: &Path) -> Vec<PathBuf> {
    let (mut presets, mut files_read) = (Vec::new(), HashSet::new());
    for name in ["CMakePresets.json", "CMakeUserPresets.json"] {
        read(&source.join(name), source, &mut presets, &mut files_read);
    }
    let folder = |preset| {
        let macros = Macros { source, lineage: lineage(preset, &presets) };
        let written = macros.lineage.iter().find_map(|it| it.binary_dir.as_ref())?;
        Some(RealPath::of(source.join(macros.expand(written, 0)?)).into())
    };
    presets.iter().filter(|preset| !preset.hidden).filter_map(folder).collect()
}

/// CMake refuses a faulty file, so no build folder comes from one.
fn read(file: &Path, source: &Path, presets: &mut Vec<Preset>, files_read: &mut HashSet<RealPath>) {
    if !file.is_file() || !files_read.insert(RealPath::of(file)) {
        return;
    }
    let PresetFile { include, configure_presets } = read_json(file).unwrap_or_default();
    let here = Preset { file_dir: folder_of(file).to_owned(), ..Preset::default() };
    let macros = Macros { source, lineage: vec![&here] };
    for name in include.iter().filter_map(|name| macros.expand(name, 0)) {
        read(&here.file_dir.join(name), source, presets, files_read);
    }
    let placed = |preset| Preset { file_dir: here.file_dir.clone(), ..preset };
    presets.extend(configure_presets.into_iter().map(placed));
}

/// A preset and those that it inherits from, in the order in which their fields win.
fn lineage<'a>(preset: &'a Preset, all: &'a [Preset]) -> Vec<&'a Preset> {
    let (mut found, mut pending) = (Vec::<&Preset>::new(), vec![preset]);
    while let Some(preset) = pending.pop() {
        if found.iter().all(|known| known.name != preset.name) {
            found.push(preset);
            let names = preset
                .inherits
                .as_array()
                .map_or(std::slice::from_ref(&preset.inherits), Vec::as_slice);
            pending.extend(
                names.iter().rev().filter_map(|name| all.iter().find(|it| *name == it.name)),
            );
        }
    }
    found
}

struct Macros<'a> {
    source: &'a Path,
    lineage: Vec<&'a Preset>,
}

impl Macros<'_> {
    /// Nothing, if the text has a macro that is not known.
    fn expand(&self, mut text: &str, depth: usize) -> Option<String> {
        let mut expanded = String::new();
        while let Some((before, rest)) = text.split_once('$') {
            let (call, after) = rest.split_once('}')?;
            expanded = expanded + before + &self.value(call.split_once('{')?, depth)?;
            if expanded.len() > LONGEST_PATH {
                return None;
            }
            text = after;
        }
        Some(expanded + text)
    }

    fn value(&self, (namespace, name): (&str, &str), depth: usize) -> Option<String> {
        let path = |path: &Path| path.display().to_string();
        let own =
            self.lineage.iter().find_map(|it| it.environment.get(name)).and_then(Option::as_ref);
        Some(match (namespace, name) {
            ("", "sourceDir") => path(self.source),
            ("", "sourceParentDir") => path(folder_of(self.source)),
            ("", "sourceDirName") => name_of(self.source).to_owned(),
            ("", "presetName") => self.lineage[0].name.clone(),
            ("", "fileDir") => path(&self.lineage[0].file_dir),
            ("", "generator") => self.lineage.iter().find_map(|it| it.generator.clone())?,
            ("", "hostSystemName") => system::NAME.into(),
            ("", "dollar") => "$".into(),
            ("env", _) if own.is_some() && depth < DEEPEST_MACRO => self.expand(own?, depth + 1)?,
            ("env" | "penv", _) => env::var(name).unwrap_or_default(),
            _ => return None,
        })
    }
}
