//! Class template arguments that are deduced where they could be written.

use crate::clang::{Token, TokenKind, Type};
use crate::config::patterns::Names;
use crate::rules::cpp::spelling::Unspellable;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule { id: "ctad", hooks: &[On::Cursor(&[Kind::TemplateRef], check)] };

/// Templates with a function that deduces from the decayed types of its arguments.
const FACTORIES: &[(&str, &str)] = &[
    ("std::pair", "std::make_pair"),
    ("std::tuple", "std::make_tuple"),
    ("std::optional", "std::make_optional"),
    ("std::reverse_iterator", "std::make_reverse_iterator"),
    ("std::move_iterator", "std::make_move_iterator"),
    ("std::back_insert_iterator", "std::back_inserter"),
    ("std::front_insert_iterator", "std::front_inserter"),
];

fn check<'tu>(cx: &Context<'tu>, name: Cursor<'tu>) -> Option<Report<'tu>> {
    let deduction = Deduction::at(name)?;
    let template = name.referenced()?.qualified_name();
    let class = deduction.ty.class().map(Cursor::qualified_name);
    let allowed = cx.settings.allowed(deduction.token.span().file.path(), |options| &options.ctad);
    let mut allowed = allowed.iter().map(|pattern| Names::glob(pattern));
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
            return Ok(Patch::new(format!("call `{factory}`")).replace(qualified, factory));
        }
        let patch = Patch::new("write the template arguments");
        let whole = self.ty.spelled_at(cx, self.name);
        // `std::string` and `std::chrono::seconds` stand for a template with its arguments.
        let is_customary = whole.as_ref().is_ok_and(|whole| !whole.contains('<'));
        let is_class = self.name.referenced().is_some_and(|t| t.kind() == Kind::ClassTemplate);
        if is_class && !is_customary {
            let arguments = self.ty.arguments_spelled_at(cx, self.name, &self.models())?;
            Ok(patch.replace(name, format!("{}<{arguments}>", self.token.text())))
        } else if self.token.qualified_start().previous().is_some_and(|token| token.is(">")) {
            Err("the arguments of a member alias cannot be told from the type".into())
        } else {
            // An alias has parameters of its own, which the deduced type does not tell.
            Ok(patch.replace(qualified, whole?))
        }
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

    /// The types of the values, whose aliases are the ones that a reader knows.
    fn models(&self) -> Vec<Type<'tu>> {
        let mut pending: Vec<Cursor> = self.values().into_iter().rev().collect();
        let (mut models, mut is_list) = (Vec::new(), false);
        while let Some(value) = pending.pop().map(Cursor::stripped) {
            if value.kind() == Kind::InitListExpr {
                pending.extend(value.children().into_iter().rev());
                is_list = true;
            } else if let Some(earlier) = self.copied_from(value) {
                models.extend(earlier.models());
            } else {
                models.push(value.ty());
            }
        }
        // In `vector(count, value)`, the count says nothing of the element.
        if !is_list && self.ty.template_arguments().len() > 1 && self.is_counted(&models) {
            models.remove(0);
        }
        models
    }

    /// The deduction of a variable of the same type, which has lost its aliases in the same way.
    fn copied_from(&self, value: Cursor<'tu>) -> Option<Deduction<'tu>> {
        let is_same = value.kind() == Kind::DeclRefExpr && value.ty().bare() == self.ty;
        let variable = value.referenced().filter(|variable| is_same && *variable != self.owner)?;
        let names = variable.children().into_iter().filter(|c| c.kind() == Kind::TemplateRef);
        names.filter_map(Deduction::at).next()
    }

    fn is_counted(&self, models: &[Type<'tu>]) -> bool {
        let containers = ["std::vector", "std::deque", "std::list", "std::forward_list"];
        self.ty.is_any_class(&containers) && models.len() > 1 && models[0].is_arithmetic()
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
