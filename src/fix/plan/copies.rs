//! Headers that the build copies to another folder, where units then include them. A fix is made
//! in the original alone, but reaches those units with the next build, and so is verified in them.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fs;
use std::path::PathBuf;

use crate::base::source::Sources;
use crate::base::writer::Writer;
use crate::engine::Engine;

#[derive(Default)]
pub struct Copies {
    /// The files whose copies have been looked for.
    searched: BTreeSet<PathBuf>,
    originals: BTreeMap<PathBuf, PathBuf>,
}

/// The share of their distinct lines that two texts have in common, in percent.
fn likeness(a: &[u8], b: &[u8]) -> usize {
    let [a, b] = [a, b].map(|text| {
        let lines = text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
        HashSet::<&[u8]>::from_iter(lines.filter(|line| !line.is_empty()))
    });
    100 * a.intersection(&b).count() / a.len().max(b.len()).max(1)
}

impl Copies {
    /// A copy is a hard link, or a file of the same name that is not the project's own. It may be
    /// from before the last edits, so half of its lines being the same is enough.
    pub fn find(&mut self, files: &BTreeSet<PathBuf>, engine: &Engine, writer: &Writer) {
        let new: BTreeSet<PathBuf> = files - &self.searched;
        let project = engine.project;
        let original_of = |copy: &PathBuf| {
            let text = fs::read(copy).ok()?;
            let originals = new.iter().filter(|file| file.file_name() == copy.file_name());
            let best =
                originals.filter_map(|it| Some((likeness(&text, &fs::read(it).ok()?), it))).max();
            best.filter(|(share, _)| *share >= 50).map(|(_, original)| original.clone())
        };
        let is_copy =
            |it: &PathBuf| original_of(it).is_some() && !project.owns(it, engine.settings);
        for copy in project.included_files_named_like(&new, is_copy) {
            self.originals.extend(original_of(&copy).map(|original| (copy, original)));
        }
        for file in &new {
            let links = writer.other_names(file).into_iter();
            let links = links.filter(|link| !project.owns(link, engine.settings));
            self.originals.extend(links.map(|link| (link, file.clone())));
        }
        self.searched.extend(new);
    }

    /// `files` and their copies.
    pub fn and(&self, files: &BTreeSet<PathBuf>) -> BTreeSet<PathBuf> {
        let copies = self.originals.iter().filter(|(_, original)| files.contains(*original));
        copies.map(|(copy, _)| copy).chain(files).cloned().collect()
    }

    /// The file that this is a copy of, or else the file itself.
    pub fn original<'a>(&'a self, file: &'a PathBuf) -> &'a PathBuf {
        self.originals.get(file).unwrap_or(file)
    }

    /// `sources` as the next build would see them, with each copy edited as its original is.
    pub fn renewed(&self, sources: &Sources) -> Sources {
        let mut edited = sources.edited().clone();
        for (copy, original) in &self.originals {
            edited.extend(sources.edited().get(original).map(|text| (copy.clone(), text.clone())));
        }
        let mut renewed = Sources::default();
        renewed.set_edited(edited);
        renewed
    }
}
