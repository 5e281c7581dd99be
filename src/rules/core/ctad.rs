//! Class template arguments that are deduced where they could be written.

use crate::clang::{Token, TokenKind, Type};
use crate::config::patterns::NamePattern;
use crate::rewrite::{Unspellable, split_template_id, std_name};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule { id: "ctad", hooks: &[On::Cursor(&[Kind::TemplateRef], check)] };

/// Templates with a function that deduces from the decayed types of its arguments.
const FACTORIES: &[(&str, &str)] = &[
    ("std::pair", "make_pair"),
    ("std::tuple", "make_tuple"),
    ("std::optional", "make_optional"),
    ("std::reverse_iterator", "make_reverse_iterator"),
    ("std::move_iterator", "make_move_iterator"),
    ("std::back_insert_iterator", "back_inserter"),
    ("std::front_insert_iterator", "front_inserter"),
];

fn check<'tu>(cx: &Context<'tu>, name: Cursor<'tu>) -> Option<Report<'tu>> {
    let deduction = Deduction::at(name).filter(|it| !it.has_unwritable_argument())?;
    let template = name.referenced()?.qualified_name();
    let class = deduction.ty.class().map(Cursor::qualified_name);
    let allowed = cx.settings.allowed(deduction.token.span().file.path(), |options| &options.ctad);
    let mut allowed = allowed.iter().map(|pattern| NamePattern::glob(pattern));
    if allowed.any(|names| names.matches(&template) || class.iter().any(|c| names.matches(c))) {
        return None;
    }
    let shown = name.referenced().filter(|target| !target.is_template_parameter());
    let shown = if shown.is_some() { template } else { name.name() };
    let message = format!("the template arguments of `{shown}` are deduced");
    Some(Report::new(name.name_span(), message).symbol(shown).fix(deduction.fix(cx)))
}

struct Deduction<'tu> {
    name: Cursor<'tu>,
    token: Token<'tu>,
    /// The variable, temporary or `new`.
    owner: Cursor<'tu>,
    ty: Type<'tu>,
}

impl<'tu> Deduction<'tu> {
    fn at(name: Cursor<'tu>) -> Option<Deduction<'tu>> {
        use Kind::{CallExpr, FunctionalCastExpr, NewExpr, VarDecl};
        let owner = name.parent()?;
        if !matches!(owner.kind(), VarDecl | CallExpr | FunctionalCastExpr | NewExpr) {
            return None;
        }
        let token = name.spelled_token()?;
        let next = following(name, token)?;
        // A template that is itself an argument has no brackets either, but ends at `>` or `,`.
        let is_deduced = match owner.kind() {
            VarDecl => declares(next, owner),
            _ if next.is("(") || next.is("{") => true,
            NewExpr => {
                let before = token.qualified_start().previous()?;
                (before.is("new") || before.is(")")) && !next.is("<")
            }
            _ => false,
        };
        let ty = if owner.kind() == NewExpr { owner.ty().pointee()? } else { owner.ty() };
        is_deduced.then(|| Deduction { name, token, owner, ty: ty.bare() })
    }

    fn fix(&self, cx: &Context<'tu>) -> Planned<'tu> {
        if self.ty.is_dependent() {
            return Err(Unspellable::Dependent.into());
        }
        let name = self.name.name_span();
        let qualified = self.name.qualified_span();
        if let Some(factory) = self.factory() {
            // An argument of another library could bring its own `make_tuple` along.
            let is_plain =
                |value: &Cursor| value.stripped().ty().class().is_none_or(Cursor::is_in_std);
            let text = match self.values().iter().all(is_plain) {
                true => std_name(factory, cx, self.name),
                false => format!("std::{factory}"),
            };
            return Ok(Patch::new(format!("call `std::{factory}`")).replace(qualified, text));
        }
        let patch = Patch::new("write the template arguments").keeping_declarations();
        let is_class = self.name.referenced().is_some_and(|t| t.kind() == Kind::ClassTemplate);
        let with_arguments = |arguments: &str| format!("{}<{arguments}>", self.token.text());
        if let Some(sources) = self.source_of_each_argument().filter(|_| is_class) {
            let (mut patch, mut arguments) = (patch, Vec::new());
            for (ty, values) in sources {
                let (argument, risk) = ty.deduced_from(&values, cx, self.name)?;
                arguments.push(argument);
                patch = patch.unsafe_if(risk);
            }
            arguments.extend(self.array_length().map(|length| length.to_string()));
            return Ok(self.counting(patch).replace(name, with_arguments(&arguments.join(", "))));
        }
        let (whole, risk) = self.ty.deduced_from(&self.values(), cx, self.name)?;
        let patch = self.counting(patch.unsafe_if(risk));
        // `std::string` and a project's alias stand for a template with its arguments.
        match split_template_id(&whole).filter(|(template, _)| is_class && self.token.is(template))
        {
            Some((_, arguments)) => Ok(patch.replace(name, with_arguments(arguments))),
            None if self.token.qualified_start().previous().is_some_and(|token| token.is(">")) => {
                Err("the arguments of a member alias cannot be told from the type".into())
            }
            // An alias template has parameters of its own, which the deduced type does not tell.
            None => Ok(patch.replace(qualified, whole)),
        }
    }

    /// Has the patch rest on the values: on their number too, unless the template takes any number
    /// of them for one type.
    fn counting(&self, patch: Patch<'tu>) -> Patch<'tu> {
        let values = self.name.name_span().after().to(self.owner.span().after());
        let arguments = self.ty.template_arguments();
        let is_variadic = || {
            let parameters = self.ty.class().map(|it| it.pattern().template_parameters());
            parameters.into_iter().flatten().any(|it| it.span().tokens().any(|t| t.is("...")))
        };
        if arguments.contains(&None) || is_variadic() {
            patch.counting(values)
        } else {
            patch.reading(values)
        }
    }

    /// The type arguments, each with the values that gave it, for the templates where that is known.
    fn source_of_each_argument(&self) -> Option<Vec<(Type<'tu>, Vec<Cursor<'tu>>)>> {
        let (mut values, arguments) = (self.values(), self.ty.template_arguments());
        let first = (*arguments.first()?)?;
        let is_copy = |value: &Cursor<'tu>| value.stripped().ty().bare() == self.ty;
        if let [list] = values[..]
            && list.kind() == Kind::InitListExpr
            && list.ty().bare() == self.ty
        {
            values = list.children();
        }
        let sequences = ["std::vector", "std::deque", "std::list", "std::forward_list"];
        if values.iter().any(is_copy) {
            None
        } else if self.array_length() == Some(values.len() as u64) {
            Some(vec![(first, values)])
        } else if self.ty.is_any_class(&["std::pair", "std::tuple", "std::scoped_lock"]) {
            let each =
                arguments.iter().zip(&values).map(|(ty, value)| Some(((*ty)?, vec![*value])));
            each.collect::<Option<_>>().filter(|_| arguments.len() == values.len())
        } else if self.ty.is_any_class(&sequences)
            && values.len() == 2
            && values[0].stripped().ty().is_arithmetic()
        {
            // In `vector(count, value)`, the count says nothing of the element.
            Some(vec![(first, values.split_off(1))])
        } else {
            None
        }
    }

    /// Whether an argument is the type of a lambda that no variable holds, for `decltype` to name.
    fn has_unwritable_argument(&self) -> bool {
        let has_closure = |ty: Type| ty.canonical().spelling().contains("(lambda");
        let is_wrapper =
            |it: &Cursor| matches!(it.kind(), Kind::InitListExpr | Kind::UnexposedExpr);
        let mut pending = self.values();
        if self.ty.is_dependent() {
            pending.extend(self.owner.children());
        }
        while let Some(value) = pending.pop().map(Cursor::stripped) {
            let is_unnamed_lambda = match self.ty.is_dependent() {
                true => value.kind() == Kind::LambdaExpr && !self.name.refers_to("std::function"),
                false => {
                    has_closure(self.ty)
                        && has_closure(value.ty())
                        && value.kind() != Kind::DeclRefExpr
                }
            };
            if is_wrapper(&value) {
                pending.extend(value.children());
            } else if is_unnamed_lambda {
                return true;
            }
        }
        false
    }

    /// The number of elements, if this is a `std::array`.
    fn array_length(&self) -> Option<u64> {
        self.ty.is_class("std::array").then(|| self.ty.fields().first()?.ty().array_size())?
    }

    /// The expressions that the arguments were deduced from.
    fn values(&self) -> Vec<Cursor<'tu>> {
        let initializer = match self.owner.kind() {
            Kind::CallExpr => Some(self.owner),
            _ => self.owner.children().into_iter().rfind(|child| child.is_expression()),
        };
        let is_implicit = |node: &Cursor| node.kind() == Kind::UnexposedExpr;
        let inner = |node: &Cursor<'tu>| node.children().pop().filter(|_| is_implicit(node));
        match std::iter::successors(initializer, inner).last() {
            Some(call) if call.constructor().is_some() => call.written_arguments(),
            Some(list) if list.kind() == Kind::ParenListInitExpr => list.children(),
            other => other.into_iter().collect(),
        }
    }

    /// The function that makes the same temporary from the same parenthesised values.
    fn factory(&self) -> Option<&'static str> {
        let &(_, factory) = FACTORIES.iter().find(|(class, _)| self.name.refers_to(class))?;
        let is_temporary = matches!(self.owner.kind(), Kind::CallExpr | Kind::FunctionalCastExpr);
        let (values, arguments) = (self.values(), self.ty.template_arguments());
        let deduces = |(value, argument): (&Cursor<'tu>, &Option<Type<'tu>>)| {
            let (value, ty) = (value.stripped(), value.stripped().ty().bare());
            let is_literal = value.kind() == Kind::StringLiteral;
            (is_literal || *argument == Some(ty))
                && !ty.is_class("std::reference_wrapper")
                && !value.referenced().is_some_and(Cursor::is_bit_field)
                && value.span().first_token().is_some_and(|first| !first.is("{"))
        };
        let is_same = values.len() == arguments.len() && values.iter().zip(&arguments).all(deduces);
        (is_temporary && is_same && self.token.next()?.is("(")).then_some(factory)
    }
}

/// The token that the compiler sees after a name, also where the name ends a macro's body.
fn following<'tu>(name: Cursor<'tu>, token: Token<'tu>) -> Option<Token<'tu>> {
    let next = token.next()?;
    let ends_macro = name.name_span().is_from_macro()
        && token.span().directives().any(|define| !define.span.contains(next.span()));
    if ends_macro { name.name_span().token_after() } else { Some(next) }
}

/// Whether the tokens from `next` on are the rest of the specifiers and then the variable's name.
/// Of several variables that share a type, this holds for the first.
fn declares<'tu>(next: Token<'tu>, variable: Cursor<'tu>) -> bool {
    let mut rest = std::iter::once(next).chain(next.following());
    let Some(first) = rest.find(|token| token.kind() != TokenKind::Keyword && !token.is("("))
    else {
        return false;
    };
    let name = variable.name_span();
    let is_in_macro = first.span().directives().next().is_some();
    first.kind() == TokenKind::Identifier
        && (is_in_macro || name.first_token().is_some_and(|name| name.qualified_start() == first))
}
