//! Whether evaluating a condition may lead back to the template that it constrains.
//!
//! `enable_if` then meets an incomplete type and quietly fails, where a constraint is an error.
//! Traits are followed by their names in the text: libclang shows nothing within a variable
//! template, and the text also has the branches that this configuration skips.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;

use super::gate::Written;
use crate::clang::{Span, Token, TokenKind, Type};
use crate::rules::cpp::template_id::TemplateId;
use crate::rules::prelude::*;

pub fn is_possible<'tu>(
    cx: &Context<'tu>,
    template: Cursor<'tu>,
    conditions: &[Written<'tu>],
) -> bool {
    let traits = Traits::of(cx);
    let own = template.spelled_token().filter(|_| template.kind().is_class());
    let own = own.map(|name| traits.named_by(name)).unwrap_or_default();
    let asked = Questions::behind(cx, &traits, conditions, &own);
    let name = template.plain_name();
    let class = template.semantic_parent().filter(|scope| scope.kind().is_class());
    let is_about_own_class = || {
        let names = [class.map(Cursor::name).unwrap_or_default(), "this".to_owned()];
        let mut tokens = conditions.iter().flat_map(|written| written.condition_span.tokens());
        tokens.any(|token| names.iter().any(|name| token.is(name)))
    };
    let tries = |what: &str| asked.is_open_ended || asked.tried.contains(what);
    let may_convert = tries(CONVERSION) || asked.has_expression;
    let parameters = template.parameters();
    let takes_anything = || {
        let deduced: Vec<Type> = parameters
            .iter()
            .map(|it| it.ty())
            .filter(|it| mentions_parameter(template, *it))
            .collect();
        deduced.is_empty() || deduced.into_iter().any(is_bare_parameter)
    };
    match template.templated_kind() {
        _ if template.kind().is_class() => {
            own.iter().any(|it| asked.given_parameters.contains(it))
                && specializes_for_anything(template)
        }
        // Every conversion to the class, and every copy of it, tries such a constructor.
        Kind::Constructor => {
            let is_optional =
                |it: &Cursor| it.span().tokens().any(|token| token.is("=") || token.is("..."));
            may_convert
                && parameters.iter().skip(1).all(is_optional)
                && !parameters.is_empty()
                && (takes_anything() || is_about_own_class())
        }
        Kind::ConversionFunction => {
            (may_convert || tries("=")) && is_bare_parameter(template.result_type())
        }
        _ => match name.strip_prefix("operator").map_or(name.as_str(), str::trim) {
            "=" => tries("=") && (takes_anything() || is_about_own_class()),
            "()" => tries("()") && is_about_own_class(),
            "[]" => tries("[") && is_about_own_class(),
            // A member is only tried on an object of its class.
            word if class.is_some() && !name.starts_with("operator") => {
                tries(word) && is_about_own_class()
            }
            word => tries(word) && takes_anything(),
        },
    }
}

/// Stands among the names of functions for constructors and conversion functions.
const CONVERSION: &str = "conversion of a type";

/// What some text asks of the compiler.
#[derive(Clone, Default)]
struct Questions {
    /// The project's traits that it names, as indices of `Traits::texts`.
    traits: BTreeSet<usize>,
    /// Those of them to which it passes types on unchanged.
    given_parameters: BTreeSet<usize>,
    /// The functions and operators among whose overloads it may choose.
    tried: HashSet<String>,
    /// It tries an expression, whose arguments may be converted.
    has_expression: bool,
    /// It uses a library's trait that may try any function.
    is_open_ended: bool,
}

impl Questions {
    /// Those of the conditions, and of all the project's traits that they lead to, but for `own`.
    fn behind<'tu>(
        cx: &Context<'tu>,
        traits: &Traits,
        conditions: &[Written<'tu>],
        own: &[usize],
    ) -> Questions {
        let mut all = Questions::default();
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
            let more = traits.questions(cx, index);
            pending.extend(more.traits.iter().filter(|index| all.traits.insert(**index)));
            all.given_parameters.extend(&more.given_parameters);
            all.tried.extend(more.tried.iter().cloned());
            all.has_expression |= more.has_expression;
            all.is_open_ended |= more.is_open_ended;
        }
        all
    }

    fn read(&mut self, text: Span<'_>, traits: &Traits) {
        for token in text.tokens() {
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
    fn read_trait(&mut self, token: Token<'_>, traits: &Traits) {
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
struct Traits {
    texts: Vec<(PathBuf, Range<usize>)>,
    by_name: HashMap<String, Vec<usize>>,
    read: RefCell<HashMap<usize, Rc<Questions>>>,
}

impl Traits {
    fn of(cx: &Context<'_>) -> Rc<Traits> {
        cx.memo("traits", cx.unit.cursor(), || {
            let mut traits = Traits::default();
            let macros = cx.unit.preprocessed().filter(|it| it.kind() == Kind::MacroDefinition);
            for declaration in cx.unit.walk().filter(|it| may_be_trait(*it)).chain(macros) {
                let span = declaration.span();
                traits.by_name.entry(declaration.name()).or_default().push(traits.texts.len());
                traits.texts.push((span.file.name().to_owned(), span.range()));
            }
            Rc::new(traits)
        })
    }

    /// Those of this name; for a bare name, those of its own file if there are any.
    fn named_by(&self, name: Token<'_>) -> Vec<usize> {
        let all = self.by_name.get(name.text()).cloned().unwrap_or_default();
        let is_beside = |index: &usize| self.texts[*index].0 == name.span().file.name();
        let is_bare = name.previous().is_none_or(|before| !before.is("::"));
        match is_bare && all.iter().any(is_beside) {
            true => all.into_iter().filter(is_beside).collect(),
            false => all,
        }
    }

    fn questions(&self, cx: &Context<'_>, index: usize) -> Rc<Questions> {
        let read = || {
            let ((path, range), mut questions) = (&self.texts[index], Questions::default());
            questions.read(cx.unit.file_named(path).span(range.clone()), self);
            Rc::new(questions)
        };
        self.read.borrow_mut().entry(index).or_insert_with(read).clone()
    }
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

/// Whether the type is `T`, `const T&` or the like, which any type deduces.
fn is_bare_parameter(ty: Type<'_>) -> bool {
    let ty = ty.bare();
    ty.is_dependent() && ty.class().is_none() && !ty.is_pointer() && !ty.is_array()
}

fn mentions_parameter<'tu>(template: Cursor<'tu>, ty: Type<'tu>) -> bool {
    let spelling = ty.spelling();
    let mut words = spelling.split(|c: char| !c.is_alphanumeric() && c != '_');
    let names: Vec<String> = template.template_parameters().into_iter().map(Cursor::name).collect();
    words.any(|word| word == "auto" || names.iter().any(|name| name == word))
}

/// Whether one of the specialization's arguments is just a parameter. With patterns alone, such
/// as `vector<T>`, its condition can only ask about smaller types.
fn specializes_for_anything(specialization: Cursor<'_>) -> bool {
    let names: Vec<String> =
        specialization.template_parameters().into_iter().map(Cursor::name).collect();
    let id = specialization.spelled_token().and_then(|name| TemplateId::named_by(name, &[]));
    id.is_none_or(|id| id.arguments.iter().any(|argument| names.contains(&argument.text())))
}
