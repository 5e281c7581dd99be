//! What every round of parsing works with.

use crate::base::store::Store;
use crate::config::Settings;
use crate::project::Project;

#[derive(Clone, Copy)]
pub struct Engine<'a> {
    pub project: &'a Project,
    pub settings: &'a Settings,
    /// Without it, every unit is parsed in full and alone.
    pub store: Option<&'a Store>,
    pub jobs: usize,
}
