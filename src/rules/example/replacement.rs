//! The text of an `after`, cut into what is copied and what depends on the site.

use std::ops::Range;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::compile::{
    Compiler, OBJECT, aliased_namespace, aliased_text, any_body_of, is_pack, only_expression,
    statements_of,
};
use super::form::Head;
use super::macros::MacroCall;
use super::operand::{Operand, core, default_argument, outermost};
use super::precedence::{Precedence, Slot};
use super::problem::{Problem, problem};
use super::shape::{Shape, opening_bracket};
use crate::clang::{Cursor, Kind, Span, Token, TokenKind};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Piece {
    Text(String),
    /// Between two arguments, with the white space after it. It goes with an argument that is empty.
    Comma(String),
    Hole(HoleUse),
    /// A template parameter that is a type.
    Variable(String),
    Constant(String, Slot),
    /// A variable that `after` declares. If `before` does too, it has the site's name.
    Local(String),
    /// A member of a namespace, which the site may not need to qualify.
    Name {
        namespace: String,
        name: String,
    },
    /// `typename` or `template`, which is written only at a site that is dependent too.
    Disambiguator(String),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct HoleUse {
    pub name: String,
    pub slot: Slot,
    pub access: Access,
    /// It is in the argument of a macro, where a comma needs parentheses.
    pub is_in_macro: bool,
    /// It is an argument that may be left out, and this is the default.
    pub default: Option<String>,
}

/// An operator that is written together with its hole, as the two may cancel.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Access {
    Plain,
    Dot,
    Arrow,
    Star,
    Address,
}

/// The outermost form of an `after`, as far as writing cares.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Layout {
    Expression(Vec<Piece>, Precedence),
    /// `left == right`, or with `false` `left != right`.
    Comparison(Vec<Piece>, bool, Vec<Piece>),
    /// `!operand`.
    Not(Box<Layout>),
    Statements(Vec<Piece>),
    Type(Vec<Piece>),
    /// A type that is a member of the same class as the old, whose qualifiers stay as they are.
    Member(String),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Replacement {
    pub layout: Layout,
    /// If it is a construction: what stands between the brackets.
    pub arguments: Option<Vec<Piece>>,
    /// An expression that was written after `return`.
    pub is_returned: bool,
    /// Each name that it writes, with the file that defines it, or else declares it.
    pub names: Vec<(String, PathBuf)>,
}

/// Whether the code ends with a block's `}`, and so has no `;`.
fn ends_with_block(code: Cursor<'_>) -> bool {
    let is_control =
        code.is_statement() && !matches!(code.kind(), Kind::ReturnStmt | Kind::DeclStmt);
    code.kind() == Kind::CompoundStmt
        || (is_control && code.children().pop().is_some_and(ends_with_block))
}

/// Statements in a row, with the last one's `;`.
pub fn span_of_statements<'tu>(first: Cursor<'tu>, last: Cursor<'tu>) -> Span<'tu> {
    let span = last.span();
    let has_end = ends_with_block(last) || span.last_token().is_some_and(|token| token.is(";"));
    let end = span.token_after().filter(|token| token.is(";") && !has_end);
    span.file.span(first.span().start..end.map_or(span.end, |token| token.span().end))
}

/// The head of a statement, if its body is to stay as it is.
pub fn up_to_body<'tu>(statement: Span<'tu>, body: Option<Cursor<'tu>>) -> Span<'tu> {
    let last = body.and_then(|body| body.span().token_before());
    last.map_or(statement, |last| statement.file.span(statement.start..last.span().end))
}

pub struct Cutter<'a, 'tu> {
    compiler: &'a Compiler<'tu>,
    /// The text that each piece stands for, in order.
    special: Vec<(Range<usize>, Vec<Piece>)>,
    pub declarations: Vec<Cursor<'tu>>,
}

impl<'a, 'tu> Cutter<'a, 'tu> {
    pub fn new(compiler: &'a Compiler<'tu>) -> Cutter<'a, 'tu> {
        Cutter { compiler, special: Vec::new(), declarations: Vec::new() }
    }

    /// Of the compiler's function or alias. `only` is an expression that stands for its body.
    pub fn replacement(&mut self, only: Option<Cursor<'tu>>) -> Result<Replacement, Problem<'tu>> {
        let function = self.compiler.declaration;
        let found = only_expression(function).filter(|_| only.is_none());
        let (mut arguments, is_returned) =
            (None, found.is_some_and(|(_, is_discarded)| !is_discarded));
        let layout = if let Some(it) = aliased_namespace(function) {
            self.declarations.push(it);
            let namespace = scope_name(it, function.span())?;
            Layout::Type(vec![Piece::Name { namespace, name: it.name() }])
        } else if let Some(text) = aliased_text(function).filter(|_| !function.kind().is_function())
        {
            self.scan(function, text)?;
            Layout::Type(self.pieces(text))
        } else if let Some(expression) = only.or(found.map(|(expression, _)| expression)) {
            let call = MacroCall::spanning(expression);
            self.scan(expression, expression.span())?;
            let is_construction =
                matches!(Shape::of(Operand::Written(expression)).head, Head::Construct(_));
            let open = opening_bracket(core(expression)).filter(|_| is_construction);
            let inside = open.and_then(|open| Some(open.span().between(open.partner()?.span())));
            arguments = inside.map(|span| self.pieces(span));
            match call {
                Some(call) => Layout::Expression(self.pieces(call.span()), Precedence::Postfix),
                None => self.layout(expression),
            }
        } else {
            let statements = statements_of(function);
            let span =
                statements.first().zip(statements.last()).map(|(a, b)| span_of_statements(*a, *b));
            let span = span.map(|span| up_to_body(span, any_body_of(function)));
            span.map(|span| self.scan(function, span)).transpose()?;
            Layout::Statements(span.map(|span| self.pieces(span)).unwrap_or_default())
        };
        // A header may only declare a class or a template that another defines.
        let declared = |it: &Cursor| {
            let definition = it.template().unwrap_or(*it).definition();
            (it.plain_name(), definition.unwrap_or(it.canonical()).file().path().to_owned())
        };
        let names = self.declarations.iter().map(declared).collect();
        Ok(Replacement { layout, arguments, is_returned, names })
    }

    fn layout(&self, expression: Cursor<'tu>) -> Layout {
        let shape = Shape::of(Operand::Written(expression));
        let pieces = |operand: &Operand<'tu>| self.pieces(operand.cursor().span());
        let has_plain_operands = shape.operands.iter().all(|operand| {
            let ty = operand.cursor().ty().bare();
            ty.is_scalar() || ty.is_dependent() || ty.class().is_some_and(Cursor::is_in_std)
        });
        match &shape.operands[..] {
            [left, right] if shape.head.is_equality() && has_plain_operands => {
                Layout::Comparison(pieces(left), shape.head.is_operator("=="), pieces(right))
            }
            [operand]
                if shape.head.is_operator("!")
                    && self.compiler.parameter_at(operand.cursor()).is_none() =>
            {
                Layout::Not(Box::new(self.layout(operand.cursor())))
            }
            _ => Layout::Expression(self.pieces(shape.cursor.span()), Precedence::of(&shape)),
        }
    }

    /// Lines after the first lose the indentation that the first has.
    fn pieces(&self, span: Span<'tu>) -> Vec<Piece> {
        let margin = format!("\n{}", span.indentation());
        let text = |range: Range<usize>| {
            let text = span.file.span(range).text().replace("\r\n", "\n").replace(&margin, "\n");
            (!text.is_empty()).then_some(Piece::Text(text))
        };
        let (mut pieces, mut at) = (Vec::new(), span.start);
        for (range, special) in &self.special {
            if range.start >= at && range.end <= span.end {
                pieces.extend(text(at..range.start).into_iter().chain(special.iter().cloned()));
                at = range.end;
            }
        }
        pieces.extend(text(at..span.end.max(at)));
        pieces
    }

    /// Finds the special pieces in `span`, which is text of `code`.
    fn scan(&mut self, code: Cursor<'tu>, span: Span<'tu>) -> Result<(), Problem<'tu>> {
        for name in
            code.subtree().filter(|it| matches!(it.kind(), Kind::DeclRefExpr | Kind::ThisExpr))
        {
            if span.contains(name.span()) && !name.span().is_from_macro() {
                self.hole(name)?;
            }
        }
        for used in span.macro_uses() {
            self.declarations.extend(used.defined_by());
        }
        // The class of what a call returns may only be declared where the call is.
        let is_of_result = |member: &Cursor<'tu>| {
            let object = member.object().filter(|_| member.kind() == Kind::MemberRefExpr);
            object.is_some_and(|it| core(it).kind() == Kind::CallExpr)
        };
        let classes =
            code.subtree().filter(is_of_result).filter_map(|it| it.referenced()?.semantic_parent());
        self.declarations.extend(classes.filter(|class| !class.is_in_std()));
        let mut next = span.first_token();
        while let Some(token) = next.filter(|token| token.span().start < span.end) {
            next = self.token(token)?.next();
        }
        // Where two start at one place, the longer wins.
        self.special.sort_by_key(|(range, _)| (range.start, std::cmp::Reverse(range.end)));
        Ok(())
    }

    fn hole(&mut self, name: Cursor<'tu>) -> Result<(), Problem<'tu>> {
        let parameter = self.compiler.parameter_at(name);
        let is_this = name.kind() == Kind::ThisExpr;
        if parameter.is_none_or(|it| it.kind() != Kind::ParmDecl) && !is_this {
            return Ok(());
        }
        let passes_it = |call: &Cursor<'tu>| {
            parameter.is_some() && self.compiler.parameter_at(*call) == parameter
        };
        let mut whole = outermost(name).parent().filter(passes_it).unwrap_or(name);
        if parameter.is_some_and(is_pack) {
            match outermost(whole).parent().filter(|it| it.kind() == Kind::PackExpansionExpr) {
                Some(expansion) => whole = expansion,
                None => {
                    return problem(
                        name.span(),
                        "a pack can only be passed on whole, as `args...`",
                    );
                }
            }
        }
        let (span, user) = (whole.span(), outermost(whole).parent());
        let (before, after) = (span.token_before(), span.token_after());
        let is_unary = |operator| {
            before.is_some_and(|it| it.is(operator))
                && user.is_some_and(|it| {
                    it.span().range() == (before.map_or(0, |it| it.span().start)..span.end)
                })
        };
        let (access, range, slot) = match after.map(Token::text) {
            Some(dot @ ("." | "->")) => {
                let end = after.map_or(span.end, |it| it.span().end);
                (
                    if dot == "." { Access::Dot } else { Access::Arrow },
                    span.start..end,
                    Slot::of(whole),
                )
            }
            _ => match user.filter(|_| is_unary("*") || is_unary("&")) {
                Some(user) => (
                    if is_unary("*") { Access::Star } else { Access::Address },
                    user.span().range(),
                    Slot::of(user),
                ),
                None => (Access::Plain, span.range(), Slot::of(whole)),
            },
        };
        // `this` is the address of the hole.
        let access = match (is_this, access) {
            (true, Access::Arrow) => Access::Dot,
            (true, Access::Star) => Access::Plain,
            (true, _) => Access::Address,
            (false, access) => access,
        };
        let arguments = span.macro_arguments();
        let is_argument =
            arguments.first().copied().flatten().is_some_and(|it| it.span.trimmed() == span);
        let hole = HoleUse {
            name: parameter.map_or_else(|| OBJECT.to_owned(), Cursor::name),
            slot: if is_argument { Slot::needing(Precedence::Assignment) } else { slot },
            access,
            is_in_macro: is_argument,
            default: user.and_then(|call| default_at(call, outermost(whole))),
        };
        self.special.push((range, vec![Piece::Hole(hole)]));
        Ok(())
    }

    fn is_local(&self, name: &str) -> bool {
        let mut code = self.compiler.declaration.block().into_iter().flat_map(Cursor::descendants);
        code.any(|it| it.kind() == Kind::VarDecl && it.name() == name)
    }

    /// Notes the piece that starts at a token, if any. Returns the last token of it.
    fn token(&mut self, first: Token<'tu>) -> Result<Token<'tu>, Problem<'tu>> {
        let references = &self.compiler.references;
        let up_to_next =
            first.span().start..first.next().map_or(first.span().end, |it| it.span().start);
        let previous = first.previous().map_or("", Token::text);
        let is_member = [".", "->", "::", "~"].contains(&previous) || (previous == "template");
        let follows_type = previous.ends_with('>')
            || first.previous().is_some_and(|it| it.kind() == TokenKind::Identifier);
        let starts_path =
            first.kind() == TokenKind::Identifier || (first.is("::") && !follows_type);
        let (mut name, mut range) = (first, first.span().range());
        let piece = if first.is(",") {
            range = up_to_next;
            Piece::Comma(first.span().file.span(range.clone()).text())
        } else if first.is("typename") || first.is("template") {
            range = up_to_next;
            Piece::Disambiguator(first.text().to_owned())
        } else if is_member || !starts_path {
            return Ok(first);
        } else if self.is_local(first.text()) {
            Piece::Local(first.text().to_owned())
        } else if self.compiler.is_variable(first.text()) {
            range.end =
                first.next().filter(|it| it.is("...")).map_or(range.end, |dots| dots.span().end);
            match references.at(first).filter(|it| it.is_expression()) {
                Some(constant) => Piece::Constant(first.text().to_owned(), Slot::of(constant)),
                None => Piece::Variable(first.text().to_owned()),
            }
        } else {
            name = if first.is("::") { first.next().unwrap_or(first) } else { first };
            let (start, mut namespace) = (name, None);
            while references.is_namespace(name)
                && let Some(member) = name.following().nth(1)
            {
                (namespace, name) = (Some(name), member);
            }
            let declaration = references.declaration(name);
            if namespace.is_none()
                && declaration.is_none_or(|it| it.is_local() || it.is_template_parameter())
            {
                return Ok(name);
            }
            self.declarations.extend(references.at(name).and_then(overload_to_include));
            range.end = name.span().end;
            let text = name.text().to_owned();
            let outermost = references.declaration(start).filter(|it| it.kind() == Kind::Namespace);
            let namespace = match namespace {
                // As the author writes it, which `using` may have made another than its own.
                Some(last) if outermost.is_some_and(|it| it.qualified_name() == start.text()) => {
                    start.span().to(last.span()).squeezed()
                }
                _ if references.at(name).is_some_and(|it| it.kind() == Kind::MemberRefExpr) => {
                    let slot = Slot::needing(Precedence::Postfix);
                    let object = HoleUse {
                        name: OBJECT.to_owned(),
                        slot,
                        access: Access::Dot,
                        is_in_macro: false,
                        default: None,
                    };
                    self.special.push((range, vec![Piece::Hole(object), Piece::Text(text)]));
                    return Ok(name);
                }
                _ => declaration
                    .map(|it| scope_name(it, name.span()))
                    .transpose()?
                    .unwrap_or_default(),
            };
            Piece::Name { namespace, name: text }
        };
        self.special.push((range, vec![piece]));
        Ok(name)
    }
}

/// The declaration whose header a name needs. Of overloads in several headers, that is the one for
/// any type: the others come with the header of their argument, as those of `std::erase_if` do.
fn overload_to_include(name: Cursor<'_>) -> Option<Cursor<'_>> {
    let overloads = name.targets();
    let first = *overloads.first()?;
    if overloads.iter().all(|it| it.canonical().file() == first.canonical().file()) {
        return Some(first);
    }
    overloads.into_iter().find(|function| {
        let first = function.parameters().first().map(|it| it.ty().bare());
        first.is_none_or(|ty| ty.class().is_none())
    })
}

/// The qualified name of the namespace or class that a declaration is found in.
fn scope_name<'tu>(declaration: Cursor<'tu>, at: Span<'tu>) -> Result<String, Problem<'tu>> {
    if declaration.scopes().any(|scope| scope.kind() == Kind::ClassTemplate) {
        return problem(at, "a member of a class template has no name outside it");
    }
    let is_plain_enum = |it: &Cursor| it.kind() == Kind::EnumDecl && !it.is_scoped_enum();
    let qualified =
        declaration.semantic_parent().filter(is_plain_enum).unwrap_or(declaration).qualified_name();
    Ok(qualified.rsplit_once("::").map_or("", |(scope, _)| scope).to_owned())
}

/// The text of the default that a call would supply for this argument.
fn default_at<'tu>(call: Cursor<'tu>, argument: Cursor<'tu>) -> Option<String> {
    let index = call.arguments().iter().position(|it| *it == argument)?;
    let function =
        call.referenced().filter(|it| it.kind().is_function() && !call.is_operator_call())?;
    Some(default_argument(function, index)?.span().squeezed())
}
