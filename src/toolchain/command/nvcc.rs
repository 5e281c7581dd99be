//! Turning the flags of nvcc, for a file of plain C++, into those of GCC.

use anyhow::Result;

use super::context::CommandContext;
use super::split::{self, Quoting};

/// Flags whose value is a list with commas, joined by `=` or in the next word, and GCC's name for
/// each. `@` stands for a response file, and an empty name for flags of the host compiler.
const WITH_LIST: &[([&str; 2], &str)] = &[
    (["-I", "--include-path"], "-I"),
    (["-isystem", "--system-include"], "-isystem"),
    (["-include", "--pre-include"], "-include"),
    (["-D", "--define-macro"], "-D"),
    (["-U", "--undefine-macro"], "-U"),
    (["-optf", "--options-file"], "@"),
    (["-Xcompiler", "--compiler-options"], ""),
];

/// Flags for the device, whose next word is theirs.
const IGNORED_WITH_VALUE: &[&str] =
    &["-arch", "-gencode", "-code", "-ccbin", "-Xptxas", "-Xcudafe", "-Xnvlink", "-Xfatbin"];

/// Options files that name each other any deeper than this do so in a circle.
const DEEPEST_FILE: usize = 15;

pub fn translate(words: &[String], context: CommandContext) -> Result<Vec<String>> {
    let mut flags = Vec::new();
    translate_into(&mut flags, words, context, 0)?;
    Ok(flags)
}

fn translate_into(
    flags: &mut Vec<String>,
    words: &[String],
    context: CommandContext,
    depth: usize,
) -> Result<()> {
    let mut words = words.iter().map(String::as_str);
    while let Some(word) = words.next() {
        if IGNORED_WITH_VALUE.contains(&word) {
            words.next();
            continue;
        }
        let Some((flag, joined)) = with_list(word) else {
            flags.extend((!word.starts_with("-arch=")).then(|| word.to_owned()));
            continue;
        };
        let list = joined.or_else(|| words.next()).unwrap_or_default();
        for value in items(list) {
            match flag {
                "" => flags.extend(Quoting::Posix.split(&value)?),
                "@" => {
                    anyhow::ensure!(
                        depth < DEEPEST_FILE,
                        "the options file {value} includes itself"
                    );
                    let inner = split::expand(vec![format!("@{value}")], context, Quoting::Posix)?;
                    translate_into(flags, &inner, context, depth + 1)?;
                }
                _ => flags.extend([flag.to_owned(), value]),
            }
        }
    }
    Ok(())
}

fn with_list(word: &str) -> Option<(&'static str, Option<&str>)> {
    WITH_LIST.iter().find_map(|&(spellings, flag)| {
        spellings.into_iter().find_map(|spelling| match word.strip_prefix(spelling)? {
            "" => Some((flag, None)),
            rest => Some((
                flag,
                Some(rest.strip_prefix('=').or((spelling.len() == 2).then_some(rest))?),
            )),
        })
    })
}

/// A comma after a backslash belongs to its item.
fn items(list: &str) -> Vec<String> {
    list.replace(r"\,", "\0").split(',').map(|item| item.replace('\0', ",")).collect()
}
