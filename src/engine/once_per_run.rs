//! A finding about the build's flags could be made in every file, and stands once for the run.

use std::collections::BTreeMap;

use crate::base::paths::RealPath;
use crate::config::Settings;
use crate::finding::Finding;
use crate::project::Project;
use crate::rules::{self, On};

/// For each rule about flags, the file that is to carry its finding, if one is known.
pub type ReportingFiles = BTreeMap<&'static str, Option<RealPath>>;

/// Each rule reports in the project's first file with such flags. Every shard picks the same one,
/// and only the shard that checks it reports.
pub fn reporting_files(project: &Project, settings: &Settings) -> ReportingFiles {
    let unaffected = project.unaffected_sources();
    let file_for = |id: &str, applies: fn(&[String]) -> bool| {
        let flagged = project
            .targets
            .iter()
            .filter(|it| it.only.is_none() && applies(&it.unit.warning_flags));
        let mut flagged = Vec::from_iter(flagged.map(|target| &target.unit.file));
        flagged.extend(unaffected.iter().filter(|(_, flags)| applies(flags)).map(|(file, _)| file));
        flagged.sort_unstable();
        let mut files = flagged.into_iter().filter_map(|file| RealPath::existing(file).ok());
        files.find(|file| project.owns(file, settings) && settings.rules_for(file).contains(id))
    };
    let hooks = rules::ALL.iter().flat_map(|rule| rule.hooks.iter().map(|hook| (rule.id, hook)));
    let reporting_files = hooks.filter_map(|(id, hook)| match hook {
        On::WarningFlags(applies, _) => Some((id, file_for(id, *applies))),
        _ => None,
    });
    reporting_files.collect()
}

/// Keeps the finding in each rule's reporting file, or the first where only headers are checked.
pub fn keep_one(findings: &mut Vec<Finding>, reporting_files: &ReportingFiles) {
    for (&id, file) in reporting_files {
        let mut kept = false;
        findings.retain(|finding| {
            let is_there = || file.as_ref().is_none_or(|path| **path == finding.place.path);
            finding.rule != id || (is_there() && !std::mem::replace(&mut kept, true))
        });
    }
}
