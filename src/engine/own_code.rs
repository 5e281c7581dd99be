//! Taking what is not the project's own code out of a unit's report.
//!
//! Workers tell such files by their paths alone. What git and a file's own text say is applied
//! here, afterwards, so that a stored report does not depend on it.

use std::collections::BTreeSet;
use std::path::Path;

use super::protocol::UnitReport;
use crate::finding::Remedy;

pub fn keep_only(report: &mut UnitReport, owns: impl Fn(&Path) -> bool) {
    let others: BTreeSet<_> = report.read.iter().filter(|file| !owns(file)).collect();
    report.checked.retain(|file, _| !others.contains(file));
    report.findings.retain(|finding| !others.contains(&finding.place.path));
    for finding in &mut report.findings {
        let edits = finding.remedy.fix().into_iter().flat_map(|fix| &fix.edits);
        if let Some(file) = edits.map(|edit| &edit.place.path).find(|file| others.contains(file)) {
            let name = file.file_name().unwrap_or_default().display();
            let why = format!("it would change `{name}`, which is not the project's own code");
            finding.remedy = Remedy::Withheld { why };
        }
    }
}
