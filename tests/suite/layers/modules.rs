//! The crate's modules, with what each defines, imports and names. Tests are left out.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use regex::Regex;

/// The segments of a path such as `crate::base::Digest`.
pub type Path = Vec<String>;

#[derive(Default)]
pub struct Module {
    /// Relative to `src/`.
    pub file: String,
    /// Its items, but for modules.
    pub defines: BTreeSet<String>,
    pub uses: Vec<Use>,
    /// The paths in its code, outside of `use`.
    pub mentions: BTreeSet<Path>,
}

pub struct Use {
    pub path: Path,
    /// What it is called in the module; `*` for a glob.
    pub name: String,
    pub is_reexport: bool,
}

/// All modules by their paths, which start with `crate`. `read` gives the text of a file in `src/`.
pub fn read_crate(read: &dyn Fn(&str) -> Option<String>) -> BTreeMap<Path, Module> {
    let mut reader = Reader { read, modules: BTreeMap::new() };
    reader.module(vec!["crate".to_owned()], "main.rs", &tokens(&read("main.rs").unwrap()));
    reader.modules
}

/// Words and punctuation, without comments and literals.
fn tokens(text: &str) -> Vec<&str> {
    static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
        let comment_or_literal = r###"//[^\n]*|/\*.*?\*/|b?r##".*?"##|b?r#".*?"#|b?r".*?"|"(?:\\.|[^"\\])*"|'(?:\\.[^']*|[^'\\])'"###;
        Regex::new(&format!(r"(?s){comment_or_literal}|(?-u:\w)+|::|\.\.|[^ \n]")).unwrap()
    });
    let is_code = |token: &&str| token.len() == 1 || !token.contains(['/', '"', '\'']);
    TOKEN.find_iter(text).map(|found| found.as_str()).filter(is_code).collect()
}

fn is_word(token: &str) -> bool {
    token.starts_with(|c: char| c.is_alphabetic() || c == '_')
}

fn nesting(token: &str) -> i32 {
    i32::from(["(", "[", "{"].contains(&token)) - i32::from([")", "]", "}"].contains(&token))
}

/// The number of tokens of the item that starts `tokens`.
fn item_length(tokens: &[&str]) -> usize {
    let mut depth = 0;
    let last = tokens.iter().position(|&token| {
        depth += nesting(token);
        depth <= 0 && [";", "}"].contains(&token)
    });
    last.map_or(tokens.len(), |last| last + 1)
}

struct Reader<'a> {
    read: &'a dyn Fn(&str) -> Option<String>,
    modules: BTreeMap<Path, Module>,
}

impl Reader<'_> {
    fn module(&mut self, path: Path, file: &str, tokens: &[&str]) {
        let mut module = Module { file: file.to_owned(), ..Module::default() };
        let child = |name: &str| [&path[..], &[name.to_owned()]].concat();
        let (mut at, mut depth) = (0, 0);
        while at < tokens.len() {
            let (before, rest) = tokens.split_at(at);
            at += match rest {
                ["#", "[", "cfg", "(", "test", ")", "]", ..] => item_length(rest),
                ["mod", name, ";", ..] => {
                    self.file_module(child(name));
                    3
                }
                ["mod", name, "{", ..] => {
                    let length = item_length(rest);
                    self.module(child(name), file, &rest[3..length - 1]);
                    length
                }
                ["use", next, ..] if *next != "<" => {
                    let length = rest.iter().position(|token| *token == ";").unwrap();
                    let is_reexport = matches!(before.last(), Some(&("pub" | ")")));
                    module.uses.extend(uses(&rest[1..length], is_reexport));
                    length
                }
                ["const", "fn", name, ..]
                | ["macro_rules", "!", name, ..]
                | ["fn" | "struct" | "enum" | "trait" | "type" | "const" | "static", name, ..]
                    if depth == 0 && is_word(name) && before.last() != Some(&"'") =>
                {
                    module.defines.insert((*name).to_owned());
                    1
                }
                _ => {
                    depth += nesting(rest[0]);
                    module.mentions.extend(mention(before, rest));
                    1
                }
            };
        }
        self.modules.insert(path, module);
    }

    fn file_module(&mut self, path: Path) {
        let stem = path[1..].join("/");
        let files = [format!("{stem}.rs"), format!("{stem}/mod.rs")];
        let found = files.iter().find_map(|file| Some((file, (self.read)(file)?)));
        let (file, text) = found.unwrap_or_else(|| panic!("module {stem} has no file"));
        self.module(path, file, &tokens(&text));
    }
}

/// The path that starts `rest`, unless it is a field, a method or a variable.
fn mention(before: &[&str], rest: &[&str]) -> Option<Path> {
    if !is_word(rest[0]) || matches!(before.last(), Some(&("." | "::" | "fn"))) {
        return None;
    }
    let more = rest[1..].chunks_exact(2).take_while(|pair| pair[0] == "::" && is_word(pair[1]));
    let path: Path =
        [rest[0]].into_iter().chain(more.map(|pair| pair[1])).map(Into::into).collect();
    let is_call = matches!(rest.get(1), Some(&("(" | "!" | "::")));
    (is_call || rest[0].starts_with(char::is_uppercase)).then_some(path)
}

/// One `Use` for each leaf of a tree such as `a::{self, b::{C, D as E}, f::*}`.
fn uses(tree: &[&str], is_reexport: bool) -> Vec<Use> {
    let (mut all, mut path, mut group_starts) = (Vec::new(), Path::new(), vec![0]);
    for (at, &token) in tree.iter().enumerate() {
        match token {
            "{" => group_starts.push(path.len()),
            "}" => drop(group_starts.pop()),
            "," => path.truncate(*group_starts.last().unwrap()),
            "::" | "as" => {}
            _ => {
                let is_alias = at > 0 && tree[at - 1] == "as";
                let adds_nothing = token == "*" || token == "self" && !path.is_empty();
                if !is_alias && !adds_nothing {
                    path.push(token.to_owned());
                }
                if !matches!(tree.get(at + 1), Some(&("::" | "as"))) {
                    let name = if token == "self" { path.last().unwrap() } else { token };
                    all.push(Use { path: path.clone(), name: name.to_owned(), is_reexport });
                }
            }
        }
    }
    all
}
