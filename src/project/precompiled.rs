//! Reading a header in place of the precompiled form that a command names.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::database::DatabaseEntry;
use crate::base::paths::{Resolver, children, folder_of, name_of};
use crate::toolchain::{Command, FileKind};

const EXTENSIONS: [&str; 2] = ["gch", "pch"];

/// The header behind each precompiled file of a build, by the name that `-include` knows it by.
pub struct Precompiled(HashMap<PathBuf, PathBuf>);

impl Precompiled {
    pub fn of<'a>(
        entries: impl Iterator<Item = &'a DatabaseEntry>,
        resolver: &Resolver,
    ) -> Precompiled {
        let headers = entries.filter(|entry| FileKind::of(&entry.file) != FileKind::Source);
        let made = headers.filter_map(|entry| {
            let name = included_name(&entry.output(resolver)?)?;
            Some((name, entry.file.clone()))
        });
        Precompiled(made.collect())
    }

    /// Puts headers in the place of what `command` takes precompiled. `entry` is the command's.
    pub fn resolve<'a>(
        command: &mut Command,
        entry: &DatabaseEntry,
        made: impl Fn() -> &'a Precompiled,
    ) {
        let folders = [&entry.directory].into_iter().chain(command.search.iter().map(|f| &f.path));
        let folders: Vec<_> = folders.collect();
        for (_, name) in &mut command.forced {
            let places = || folders.iter().map(|folder| folder.join(&*name));
            if places().any(|place| place.is_file()) {
                continue;
            }
            let header = places().find_map(|place| made().0.get(&place).cloned());
            if let Some(header) = header.or_else(|| nearby(name, &entry.file)) {
                *name = header;
            }
        }
        for file in std::mem::take(&mut command.precompiled) {
            let Some(name) = included_name(&file) else { continue };
            // CMake names the header as well, and that has been read already.
            if name_of(&name).starts_with("cmake_pch") {
                continue;
            }
            let beside = || Some(name.clone()).filter(|name| name.is_file());
            let header = made().0.get(&name).cloned().or_else(beside);
            if let Some(header) = header.or_else(|| nearby(&name, &entry.file))
                && command.forced.iter().all(|(_, known)| *known != header)
            {
                command.forced.insert(0, ("-include", header));
            }
        }
    }
}

/// `a.h` of `a.h.gch`, and `app` of `app.gch/c++` or `app.pch/c++.pch`.
fn included_name(precompiled: &Path) -> Option<PathBuf> {
    let is_precompiled =
        |path: &&Path| path.extension().is_some_and(|end| EXTENSIONS.iter().any(|it| end == *it));
    Some([folder_of(precompiled), precompiled].into_iter().find(is_precompiled)?.with_extension(""))
}

/// Some databases leave out the step that precompiles. Meson wants the header in a folder of its
/// own, so it is looked for in the folders beside a source and above it, up to the build file's.
fn nearby(name: &Path, source: &Path) -> Option<PathBuf> {
    let name = name.file_name()?;
    let folders =
        source.ancestors().skip(1).skip_while(|above| !above.join("meson.build").is_file());
    folders.take_while(|above| above.join("meson.build").is_file()).find_map(|above| {
        let inner = children(above, |_| true);
        let deeper: Vec<_> =
            inner.iter().flat_map(|it| children(it, |name| name == "pch")).collect();
        inner.iter().chain(&deeper).map(|folder| folder.join(name)).find(|file| file.is_file())
    })
}
