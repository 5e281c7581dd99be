//! Parsing a rule file, and making rules of it.

use std::path::Path;

use anyhow::Result;

use crate::base::inputs::ReadFile;
use crate::base::source;
use crate::clang::{Library, Parse, ParsePurpose, TranslationUnit};
use crate::config::rule_files::{BUILT_IN_FOLDER, HEADER, RuleFile};
use crate::engine::protocol::Request;
use crate::rules::example::{self, CompiledRules};
use crate::toolchain::search_paths;

pub fn compile(
    file: &RuleFile,
    request: &Request,
    library: Library,
) -> Result<(CompiledRules, TranslationUnit)> {
    let own = ["-xc++", "-ferror-limit=0", "-w", "-isystem", BUILT_IN_FOLDER].map(String::from);
    // A search names its headers in angle brackets, and they may be beside the code.
    let beside = ["-idirafter".to_owned(), request.settings.current.display().to_string()];
    let flags = [&request.unit.flags[..], &own, &beside].concat();
    let header = Path::new(BUILT_IN_FOLDER).join("uncute.h");
    let unsaved = [(file.path.clone(), source::encode(&file.text)), (header, HEADER.into())];
    let purpose = ParsePurpose::SkipInstantiations;
    let parse =
        Parse { file: &file.path, flags: &flags, unsaved: &unsaved, purpose, preamble: None };
    let mut unit = TranslationUnit::parse(library, parse)?;
    unit.grow_tree(|_| true);
    let rules = example::compile(&unit, &file.rules, &search_paths(&request.unit.flags));
    Ok((rules, unit))
}

/// The files that a parse read from the disk. The headers that the others ask for still count, as
/// one that is missing may come to exist.
pub fn on_disk(read: Vec<ReadFile>) -> Vec<ReadFile> {
    let (mut on_disk, in_memory): (Vec<_>, Vec<_>) =
        read.into_iter().partition(|it| it.path.is_file());
    if let Some(first) = on_disk.first_mut() {
        first.includes.extend(in_memory.into_iter().flat_map(|it| it.includes));
    }
    on_disk
}
