//! The interface partitions that belong to a primary module interface.

use std::cell::OnceCell;
use std::path::PathBuf;
use std::sync::Arc;

use crate::base::paths::{real_file, shared_depth};
use crate::base::source::Sources;
use crate::project::files::ProjectFiles;
use crate::project::includes::IncludeNode;
use crate::toolchain::{Partition, Unit};

/// The units, each with its partitions if it is a primary interface.
pub fn with_partitions(project: &ProjectFiles, units: &[Unit], sources: &Sources) -> Vec<Unit> {
    let interfaces = |files: &mut dyn Iterator<Item = &PathBuf>| -> Vec<Arc<IncludeNode>> {
        files
            .filter_map(|file| project.includes.node(file))
            .filter(|node| node.directives.is_interface)
            .collect()
    };
    let (in_database, on_disk) = (OnceCell::new(), OnceCell::new());
    let completed = |unit: &Unit| {
        let real = unit.may_have_modules().then(|| real_file(&unit.file))??;
        let module = project
            .directives(&real, sources, |own| own.provides.clone())?
            .filter(|name| !name.contains(':'))?;
        // A file that the build leaves out is no part of the module.
        let others = match project.builds.language(&real) {
            Some(_) => in_database.get_or_init(|| interfaces(&mut project.builds.files())),
            None => on_disk.get_or_init(|| interfaces(&mut project.sources_on_disk().iter())),
        };
        // Programs in different folders may each have a module of this name.
        let same_name =
            || others.iter().filter(|it| it.directives.provides.as_ref() == Some(&module));
        let is_nearest = |node: &&Arc<IncludeNode>| {
            same_name().all(|other| {
                shared_depth(&other.real, &node.real) <= shared_depth(&real, &node.real)
                    || other.real == real
            })
        };
        let partition = |node: &Arc<IncludeNode>| {
            project.directives(&node.real, sources, |its| {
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
