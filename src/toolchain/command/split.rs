//! From a command line, and the response files that it names, to words.

use anyhow::{Context as _, Result, bail};

use super::context::CommandContext;
use crate::base::paths::RealPath;
use crate::base::system;
use crate::base::text_file::read_small_text;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Quoting {
    #[default]
    Posix,
    Windows,
}

impl Quoting {
    /// A command tells where it was written by how it names its programs.
    pub fn of(command: &str) -> Quoting {
        let command = command.trim_start().trim_start_matches('"');
        let first = command.split([' ', '"']).next().unwrap_or_default().to_ascii_lowercase();
        let drive = first.get(1..2) == Some(":") || first.starts_with(r"\\");
        let msvc = command.split(' ').take(2).any(|word| matches!(word, "cl" | "clang-cl"));
        let program = first.ends_with(".exe") && !first.starts_with(['/', '\'']);
        if system::IS_WINDOWS || drive || msvc || program {
            Quoting::Windows
        } else {
            Quoting::Posix
        }
    }

    pub fn split(self, text: &str) -> Result<Vec<String>> {
        match self {
            // The database format itself gives `'` no meaning, so a lone one is just a character.
            Quoting::Posix => posix(text).or_else(|| posix(&text.replace('\'', r"\'"))),
            Quoting::Windows => Some(windows(text)),
        }
        .context("a quotation mark is not closed")
    }
}

/// As a shell does, except that `#` starts no comment.
fn posix(text: &str) -> Option<Vec<String>> {
    if !text.contains(['"', '\'', '\\']) {
        return Some(text.split_ascii_whitespace().map(str::to_owned).collect());
    }
    let words = shlex::split(&text.replace('#', "\0").replace("\r\n", "\n"))?;
    Some(words.into_iter().map(|word| word.replace('\0', "#")).collect())
}

/// As Microsoft's C runtime does: backslashes are special only before a quotation mark.
fn windows(text: &str) -> Vec<String> {
    let mut words = Vec::new();
    let mut word: Option<String> = None;
    let mut quoted = false;
    let mut rest = text.chars().peekable();
    while let Some(c) = rest.next() {
        if c.is_ascii_whitespace() && !quoted {
            words.extend(word.take());
            continue;
        }
        let word = word.get_or_insert_default();
        match c {
            '\\' => {
                let count = 1 + std::iter::from_fn(|| rest.next_if_eq(&'\\')).count();
                let before_quote = rest.peek() == Some(&'"');
                word.push_str(&"\\".repeat(if before_quote { count / 2 } else { count }));
                word.extend(rest.next_if(|_| before_quote && count % 2 == 1));
            }
            '"' if quoted && rest.next_if_eq(&'"').is_some() => word.push('"'),
            '"' => quoted = !quoted,
            _ => word.push(c),
        }
    }
    words.extend(word);
    words
}

/// Response files that name each other several times multiply at each level.
const MOST_FILES: usize = 100;

/// Puts the words of each `@file` in its place.
pub fn expand(
    words: Vec<String>,
    context: CommandContext,
    quoting: Quoting,
) -> Result<Vec<String>> {
    let mut expanded = Vec::with_capacity(words.len());
    expand_into(&mut expanded, words, context, quoting, &mut Vec::new(), &mut 0)?;
    Ok(expanded)
}

fn expand_into(
    expanded: &mut Vec<String>,
    words: Vec<String>,
    context: CommandContext,
    quoting: Quoting,
    open: &mut Vec<RealPath>,
    files_read: &mut usize,
) -> Result<()> {
    for word in words {
        // Apple's linker has `@rpath` and the like.
        let Some(name) = word.strip_prefix('@').filter(|_| !is_loader_path(&word)) else {
            expanded.push(word);
            continue;
        };
        // CMake writes these while it builds, and they only say where compiled modules are.
        if name.ends_with(".modmap") {
            continue;
        }
        let path = match quoting {
            Quoting::Posix => context.file(name),
            Quoting::Windows => context.file(&name.replace('\\', "/")),
        };
        let cannot = || format!("cannot read the response file {}", path.display());
        let real = RealPath::existing(&path).with_context(cannot)?;
        if open.contains(&real) {
            bail!("the response file {} includes itself", path.display());
        }
        *files_read += 1;
        if *files_read > MOST_FILES {
            bail!(
                "{}: past the limit of {MOST_FILES} response files for one command",
                path.display()
            );
        }
        let inner =
            quoting.split(&read_small_text(&real).with_context(cannot)?).with_context(cannot)?;
        open.push(real);
        expand_into(expanded, inner, context, quoting, open, files_read)?;
        open.pop();
    }
    Ok(())
}

fn is_loader_path(word: &str) -> bool {
    matches!(word.split('/').next(), Some("@rpath" | "@loader_path" | "@executable_path"))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Quotes a word as `CommandLineToArgvW` expects it.
    fn windows_quoted(word: &str) -> String {
        let doubled = regex::Regex::new(r#"(\\*)""#).unwrap().replace_all(word, r#"$1$1\""#);
        let last = word.len() - word.trim_end_matches('\\').len();
        format!("\"{doubled}{}\"", "\\".repeat(last))
    }

    #[test]
    fn windows_commands_keep_their_backslashes() {
        let command = r#""C:\Program Files\cl.exe" /IC:\a\b /DA=\"x\" "/DB=""y z""" a\\\\"b c""#;
        let words = [r"C:\Program Files\cl.exe", r"/IC:\a\b", r#"/DA="x""#, r#"/DB="y z""#];
        let expected = [&words[..], &[r"a\\b c"]].concat();
        assert_eq!(Quoting::of(command).split(command).unwrap(), expected);
    }

    #[test]
    fn a_lone_apostrophe_or_hash_is_text_and_an_open_quote_is_an_error() {
        let words = Quoting::Posix.split("g++ -I/home/o'neil -I #lib a.cpp").unwrap();
        assert_eq!(words, ["g++", "-I/home/o'neil", "-I", "#lib", "a.cpp"]);
        assert!(Quoting::Posix.split("g++ \"-DA a.cpp").is_err());
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn quoted_words_come_back(words in prop::collection::vec(r#"[a-c \t\\"'#$=é漢]{0,8}"#, 0..6)) {
            let for_shell = shlex::try_join(words.iter().map(String::as_str)).unwrap();
            prop_assert_eq!(&Quoting::Posix.split(&for_shell).unwrap(), &words);

            let escape = |word: &String| word.replace('\\', r"\\").replace('"', "\\\"");
            let for_cmake: Vec<_> = words.iter().map(|w| format!("\"{}\"", escape(w))).collect();
            prop_assert_eq!(&Quoting::Posix.split(&for_cmake.join(" ")).unwrap(), &words);

            let for_windows: Vec<_> = words.iter().map(|word| windows_quoted(word)).collect();
            prop_assert_eq!(&Quoting::Windows.split(&for_windows.join("  ")).unwrap(), &words);
        }

        #[test]
        fn plain_words_split_alike_everywhere(text in "[a-c =/\n-]{0,30}") {
            let posix = Quoting::Posix.split(&text).unwrap();
            prop_assert_eq!(&Quoting::Windows.split(&text).unwrap(), &posix);
            prop_assert_eq!(shlex::split(&text).unwrap(), posix);
        }
    }
}
