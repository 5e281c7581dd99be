//! An expression as a rule sees it: without what the compiler adds, and with what the code leaves out.

use crate::clang::{Cursor, Kind, Span, Type};

#[derive(Clone, Copy, PartialEq)]
pub enum Operand<'tu> {
    /// An expression with its implicit conversions, or a statement.
    Written(Cursor<'tu>),
    /// What stands before `->`, for the object that it points to.
    Pointee(Cursor<'tu>),
    /// The `*this` that the member at this cursor leaves out.
    ImplicitObject(Cursor<'tu>),
    /// The `this` of the same.
    ImplicitThis(Cursor<'tu>),
    /// A default argument, where its function declares it.
    Default(Cursor<'tu>),
    /// The statement that an `if` or a loop controls.
    Body(Cursor<'tu>),
}

/// The operand of a node that nobody wrote, or of parentheses.
fn wrapped_by(outer: Cursor<'_>) -> Option<Cursor<'_>> {
    let only = |all: Vec<_>| <[Cursor; 1]>::try_from(all).ok().map(|[only]| only);
    let is_conversion =
        || outer.referenced().is_some_and(|it| it.kind() == Kind::ConversionFunction);
    let inner = match outer.kind() {
        Kind::ParenExpr => return only(outer.children()),
        Kind::UnexposedExpr => only(outer.children())?,
        Kind::CallExpr | Kind::MemberRefExpr if is_conversion() => only(outer.children())?,
        Kind::CallExpr if outer.constructor().is_some() || outer.is_elidable_copy() => {
            only(outer.written_arguments())?
        }
        _ => return None,
    };
    (inner.is_expression() && outer.has_extent_of(inner)).then_some(inner)
}

/// An expression, and each that it only wraps, down to the one that is written.
pub fn layers(outer: Cursor<'_>) -> impl Iterator<Item = Cursor<'_>> {
    std::iter::successors(Some(outer), |outer| wrapped_by(*outer))
}

/// The inverse of [`layers`].
pub fn wrappers(inner: Cursor<'_>) -> impl Iterator<Item = Cursor<'_>> {
    std::iter::successors(Some(inner), |inner| {
        inner.parent().filter(|it| wrapped_by(*it) == Some(*inner))
    })
}

pub fn core(outer: Cursor<'_>) -> Cursor<'_> {
    layers(outer).last().unwrap_or(outer)
}

pub fn outermost(inner: Cursor<'_>) -> Cursor<'_> {
    wrappers(inner).last().unwrap_or(inner)
}

/// The pointer that is written before `->`, behind any calls of `operator->`.
pub fn written_pointer(base: Cursor<'_>) -> Cursor<'_> {
    let call = core(base);
    match call.kind() == Kind::CallExpr && call.name() == "operator->" && call.is_operator_call() {
        true => written_pointer(call.arguments()[0]),
        false => base,
    }
}

/// Whether the expression is written through one macro, and is not only an argument of it.
pub fn is_made_by_macro(expression: Cursor<'_>) -> bool {
    expression.span().in_macro_body().is_some()
}

impl<'tu> Operand<'tu> {
    pub fn cursor(self) -> Cursor<'tu> {
        let (Operand::Written(it)
        | Operand::Pointee(it)
        | Operand::ImplicitObject(it)
        | Operand::ImplicitThis(it)
        | Operand::Default(it)
        | Operand::Body(it)) = self;
        it
    }

    /// The code that evaluating it runs at the site, if any.
    pub fn code(self) -> Option<Cursor<'tu>> {
        match self {
            Operand::ImplicitObject(_) | Operand::ImplicitThis(_) => None,
            _ => Some(self.cursor()),
        }
    }

    /// Its text at the site, if it has any.
    pub fn span(self) -> Option<Span<'tu>> {
        match self {
            Operand::Written(it) | Operand::Body(it) => Some(it.span()),
            Operand::Pointee(base) => Some(written_pointer(base).span()),
            _ => None,
        }
    }

    /// The type that it is written with, and then those that it is converted to.
    pub fn types(self) -> Vec<Type<'tu>> {
        let of_layers = |outer| Vec::from_iter(layers(outer).map(Cursor::ty)).into_iter().rev();
        match self {
            Operand::Written(it) | Operand::Default(it) => of_layers(it).collect(),
            Operand::Pointee(base) => {
                let pointers = of_layers(base).map(Type::without_reference);
                pointers.filter_map(|ty| ty.pointee().or_else(|| ty.element())).collect()
            }
            Operand::ImplicitObject(member) => Vec::from_iter(class_around(member).map(Cursor::ty)),
            Operand::ImplicitThis(_) | Operand::Body(_) => Vec::new(),
        }
    }
}

/// The class of `this` at some code.
pub fn class_around(code: Cursor<'_>) -> Option<Cursor<'_>> {
    let member =
        code.ancestors().find(|it| it.kind().is_function() || it.kind() == Kind::FieldDecl)?;
    member.semantic_parent().filter(|class| class.kind().is_class())
}

/// The default of a function's parameter. That of an instance is found in its template.
pub fn default_argument(function: Cursor<'_>, index: usize) -> Option<Cursor<'_>> {
    let declarations = [function.pattern(), function.pattern().canonical(), function.canonical()];
    declarations.into_iter().find_map(|declaration| {
        let parameter = *declaration.parameters().get(index)?;
        let last = parameter.children().pop().filter(|last| last.is_expression())?;
        last.span().token_before().is_some_and(|token| token.is("=")).then_some(last)
    })
}

/// The arguments of a call or construction, with the defaults of those that are left out.
pub fn all_arguments(call: Cursor<'_>) -> Vec<Operand<'_>> {
    let mut all = Vec::from_iter(call.written_arguments().into_iter().map(Operand::Written));
    let function = call.referenced().filter(|it| it.kind().is_function());
    let left_out = all.len()..call.arguments().len();
    all.extend(left_out.map_while(|at| default_argument(function?, at)).map(Operand::Default));
    all
}

/// The outermost expressions below `code` that lie within `span`.
pub fn expressions_within<'tu>(code: Cursor<'tu>, span: Span<'tu>) -> Vec<Cursor<'tu>> {
    let (mut found, mut pending) = (Vec::new(), vec![code]);
    while let Some(cursor) = pending.pop() {
        let own = cursor.span();
        if cursor.is_expression() && own.file.exists() && span.contains(own) {
            found.push(cursor);
        } else if !own.file.exists() || own.is_from_macro() || own.end > span.start {
            pending.extend(cursor.children().into_iter().rev());
        }
    }
    found
}

/// What the name in a using-declaration stands for.
pub fn imported_by(name: Cursor<'_>) -> Option<Cursor<'_>> {
    let is_import = name.kind() == Kind::OverloadedDeclRef
        && name.parent().is_some_and(|it| it.kind() == Kind::UsingDeclaration);
    is_import.then(|| name.targets().first().copied()).flatten()
}
