//! What bears on all later code of a unit, whatever that names: the headers of libraries and of the
//! preamble, macros and pragmas.

use std::collections::HashMap;
use std::path::Path;

use memchr::{memchr, memmem, memrchr};

use crate::clang::{File, Kind, TranslationUnit};
use crate::engine::preamble::outline::{Outline, words};
use crate::engine::preamble::platform;
use crate::engine::timeline::{Time, Timeline};

/// A `#define`, an `#undef`, or a pragma that changes how later code is compiled.
pub struct Switch<'tu> {
    pub file: File<'tu>,
    offset: usize,
    /// Of the macro; empty for a pragma.
    pub name: String,
    pub text: &'tu [u8],
}

/// The switches outside system headers; of a preamble's, only the definitions.
pub fn switches<'tu>(unit: &'tu TranslationUnit, own: &[File<'tu>]) -> Vec<Switch<'tu>> {
    let definitions = unit.preprocessed().filter(|it| it.kind() == Kind::MacroDefinition);
    let definitions = definitions.filter(|it| it.file().exists()).map(|it| {
        let (file, offset) = it.position();
        Switch { file, offset, name: it.name(), text: it.span().bytes() }
    });
    definitions.chain(own.iter().flat_map(|&file| unrecorded(file))).collect()
}

/// libclang has no cursors for these. One in a comment or a skipped branch does no harm.
fn unrecorded(file: File<'_>) -> impl Iterator<Item = Switch<'_>> {
    const PRAGMAS: &[&str] = &["pack", "push_macro", "pop_macro", "attribute"];
    let all = file.text().bytes();
    let found = memmem::find_iter(all, "undef").chain(memmem::find_iter(all, "ragma"));
    found.filter_map(move |offset| {
        let start = memrchr(b'\n', &all[..offset]).map_or(0, |at| at + 1);
        let text = &all[start..memchr(b'\n', &all[offset..]).map_or(all.len(), |at| offset + at)];
        let line = String::from_utf8_lossy(&text[offset - start..]);
        let name = match words(&line).take(3).collect::<Vec<_>>()[..] {
            ["undef", name, ..] => name,
            ["ragma", ref rest @ ..] if rest.iter().any(|word| PRAGMAS.contains(word)) => "",
            _ => return None,
        };
        Some(Switch { file, offset, name: name.to_owned(), text })
    })
}

/// A digest of all that so far, from each time onwards.
pub struct Ambience(Vec<(Time, blake3::Hash)>);

enum Event<'a> {
    Header(&'a Path),
    Switch(&'a Switch<'a>),
}

impl Ambience {
    /// `own` are the files that the unit read itself, less the system headers.
    pub fn new<'a>(
        timeline: &Timeline<'a>,
        own: &[File<'a>],
        switches: &'a [Switch<'a>],
    ) -> Ambience {
        let guards: HashMap<&Path, Option<String>> =
            own.iter().map(|file| (file.path(), Outline::of(file.text().bytes()).guard)).collect();
        let headers = timeline.order.iter().filter(|(_, path)| !guards.contains_key(path));
        let headers = headers.map(|&(time, path)| (time, 0, Event::Header(path)));
        let switches = switches.iter().filter_map(|switch| {
            let is_guard = guards.get(switch.file.path())?.as_ref() == Some(&switch.name);
            let time = timeline.at(switch.file, switch.offset).filter(|_| !is_guard)?;
            Some((time, switch.offset, Event::Switch(switch)))
        });
        let mut events: Vec<_> = headers.chain(switches).collect();
        events.sort_by_key(|&(time, offset, _)| (time, offset));

        // The platform's headers may come in any order, but not cross a switch.
        let (mut sequence, mut platform) = (blake3::Hasher::new(), [0; blake3::OUT_LEN]);
        let mut states = Vec::new();
        for (at, (time, _, event)) in events.iter().enumerate() {
            match event {
                Event::Header(path) => {
                    let name = blake3::hash(path.as_os_str().as_encoded_bytes());
                    match platform::owns(path) {
                        true => platform.iter_mut().zip(name.as_bytes()).for_each(|(a, b)| *a ^= b),
                        false => _ = sequence.update(name.as_bytes()),
                    }
                }
                Event::Switch(switch) => _ = sequence.update(&platform).update(switch.text),
            }
            if events.get(at + 1).is_none_or(|next| next.0 != *time) {
                states.push((*time, sequence.clone().update(&platform).finalize()));
            }
        }
        Ambience(states)
    }

    pub fn at(&self, time: Time) -> &[u8] {
        let last = self.0.partition_point(|&(from, _)| from <= time).checked_sub(1);
        last.map_or(&[], |last| self.0[last].1.as_bytes())
    }
}
