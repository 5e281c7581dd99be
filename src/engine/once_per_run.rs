//! A finding about the build's flags could be made in every file, and stands once for the run.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::config::Settings;
use crate::finding::Finding;
use crate::project::Project;
use crate::rules::{self, On};

/// For each rule about flags, the file that is to carry its finding, if one is known.
pub type Bearers = BTreeMap<&'static str, Option<PathBuf>>;

/// Each rule's bearer is the project's first file with such flags. Every shard picks the same one,
/// and only the shard that checks it reports.
pub fn bearers(project: &Project, settings: &Settings) -> Bearers {
    let bearer = |id: &str, applies: fn(&[String]) -> bool| {
        let flagged = project
            .targets
            .iter()
            .filter(|it| it.only.is_none() && applies(&it.unit.warning_flags));
        let mut files = flagged.filter_map(|target| dunce::canonicalize(&target.unit.file).ok());
        files.find(|file| project.owns(file, settings) && settings.rules_for(file).contains(id))
    };
    let hooks = rules::ALL.iter().flat_map(|rule| rule.hooks.iter().map(|hook| (rule.id, hook)));
    let bearers = hooks.filter_map(|(id, hook)| match hook {
        On::WarningFlags(applies, _) => Some((id, bearer(id, *applies))),
        _ => None,
    });
    bearers.collect()
}

/// Keeps the finding in each rule's bearer, or the first where only headers are checked.
pub fn keep_one(findings: &mut Vec<Finding>, bearers: &Bearers) {
    for (&id, bearer) in bearers {
        let mut kept = false;
        findings.retain(|finding| {
            let is_in_bearer = || bearer.as_ref().is_none_or(|path| *path == finding.place.path);
            finding.rule != id || (is_in_bearer() && !std::mem::replace(&mut kept, true))
        });
    }
}
