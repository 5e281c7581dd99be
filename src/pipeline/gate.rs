//! A gate: read the results of any tool, and judge them as a check judges its own.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::judging::Judging;
use super::options::JudgeOptions;
use super::reports;
use super::status::Status;
use crate::base::source::Sources;
use crate::config::{Choices, Settings};

/// `paths` are files of results, or folders of them.
pub fn gate(
    paths: &[PathBuf],
    config: Option<&Path>,
    options: &JudgeOptions,
    allow_missing_shards: bool,
) -> Result<Status> {
    // Open. No C++ is parsed, so the settings are all that is needed.
    let settings = Settings::load(config, &[], Choices::default())?;
    let judging = Judging::new(options, &settings, &settings.origin.current)?
        .allowing_missing_shards(allow_missing_shards);

    // Read.
    let (files, sources) = (reports::files_in(paths)?, Sources::default());
    for file in &files {
        options.output.check_input(file, options.since.is_some(), false)?;
    }
    let log = reports::read(&files, &judging.triage, &sources, false)?;

    // Judge.
    judging.finish(log, &files, &sources, None)
}
