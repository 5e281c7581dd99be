//! Which of the project's files give a header its meaning in a unit.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::Way;
use super::ambience::{self, Ambience};
use super::offers::{Offer, offers};
use crate::base::digest;
use crate::clang::{File, TranslationUnit};
use crate::engine::preamble::outline::{lines, words};
use crate::engine::timeline::{NEVER, Time, Timeline};

/// The language and the library look these up for code that does not spell them.
const IMPLIED: &[&str] = &["begin", "end", "get", "swap"];

/// A file that the unit read itself and that is no system header, or the definition of a macro.
#[derive(Default)]
struct Part {
    /// When all of it is known; `NEVER` for a file that is read twice, and for its macros.
    end: Time,
    digest: String,
    /// When its declarations are made, each time with the offset of the first.
    moments: Vec<(Time, usize)>,
    /// What it includes, and what offers a name that it spells.
    sources: Vec<Source>,
    /// It makes names or values that its text does not show.
    is_opaque: bool,
}

/// A part, and from when on it has an effect.
type Source = (usize, Time);

pub struct Influence<'tu> {
    timeline: Timeline<'tu>,
    /// The part that each file is.
    index: HashMap<File<'tu>, usize>,
    parts: Vec<Part>,
    /// What has an effect on all later code.
    general: Vec<Source>,
    ambience: Ambience,
    flags: String,
}

/// A header with all that it depends on.
pub struct Closure {
    pub way: Way,
    parts: BTreeSet<usize>,
    horizon: Time,
}

impl<'tu> Influence<'tu> {
    /// `walked` are the files whose code is in the tree. `None` if the unit's order is not known.
    pub fn new(
        unit: &'tu TranslationUnit,
        timeline: Timeline<'tu>,
        walked: &[File<'tu>],
        flags: String,
    ) -> Option<Influence<'tu>> {
        let files: Vec<File> =
            unit.files_read().into_iter().filter(|file| !file.is_system_header()).collect();
        let index: HashMap<File, usize> = files.iter().copied().zip(0..).collect();
        let repeated = unit.files_read_again();
        let mut parts = Vec::new();
        for &file in &files {
            let end = timeline.at(file, usize::MAX)?;
            let included =
                timeline.inclusions(file).iter().filter_map(|it| index.get(&it.included?));
            parts.push(Part {
                end: if repeated.contains(&file) { NEVER } else { end },
                digest: format!(
                    "{:?}",
                    (file.path(), digest::of_bytes(file.text().bytes()), file.skipped())
                ),
                sources: included.map(|&part| (part, 0)).collect(),
                ..Part::default()
            });
        }

        // Nothing is known of what excluded files declare, or of what libraries do with a file.
        let is_library = |file: &File| !index.contains_key(file);
        let inclusions = timeline.files().filter(is_library).flat_map(|it| timeline.inclusions(it));
        let unknown = files.iter().copied().filter(|file| !walked.contains(file));
        let unknown = unknown.chain(inclusions.filter_map(|it| it.included));
        let mut general: Vec<Source> = unknown
            .filter_map(|file| Some((*index.get(&file)?, timeline.start(file.path()))))
            .collect();
        let mut named: HashMap<String, Vec<Source>> = HashMap::new();
        for top in unit.tops() {
            let (file, offset) = top.position();
            let Some((&part, time)) = index.get(&file).zip(timeline.at(file, offset)) else {
                continue;
            };
            parts[part].moments.push((time, offset));
            offers(top, &mut |declaration, offer| {
                let time = timeline.of(declaration).unwrap_or(time);
                match offer {
                    Offer::Name(name) => named.entry(name).or_default().push((part, time)),
                    Offer::Anything => general.push((part, time)),
                }
            });
        }
        let switches = ambience::switches(unit, &files);
        let mut texts: Vec<&[u8]> = files.iter().map(|file| file.text().bytes()).collect();
        for switch in &switches {
            // Within a macro's body, libclang takes a name for the last macro of the whole unit.
            named.entry(switch.name.clone()).or_default().push((parts.len(), 0));
            let end = if repeated.contains(&switch.file) { NEVER } else { 0 };
            parts.push(Part { end, digest: digest::of_bytes(switch.text), ..Part::default() });
            texts.push(switch.text);
        }

        let sources = |word: &str| named.get(word).into_iter().flatten().copied();
        for (part, text) in parts.iter_mut().zip(texts) {
            let mut code = String::new();
            lines(text, |line| code.extend([line, "\n"]));
            let spelled: HashSet<&str> = words(&code).collect();
            part.is_opaque = code.contains("##") || spelled.contains("__COUNTER__");
            part.sources.extend(spelled.into_iter().flat_map(sources));
            part.sources.sort_unstable();
            part.sources.dedup_by_key(|&mut (source, _)| source);
            part.moments.dedup_by_key(|&mut (time, _)| time);
        }
        general.extend(words(&flags).chain(IMPLIED.iter().copied()).flat_map(sources));
        let ambience = Ambience::new(&timeline, &files, &switches);
        Some(Influence { timeline, index, parts, general, ambience, flags })
    }

    /// `None` if the header depends on a file that is read twice, or that goes on after it.
    pub fn closure(&self, header: File<'tu>) -> Option<Closure> {
        let root = *self.index.get(&header)?;
        let horizon = Some(self.parts[root].end).filter(|&end| end != NEVER)?;
        let (mut parts, mut is_opaque) = (BTreeSet::new(), false);
        let mut pending: Vec<Source> = [&[(root, 0)], &self.general[..]].concat();
        while let Some((at, since)) = pending.pop() {
            let part = &self.parts[at];
            if since > horizon || !parts.insert(at) {
                continue;
            } else if part.end > horizon {
                return None;
            }
            pending.extend(&part.sources);
            if part.is_opaque && !std::mem::replace(&mut is_opaque, true) {
                let first = |(at, part): (usize, &Part)| Some((at, part.moments.first()?.0));
                pending.extend(self.parts.iter().enumerate().filter_map(first));
            }
        }
        Some(Closure { way: self.way(root, &parts, horizon), parts, horizon })
    }

    fn way(&self, root: usize, parts: &BTreeSet<usize>, horizon: Time) -> Way {
        let parts = || parts.iter().map(|&at| &self.parts[at]);
        let mut hasher = blake3::Hasher::new();
        hasher.update(self.flags.as_bytes()).update(self.parts[root].digest.as_bytes());
        hasher.update(self.ambience.at(horizon));
        for digest in parts().map(|part| &part.digest).collect::<BTreeSet<_>>() {
            hasher.update(digest.as_bytes());
        }
        let moments = parts().flat_map(|part| part.moments.iter().map(|&it| (it, &part.digest)));
        for ((time, offset), digest) in moments.collect::<BTreeSet<_>>() {
            hasher.update(digest.as_bytes()).update(&offset.to_le_bytes());
            hasher.update(self.ambience.at(time));
        }
        digest::of_bytes(hasher.finalize().as_bytes())
    }

    /// Whether every unit that sees a header in the same way has this file, and has it alike.
    pub fn vouches_for(&self, closure: &Closure, file: File<'tu>) -> bool {
        match self.index.get(&file) {
            Some(part) => closure.parts.contains(part),
            None => self.timeline.start(file.path()) <= closure.horizon,
        }
    }
}
