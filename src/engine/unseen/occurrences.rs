//! Where names occur in a file, and which occurrences declare them, going by its text alone.

use std::borrow::Cow;

use crate::base::scan::{self, Lexeme, LexemeKind};
use crate::finding::Premise;

#[derive(Default)]
pub struct Scan {
    pub occurrences: Vec<Occurrence>,
    /// For each `#if`, the offsets of it, its `#elif`s, its `#else` and its `#endif`.
    conditionals: Vec<Vec<usize>>,
}

impl Scan {
    /// Whether `offset` is in another branch of a conditional than the occurrence is.
    pub fn excludes(&self, occurrence: &Occurrence, offset: usize) -> bool {
        occurrence.conditionals.iter().map(|&at| &self.conditionals[at]).any(|bounds| {
            let branch = |offset| bounds.partition_point(|&bound| bound < offset);
            (1..bounds.len()).contains(&branch(offset))
                && branch(offset) != branch(occurrence.offset)
        })
    }
}

pub struct Occurrence {
    pub name: String,
    pub offset: usize,
    /// The conditionals around it, as indices into [`Scan::conditionals`].
    conditionals: Vec<usize>,
    /// Set if it declares a macro, or something outside a function.
    pub declares: Option<Declarator>,
}

impl Occurrence {
    pub fn is_conditional(&self) -> bool {
        !self.conditionals.is_empty()
    }
}

pub struct Declarator {
    /// The class that it stands in, or the qualifier before the name.
    pub class: Option<String>,
    pub is_qualified: bool,
    /// The tokens of the declaration up to its `;` or `{`, without spaces.
    pub head: String,
}

/// The occurrences of the wanted names in every branch but those of `#if 0`. An operator is named
/// without spaces, as in `operator==`.
pub fn scan_for(bytes: &[u8], is_wanted: &dyn Fn(&str) -> bool) -> Scan {
    let mut reader =
        Reader { is_wanted, found: Scan::default(), state: State::default(), open: vec![] };
    scan::for_each_line(bytes, |line| match line.directive() {
        Some((name, operands)) => reader.directive(&name, operands, line.0[0].start),
        None if reader.is_commented_out() => {}
        None => line.0.iter().for_each(|&lexeme| reader.code(lexeme)),
    });
    reader.found
}

#[derive(Clone)]
struct Token<'a> {
    text: Cow<'a, str>,
    is_word: bool,
    /// Its index among the occurrences, if it is a wanted name.
    occurrence: Option<usize>,
}

#[derive(Clone, PartialEq)]
enum Scope {
    Namespace,
    Class(String),
    /// A function's body, or an initializer.
    Block,
}

#[derive(Clone, Default)]
struct State<'a> {
    scopes: Vec<Scope>,
    /// The tokens since the last `;` or brace.
    statement: Vec<Token<'a>>,
}

struct Conditional<'a> {
    index: usize,
    /// Each branch starts from this, as two branches may both open a brace that one `}` closes.
    state_before: State<'a>,
    is_if_0: bool,
}

struct Reader<'a, 'w> {
    is_wanted: &'w dyn Fn(&str) -> bool,
    found: Scan,
    state: State<'a>,
    open: Vec<Conditional<'a>>,
}

impl<'a> Reader<'a, '_> {
    fn is_commented_out(&self) -> bool {
        self.open.iter().any(|it| it.is_if_0)
    }

    fn note(&mut self, name: &str, offset: usize) -> Option<usize> {
        (self.is_wanted)(name).then(|| {
            let conditionals = self.open.iter().map(|it| it.index).collect();
            let occurrence = Occurrence { name: name.into(), offset, conditionals, declares: None };
            self.found.occurrences.push(occurrence);
            self.found.occurrences.len() - 1
        })
    }

    fn directive(&mut self, name: &str, operands: &[Lexeme<'a>], offset: usize) {
        match name {
            "if" | "ifdef" | "ifndef" => {
                let is_if_0 = matches!(operands, [only] if only.is("0"));
                let index = self.found.conditionals.len();
                self.found.conditionals.push(vec![offset]);
                self.open.push(Conditional { index, state_before: self.state.clone(), is_if_0 });
            }
            "else" | "elif" | "elifdef" | "elifndef" => {
                if let Some(conditional) = self.open.last_mut() {
                    self.found.conditionals[conditional.index].push(offset);
                    (self.state, conditional.is_if_0) = (conditional.state_before.clone(), false);
                }
            }
            "endif" => {
                if let Some(conditional) = self.open.pop() {
                    self.found.conditionals[conditional.index].push(offset);
                }
            }
            "define" if !self.is_commented_out() => {
                for (index, word) in operands.iter().enumerate() {
                    if let Some(at) = self.note(&word.text(), word.start).filter(|_| index == 0) {
                        let head = operands.iter().map(|it| it.text()).collect();
                        self.found.occurrences[at].declares =
                            Some(Declarator { class: None, is_qualified: false, head });
                    }
                }
            }
            _ => {}
        }
    }

    fn code(&mut self, lexeme: Lexeme<'a>) {
        let (text, is_word) = (lexeme.text(), lexeme.kind == LexemeKind::Word);
        let occurrence = if is_word { self.note(&text, lexeme.start) } else { None };
        let is_in_block = self.state.scopes.last() == Some(&Scope::Block);
        let statement = &mut self.state.statement;
        match (statement.last_mut(), &*text) {
            (_, "}") => {
                statement.clear();
                self.state.scopes.pop();
            }
            (_, "{") if is_in_block => self.state.scopes.push(Scope::Block),
            _ if is_in_block => {}
            (_, "{" | ";") => self.end_statement(text == "{"),
            (Some(last), ":") if ["public", "protected", "private"].contains(&&*last.text) => {
                statement.clear()
            }
            (Some(last), ":") if last.text == ":" => last.text = "::".into(),
            (Some(last), ">") if last.text == "-" => last.text = "->".into(),
            (Some(last), next) if continues_name(last, next) => {
                last.text += if next == "namespace" { " namespace".into() } else { text };
                let name = last.text.to_string();
                let occurrence = self.note(&name, lexeme.start);
                self.state
                    .statement
                    .last_mut()
                    .into_iter()
                    .for_each(|it| it.occurrence = occurrence);
            }
            _ => statement.push(Token { text, is_word, occurrence }),
        }
    }

    fn end_statement(&mut self, opens_brace: bool) {
        let tokens = std::mem::take(&mut self.state.statement);
        let has = |word: &str| tokens.iter().any(|it| it.text == word);
        let names = declared_names(&tokens);
        let is_class_name = |at: usize| class_key(&tokens[..at]).is_some();
        for &at in &names {
            let is_forward = !opens_brace && is_class_name(at) && at + 1 == tokens.len();
            let Some(occurrence) = tokens[at].occurrence.filter(|_| !is_forward) else { continue };
            let qualifier = qualifier(&tokens[..at]).filter(|_| !has("using"));
            let around = match self.state.scopes.last() {
                Some(Scope::Class(name)) if !has("friend") => Some(name.as_str()),
                _ => None,
            };
            self.found.occurrences[occurrence].declares = Some(Declarator {
                class: qualifier.or(around).map(str::to_owned),
                is_qualified: qualifier.is_some(),
                head: tokens.iter().map(|it| &*it.text).collect(),
            });
        }
        if opens_brace {
            let class = names.last().filter(|&&at| is_class_name(at));
            self.state.scopes.push(match class {
                _ if has("enum") => Scope::Block,
                Some(&at) => Scope::Class(tokens[at].text.to_string()),
                None if class_key(&tokens).is_some() => Scope::Class(String::new()),
                None if has("namespace") || has("extern") && tokens.len() == 2 => Scope::Namespace,
                None => Scope::Block,
            });
        }
    }
}

/// Whether a token belongs to the name of the operator before it, or completes `using namespace`.
fn continues_name(last: &Token, next: &str) -> bool {
    if last.text == "using" {
        return next == "namespace";
    }
    let Some(symbol) = last.text.strip_prefix("operator") else { return false };
    let is_symbol = |text: &str| text.chars().all(|c| c.is_ascii_punctuation() && c != '_');
    is_symbol(symbol) && is_symbol(next) && (next != "(" || symbol.is_empty())
}

fn is_macro_name(token: &Token) -> bool {
    token.is_word && !token.text.contains(char::is_lowercase)
}

/// The `class`, `struct`, `union` or `enum` that ends the tokens, but for macros after it.
fn class_key<'t>(tokens: &'t [Token]) -> Option<&'t str> {
    let last = &tokens.iter().rfind(|it| !is_macro_name(it))?.text;
    ["class", "struct", "union", "enum"].contains(&&**last).then_some(last)
}

/// The `A` of tokens that end in `A::` or `A<T>::`.
fn qualifier<'t>(tokens: &'t [Token]) -> Option<&'t str> {
    let (_, before) = tokens.split_last().filter(|(last, _)| last.text == "::")?;
    let mut depth = 0;
    let name = before.iter().rfind(|token| {
        depth += i32::from(token.text == ">") - i32::from(token.text == "<");
        depth == 0 && token.is_word
    });
    Some(&name?.text)
}

/// The indices of the names that a declaration introduces.
fn declared_names(tokens: &[Token]) -> Vec<usize> {
    let text = |at: usize| tokens.get(at).map_or(";", |token| &*token.text);
    if text(0) == Premise::USING_DIRECTIVE {
        return vec![0];
    }
    let is_namespace = tokens.iter().any(|token| token.text == "namespace");
    let (mut names, mut parentheses, mut angles, mut is_in_initializer) = (vec![], 0, 0, false);
    for (at, token) in tokens.iter().enumerate() {
        let is_outermost = parentheses == 0 && angles == 0;
        match &*token.text {
            "(" | "[" => parentheses += 1,
            ")" | "]" => parentheses -= 1,
            "<" if parentheses == 0 && !is_in_initializer => angles += 1,
            ">" if parentheses == 0 && angles > 0 => angles -= 1,
            "=" if is_outermost => is_in_initializer = true,
            "," if is_outermost => is_in_initializer = false,
            ":" | "->" if is_outermost => break,
            "final" | "namespace" | "class" | "struct" | "union" | "enum" => {}
            _ if !token.is_word || is_in_initializer => {}
            _ if is_outermost => {
                let next = text(at + 1);
                let is_last_word = [";", "(", "=", "[", ",", ":", "final"].contains(&next)
                    || tokens.get(at + 1).is_some_and(is_macro_name) && text(at + 2) == "("
                    || next == "<" && class_key(&tokens[..at]).is_some();
                names.extend((is_last_word && (!is_namespace || next == "=")).then_some(at));
            }
            // A pointer to a function or an array, as in `void (*name)(int)`.
            _ if at > 1 && [text(at - 2), text(at - 1), text(at + 1)] == ["(", "*", ")"] => {
                names.push(at)
            }
            _ => {}
        }
    }
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For each occurrence of `x` or `operator==`, the class that it is declared in, or `use`.
    fn roles(text: &str) -> String {
        let found = scan_for(text.as_bytes(), &|name| name == "x" || name == "operator==");
        let role = |it: Occurrence| match it.declares {
            Some(declarator) => declarator.class.unwrap_or("global".into()),
            None => "use".into(),
        };
        found.occurrences.into_iter().map(role).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn declarations_are_told_from_uses() {
        for (text, expected) in [
            ("namespace n { extern \"C\" { int a = x, x[2]; } }", "use global"),
            ("class API A final : B<x> { public: x y; std::map<x, int> x; };", "use use use A"),
            (
                "struct A { void f(int x) { int x; } friend void x(); T x LOCKED(m); };",
                "use use global A",
            ),
            ("template <class T, if_t<(N > 1)>> T A<T>::x(T n) { return x; }", "A use"),
            (
                "using x = int; using n::x; typedef void (*x)(int); struct x;",
                "global global global use",
            ),
            ("typedef struct { int y; } x; template <class T> struct x<T*> {};", "global global"),
            ("BEGIN namespace x {} namespace x = y;", "use global"),
            ("struct A { bool operator ==(A) const; };", "A"),
            (
                "#define x y\n#define y x\n#if 0\nint x;\n#else\nlong x;\n#endif",
                "global use global",
            ),
            ("#if A\nvoid f(int) {\n#else\nvoid f() {\n#endif\n x(); }\nint x; // x", "use global"),
        ] {
            assert_eq!(roles(text), expected, "{text}");
        }
    }
}
