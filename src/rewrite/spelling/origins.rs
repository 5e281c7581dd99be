//! Follows values back to the declarations that write their types.
//!
//! The type of `ids.front()` is a bare `unsigned`; only the declaration of `ids` says `Id`.

use std::collections::HashSet;

use super::library::scalar_alias;
use crate::clang::{Cursor, Kind, MacroUse, Span, Type, TypeKind};
use crate::cpp::Context;

pub struct Origins<'a, 'tu> {
    cx: &'a Context<'tu>,
    /// The types that those declarations write, nearest first.
    types: Vec<Type<'tu>>,
    /// The template arguments and array bounds within them that are no types.
    pub arguments: Vec<Cursor<'tu>>,
    alias_templates: Vec<Cursor<'tu>>,
    /// The values are all literals, so that nothing else went into the type.
    pub is_literal: bool,
    /// Why the values may have other types in another configuration, aliases apart.
    pub risk: Option<&'static str>,
    /// Where the type is to be written.
    place: Span<'tu>,
    /// An operator may have promoted or converted a number.
    has_arithmetic: bool,
}

const CONFIGURED: &str = "a value may have another type in another configuration";
const CHOSEN_BY_ALIAS: &str =
    "a value has the type of an overload or specialization that an alias chose";

fn is_alias(ty: Type<'_>) -> bool {
    ty.alias().is_some() || ty.imported_name().is_some()
}

impl<'a, 'tu> Origins<'a, 'tu> {
    pub fn of(cx: &'a Context<'tu>, values: &[Cursor<'tu>], place: Span<'tu>) -> Self {
        let (types, arguments, alias_templates) = Default::default();
        let mut origins = Origins {
            cx,
            types,
            arguments,
            alias_templates,
            is_literal: true,
            risk: None,
            place,
            has_arithmetic: false,
        };
        let mut pending: Vec<Cursor> = values.iter().rev().copied().collect();
        let mut seen = HashSet::new();
        while let Some(value) = pending.pop().map(Cursor::stripped) {
            if seen.insert(value) {
                pending.extend(origins.follow(value).into_iter().rev());
            }
        }
        let is_configured = |ty: &Type<'tu>| {
            let mut aliases = ty.through_aliases().filter_map(Type::alias);
            aliases.any(|alias| origins.has_alternative(alias))
        };
        if origins.has_arithmetic && origins.written(|_| true).iter().any(is_configured) {
            origins.risk = Some(CONFIGURED);
        }
        origins
    }

    /// Each way in which the origins write this type, qualifiers aside.
    pub fn spellings_of(&self, ty: Type<'tu>) -> Vec<Type<'tu>> {
        let wanted = ty.canonical().unqualified();
        let is_wanted = |model: Type<'tu>| model.canonical().unqualified() == wanted;
        let mut models = self.written(|model| !is_wanted(model));
        models.retain(|model| is_wanted(*model) && !model.is_substituted());
        // What lacks some of its parts is only the next best.
        if models.iter().any(|model| model.is_written_in_full()) {
            models.retain(|model| model.is_written_in_full());
        }
        let mut seen = HashSet::new();
        models.retain(|model| seen.insert(model.unqualified().spelling()));
        models
    }

    pub fn alias_template(&self, name: &str) -> Option<Cursor<'tu>> {
        self.alias_templates.iter().copied().find(|template| template.name() == name)
    }

    /// The types, and the parts of those that `enters` accepts.
    fn written(&self, enters: impl Fn(Type<'tu>) -> bool) -> Vec<Type<'tu>> {
        let (mut all, mut pending) = (Vec::new(), Vec::from_iter(self.types.iter().rev().copied()));
        while let Some(ty) = pending.pop() {
            all.push(ty);
            if enters(ty) {
                pending.extend(ty.written_parts().into_iter().rev());
            }
        }
        all
    }

    /// Notes what a value tells of its type, and gives the values that tell the rest.
    fn follow(&mut self, value: Cursor<'tu>) -> Vec<Cursor<'tu>> {
        let operands: Vec<Cursor> =
            value.children().into_iter().filter(|it| it.is_expression()).collect();
        let span = value.span();
        let made_by = span.macro_uses().next().filter(|_| span.is_from_macro());
        // `UINT64_MAX` and its kin have other types on other systems.
        let is_of_system =
            |used: MacroUse| used.definition().is_none_or(|it| it.file.is_system_header());
        let is_number = value.kind() == Kind::IntegerLiteral && value.ty().kind() != TypeKind::Int;
        if made_by.is_some_and(|used| used.is_configurable() || (is_number && is_of_system(used))) {
            self.risk = Some(CONFIGURED);
        }
        if value.is_literal() {
            self.types.push(value.ty());
            return Vec::new();
        }
        self.is_literal &= value.kind() == Kind::InitListExpr;
        match value.kind() {
            Kind::DeclRefExpr | Kind::MemberRefExpr => self.follow_name(value),
            Kind::CallExpr if value.constructor().is_none() && !value.is_elidable_copy() => {
                self.follow_call(value)
            }
            Kind::LambdaExpr => self.follow_lambda(value),
            Kind::CallExpr | Kind::InitListExpr if !names_type(value) => operands,
            Kind::FunctionalCastExpr | Kind::NewExpr if value.deduces_type() => operands,
            Kind::CallExpr
            | Kind::FunctionalCastExpr
            | Kind::NewExpr
            | Kind::StaticCastExpr
            | Kind::CStyleCastExpr
            | Kind::ConstCastExpr
            | Kind::DynamicCastExpr
            | Kind::ReinterpretCastExpr
            | Kind::ThisExpr => {
                self.types.push(value.ty());
                self.note_written_parts(value);
                Vec::new()
            }
            _ => self.follow_operator(value, operands),
        }
    }

    fn follow_operator(
        &mut self,
        value: Cursor<'tu>,
        mut operands: Vec<Cursor<'tu>>,
    ) -> Vec<Cursor<'tu>> {
        let (ty, operator) = (value.ty(), value.operator().unwrap_or_default());
        match (value.kind(), operator.as_str()) {
            (Kind::UnaryExpr, _)
            | (_, "==" | "!=" | "<" | ">" | "<=" | ">=" | "&&" | "||" | "!") => operands.clear(),
            (Kind::ArraySubscriptExpr | Kind::CompoundAssignOperator, _)
            | (_, "=" | "<<" | ">>") => operands.truncate(1),
            (Kind::ConditionalOperator, _) | (_, ",") => drop(operands.drain(..1)),
            _ => {}
        }
        let computes = matches!(value.kind(), Kind::BinaryOperator | Kind::ConditionalOperator)
            || ["-", "+", "~"].contains(&operator.as_str());
        self.has_arithmetic |= computes && ty.is_arithmetic();
        // The type of `sizeof`, of a difference of pointers, or of promoted operands.
        let is_own = scalar_alias(ty).is_some() || (computes && ty.kind() == TypeKind::Int);
        if is_own && operands.iter().all(|operand| operand.stripped().ty().bare() != ty) {
            self.types.push(ty);
        }
        operands
    }

    fn follow_lambda(&mut self, lambda: Cursor<'tu>) -> Vec<Cursor<'tu>> {
        self.note_written_parts(lambda);
        for parameter in lambda.parameters() {
            self.declared(parameter, parameter.ty());
        }
        let mut members = lambda.ty().class().into_iter().flat_map(Cursor::children);
        let call = members.find(|it| it.name() == "operator()");
        let has_arrow = lambda.body().is_some_and(|body| {
            lambda.span().before().between(body.span()).tokens().any(|it| it.is("->"))
        });
        let result = call.map(Cursor::result_type).filter(|it| has_arrow && !it.is_substituted());
        self.types.extend(result);
        if result.is_some() { Vec::new() } else { returned_values(lambda) }
    }

    fn follow_name(&mut self, name: Cursor<'tu>) -> Vec<Cursor<'tu>> {
        let Some(target) = name.referenced() else { return Vec::new() };
        // A structured binding is declared within the variable that it takes apart.
        let whole = target.parent().filter(|_| target.kind() == Kind::UnexposedDecl);
        if whole.is_some() || (target.kind() == Kind::VarDecl && target.deduces_type()) {
            let variable = whole.unwrap_or(target);
            if self.has_alternative(variable) {
                self.risk = Some(CONFIGURED);
            }
            self.types.extend(whole.map(|_| target.ty()));
            return source_of(variable).into_iter().collect();
        }
        if self.is_chosen_by_alias(name, target, target.ty()) {
            return Vec::new();
        }
        let is_complete = self.declared(target, target.ty());
        name.object().filter(|_| !is_complete).into_iter().collect()
    }

    fn follow_call(&mut self, call: Cursor<'tu>) -> Vec<Cursor<'tu>> {
        let callee = call.children().first().map(|callee| callee.stripped());
        let Some(function) = call.referenced().filter(|it| it.kind().is_function()) else {
            return callee.into_iter().collect();
        };
        let result = function.result_type();
        if callee.is_some_and(|callee| self.is_chosen_by_alias(callee, function, result)) {
            return Vec::new();
        }
        if self.is_overload_chosen_by_alias(call, function) {
            self.risk = Some(CHOSEN_BY_ALIAS);
        }
        if self.declared(function, result) {
            return Vec::new();
        }
        let mut values = call.written_arguments();
        let is_member = function.access().is_some();
        if function.template().is_none_or(|template| template.kind() != Kind::FunctionTemplate) {
            values.truncate(if is_member {
                usize::from(call.is_operator_call())
            } else {
                values.len()
            });
        }
        if let Some(callee) = callee.filter(|_| !call.is_operator_call()) {
            self.note_written_parts(callee);
            values.extend(callee.object());
        }
        if function.result_type().without_reference().kind() == TypeKind::Auto
            && !function.is_in_system_header()
        {
            values.extend(function.pattern().definition().into_iter().flat_map(returned_values));
        }
        values
    }

    /// Whether `name` is `Trait<Alias>::member`, of a specialization that the alias chose. Its type
    /// `ty` is then the alias for `numeric_limits`, and for any other trait holds only here.
    fn is_chosen_by_alias(
        &mut self,
        name: Cursor<'tu>,
        member: Cursor<'tu>,
        ty: Type<'tu>,
    ) -> bool {
        let Some(class) = member.semantic_parent().filter(|it| it.kind().is_class()) else {
            return false;
        };
        let is_specialized = class.template().is_some_and(|origin| {
            member.template().is_none() || origin.kind() == Kind::ClassTemplatePartialSpecialization
        });
        let arguments = name.children().into_iter().filter(|it| it.kind() == Kind::TypeRef);
        let alias = arguments.map(Cursor::ty).rfind(|it| is_alias(*it));
        // libclang has no cursor for an alias that `using` imports, as `std` does `int64_t`.
        let has_alias = alias.is_some() || name.span().tokens().any(|it| it.text().ends_with("_t"));
        let is_limit = class.is_called("std::numeric_limits");
        // Its constants, such as `digits`, have one type in all specializations.
        let is_fixed = is_limit && !member.kind().is_function();
        if !is_specialized || !has_alias || is_fixed || name.kind() != Kind::DeclRefExpr {
            return false;
        }
        let origin = alias.filter(|alias| is_limit && *alias == ty);
        self.types.extend(origin);
        if origin.is_none() {
            self.risk = Some(CHOSEN_BY_ALIAS);
        }
        origin.is_some()
    }

    /// Notes the type that a declaration writes, and tells whether nothing of it is lost.
    fn declared(&mut self, declaration: Cursor<'tu>, ty: Type<'tu>) -> bool {
        self.types.push(ty);
        if declaration.is_in_system_header() {
            return ty.is_written_in_full();
        }
        if self.has_alternative(declaration) || has_macro_for_type(declaration) {
            self.risk = Some(CONFIGURED);
        }
        self.note_written_parts(declaration);
        if ty.result().is_some() {
            declaration.parameters().into_iter().for_each(|it| self.note_written_parts(it));
        }
        ty.is_written_in_full()
    }

    /// Notes the names and values in the type that a declaration or an expression spells out.
    fn note_written_parts(&mut self, code: Cursor<'tu>) {
        // A class before `::` says nothing of the type, but an alias within `<>` may.
        let is_qualifier =
            |name: &Cursor| name.name_span().token_after().is_some_and(|it| it.is("::"));
        let names = code.children().into_iter().filter(|part| part.kind() == Kind::TypeRef);
        self.types.extend(names.filter(|name| !is_qualifier(name)).map(Cursor::ty));
        self.note_arguments(code);
    }

    /// Notes what no type tells of, also within the project's aliases that the code names.
    fn note_arguments(&mut self, code: Cursor<'tu>) {
        for part in code.children() {
            let target =
                part.referenced().filter(|_| !part.is_expression() && !part.is_declaration());
            match target.map(|it| (it, it.kind())) {
                Some((template, Kind::TypeAliasTemplateDecl)) => {
                    self.alias_templates.push(template)
                }
                Some((alias, Kind::TypedefDecl | Kind::TypeAliasDecl))
                    if !alias.is_in_system_header() && alias != code =>
                {
                    self.note_arguments(alias)
                }
                _ if part.is_expression() && is_in_brackets(part.span()) => {
                    self.arguments.push(part.stripped())
                }
                _ => {}
            }
        }
    }

    fn has_alternative(&self, declaration: Cursor<'tu>) -> bool {
        !declaration.is_in_system_header() && declaration.name_span().has_alternative_at(self.place)
    }

    /// Whether another type behind an argument's alias may choose an overload with another result.
    fn is_overload_chosen_by_alias(&self, call: Cursor<'tu>, function: Cursor<'tu>) -> bool {
        let result = function.result_type();
        let types = call.written_arguments().into_iter().map(|it| it.stripped().ty());
        let mut aliases = types.filter(|ty| ty.is_scalar() && is_alias(*ty));
        if function.pattern().result_type().is_dependent() {
            false
        } else if function.is_in_system_header() {
            // Such as `std::abs` and `std::sqrt`.
            function.kind() == Kind::FunctionDecl
                && !is_alias(result)
                && aliases.any(|ty| ty.bare() == result)
        } else {
            let differs = |other: &Cursor<'tu>| {
                other.kind() == function.kind() && other.result_type() != result
            };
            aliases.next().is_some() && self.cx.named_like(function).iter().any(differs)
        }
    }
}

impl Cursor<'_> {
    /// Whether a variable, temporary or `new` has `auto` for its type, or a template without arguments.
    fn deduces_type(self) -> bool {
        let innermost = std::iter::successors(Some(self.ty()), |ty| ty.pointee());
        let is_bare = |name: &Cursor| {
            name.kind() == Kind::TemplateRef
                && name
                    .name_span()
                    .token_after()
                    .is_some_and(|next| !["<", ",", ">", ">>"].contains(&next.text()))
        };
        innermost.map(Type::kind).any(|kind| kind == TypeKind::Auto)
            || self.children().iter().any(is_bare)
    }
}

/// Whether a construction writes its type, where others take it from their surroundings.
fn names_type(construction: Cursor<'_>) -> bool {
    let is_name = |child: &Cursor| matches!(child.kind(), Kind::TypeRef | Kind::TemplateRef);
    construction.children().iter().any(is_name) && !construction.deduces_type()
}

/// The value that a variable is initialised from, or the range whose elements it takes.
fn source_of(variable: Cursor<'_>) -> Option<Cursor<'_>> {
    let owner = variable.parent().filter(|parent| parent.kind() == Kind::ForRangeStmt);
    let mut children = owner.unwrap_or(variable).children();
    // The body of the loop may be an expression too.
    children.truncate(children.len().saturating_sub(usize::from(owner.is_some())));
    children.into_iter().rfind(|child| child.is_expression())
}

fn returned_values(callable: Cursor<'_>) -> Vec<Cursor<'_>> {
    let statements = callable.descendants().filter(|part| part.kind() == Kind::ReturnStmt);
    let own = statements.filter(|it| it.enclosing_callable().is_none_or(|owner| owner == callable));
    own.flat_map(Cursor::children).collect()
}

/// Whether an expression is a template argument or an array bound, and so no initializer.
fn is_in_brackets(expression: Span<'_>) -> bool {
    let before = expression.token_before().map_or("", |token| token.text());
    let after = expression.token_after().map_or("", |token| token.text());
    ["<", "["].contains(&before) || (before == "," && [",", ">", ">>"].contains(&after))
}

/// Whether a macro stands for a type before the name of a declaration, as in `REAL x`.
fn has_macro_for_type(declaration: Cursor<'_>) -> bool {
    let name = declaration.name_span();
    declaration.span().before().to(name.before()).macro_uses().any(|used| {
        let next = used.span.token_after().filter(|_| !used.is_blank());
        let is_value = declaration
            .children()
            .iter()
            .any(|it| it.is_expression() && it.span().contains(used.span));
        !is_value
            && next.is_some_and(|next| {
                next.span().start == name.start
                    || ["*", "&", "&&", "<", ",", ">", ">>"].contains(&next.text())
            })
    })
}
