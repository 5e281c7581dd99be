//! The headers that `__has_include` asks about. No compiler lists those that it did not find, so
//! they are read from the text, also through macros that pass a name on.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use memchr::memmem;

use super::scan::{self, Lexeme, LexemeKind};
use super::sync::Memo;

const BUILT_IN: [&str; 3] = ["__has_include", "__has_include_next", EMBED];

/// No compiler lists the files that `#embed` reads either.
const EMBED: &str = "embed";

#[derive(Default)]
pub struct Probed {
    pub names: BTreeSet<String>,
    /// Some name is put together by macros.
    pub any_name: bool,
    /// The files that ask.
    pub files: BTreeSet<PathBuf>,
}

#[derive(Clone, Debug, PartialEq)]
enum Probe {
    Header(String),
    Unknown,
    /// The definition of a macro of this name that passes its argument on.
    Wrapper(String),
    Embed,
}

type ProbesByFile = Memo<PathBuf, Arc<[Probe]>>;

/// For each file and each macro that probes, how the file uses the macro.
#[derive(Default)]
pub struct Probes(Memo<String, Arc<ProbesByFile>>);

impl Probes {
    /// `read` calls its second argument with the text of a file. `None` if a file embeds another.
    pub fn in_files(
        &self,
        files: &[&Path],
        read: impl Fn(&Path, &mut dyn FnMut(&[u8])),
    ) -> Option<Probed> {
        let (mut probed, mut macros) = (Probed::default(), BUILT_IN.map(String::from).to_vec());
        let mut next = 0;
        while let Some(name) = macros.get(next).cloned() {
            next += 1;
            let known = self.0.get(name.as_str(), Arc::default);
            for &file in files {
                let probes = known.get(file, || {
                    let mut probes = Vec::new();
                    read(file, &mut |text| probes = probes_by(&name, text));
                    probes.into()
                });
                probed.files.extend(probes.first().map(|_| file.to_owned()));
                for probe in probes.iter() {
                    match probe {
                        Probe::Header(header) => _ = probed.names.insert(header.clone()),
                        Probe::Unknown => probed.any_name = true,
                        Probe::Wrapper(name) if macros.contains(name) => {}
                        Probe::Wrapper(name) => macros.push(name.clone()),
                        Probe::Embed => return None,
                    }
                }
            }
        }
        Some(probed)
    }
}

fn probes_by(name: &str, text: &[u8]) -> Vec<Probe> {
    let mut probes = Vec::new();
    if memmem::find(text, name.as_bytes()).is_none() {
        return probes;
    }
    scan::for_each_line(text, |line| {
        let Some((directive, operands)) = line.directive() else { return };
        let (defined, parameters, body) = match (&*directive, operands) {
            (EMBED, _) => return probes.push(Probe::Embed),
            ("if" | "elif", _) if name != EMBED => (None, &[][..], operands),
            ("define", [defined, rest @ ..]) if name != EMBED => {
                let is_function =
                    rest.first().is_some_and(|it| it.is("(") && it.start == defined.range().end);
                let close = rest.iter().position(|it| it.is(")")).filter(|_| is_function);
                let (parameters, body) = rest.split_at(close.map_or(0, |at| at + 1));
                (Some(defined.text().into_owned()), parameters, body)
            }
            _ => return,
        };
        let is_parameter = |word: &Lexeme| {
            word.is("__VA_ARGS__")
                || (word.kind == LexemeKind::Word
                    && parameters.iter().any(|it| it.is(&word.text())))
        };
        for at in (0..body.len()).filter(|&at| body[at].is(name)) {
            let is_only_tested = body[at.saturating_sub(2)..at].iter().any(|it| it.is("defined"))
                && body.get(at + 1).is_none_or(|next| !next.is("("));
            probes.extend(match &body[at + 1..] {
                _ if is_only_tested => None,
                [open, word, close, ..] if open.is("(") && is_parameter(word) && close.is(")") => {
                    defined.clone().map(Probe::Wrapper)
                }
                [open, first, rest @ ..] if open.is("(") => {
                    let mut operand = rest.iter().take_while(|it| !it.is(")"));
                    let is_plain = !operand.any(|it| is_parameter(it) || it.is(","));
                    let header = first.header_name().filter(|_| is_plain);
                    Some(header.map_or(Probe::Unknown, |(header, _)| Probe::Header(header)))
                }
                _ => defined.clone().map(Probe::Wrapper),
            });
        }
    });
    probes
}

#[cfg(test)]
mod tests {
    use super::*;

    fn probed(text: &str) -> Option<(Vec<String>, bool)> {
        let probed =
            Probes::default().in_files(&[Path::new("a.h")], |_, read| read(text.as_bytes()))?;
        Some((Vec::from_iter(probed.names), probed.any_name))
    }

    #[test]
    fn names_are_followed_through_macros_that_pass_them_on() {
        let text = "#if defined(__has_include) && __has_include(<a/b.h>)\n\
            #define HAS __has_include\n#define HAVE(name) (HAS(name) + 0)\n\
            #elif HAVE(\"c.h\") // HAVE(<no>)\n#define HAS_D __has_include_next(<d>)";
        assert_eq!(probed(text), Some((vec!["a/b.h".into(), "c.h".into(), "d".into()], false)));
    }

    #[test]
    fn a_name_that_macros_make_could_be_any() {
        for text in [
            "#if __has_include(CONFIG)",
            "#define HAVE(x) __has_include(#x)",
            "#define HAVE(x) __has_include(<lib/x.h>)",
            "#define HAVE(x) __has_include(x)\n#if HAVE(QUOTE(a.h))",
        ] {
            assert_eq!(probed(text), Some((vec![], true)), "{text}");
        }
        assert_eq!(probed("int embed;\n# embed \"data\""), None);
    }
}
