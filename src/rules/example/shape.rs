//! The normal form, one node at a time. Rules and sites go through the same function, and so code
//! that differs only in spelling gets the same shape.

use super::form::Head;
use super::operand::{Operand, all_arguments, core, expressions_within, written_pointer};
use super::words::{WrittenName, arguments_after};
use crate::clang::{Cursor, Kind, Span, Token, Type};

pub struct Shape<'tu> {
    pub head: Head,
    /// The node itself, without what wraps it.
    pub cursor: Cursor<'tu>,
    /// What it names, constructs with or declares.
    pub declarations: Vec<Cursor<'tu>>,
    /// The qualifier of a name.
    pub scope: Option<Span<'tu>>,
    /// Template arguments, or the type of a cast or construction; each with its meaning, if known.
    pub types: Vec<(Span<'tu>, Option<Type<'tu>>)>,
    pub operands: Vec<Operand<'tu>>,
}

impl<'tu> Shape<'tu> {
    fn new(head: Head, cursor: Cursor<'tu>, operands: Vec<Operand<'tu>>) -> Shape<'tu> {
        Shape { head, cursor, declarations: Vec::new(), scope: None, types: Vec::new(), operands }
    }

    fn with_children(head: Head, cursor: Cursor<'tu>) -> Shape<'tu> {
        let children = cursor.children().into_iter();
        let code = children.filter(|it| it.is_expression() || it.is_statement());
        Shape::new(head, cursor, code.map(Operand::Written).collect())
    }

    fn other(what: &str, cursor: Cursor<'tu>) -> Shape<'tu> {
        Shape::new(Head::Other(what.to_owned()), cursor, Vec::new())
    }

    pub fn of(operand: Operand<'tu>) -> Shape<'tu> {
        let star = |cursor, pointer| Shape::new(operator("*"), cursor, vec![pointer]);
        match operand {
            Operand::Pointee(base) => star(base, Operand::Written(written_pointer(base))),
            Operand::ImplicitObject(member) => star(member, Operand::ImplicitThis(member)),
            Operand::ImplicitThis(member) => Shape::new(Head::This, member, Vec::new()),
            Operand::Body(block) if block.kind() == Kind::CompoundStmt => {
                Shape::with_children(Head::Block, block)
            }
            Operand::Body(only) => Shape::new(Head::Block, only, vec![Operand::Written(only)]),
            Operand::Written(it) if !it.is_expression() => statement(it),
            Operand::Written(it) | Operand::Default(it) => expression(core(it)),
        }
    }
}

fn operator(spelling: &str) -> Head {
    Head::Operator(spelling.to_owned())
}

fn first_word(cursor: Cursor<'_>) -> &str {
    cursor.span().first_token().map_or("", Token::text)
}

fn expression(cursor: Cursor<'_>) -> Shape<'_> {
    let literal = |value: String| Shape::new(Head::Literal(value), cursor, Vec::new());
    let number = || cursor.integer_value().unwrap_or_default();
    let typed = |head, span| {
        let operand = cursor.children().pop().map(Operand::Written);
        Shape {
            types: vec![(span, Some(cursor.ty()))],
            ..Shape::new(head, cursor, Vec::from_iter(operand))
        }
    };
    match cursor.kind() {
        Kind::IntegerLiteral => literal(number().to_string()),
        Kind::CharacterLiteral => literal(format!("character {}", number())),
        Kind::BoolLiteralExpr => literal((number() != 0).to_string()),
        Kind::NullPtrLiteralExpr | Kind::GNUNullExpr => literal("nullptr".to_owned()),
        Kind::StringLiteral => literal(cursor.name()),
        Kind::FloatingLiteral => literal(cursor.span().text()),
        Kind::ThisExpr => Shape::new(Head::This, cursor, Vec::new()),
        Kind::DeclRefExpr => name(cursor),
        Kind::MemberRefExpr => member(cursor),
        Kind::CallExpr => call(cursor),
        Kind::UnaryOperator | Kind::BinaryOperator | Kind::CompoundAssignOperator => {
            let spelling = cursor.operator().unwrap_or_default();
            let is_postfix = cursor.kind() == Kind::UnaryOperator
                && ["++", "--"].contains(&&*spelling)
                && first_word(cursor) != spelling;
            let spelling = if is_postfix { format!("postfix {spelling}") } else { spelling };
            Shape::with_children(operator(&spelling), cursor)
        }
        Kind::ConditionalOperator => Shape::with_children(operator("?:"), cursor),
        Kind::ArraySubscriptExpr => Shape::with_children(operator("[]"), cursor),
        Kind::ThrowExpr => Shape::with_children(operator("throw"), cursor),
        Kind::DeleteExpr => {
            let is_array = cursor.span().tokens().nth(1).is_some_and(|it| it.is("["));
            Shape::with_children(operator(if is_array { "delete[]" } else { "delete" }), cursor)
        }
        Kind::UnaryExpr => {
            let keyword = first_word(cursor);
            let mut shape = Shape::with_children(operator(keyword), cursor);
            let is_whole = |it: &Operand| it.cursor().span().end == cursor.span().end;
            if !shape.operands.iter().any(is_whole) {
                shape.operands.clear();
                shape.types.extend(cursor.span().operand_of(keyword).map(|span| (span, None)));
            }
            shape
        }
        Kind::InitListExpr => Shape::with_children(Head::List, cursor),
        Kind::StaticCastExpr
        | Kind::DynamicCastExpr
        | Kind::ReinterpretCastExpr
        | Kind::ConstCastExpr => {
            let keyword = cursor.span().first_token();
            match keyword.and_then(arguments_after).and_then(|(mut types, _)| types.pop()) {
                Some(span) => typed(Head::Cast(first_word(cursor).to_owned()), span),
                None => Shape::other("a cast from a macro", cursor),
            }
        }
        Kind::CStyleCastExpr => match cursor.span().first_token().and_then(inside) {
            Some(span) => typed(Head::Cast("(".to_owned()), span),
            None => Shape::other("a cast from a macro", cursor),
        },
        Kind::FunctionalCastExpr => construction(cursor),
        Kind::NewExpr => allocation(cursor),
        Kind::LambdaExpr => Shape::other("a lambda", cursor),
        Kind::PackExpansionExpr => Shape::other("a pack in a larger expansion", cursor),
        Kind::UnexposedExpr => match rewritten_operands(cursor) {
            Some([left, right]) => {
                let spelling = left.span().token_after().map_or("", Token::text);
                let operands = vec![Operand::Written(left), Operand::Written(right)];
                Shape::new(operator(spelling), cursor, operands)
            }
            // A value of a type without a constructor, such as `int()`.
            None if cursor.children().iter().all(|it| !it.is_expression()) => construction(cursor),
            None => Shape::other("this expression", cursor),
        },
        _ => Shape::other("this expression", cursor),
    }
}

/// The text between a bracket and its partner.
fn inside(open: Token<'_>) -> Option<Span<'_>> {
    let close = open.partner().filter(|_| open.nesting() > 0)?;
    Some(open.span().file.span(open.span().end..close.span().start).trimmed())
}

/// The operands, as they are written, of a comparison that C++20 has rewritten: `a != b` as
/// `!(a == b)`, `a < b` as `(a <=> b) < 0`, or `0 == a` as `a == 0`.
pub fn rewritten_operands(cursor: Cursor<'_>) -> Option<[Cursor<'_>; 2]> {
    if cursor.kind() != Kind::UnexposedExpr {
        return None;
    }
    let &[semantic] = cursor.children().as_slice() else { return None };
    if !semantic.is_expression() || cursor.has_extent_of(semantic) {
        return None;
    }
    let mut binary = core(semantic).operand_of("!").map_or(core(semantic), core).as_binary()?;
    if !["==", "!=", "<=>"].contains(&&*binary.operator) {
        let sides = [binary.left, binary.right].into_iter().filter_map(|it| core(it).as_binary());
        binary = sides.into_iter().find(|inner| inner.operator == "<=>")?;
    }
    let mut operands = [binary.left, binary.right];
    operands.sort_by_key(|it| it.span().start);
    Some(operands)
}

/// Whether the compiler made this node for a rewritten comparison.
pub fn is_synthesized(cursor: Cursor<'_>) -> bool {
    let mut around = cursor.ancestors().take_while(|it| it.is_expression()).take(8);
    let operands = around.find_map(rewritten_operands);
    operands.is_some_and(|operands| {
        let mut own = std::iter::once(cursor).chain(cursor.ancestors().take(8));
        !own.any(|it| operands.contains(&it))
    })
}

/// Fills in the qualifier and template arguments that `span` spells, and returns the name.
fn read_name<'tu>(shape: &mut Shape<'tu>, span: Span<'tu>) -> String {
    shape.declarations = shape.cursor.targets();
    let known = shape.declarations.first().map(|it| it.plain_name());
    let Some(written) = WrittenName::of(span).filter(|_| !span.is_from_macro()) else {
        return known.unwrap_or_default();
    };
    let instance = shape.cursor.referenced();
    let meaning = |at| instance.and_then(|it| it.template_argument(at));
    shape.types = written.arguments.into_iter().zip((0..).map(meaning)).collect();
    shape.scope = written.scope;
    known.unwrap_or_else(|| written.name.text().to_owned())
}

fn name(cursor: Cursor<'_>) -> Shape<'_> {
    let mut shape = Shape::new(Head::This, cursor, Vec::new());
    shape.head = Head::Name(read_name(&mut shape, cursor.span()));
    shape
}

fn member(cursor: Cursor<'_>) -> Shape<'_> {
    let whole = cursor.span();
    let object = cursor.object().filter(|object| object.span().start == whole.start);
    let access = object.and_then(|object| written_pointer(object).span().token_after());
    let is_arrow = |object: Cursor| {
        object.ty().without_reference().is_pointer() || access.is_some_and(|it| it.is("->"))
    };
    let operand = match object {
        None => Operand::ImplicitObject(cursor),
        Some(object) if is_arrow(object) => Operand::Pointee(object),
        Some(object) => Operand::Written(object),
    };
    let mut shape = Shape::new(Head::This, cursor, vec![operand]);
    let rest = access.map_or(whole, |access| access.span().after().to(whole.after()));
    let name = read_name(&mut shape, rest);
    let target = shape.declarations.first();
    if shape.scope.is_some() && target.is_some_and(|it| it.is_virtual_method()) {
        return Shape::other("a call that bypasses virtual dispatch", cursor);
    }
    // `text.npos` is `std::string::npos`.
    let is_static = target.is_some_and(|it| it.kind() == Kind::VarDecl || it.is_static_method());
    if is_static && object.is_none_or(|it| !crate::cpp::changes_state(it)) {
        return Shape { head: Head::Name(name), operands: Vec::new(), ..shape };
    }
    Shape { head: Head::Member(name), scope: None, ..shape }
}

fn call(cursor: Cursor<'_>) -> Shape<'_> {
    let children = cursor.children();
    if cursor.constructor().is_some() || children.first().is_none_or(|it| !it.is_expression()) {
        return construction(cursor);
    }
    let mut operands = all_arguments(cursor);
    if !cursor.is_operator_call() {
        if cursor.arguments().first() == children.first() {
            // `T(x)` of a built-in type in a template, or a copy before C++17.
            return construction(cursor);
        }
        operands.insert(0, Operand::Written(children[0]));
        return Shape::new(Head::Call, cursor, operands);
    }
    let function = children[1].without_implicit().referenced();
    let name = function.map(Cursor::name).unwrap_or_default();
    let head = match name.trim_start_matches("operator") {
        "()" => Head::Call,
        step @ ("++" | "--") if operands.len() == 2 => {
            operands.pop();
            operator(&format!("postfix {step}"))
        }
        spelling => operator(spelling),
    };
    let declarations = Vec::from_iter(function.filter(|it| it.kind().is_function()));
    Shape { declarations, ..Shape::new(head, cursor, operands) }
}

/// The bracket that opens the arguments at the end of a construction.
pub fn opening_bracket(cursor: Cursor<'_>) -> Option<Token<'_>> {
    let span = cursor.span();
    let close = span.last_token().filter(|it| it.is(")") || it.is("}"))?;
    close.partner().filter(|open| open.span().start >= span.start && !span.is_from_macro())
}

/// `T(a, b)`, `T{a, b}`, and the same arguments after the name of a variable, member or base.
fn construction(cursor: Cursor<'_>) -> Shape<'_> {
    let Some(open) = opening_bracket(cursor) else {
        return Shape::other("this expression", cursor);
    };
    let wrapped = cursor.children().pop().filter(|_| cursor.kind() != Kind::CallExpr);
    let mut layers = wrapped.into_iter().flat_map(super::operand::layers).chain([cursor]);
    let call = layers.find(|it| it.constructor().is_some() && it.span().end == cursor.span().end);
    let operands = match call {
        Some(call) if !call.arguments().iter().any(|it| it.span().start == open.span().start) => {
            all_arguments(call)
        }
        _ => written_within(cursor, open),
    };
    let bracket = if open.is("(") { '(' } else { '{' };
    let mut shape = Shape::new(Head::Construct(bracket), cursor, operands);
    shape.declarations.extend(call.and_then(Cursor::constructor));
    let ty = cursor.span().file.span(cursor.span().start..open.span().start).trimmed();
    let user = super::operand::outermost(cursor).parent();
    let names_no_type = user.is_some_and(|user| match user.kind() {
        Kind::VarDecl => user.name_span().start == ty.start,
        kind => kind == Kind::Constructor,
    });
    shape.types.extend((!ty.is_empty() && !names_no_type).then_some((ty, Some(cursor.ty()))));
    shape
}

fn written_within<'tu>(cursor: Cursor<'tu>, open: Token<'tu>) -> Vec<Operand<'tu>> {
    let all = inside(open).map(|span| expressions_within(cursor, span)).unwrap_or_default();
    all.into_iter().map(Operand::Written).collect()
}

/// `new T(a, b)`.
fn allocation(cursor: Cursor<'_>) -> Shape<'_> {
    let span = cursor.span();
    let keyword = span.first_token().filter(|it| it.is("new") && !span.is_from_macro());
    let Some(first) = keyword.and_then(Token::next).filter(|first| !first.is("(")) else {
        return Shape::other("this form of `new`", cursor);
    };
    let open = opening_bracket(cursor);
    let ty = span.file.span(first.span().start..open.map_or(span.end, |it| it.span().start));
    if ty.tokens().any(|token| token.is("[")) {
        return Shape::other("an array `new`", cursor);
    }
    let bracket = open.and_then(|open| open.text().chars().next()).unwrap_or(' ');
    let operands = open.map(|open| written_within(cursor, open)).unwrap_or_default();
    let types = vec![(ty.trimmed(), cursor.ty().pointee())];
    Shape { types, ..Shape::new(Head::New(bracket), cursor, operands) }
}

fn statement(cursor: Cursor<'_>) -> Shape<'_> {
    let children = cursor.children();
    let keyword = match cursor.kind() {
        Kind::CompoundStmt => return Shape::with_children(Head::Block, cursor),
        Kind::DeclStmt if children.len() == 1 => return declaration(children[0]),
        Kind::VarDecl => return declaration(cursor),
        Kind::ReturnStmt | Kind::BreakStmt | Kind::ContinueStmt => {
            return Shape::with_children(Head::Statement(first_word(cursor).to_owned()), cursor);
        }
        Kind::IfStmt | Kind::WhileStmt | Kind::ForStmt | Kind::ForRangeStmt => first_word(cursor),
        _ => return Shape::other("this statement", cursor),
    };
    let open = cursor.span().tokens().find(|token| token.is("("));
    let Some((open, header)) = open.and_then(|open| Some((open, inside(open)?))) else {
        return Shape::other("a statement from a macro", cursor);
    };
    // Children do not say which part of the header they are, so the token before each tells.
    let mut marks = format!("{keyword} {}", open.previous().map_or("", Token::text));
    let mut operand = |child: Cursor<'_>| {
        let is_in_header = child.span().start < header.end;
        marks += match child.span().token_before().map(Token::text) {
            Some(mark @ ("(" | ";" | ":")) if is_in_header => mark,
            _ => " ",
        };
        is_in_header
    };
    let operands = children.into_iter().map(|child| match operand(child) {
        true => Operand::Written(child),
        false => Operand::Body(child),
    });
    let operands = operands.collect();
    Shape::new(Head::Statement(marks), cursor, operands)
}

fn declaration(variable: Cursor<'_>) -> Shape<'_> {
    if variable.kind() != Kind::VarDecl {
        return Shape::other("this declaration", variable);
    }
    let storage = if variable.has_static_storage() { "static" } else { "" };
    let reference = if variable.ty().is_reference() { "&" } else { "" };
    // A loop's variable, and one that is default-constructed, have an initializer without text.
    let is_written = |it: &Cursor| {
        it.span().end > variable.name_span().end
            && !variable.name_span().token_after().is_some_and(|token| token.is(":"))
    };
    let initializer = variable.initializer().filter(is_written).map(Operand::Written);
    let head = Head::Declaration(format!("{storage}{reference}"));
    Shape {
        declarations: vec![variable],
        ..Shape::new(head, variable, Vec::from_iter(initializer))
    }
}
