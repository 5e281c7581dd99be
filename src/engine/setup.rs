//! What every round of parsing works with.

use super::example_store::ExampleStore;
use super::protocol::{Request, Task};
use crate::base::store::Store;
use crate::config::Settings;
use crate::project::{Project, Unit};

#[derive(Clone, Copy)]
pub struct Engine<'a> {
    pub project: &'a Project,
    pub settings: &'a Settings,
    /// Without it, every unit is parsed in full and alone.
    pub store: Option<&'a Store>,
    pub jobs: usize,
    pub examples: &'a ExampleStore,
}

impl Engine<'_> {
    /// For a worker to do a task on the files as they are on disk.
    pub(super) fn request(&self, unit: &Unit, task: Task) -> Request {
        Request {
            settings: self.settings.origin.clone(),
            scope: self.project.scope.clone(),
            header_standards: self.project.header_standards.clone(),
            unit: unit.clone(),
            unsaved: Vec::new(),
            strict: false,
            examples: Vec::new(),
            meanings: Vec::new(),
            wants_announcements: false,
            crashed_rules: Vec::new(),
            task,
        }
    }
}
