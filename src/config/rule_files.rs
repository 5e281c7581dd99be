//! Rule files, as far as they can be read without a compiler: which rules they hold, and their
//! pages. Rules are selected before any parse, and `uncute gate` has no libclang.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};

use crate::base::paths::{RealPath, expand};
use crate::base::scan::{self, Lexeme, LexemeKind};
use crate::base::source::{self, Text};
use crate::catalog::{Fixes, HOUSE, Page, RuleSet};

/// Where the built-in rule files and `<uncute.h>` seem to be. It is never on disk.
pub const BUILT_IN_FOLDER: &str = "/uncute-rules";

pub const HEADER: &str = include_str!("../../rules/uncute.h");

/// The one built-in group that `all` takes in. The others are migrations.
const MODERN: &str = "modern";

/// A rule file is a few lines for each rule. This is thousands of rules.
const MOST_BYTES: u64 = 4 << 20;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RuleFile {
    pub path: PathBuf,
    /// Through [`source::decode`].
    pub text: String,
    pub group: String,
    pub rules: Vec<DeclaredRule>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DeclaredRule {
    pub id: String,
    pub message: String,
    /// What its line `unsafe:` says.
    pub risk: Option<String>,
    /// Its line `safe in calls of:`: patterns for the functions to which that risk is none.
    pub safe_callees: Vec<String>,
    pub has_after: bool,
    pub line: usize,
    /// Markdown: its comment, and its code.
    page: String,
}

/// A library that a built-in group is for.
pub struct Library<'a> {
    /// How the names of its headers start. One with `::` is a name in the code, which tells of a
    /// library that comes through the headers of another.
    pub signs: Vec<&'a str>,
    /// What the group's file is parsed with for it.
    pub flags: Vec<&'a str>,
}

/// The id of the rule that a namespace of this name holds.
pub fn id_of(namespace: &str) -> String {
    namespace.replace('_', "-")
}

pub fn built_in() -> &'static [RuleFile] {
    const EMBEDDED: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/rule_files.rs"));
    static FILES: LazyLock<Vec<RuleFile>> = LazyLock::new(|| {
        let file = |&(group, text): &(&str, &str)| {
            let path = Path::new(BUILT_IN_FOLDER).join(format!("{group}.cpp"));
            RuleFile { group: group.to_owned(), ..RuleFile::new(path, text.as_bytes()) }
        };
        EMBEDDED.iter().map(file).collect()
    });
    &FILES
}

/// The files that `patterns` match below `root`, and the `named` ones.
pub fn load(patterns: &[String], root: &Path, named: &[PathBuf]) -> Result<Vec<RuleFile>> {
    let mut paths = Vec::from_iter(named.iter().map(RealPath::of));
    for pattern in patterns {
        let found = expand(root, pattern);
        if found.is_empty() {
            bail!("`rule-files`: no file matches `{pattern}` in {}", root.display());
        }
        paths.extend(found.into_iter().map(RealPath::of));
    }
    paths.sort();
    paths.dedup();
    paths.into_iter().map(|path| read(path.into())).collect()
}

/// Adds the rules of the project's files, and the built-in ones whose ids the project has not
/// taken. Returns the file of each.
pub fn add_pages(rules: &mut RuleSet, own: &[RuleFile]) -> Result<BTreeMap<String, PathBuf>> {
    let mut files: BTreeMap<String, PathBuf> = BTreeMap::new();
    let words: HashSet<&str> = RuleSet::built_in().words().collect();
    for file in own.iter().chain(built_in()) {
        for (rule, page) in file.rules.iter().zip(file.pages()) {
            let is_taken = words.contains(&*rule.id) || rules.get(&rule.id).is_some();
            if !is_taken {
                files.insert(rule.id.clone(), file.path.clone());
                rules.insert(page);
            } else if !file.is_built_in() {
                let other =
                    files.get(&rule.id).map_or("another rule or a group".to_owned(), |it| {
                        format!("a rule in {}", it.display())
                    });
                bail!(
                    "{}:{}: the id `{}` is taken by {other}",
                    file.path.display(),
                    rule.line,
                    rule.id
                );
            }
        }
    }
    Ok(files)
}

fn read(path: PathBuf) -> Result<RuleFile> {
    let shown = path.display().to_string();
    let cannot = || format!("cannot read the rule file {shown}");
    let about = path.metadata().with_context(cannot)?;
    if !about.is_file() || about.len() > MOST_BYTES {
        bail!("{}: it must be a file of at most {} MiB", cannot(), MOST_BYTES >> 20);
    }
    let bytes = std::fs::read(&path).with_context(cannot)?;
    if let Some(encoding) = source::wide_encoding(&bytes) {
        bail!("{shown} is saved as {encoding}; save it as UTF-8");
    }
    Ok(RuleFile::new(path, &bytes))
}

impl RuleFile {
    pub fn new(path: PathBuf, bytes: &[u8]) -> RuleFile {
        let (text, group) = (source::decode(bytes), HOUSE.to_owned());
        RuleFile { path, text, group, rules: declared_in(&Text::new(bytes.to_vec())) }
    }

    /// A file that is not on disk, and whose quoted includes start in `folder`.
    pub fn of_search(text: &str, folder: &Path) -> RuleFile {
        RuleFile::new(folder.join("the search"), text.as_bytes())
    }

    pub fn is_built_in(&self) -> bool {
        self.group != HOUSE
    }

    /// The lines `// For units with: SIGN... [-DMACRO]` of a built-in file.
    pub fn libraries(&self) -> Vec<Library<'_>> {
        let lines = self.text.lines().filter(|_| self.is_built_in());
        let lists = lines.filter_map(|line| line.strip_prefix("// For units with: "));
        let parts = lists.map(|list| list.split(' ').partition(|word| word.starts_with("-D")));
        parts.map(|(flags, signs)| Library { signs, flags }).collect()
    }

    pub fn pages(&self) -> impl Iterator<Item = Page> {
        self.rules.iter().map(|rule| {
            let fix = match (rule.has_after, &rule.risk) {
                (false, _) => Fixes::None,
                (true, Some(_)) if rule.safe_callees.is_empty() => Fixes::Unsafe,
                (true, _) => Fixes::Safe,
            };
            Page {
                group: self.group.clone(),
                default: !self.is_built_in(),
                is_migration: self.is_built_in() && self.group != MODERN,
                ..Page::house(rule.id.clone(), rule.message.clone(), rule.page.clone(), fix)
            }
        })
    }
}

/// The top-level namespaces that hold a `before`, in whichever branch of the preprocessor.
fn declared_in(text: &Text) -> Vec<DeclaredRule> {
    let mut code: Vec<Lexeme> = Vec::new();
    scan::for_each_line(text.bytes(), |line| {
        code.extend(line.0.iter().filter(|_| !line.0[0].is("#")))
    });
    let (mut rules, mut depth) = (Vec::<DeclaredRule>::new(), 0_usize);
    // The start of the open namespace, and whether it has a `before` and an `after`.
    let mut open = None;
    for (at, token) in code.iter().enumerate() {
        let is_declared = || code.get(at + 1).is_some_and(|next| next.is("(") || next.is("="));
        match (&*token.text(), depth, &mut open) {
            ("{", 0, _) if at >= 2 && code[at - 2].is("namespace") => {
                open = Some((at - 2, false, false))
            }
            ("after", 1, Some((_, _, has_after))) if is_declared() => *has_after = true,
            (word, 1, Some((_, has_before, _)))
                if word == "before" || word.starts_with("before_") =>
            {
                *has_before |= token.kind == LexemeKind::Word && is_declared();
            }
            ("}", 1, _) => {
                if let Some((start, true, has_after)) = open.take() {
                    let rule =
                        declared(text, code[start], &code[start + 1].text(), *token, has_after);
                    rules.extend(Some(rule).filter(|new| rules.iter().all(|it| it.id != new.id)));
                }
            }
            _ => {}
        }
        depth = (depth + usize::from(token.is("{"))).saturating_sub(usize::from(token.is("}")));
    }
    rules
}

fn declared(
    text: &Text,
    keyword: Lexeme,
    name: &str,
    close: Lexeme,
    has_after: bool,
) -> DeclaredRule {
    let (id, line) = (id_of(name), text.line_of(keyword.start));
    let mut lines = comment_above(text, line);
    let callees = take_labelled(&mut lines, "safe in calls of:").unwrap_or_default();
    let safe_callees = Vec::from_iter(callees.split_whitespace().map(str::to_owned));
    let risk = take_labelled(&mut lines, "unsafe:");
    let comment = lines.join("\n").trim().to_owned();
    let first = comment.split("\n\n").next().unwrap_or_default().replace('\n', " ");
    let message = if first.is_empty() { format!("this matches the rule `{id}`") } else { first };
    let mut caveat =
        risk.as_ref().map(|why| format!("The fix is unsafe: {why}.\n\n")).unwrap_or_default();
    if !safe_callees.is_empty() {
        caveat += &format!("It is safe in an argument of `{}`.\n\n", safe_callees.join("`, `"));
    }
    let code = String::from_utf8_lossy(&text.bytes()[keyword.start..close.range().end])
        .replace("\r\n", "\n");
    let prose = if comment.is_empty() { &message } else { &comment };
    let page = format!("{prose}\n\n{caveat}````cpp\n{code}\n````\n");
    DeclaredRule { id, message, risk, safe_callees, has_after, line, page }
}

/// Takes out of a comment what follows a label, up to the end of its paragraph.
fn take_labelled(lines: &mut Vec<String>, label: &str) -> Option<String> {
    let at = lines.iter().position(|line| line.starts_with(label))?;
    let end = lines[at..].iter().position(String::is_empty).map_or(lines.len(), |count| at + count);
    Some(Vec::from_iter(lines.drain(at..end)).join(" ")[label.len()..].trim().to_owned())
}

/// The lines of the `///` or `/** */` comment that ends right above a line, without those marks.
fn comment_above(text: &Text, line: usize) -> Vec<String> {
    let mut lines = Vec::new();
    let mut is_in_block = false;
    for number in (1..line).rev() {
        let whole = String::from_utf8_lossy(&text.bytes()[text.line(number)]);
        let whole = whole.trim();
        is_in_block |= whole.ends_with("*/") && lines.is_empty();
        if !is_in_block && !whole.starts_with("//") {
            break;
        }
        let inner = whole.strip_suffix("*/").filter(|_| is_in_block).unwrap_or(whole);
        let marks = ["///", "//!", "//", "/**", "/*!", "/*", "*"];
        let inner = marks.iter().find_map(|mark| inner.strip_prefix(mark)).unwrap_or(inner);
        lines.push(inner.strip_prefix(' ').unwrap_or(inner).trim_end().to_owned());
        if whole.starts_with("/*") {
            break;
        }
    }
    lines.reverse();
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rule_is_a_top_level_namespace_with_a_before() {
        let text = "\u{FEFF}#define OPEN {\r\nnamespace helpers { int after(); namespace inner { void before() {} } }\r\n\
            /// Two\r\n/// lines\r\n///\r\n/// More.\r\n/// unsafe: it\r\n/// rounds\r\n\
            namespace use_new { int before_a() { return f(\"}\"); } using after = int; }\r\n\
            /** Only says so */\r\nnamespace no_old { void before() { int after = 0; } }";
        let rules = RuleFile::new(PathBuf::new(), text.as_bytes()).rules;
        let facts = Vec::from_iter(
            rules
                .iter()
                .map(|it| (&*it.id, &*it.message, it.risk.as_deref(), it.has_after, it.line)),
        );
        assert_eq!(
            facts,
            [
                ("use-new", "Two lines", Some("it rounds"), true, 9),
                ("no-old", "Only says so", None, false, 11)
            ]
        );
    }
}
