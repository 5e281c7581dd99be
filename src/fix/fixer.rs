//! What a run is asked to fix, and how.

use std::path::Path;

use anyhow::Result;

use crate::base::source::Sources;
use crate::engine::Engine;
use crate::finding::{Analysis, Finding, Remedy};
use crate::project::Driver;

/// Says of each finding whether the user wants it fixed.
pub type Wanted<'a> = dyn Fn(&[Finding], &Sources) -> Result<Vec<bool>> + 'a;

pub struct Fixer<'a> {
    pub engine: &'a Engine<'a>,
    pub allow_unsafe: bool,
    /// Write the fixed files. Fixes to a file that cannot be written are then dropped.
    pub for_disk: bool,
    /// Fix only this file.
    pub only: Option<&'a Path>,
    /// Compilers that must accept each fix, beside those of the build.
    pub further_compilers: &'a [Driver],
    /// Adds the findings that follow from the others, such as an unused suppression.
    pub complete: &'a dyn Fn(&mut Analysis, &Sources),
    pub wanted: &'a Wanted<'a>,
    pub progress: fn(&str),
}

impl Fixer<'_> {
    /// Whether a finding has a fix that this run may make.
    pub fn may_apply(&self, finding: &Finding) -> bool {
        let fix = match &finding.remedy {
            Remedy::Safe(fix) => fix,
            Remedy::Unsafe { fix, .. } if self.allow_unsafe => fix,
            _ => return false,
        };
        self.only.is_none_or(|only| fix.edits.iter().all(|edit| edit.place.path == only))
    }
}
