//! uncute's own findings as results.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::checkout::Checkout;
use super::entry::{Artifact, Entry, Location, Replacement};
use super::region::Region;
use super::results::{Notification, Run};
use super::unused;
use crate::base::paths::RealPath;
use crate::base::source::{self, Sources};
use crate::config::Settings;
use crate::finding::{Analysis, Failure, Finding, Fix, Place, Remedy};

/// Text with U+FFFD for bytes that are not UTF-8.
fn lossy(text: &str) -> String {
    String::from_utf8_lossy(&source::encode(text)).into_owned()
}

pub struct FindingConverter<'a> {
    settings: &'a Settings,
    checkout: &'a Checkout,
    sources: &'a Sources,
    artifacts: HashMap<PathBuf, Rc<Artifact>>,
}

impl<'a> FindingConverter<'a> {
    pub fn new(
        settings: &'a Settings,
        checkout: &'a Checkout,
        sources: &'a Sources,
    ) -> FindingConverter<'a> {
        FindingConverter { settings, checkout, sources, artifacts: HashMap::new() }
    }

    /// The run of an analysis, but for its scope.
    pub fn run(&mut self, analysis: &Analysis) -> Run {
        let used = unused::audit(analysis, self.sources, self.settings).used;
        let used = used.iter().filter_map(|place| {
            let Location { artifact, region } = self.location(place);
            Some((artifact.name.clone(), region?.line, region?.column))
        });
        Run {
            used_suppressions: used.collect(),
            entries: analysis.findings.iter().map(|finding| self.entry(finding)).collect(),
            notifications: analysis
                .failures
                .iter()
                .map(|failure| self.notification(failure))
                .collect(),
            files_left_out: analysis.left_out.clone(),
            ..Run::default()
        }
    }

    fn artifact(&mut self, path: &Path) -> Rc<Artifact> {
        let new = || Rc::new(Artifact { analysed: true, ..self.checkout.artifact(path) });
        Rc::clone(self.artifacts.entry(path.to_owned()).or_insert_with(new))
    }

    /// Without a region if the file can no longer be read.
    fn location(&mut self, place: &Place) -> Location {
        let text = self.sources.text(&place.path).ok();
        let region = text.map(|text| Region::of(&text, place.range()));
        Location { artifact: self.artifact(&place.path), region }
    }

    /// `None` if a file that it edits can no longer be read.
    fn fix(&mut self, fix: &Fix) -> Option<Fix<Replacement>> {
        let edits = fix.edits.iter().map(|edit| {
            let location = Some(self.location(&edit.place)).filter(|it| it.region.is_some())?;
            Some(Replacement { location, text: edit.text.clone(), seen: None })
        });
        Some(Fix::new(lossy(&fix.title), edits.collect::<Option<_>>()?))
    }

    pub fn entry(&mut self, finding: &Finding) -> Entry {
        let Finding { place, rule, remedy, .. } = finding;
        Entry {
            location: Some(self.location(place)),
            rule: rule.clone(),
            message: lossy(&finding.message),
            level: Some(self.settings.level(rule, &place.path, finding.level)),
            symbol: finding.symbol.as_deref().map(lossy),
            advice: finding.advice.as_deref().map(lossy),
            remedy: match (remedy, remedy.fix().and_then(|fix| self.fix(fix))) {
                (Remedy::Safe(_), Some(fix)) => Remedy::Safe(fix),
                (Remedy::Unsafe { why, .. }, Some(fix)) => Remedy::Unsafe { fix, why: lossy(why) },
                (Remedy::Withheld { why }, _) => Remedy::Withheld { why: lossy(why) },
                _ => Remedy::None,
            },
            anchors: finding.anchors.iter().cloned().collect(),
            ..Entry::default()
        }
    }

    fn notification(&mut self, failure: &Failure) -> Notification {
        let unit = self.artifact(&RealPath::of(&failure.unit));
        let name = lossy(&unit.name);
        let place = failure.place.as_ref().map(|place| self.location(place));
        Notification {
            message: format!("{name} could not be analysed: {}", lossy(&failure.message)),
            location: Some(place.unwrap_or(Location { artifact: unit, region: None })),
            hint: failure.hint.as_deref().map(lossy),
            fatal: true,
            unit: Some(name),
        }
    }
}
