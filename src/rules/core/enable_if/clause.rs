//! A condition as a requires-clause, whose grammar and types are stricter.

use std::collections::BTreeSet;

use super::boolean::{always_has, is_bool, is_fold};
use super::occurrence::Condition;
use crate::clang::{Span, Token, TokenKind};
use crate::cpp::TemplateId;
use crate::rules::prelude::*;

/// Writes the clause for one declaration of a template.
pub struct ClauseWriter<'a, 'tu> {
    pub cx: &'a Context<'tu>,
    pub template: Cursor<'tu>,
    /// What follows the clause, in any of the declarations, could be read as part of it. They must
    /// all have the same parentheses.
    pub is_ambiguous: bool,
}

impl<'tu> ClauseWriter<'_, 'tu> {
    /// The clause that holds when all the conditions do, on a line that has this indentation.
    pub fn text(&self, conditions: &[Condition<'tu>], indentation: &str) -> String {
        let span = self.template.span();
        let margin = format!("{indentation}{}", span.indent_step());
        let operand = |written: &Condition<'tu>| {
            reindented(&self.operand(written, conditions.len() > 1), &margin)
        };
        let operands: Vec<String> = conditions.iter().map(operand).collect();
        let line = format!("requires {}", operands.join(" && "));
        match line.contains('\n') || indentation.len() + line.len() > span.line_limit() {
            true => format!("requires {}", operands.join(&format!("\n{margin}&& "))),
            false => line,
        }
    }

    fn operand(&self, written: &Condition<'tu>, is_joined: bool) -> String {
        let ClauseWriter { cx, template, is_ambiguous } = *self;
        let (condition, span) = (written.condition, written.condition_span);
        let text = span.text();
        let is_parenthesised =
            condition.without_implicit().kind() == Kind::ParenExpr && text.starts_with('(');
        let enclosed = |text: String| if is_parenthesised { text } else { format!("({text})") };
        let atoms = atoms(condition);
        let has_alternatives = has_alternatives(condition);
        // `requires` goes on to the other side of `||` where one side fails to compile. Under an
        // operator of another kind, the whole fails as it did.
        let fails_alike = |pair: &[Cursor<'tu>]| {
            fallible_parts(cx, template, pair[0]) == fallible_parts(cx, template, pair[1])
        };
        if has_alternatives && !atoms.windows(2).all(fails_alike) {
            return format!("({} == true)", enclosed(text));
        }
        let others: Vec<Span> =
            atoms.iter().filter(|&&atom| !is_bool(cx, atom)).map(|atom| atom.span()).collect();
        if atoms.len() > 1 && !others.is_empty() && !others.iter().any(|atom| atom.is_from_macro())
        {
            let (mut converted, mut rest) = (String::new(), span);
            for atom in others {
                converted +=
                    &format!("{}bool({})", rest.before().between(atom).text(), atom.text());
                rest = atom.after().to(span.after());
            }
            return enclosed(converted + &rest.text());
        } else if !others.is_empty() {
            return format!("(bool{})", enclosed(text));
        }
        let is_bare = is_primary(condition) && !(is_joined && has_alternatives) && !is_ambiguous;
        if is_bare { text } else { enclosed(text) }
    }
}

/// Whether a token could be read as going on with the last name of a clause before it.
pub fn may_continue(next: Token<'_>) -> bool {
    // A macro may be an attribute, at least in another configuration.
    let is_type = |it: Cursor| it.span().tokens().nth(1).is_some_and(|first| first.is("typename"));
    let is_macro =
        |it: Cursor| it.kind() == Kind::MacroExpansion && !it.referenced().is_some_and(is_type);
    ["::", "[", "("].contains(&next.text()) || is_macro(next.cursor())
}

/// Moves the lines after the first, all alike, so that the leftmost starts at the margin.
fn reindented(text: &str, margin: &str) -> String {
    let depth = |line: &str| line.len() - line.trim_ascii_start().len();
    let later = || text.lines().skip(1).filter(|line| !line.trim_ascii().is_empty());
    let least = later().map(depth).min().unwrap_or(0);
    let moved = later().map(|line| format!("\n{margin}{}", &line[least..]));
    text.lines().take(1).map(str::to_owned).chain(moved).collect()
}

fn logical(condition: Cursor<'_>) -> Option<(String, [Cursor<'_>; 2])> {
    let binary =
        condition.as_binary().filter(|binary| ["&&", "||"].contains(&binary.operator.as_str()))?;
    Some((binary.operator, [binary.left, binary.right]))
}

/// The parts that a constraint checks one by one.
fn atoms(condition: Cursor<'_>) -> Vec<Cursor<'_>> {
    match logical(condition.stripped()) {
        Some((_, operands)) => operands.into_iter().flat_map(atoms).collect(),
        None => vec![condition.stripped()],
    }
}

fn has_alternatives(condition: Cursor<'_>) -> bool {
    logical(condition.stripped()).is_some_and(|(operator, operands)| {
        operator == "||" || operands.into_iter().any(has_alternatives)
    })
}

/// Whether it can follow `requires` without parentheses.
fn is_primary(condition: Cursor<'_>) -> bool {
    use Kind::{BoolLiteralExpr, ConceptSpecializationExpr, DeclRefExpr, ParenExpr};
    let written = condition.without_implicit();
    match logical(written) {
        _ if written.span().is_from_macro() => false,
        Some((_, operands)) => operands.into_iter().all(is_primary),
        None => {
            is_fold(written)
                || matches!(
                    written.kind(),
                    DeclRefExpr | ParenExpr | ConceptSpecializationExpr | BoolLiteralExpr
                )
        }
    }
}

/// The text of each part of an atom that can fail to compile for some arguments, as `T::member` can.
fn fallible_parts<'tu>(
    cx: &Context<'tu>,
    template: Cursor<'tu>,
    atom: Cursor<'tu>,
) -> BTreeSet<String> {
    let of_token = |token: Token<'tu>| match token.text() {
        "decltype" | "sizeof" | "alignof" | "noexcept" => {
            Some(token.span().to(token.next()?.partner()?.span()))
        }
        // There is no reference to `void`, and no pointer to a reference.
        "*" | "&" | "&&"
            if token.next().is_some_and(|next| [",", ">", ">>"].contains(&next.text())) =>
        {
            Some(token.previous()?.span().to(token.span()))
        }
        "::" if token.previous().is_some_and(|it| {
            it.kind() == TokenKind::Identifier
                && it.cursor().ty().is_dependent()
                && it.cursor().kind() == Kind::TypeRef
        }) =>
        {
            Some(token.previous()?.span().to(token.next()?.span()))
        }
        _ => None,
    };
    let of_cursor = |part: Cursor<'tu>| match part.kind() {
        Kind::TemplateRef => match TemplateId::of(part) {
            Some(id) => {
                (!part.referenced().is_some_and(|it| is_total(cx, it, &id))).then_some(id.span)
            }
            None => Some(part.name_span()),
        },
        Kind::CallExpr if part.as_binary().is_none() && !part.is_unary("!") => Some(part.span()),
        _ => None,
    };
    let span = atom.span();
    // What a macro does with its arguments is not looked into, and it may hold several atoms.
    let macros = span.macro_uses().map(|used| format!("{} {:?}", used.name(), atom.order()));
    let parts = span.tokens().filter_map(of_token).chain(atom.subtree().filter_map(of_cursor));
    // What names none of the template's own parameters is settled before the condition is tried.
    let own: Vec<String> = [template.template_parameters(), template.parameters()]
        .concat()
        .into_iter()
        .map(Cursor::name)
        .collect();
    let is_open = |part: &Span| part.tokens().any(|token| own.iter().any(|name| token.is(name)));
    parts.filter(is_open).map(Span::squeezed).chain(macros).collect()
}

/// Whether a template, with the member that is written after it, exists for all arguments.
fn is_total<'tu>(cx: &Context<'tu>, template: Cursor<'tu>, id: &TemplateId<'tu>) -> bool {
    let name = template.name();
    let is_library_trait = template.is_in_std()
        && ["decay", "remove_", "is_", "add_", "conditional"].iter().any(|it| name.starts_with(it));
    let is_class = template.kind() == Kind::ClassTemplate;
    match id.member {
        _ if template.kind() == Kind::ConceptDecl => true,
        None => is_class || is_library_trait,
        Some(member) if member.next().is_some_and(|next| next.is("::")) => false,
        Some(member) if is_library_trait => member.is("type") || name.starts_with("is_"),
        Some(member) => is_class && always_has(cx, template, member.text()),
    }
}
