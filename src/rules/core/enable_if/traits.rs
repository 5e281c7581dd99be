//! What evaluating a condition asks of the compiler, through all the project's traits.
//!
//! ProjectTraits are followed by their names in the text: libclang shows nothing within a variable
//! template, and the text also has the branches that this configuration skips.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;

use super::occurrence::Condition;
use crate::clang::{Span, Token, TokenKind};
use crate::cpp::TemplateId;
use crate::rules::prelude::*;

/// Stands among the names of functions for constructors and conversion functions.
pub const CONVERSION: &str = "conversion of a type";

/// What some text asks of the compiler.
#[derive(Clone, Default)]
pub struct Dependencies {
    /// The project's traits that it names, as indices of `ProjectTraits::texts`.
    traits: BTreeSet<usize>,
    /// Those of them to which it passes types on unchanged.
    given_parameters: BTreeSet<usize>,
    /// The functions and operators among whose overloads it may choose.
    tried: HashSet<String>,
    /// It tries an expression, whose arguments may be converted.
    pub has_expression: bool,
    /// Some arguments may make it an error, not merely false.
    pub may_be_error: bool,
    /// It leads to the class template that it constrains, for the same arguments.
    pub asks_own_template: bool,
    /// It uses a library's trait that may try any function.
    is_open_ended: bool,
}

impl Dependencies {
    /// Those of a template's conditions, and of all the project's traits that they lead to.
    pub fn behind<'tu>(
        cx: &Context<'tu>,
        template: Cursor<'tu>,
        conditions: &[Condition<'tu>],
    ) -> Dependencies {
        let traits = &ProjectTraits::of(cx);
        let own = template.spelled_token().filter(|_| template.kind().is_class());
        let own = own.map(|name| traits.named_by(name)).unwrap_or_default();
        let mut all = Dependencies::default();
        for written in conditions {
            all.read(written.condition_span, traits);
            // An alias, a constant or a default argument may hold a part of the condition.
            let targets = written.condition.subtree().flat_map(Cursor::targets);
            let holds_part = |it: &Cursor| {
                matches!(it.kind(), Kind::TypedefDecl | Kind::TypeAliasDecl | Kind::VarDecl)
                    || it.is_template_parameter()
            };
            targets
                .filter(|it| holds_part(it) && !it.is_in_system_header())
                .for_each(|it| all.read(it.span(), traits));
        }
        let mut pending: Vec<usize> = all.traits.iter().copied().collect();
        while let Some(index) = pending.pop() {
            if own.contains(&index) {
                continue;
            }
            let more = traits.dependencies(cx, index);
            pending.extend(more.traits.iter().filter(|index| all.traits.insert(**index)));
            all.given_parameters.extend(&more.given_parameters);
            all.tried.extend(more.tried.iter().cloned());
            all.has_expression |= more.has_expression;
            all.is_open_ended |= more.is_open_ended;
            all.may_be_error |= more.may_be_error;
        }
        all.asks_own_template = own.iter().any(|it| all.given_parameters.contains(it));
        all
    }

    /// Whether it may choose among the overloads of this function or operator.
    pub fn tries(&self, name: &str) -> bool {
        self.is_open_ended || self.tried.contains(name)
    }

    fn read(&mut self, text: Span<'_>, traits: &ProjectTraits) {
        self.may_be_error |= opens_parameter(text);
        for token in text.tokens() {
            self.may_be_error |= token.is("static_assert") || has_precondition(token.text());
            if token.kind() == TokenKind::Identifier {
                self.traits.extend(traits.named_by(token));
                let id = TemplateId::named_by(token, &[]);
                if id.is_some() || token.text().starts_with("__") {
                    self.read_trait(token, traits);
                }
                // The head of a specialization asks nothing.
                let is_head = token.previous().is_some_and(|it| it.is("struct") || it.is("class"));
                if id.is_some_and(|id| !is_head && id.arguments.iter().all(|it| is_passed_on(*it)))
                {
                    self.given_parameters.extend(traits.named_by(token));
                }
            }
            if let Some(expression) = expression_after(token) {
                self.has_expression = true;
                let calls_result =
                    |it: &Token| it.is("(") && it.previous().is_some_and(|it| it.is(")"));
                let words = expression.tokens().filter(|it| !is_angle_bracket(*it));
                self.tried.extend(
                    words.map(|it| if calls_result(&it) { "()" } else { it.text() }.to_owned()),
                );
            }
        }
    }

    /// What a trait or concept of a library tries, going by its name.
    fn read_trait(&mut self, token: Token<'_>, traits: &ProjectTraits) {
        let name = token.text();
        let has = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
        let tried: &[&str] =
            if has(&["constructible", "convertible", "common_type", "common_reference"]) {
                if has_plain_target(token) { &[] } else { &[CONVERSION] }
            } else if has(&["assignable"]) {
                &[CONVERSION, "="]
            } else if has(&["swappable", "copyable", "movable", "regular"])
                && !has(&["trivially_copyable"])
            {
                &[CONVERSION, "=", "swap", "==", "!="]
            } else if has(&["invocable", "invoke_result", "result_of", "callable", "predicate"]) {
                &[CONVERSION, "()"]
            } else if has(&["comparable", "ordered"]) {
                &[CONVERSION, "==", "!=", "<", ">", "<=", ">=", "<=>"]
            } else if name.ends_with("range") || name.ends_with("iterator_t") {
                &["begin", "end", "size", "data"]
            } else {
                let is_question =
                    ["has_", "can_", "is_detected"].iter().any(|verb| name.starts_with(verb));
                self.is_open_ended |= is_question && !traits.by_name.contains_key(name);
                &[]
            };
        self.tried.extend(tried.iter().map(|it| (*it).to_owned()));
    }
}

/// The project's templates that may be traits, and its macros, by name.
#[derive(Default)]
struct ProjectTraits {
    texts: Vec<TraitText>,
    by_name: HashMap<String, Vec<usize>>,
    read: RefCell<HashMap<usize, Rc<Dependencies>>>,
}

struct TraitText {
    file: PathBuf,
    range: Range<usize>,
    /// The name of the namespace or class that it is a member of.
    scope: String,
}

impl ProjectTraits {
    fn of(cx: &Context<'_>) -> Rc<ProjectTraits> {
        cx.memo("traits", cx.unit.cursor(), || {
            let mut traits = ProjectTraits::default();
            let macros = cx.unit.preprocessed().filter(|it| it.kind() == Kind::MacroDefinition);
            for declaration in cx.unit.walk().filter(|it| may_be_trait(*it)).chain(macros) {
                let span = declaration.span();
                traits.by_name.entry(declaration.name()).or_default().push(traits.texts.len());
                let scope = declaration.semantic_parent().map(Cursor::name).unwrap_or_default();
                traits.texts.push(TraitText {
                    file: span.file.name().to_owned(),
                    range: span.range(),
                    scope,
                });
            }
            Rc::new(traits)
        })
    }

    /// Those of this name: in the scope that qualifies it or else in its file, if there are any.
    fn named_by(&self, name: Token<'_>) -> Vec<usize> {
        let Some(all) = self.by_name.get(name.text()) else { return Vec::new() };
        let qualifier = name.previous().filter(|before| before.is("::")).and_then(Token::previous);
        let is_near = |index: &usize| match qualifier {
            Some(scope) => scope.is(&self.texts[*index].scope),
            None => self.texts[*index].file == name.span().file.name(),
        };
        let near: Vec<usize> = all.iter().copied().filter(is_near).collect();
        if near.is_empty() { all.clone() } else { near }
    }

    fn dependencies(&self, cx: &Context<'_>, index: usize) -> Rc<Dependencies> {
        let read = || {
            let (TraitText { file, range, .. }, mut dependencies) =
                (&self.texts[index], Dependencies::default());
            dependencies.read(cx.unit.file_named(file).span(range.clone()), self);
            Rc::new(dependencies)
        };
        self.read.borrow_mut().entry(index).or_insert_with(read).clone()
    }
}

/// Whether a trait of the standard library is an error for some types.
pub fn has_precondition(name: &str) -> bool {
    ["make_signed", "make_unsigned", "tuple_element", "variant_alternative"]
        .contains(&name.trim_end_matches("_t"))
}

/// Whether the text is of a class template whose bases or members need a `T::member`.
fn opens_parameter(text: Span<'_>) -> bool {
    let head = text.first_token().and_then(|first| TemplateId::named_by(first, &[]));
    let Some(head) =
        head.filter(|it| it.span.token_after().is_some_and(|it| it.is("struct") || it.is("class")))
    else {
        return false;
    };
    let is_parameter = |name: Token| {
        head.span
            .words(name.text())
            .any(|it| it.previous().is_some_and(|it| it.is("class") || it.is("typename")))
    };
    let mut body =
        head.span.after().to(text.after()).tokens().skip_while(|it| !it.is(":") && !it.is("{"));
    body.any(|token| token.is("::") && token.previous().is_some_and(is_parameter))
}

/// Whether a template argument is one name, perhaps with qualifiers, or decayed.
fn is_passed_on(argument: Span<'_>) -> bool {
    let is_decoration = |word: &str| {
        ["std", "type"].contains(&word) || word.starts_with("decay") || word.starts_with("remove_")
    };
    let names = argument.tokens().filter(|it| it.kind() == TokenKind::Identifier);
    names.filter(|name| !is_decoration(name.text())).count() <= 1
        && !argument.tokens().any(|it| it.is("("))
}

fn may_be_trait(declaration: Cursor<'_>) -> bool {
    let is_of_objects = |member: &Cursor| match member.templated_kind() {
        Kind::FieldDecl | Kind::Constructor => true,
        Kind::Method => !member.is_static_method() && member.is_definition(),
        _ => false,
    };
    match declaration.kind() {
        // The last of these is a variable template.
        Kind::TypeAliasTemplateDecl | Kind::ConceptDecl | Kind::UnexposedDecl => true,
        kind if kind.is_class() => !declaration.children().iter().any(is_of_objects),
        Kind::FunctionTemplate if declaration.templated_kind() == Kind::FunctionDecl => {
            declaration.parameters().is_empty() && declaration.is_declared("constexpr")
                || declaration.definition().is_none()
        }
        _ => false,
    }
}

/// The expression that a keyword asks about; a lone type or name is none.
fn expression_after(keyword: Token<'_>) -> Option<Span<'_>> {
    let is_macro =
        keyword.kind() == TokenKind::Identifier && !keyword.text().contains(char::is_lowercase);
    if !is_macro && !["decltype", "sizeof", "noexcept", "requires"].contains(&keyword.text()) {
        return None;
    }
    let open = keyword.next().filter(|next| next.nesting() > 0)?;
    let mut close = open.partner()?;
    if let Some(body) = close.next().filter(|next| keyword.is("requires") && next.is("{")) {
        close = body.partner()?;
    }
    let inside = open.span().between(close.span());
    let is_expression = match keyword.text() {
        "sizeof" => inside.tokens().any(|it| it.is("(")),
        _ if is_macro => inside.tokens().any(|it| it.is("declval")),
        _ => inside.tokens().nth(1).is_some(),
    };
    is_expression.then_some(inside)
}

/// Comparisons are written with spaces around them, or after a parenthesis.
fn is_angle_bracket(token: Token<'_>) -> bool {
    let touches_word = |before: Token| before.span().end == token.span().start && !before.is(")");
    ["<", ">", ">>"].contains(&token.text()) && token.previous().is_some_and(touches_word)
}

/// Whether a trait asks for a conversion to a pointer, a number or a string. No constructor
/// of the project takes part in that.
fn has_plain_target(name: Token<'_>) -> bool {
    let Some(id) = TemplateId::named_by(name, &[]) else { return false };
    let target = if name.text().contains("convertible") {
        id.arguments.get(1)
    } else {
        id.arguments.first()
    };
    target.is_some_and(|target| {
        let text = target.squeezed();
        text.ends_with('*')
            || text.ends_with("[]")
            || text.ends_with("size_t")
            || ["std::string", "std::string_view"].contains(&text.as_str())
            || target.tokens().all(|it| it.kind() == TokenKind::Keyword)
    })
}
