//! Finding the interfaces that a unit imports, and building them in order.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use anyhow::{Context, Result, anyhow, bail};

use super::partitions::with_partitions;
use crate::base::paths::{real_file, shared_depth};
use crate::base::pool;
use crate::base::source::Sources;
use crate::finding::Failure;
use crate::project::files::ProjectFiles;
use crate::project::hint::hint;
use crate::project::includes::Start;
use crate::toolchain::modules::flags::{self, Interfaces};
use crate::toolchain::modules::{
    ModuleBuilder, ModuleStore, StandInLibrary, Tools, standard_module,
};
use crate::toolchain::{Libclang, Unit, is_module_name};

/// How surely the text of a unit imports something.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Imports {
    Perhaps,
    Surely,
}

/// The real paths of the files that declare each module.
type Providers = HashMap<String, Vec<PathBuf>>;

/// The units with the flags that their imports need, in the same order. Interfaces are built
/// from the text in `sources`.
pub fn prepare(
    project: &ProjectFiles,
    store: &ModuleStore,
    units: &[Unit],
    sources: &Sources,
    jobs: usize,
) -> Vec<Result<Unit, Failure>> {
    let units = &with_partitions(project, units, sources);
    let mut prepared: Vec<_> = units.iter().cloned().map(Ok).collect();
    let importing = |(at, unit)| Some((at, imports(project, unit, sources)?));
    let importers: Vec<_> = units.iter().enumerate().filter_map(importing).collect();
    if importers.is_empty() {
        return prepared;
    }
    let builder = Tools::find(&project.builds.toolchains.libclang)
        .and_then(|t| store.builder(t, &project.layout.root, sources));
    let preparation = builder.map(|builder| Preparation {
        project,
        builder,
        in_database: OnceLock::new(),
        on_disk: OnceLock::new(),
    });
    let outcome = |unit: &Unit, imports| match (&preparation, imports) {
        (Ok(preparation), Imports::Surely) => preparation.prepare(unit),
        (Err(error), Imports::Surely) => Err(anyhow!("{error:#}")),
        (Ok(preparation), _) if preparation.builder.scan(unit).is_ok() => preparation.prepare(unit),
        // The unit most likely imports nothing. If it does, its parse reports the missing module.
        _ => Ok(unit.clone()),
    };
    let done = pool::map("building modules", &importers, jobs, |&(at, imports)| {
        outcome(&units[at], imports).map_err(|error| failure(project, &units[at], &error))
    });
    std::iter::zip(importers, done).for_each(|((at, _), unit)| prepared[at] = unit);
    prepared
}

/// The real paths of the project's files that a prepared unit reads by way of its imports.
pub fn read_through_imports(
    project: &ProjectFiles,
    store: &ModuleStore,
    unit: &Unit,
) -> Vec<PathBuf> {
    let inputs = flags::interfaces_in(&unit.flags).flat_map(|file| store.inputs_of(file));
    let placed = inputs.map(|name| project.builds.resolver.placed(&name));
    let own = |file: &PathBuf| project.layout.scope.roots.iter().any(|root| file.starts_with(root));
    placed.filter(own).filter_map(|file| real_file(&file)).collect()
}

/// Another libclang, if the project needs the tools for modules and its libclang has none.
pub fn libclang_with_tools(project: &ProjectFiles) -> Option<Libclang> {
    let imports = |file: &PathBuf| {
        let node = project.includes.node(file);
        node.is_some_and(|node| node.directives.imports.iter().any(|(_, in_if)| !in_if))
    };
    let needed = || {
        let mut asked = project
            .selection
            .mains
            .iter()
            .map(|unit_command| &unit_command.real)
            .chain(project.selection.wanted.keys());
        project.builds.files().any(|file| is_module_name(file))
            || asked.any(|file| is_module_name(file) || imports(file))
    };
    if Tools::find(&project.builds.toolchains.libclang).is_ok() || !needed() {
        return None;
    }
    Libclang::other(|libclang| Tools::find(libclang).is_ok())
}

fn imports(project: &ProjectFiles, unit: &Unit, sources: &Sources) -> Option<Imports> {
    if !unit.may_have_modules() {
        return None;
    }
    let real = real_file(&unit.file).unwrap_or_else(|| unit.file.clone());
    let own = project.directives(&real, sources, |own| own.imports.clone())?;
    if own.iter().any(|(_, conditional)| !conditional) {
        return Some(Imports::Surely);
    }
    let folders = unit.flags.iter().filter_map(|flag| {
        flag.strip_prefix("-I").or_else(|| flag.strip_prefix("-iquote")).map(Path::new)
    });
    let start = Start { file: &unit.file, forced: Vec::new(), folders: folders.collect() };
    let in_headers =
        || project.includes.reach(&start).iter().any(|node| !node.directives.imports.is_empty());
    (!own.is_empty() || in_headers()).then_some(Imports::Perhaps)
}
fn failure(project: &ProjectFiles, unit: &Unit, error: &anyhow::Error) -> Failure {
    let message = format!("{error:#}");
    let hint = message.contains("file not found").then(|| hint(project, unit, &message));
    Failure { unit: unit.file.clone(), message, place: None, hint }
}

/// One call of [`prepare`].
struct Preparation<'a> {
    project: &'a ProjectFiles,
    builder: ModuleBuilder<'a>,
    in_database: OnceLock<Providers>,
    on_disk: OnceLock<Providers>,
}

/// The interfaces of one importing unit, which must all be built in its dialect.
struct ImportClosure<'a> {
    preparation: &'a Preparation<'a>,
    importer: &'a Unit,
    /// Set if the importer's own standard library has no modules.
    other_library: Option<&'a StandInLibrary>,
    /// Each module with all that it needs.
    built: HashMap<String, Interfaces>,
    path: Vec<String>,
}

/// The standard library of the unit has no `std` module.
#[derive(Debug)]
struct NoStdModule;

impl std::fmt::Display for NoStdModule {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(
            "cannot find the module `std`: no standard library here has a modules.json \
            (Debian: libc++-22-dev, or g++ 15 and later)",
        )
    }
}

impl Preparation<'_> {
    fn prepare(&self, unit: &Unit) -> Result<Unit> {
        match self.prepare_with(unit, None) {
            Err(error) if error.is::<NoStdModule>() => {
                let builds = &self.project.builds;
                let library =
                    StandInLibrary::libcxx(&builds.toolchains, &self.builder.tools.compiler)
                        .ok_or(error)?;
                let notice = "the build's standard library has no module `std`; using libc++'s";
                builds.notices.say(notice.into());
                self.prepare_with(unit, Some(&library))
            }
            outcome => outcome,
        }
    }

    fn prepare_with(&self, unit: &Unit, other_library: Option<&StandInLibrary>) -> Result<Unit> {
        let (built, path) = Default::default();
        let mut closure =
            ImportClosure { preparation: self, importer: unit, other_library, built, path };
        let mut unit = closure.adapted(unit);
        self.refuse_header_units(&unit)?;
        let scan = self.builder.scan(&unit)?;
        closure.path.extend(scan.provides.clone());
        let interfaces = closure.all(&scan.requires)?;
        unit.flags.extend(flags::module_files(&interfaces));
        Ok(unit)
    }

    fn refuse_header_units(&self, unit: &Unit) -> Result<()> {
        let node = self.project.includes.node(&unit.file);
        let mut imports = node.iter().flat_map(|node| &node.directives.imports);
        match imports.find(|(name, conditional)| !conditional && name.starts_with(['<', '"'])) {
            Some((name, _)) => bail!(
                "`import {name};` names a header unit, which uncute cannot \
                build; use `#include {name}`, or exclude the file"
            ),
            None => Ok(()),
        }
    }

    /// The units that may provide a module, the likeliest for this importer first.
    fn candidates(&self, name: &str, importer: &Unit) -> Vec<Unit> {
        let project = self.project;
        let index = |files: &mut dyn Iterator<Item = &PathBuf>| {
            let mut providers = Providers::new();
            for node in files.filter_map(|file| project.includes.node(file)) {
                let declared = node.directives.provides.iter().cloned();
                declared
                    .for_each(|name| providers.entry(name).or_default().push(node.real.clone()));
            }
            providers
        };
        let built = self.in_database.get_or_init(|| index(&mut project.builds.files())).get(name);
        // A new interface is on disk before it is in the database.
        let on_disk = || self.on_disk.get_or_init(|| index(&mut project.sources_on_disk().iter()));
        let files = built.or_else(|| on_disk().get(name)).into_iter().flatten();
        let commands = files.flat_map(|file| project.commands(file));
        let mut units: Vec<_> =
            commands.map(|unit_command| project.builds.unit(&unit_command)).collect();
        units.sort_by_cached_key(|unit| {
            let unlike = unit.flags.iter().filter(|flag| !importer.flags.contains(flag)).count();
            (Reverse(shared_depth(&unit.file, &importer.file)), unlike, unit.clone())
        });
        units
    }
}

impl ImportClosure<'_> {
    fn adapted(&self, unit: &Unit) -> Unit {
        let mut flags = flags::in_dialect_of(&unit.flags, &self.importer.flags);
        if let Some(library) = self.other_library {
            library.replace_in(&mut flags);
        }
        Unit { flags, ..unit.clone() }
    }

    fn all(&mut self, names: &[String]) -> Result<Interfaces> {
        let mut interfaces = Interfaces::new();
        for name in names {
            interfaces.extend(self.module(name)?);
        }
        Ok(interfaces)
    }

    fn module(&mut self, name: &str) -> Result<Interfaces> {
        if let Some(known) = self.built.get(name) {
            return Ok(known.clone());
        }
        if let Some(start) = self.path.iter().position(|open| open == name) {
            bail!("modules import each other: {} -> {name}", self.path[start..].join(" -> "));
        }
        let builder = &self.preparation.builder;
        let cannot = || format!("cannot build the module `{name}`");
        let mut provider = None;
        for unit in self.candidates(name)? {
            let scan = builder.scan(&unit).with_context(cannot)?;
            if scan.provides.as_deref() == Some(name) {
                provider = Some((unit, scan));
                break;
            }
        }
        let Some((unit, scan)) = provider else {
            let importer = self.path.last().map(|name| format!(", which `{name}` imports"));
            bail!(
                "cannot find the module `{name}`{}: no file of the project or its compile \
                database declares it",
                importer.unwrap_or_default()
            );
        };
        self.path.push(name.to_owned());
        let mut interfaces = self.all(&scan.requires)?;
        self.path.pop();
        let compiled = builder.compile(&unit, &scan, &interfaces).with_context(cannot)?;
        interfaces.insert(name.to_owned(), compiled);
        self.built.insert(name.to_owned(), interfaces.clone());
        Ok(interfaces)
    }

    fn candidates(&self, name: &str) -> Result<Vec<Unit>> {
        let standard = matches!(name, "std" | "std.compat");
        let listed = standard.then(|| standard_module(name, &self.adapted(self.importer)));
        if let Some(unit) = listed.flatten() {
            return Ok(vec![unit]);
        }
        let own = self.preparation.candidates(name, self.importer);
        if standard && own.is_empty() {
            bail!(NoStdModule);
        }
        Ok(own.iter().map(|unit| self.adapted(unit)).collect())
    }
}
