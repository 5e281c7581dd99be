//! The interface partitions that belong to a primary module interface.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::base::paths::{real_file, shared_depth};
use crate::base::source::Sources;
use crate::project::directives::Directives;
use crate::project::includes::IncludeNode;
use crate::project::{Project, Unit};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Partition {
    /// With its colon, as in `:part`.
    pub name: String,
    /// What it names in `export import`, in any configuration.
    pub exports: Vec<String>,
}

impl Project {
    /// The units, each with its partitions if it is a primary interface.
    pub(super) fn with_partitions(&self, units: &[Unit], sources: &Sources) -> Vec<Unit> {
        let interfaces = |files: &mut dyn Iterator<Item = &PathBuf>| -> Vec<Arc<IncludeNode>> {
            files
                .filter_map(|file| self.includes.node(file))
                .filter(|node| node.directives.is_interface)
                .collect()
        };
        let (in_database, on_disk) = (OnceCell::new(), OnceCell::new());
        let completed = |unit: &Unit| {
            let real = unit.may_have_modules().then(|| real_file(&unit.file))??;
            let module = self
                .directives(&real, sources, |own| own.provides.clone())?
                .filter(|name| !name.contains(':'))?;
            // A file that the build leaves out is no part of the module.
            let others = match self.builds.language(&real) {
                Some(_) => in_database.get_or_init(|| interfaces(&mut self.builds.files())),
                None => on_disk.get_or_init(|| interfaces(&mut self.sources_on_disk().iter())),
            };
            // Programs in different folders may each have a module of this name.
            let namesakes =
                || others.iter().filter(|it| it.directives.provides.as_ref() == Some(&module));
            let is_nearest = |node: &&Arc<IncludeNode>| {
                namesakes().all(|rival| {
                    shared_depth(&rival.real, &node.real) <= shared_depth(&real, &node.real)
                        || rival.real == real
                })
            };
            let partition = |node: &Arc<IncludeNode>| {
                self.directives(&node.real, sources, |its| {
                    let name = its
                        .provides
                        .as_ref()?
                        .strip_prefix(&module)
                        .filter(|name| name.starts_with(':'))?;
                    Some(Partition { name: name.to_owned(), exports: its.exports.clone() })
                })?
            };
            let mut partitions: Vec<Partition> =
                others.iter().filter(is_nearest).filter_map(partition).collect();
            partitions.sort();
            Some(Unit { partitions, ..unit.clone() })
        };
        units.iter().map(|unit| completed(unit).unwrap_or_else(|| unit.clone())).collect()
    }

    /// Something of a file's directives, as the file is in `sources`.
    pub(super) fn directives<T>(
        &self,
        real: &Path,
        sources: &Sources,
        pick: impl FnOnce(&Directives) -> T,
    ) -> Option<T> {
        match sources.edited().get(real) {
            Some(text) => Some(pick(&Directives::of(text.bytes()))),
            None => self.includes.node(real).map(|node| pick(&node.directives)),
        }
    }
}
