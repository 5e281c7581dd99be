//! `weffcxx-flag` is about the build, so one finding stands for the whole run.

use std::path::{Path, PathBuf};

use crate::config::Settings;
use crate::finding::Finding;
use crate::project::Project;
use crate::rules::weffcxx_flag::{RULE, is_set};

/// The first file of the project that is compiled with the flag. Every shard picks the same one,
/// and only the shard that checks it reports.
pub fn bearer(project: &Project, settings: &Settings) -> Option<PathBuf> {
    let flagged = project
        .targets
        .iter()
        .filter(|target| target.only.is_none() && is_set(&target.unit.warning_flags));
    let mut files = flagged.filter_map(|target| dunce::canonicalize(&target.unit.file).ok());
    files.find(|file| project.owns(file, settings) && settings.rules_for(file).contains(RULE.id))
}

/// Keeps that of `bearer`, or the first where only headers are checked.
pub fn keep_one(findings: &mut Vec<Finding>, bearer: Option<&Path>) {
    let mut kept = false;
    findings.retain(|finding| {
        finding.rule != RULE.id
            || (bearer.is_none_or(|path| path == finding.place.path)
                && !std::mem::replace(&mut kept, true))
    });
}
