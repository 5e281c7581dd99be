//! The text that replaces a site, written as a maintainer would.

use super::bindings::{Bindings, Value};
use super::compile::{Compiler, Role};
use super::form::Head;
use super::operand::{Operand, core, layers, written_pointer};
use super::precedence::{Precedence, Slot};
use super::replacement::{Access, Cutter, HoleUse, Layout, Piece};
use super::shape::Shape;
use crate::clang::{Cursor, Kind, Span};
use crate::cpp::Context;
use crate::rewrite::{Why, bare_commas, name_in_namespace};

/// A line of fewer columns fits every usual style.
const SHORT_LINE: usize = 80;

/// Text, and how tightly it binds.
pub type Written = (String, Precedence);

pub struct Writer<'a, 'tu> {
    pub cx: &'a Context<'tu>,
    pub site: Cursor<'tu>,
    pub bindings: &'a Bindings<'tu>,
}

pub fn fitted((text, precedence): Written, slot: Slot) -> String {
    if slot.needs_parentheses(precedence) { format!("({text})") } else { text }
}

fn prefixed(operator: char, operand: Written) -> Written {
    (
        format!("{operator}{}", fitted(operand, Slot::needing(Precedence::Prefix))),
        Precedence::Prefix,
    )
}

/// Keeps `-` and `-1` from becoming `--1`.
fn append(text: &mut String, more: &str) {
    if more.starts_with(['+', '-', '&']) && text.ends_with(&more[..1]) {
        text.push(' ');
    }
    text.push_str(more);
}

impl<'tu> Writer<'_, 'tu> {
    pub fn layout(&self, layout: &Layout, is_negated: bool) -> Result<Written, Why> {
        let written = match layout {
            Layout::Not(operand) => return self.layout(operand, !is_negated),
            Layout::Comparison(left, is_equal, right) => {
                let operator = if *is_equal == is_negated { "!=" } else { "==" };
                let [mut left, mut right] = [self.pieces(left)?, self.pieces(right)?];
                if self.bindings.is_mirrored {
                    std::mem::swap(&mut left, &mut right);
                }
                return Ok((format!("{left} {operator} {right}"), Precedence::Comparison));
            }
            Layout::Expression(pieces, _) if let [Piece::Hole(only)] = &pieces[..] => {
                self.accessed(only)?
            }
            Layout::Expression(pieces, precedence) => (self.pieces(pieces)?, *precedence),
            Layout::Statements(pieces) | Layout::Type(pieces) => {
                (self.pieces(pieces)?, Precedence::Comma)
            }
            Layout::Member(name) => (name.clone(), Precedence::Postfix),
        };
        Ok(if is_negated { prefixed('!', written) } else { written })
    }

    pub fn pieces(&self, pieces: &[Piece]) -> Result<String, Why> {
        let mut texts = pieces.iter().map(|it| self.piece(it)).collect::<Result<Vec<_>, _>>()?;
        for at in (0..pieces.len()).rev() {
            let is_last = texts[at + 1..].concat().trim_start().starts_with([')', '}']);
            match &pieces[at] {
                Piece::Hole(hole) if is_last && self.is_supplied_anyway(hole) => texts[at].clear(),
                Piece::Comma(_) => {
                    let follows_nothing = at > 0
                        && texts[at - 1].is_empty()
                        && matches!(pieces[at - 1], Piece::Hole(_) | Piece::Variable(_))
                        && (at == 1 || !matches!(pieces[at - 2], Piece::Comma(_)));
                    let leads_nothing = texts.get(at + 1).is_some_and(String::is_empty)
                        && matches!(pieces[at + 1], Piece::Hole(_) | Piece::Variable(_));
                    if follows_nothing || leads_nothing {
                        texts[at].clear();
                    } else if let Some(gap) = self.gap_at_site(pieces, at) {
                        texts[at] = gap;
                    }
                }
                _ => {}
            }
        }
        let joined = texts.concat();
        let margin = self.site.span().start
            - self.site.span().file.text().line(self.site.span().line()).start;
        let is_short = !joined.contains('\n') && margin + joined.len() < SHORT_LINE;
        for at in 1..pieces.len() {
            let lead = texts[at - 1].trim_end_matches(' ');
            if let Some(comma) = self.leading_comma(&pieces[at]).filter(|_| lead == ",") {
                texts[at - 1] = comma;
            } else if let Some(gap) =
                self.gap_before(&pieces[at], is_short).filter(|_| !texts[at].is_empty())
                && lead.ends_with(['(', ','])
            {
                let space = if lead.ends_with(',') && gap.starts_with('/') { " " } else { "" };
                texts[at - 1] = format!("{lead}{space}{gap}");
            }
        }
        let mut whole = String::new();
        texts.iter().for_each(|text| append(&mut whole, text));
        Ok(whole)
    }

    /// Whether the site left the argument to a default that the new function has too.
    fn is_supplied_anyway(&self, hole: &HoleUse) -> bool {
        match self.bindings.values.get(&hole.name).and_then(|value| value.operands.first()) {
            Some(Operand::Default(default)) => hole.default == Some(default.span().squeezed()),
            _ => false,
        }
    }

    /// The line break and the comment before a hole that is an argument at the site, if it has either.
    /// Text that `is_short` needs no break.
    fn gap_before(&self, piece: &Piece, is_short: bool) -> Option<String> {
        let Piece::Hole(hole) = piece else { return None };
        let value = self.bindings.values.get(&hole.name)?;
        let span = value.operands.first()?.span()?;
        let previous = span.token_before().filter(|it| it.is("(") || it.is(","))?.span();
        let commented = with_comments_before(span);
        let mut gap = String::new();
        if previous.line() < commented.line() && !is_short {
            gap = format!("\n{}", commented.indentation());
        }
        // A pack is written with its comments.
        if !value.is_pack {
            gap += &span.file.span(commented.start..span.start).text();
        }
        Some(gap).filter(|gap| !gap.is_empty() && previous.start >= self.site.span().start)
    }

    /// The line break and the comma before a hole, if at the site that comma starts a line.
    fn leading_comma(&self, piece: &Piece) -> Option<String> {
        let Piece::Hole(hole) = piece else { return None };
        let span = self.bindings.values.get(&hole.name)?.operands.first()?.span()?;
        let comma = span.token_before().filter(|it| it.is(","))?;
        let is_first = comma.previous()?.span().line() < comma.span().line();
        let is_own = comma.span().start >= self.site.span().start;
        let rest = span.file.span(comma.span().start..span.start);
        (is_first && is_own && rest.comments().next().is_none())
            .then(|| format!("\n{}{}", comma.span().indentation(), rest.text()))
    }

    /// The comma between two holes that are neighbours at the site too, with its line break and
    /// comments.
    fn gap_at_site(&self, pieces: &[Piece], at: usize) -> Option<String> {
        let operands = |piece: &Piece| match piece {
            Piece::Hole(hole) if hole.access == Access::Plain => {
                self.bindings.values.get(&hole.name)
            }
            _ => None,
        };
        let left = operands(pieces.get(at.checked_sub(1)?)?)?.operands.last()?.span()?;
        let right = operands(pieces.get(at + 1)?)?.operands.first()?.span()?;
        let gap = Some(left.between(right)).filter(|_| left.end <= right.start)?;
        let gap = gap.file.span(gap.range());
        (gap.squeezed() == ",").then(|| gap.text())
    }

    fn piece(&self, piece: &Piece) -> Result<String, Why> {
        Ok(match piece {
            Piece::Text(text) | Piece::Comma(text) => {
                text.replace('\n', &format!("\n{}", self.site.span().indentation()))
            }
            Piece::Name { namespace, name } => {
                name_in_namespace(namespace, name, self.cx, self.site)
            }
            Piece::Disambiguator(keyword) if self.is_dependent() => format!("{keyword} "),
            Piece::Disambiguator(_) => String::new(),
            Piece::Local(name) => {
                self.bindings.locals.get(name).map_or(name.clone(), |it| it.name())
            }
            Piece::Variable(name) => self.variable(name)?,
            Piece::Constant(name, slot) => {
                let text = self.variable(name)?;
                let is_name = text.chars().all(|c| c.is_alphanumeric() || "_:'".contains(c));
                fitted(
                    (text, if is_name { Precedence::Postfix } else { Precedence::Assignment }),
                    *slot,
                )
            }
            Piece::Hole(hole) => {
                let text = fitted(self.accessed(hole)?, hole.slot);
                let is_pack = self.value(hole)?.is_pack;
                if hole.is_in_macro && !is_pack && bare_commas(&text) > 0 {
                    format!("({text})")
                } else {
                    text
                }
            }
        })
    }

    fn is_dependent(&self) -> bool {
        let of_values =
            self.bindings.values.values().filter_map(|value| value.types).map(|(ty, _)| ty);
        let variables = || self.bindings.variables.values();
        let is_in_template = self.site.ancestors().any(|it| !it.template_parameters().is_empty());
        of_values.chain(variables().filter_map(|it| it.ty)).any(|ty| ty.is_dependent())
            || (is_in_template && variables().any(|it| it.ty.is_none() && it.value.is_none()))
    }

    fn variable(&self, name: &str) -> Result<String, Why> {
        let variable = self.bindings.variables.get(name).cloned().unwrap_or_default();
        if let Some(text) = variable.written.map(Span::text).or(variable.value) {
            return Ok(text);
        }
        let ty =
            variable.ty.ok_or_else(|| format!("it is not known what `{name}` stands for here"))?;
        let ty = ty.unqualified();
        if ty.is_dependent()
            && !ty.spelling().contains("type-parameter")
            && !ty.spelling().starts_with('<')
        {
            return Ok(ty.spelling());
        }
        ty.spelled_at(self.cx, self.site).map_err(Why::from)
    }

    fn value(&self, hole: &HoleUse) -> Result<&Value<'tu>, Why> {
        let value = self.bindings.values.get(&hole.name);
        value.ok_or_else(|| format!("nothing here stands for `{}`", hole.name).into())
    }

    /// The hole with the operator that goes with it.
    fn accessed(&self, hole: &HoleUse) -> Result<Written, Why> {
        let value = self.value(hole)?;
        if value.is_pack {
            let ends = value.operands.first().zip(value.operands.last());
            let span = ends.and_then(|(first, last)| {
                Some(with_comments_before(first.span()?).to(last.span()?))
            });
            return Ok((span.map(Span::text).unwrap_or_default(), Precedence::Postfix));
        }
        let operand = value.operands[0];
        let shape = Shape::of(operand);
        let is_built_in = shape.cursor.kind() != Kind::CallExpr
            && !matches!(operand, Operand::Pointee(it) if it != written_pointer(it));
        let inner = |operator| {
            let is_it = shape.head.is_operator(operator) && shape.operands.len() == 1;
            let is_spelled = operand.span().is_none_or(|span| span.in_macro_body().is_none());
            (is_it && is_spelled).then(|| shape.operands[0])
        };
        let member = |object: Operand<'tu>, operator: &str| -> Result<Written, Why> {
            let text = fitted(self.operand(object)?, Slot::needing(Precedence::Postfix));
            // A chain of calls keeps its line breaks.
            let gap = object.span().and_then(|span| {
                let next = span.token_after().filter(|it| it.is(".") || it.is("->"))?;
                Some(span.file.span(span.end..next.span().start).text())
            });
            Ok((format!("{text}{}{operator}", gap.unwrap_or_default()), Precedence::Postfix))
        };
        match (hole.access, inner("*"), inner("&").filter(|_| is_built_in)) {
            (Access::Plain, ..) => self.operand(operand),
            (Access::Dot, Some(Operand::ImplicitThis(_)), _) => {
                Ok((String::new(), Precedence::Postfix))
            }
            (Access::Dot, Some(pointer), _) => member(pointer, "->"),
            (Access::Dot, ..) => member(operand, "."),
            (Access::Arrow, _, Some(object)) => member(object, "."),
            (Access::Arrow, ..) => member(operand, "->"),
            (Access::Star, _, Some(object)) => self.operand(object),
            (Access::Star, ..) => Ok(prefixed('*', self.operand(operand)?)),
            (Access::Address, Some(pointer), _) if is_built_in => self.operand(pointer),
            (Access::Address, ..) => Ok(prefixed('&', self.operand(operand)?)),
        }
    }

    fn operand(&self, operand: Operand<'tu>) -> Result<Written, Why> {
        match operand {
            Operand::ImplicitThis(_) => Ok(("this".to_owned(), Precedence::Postfix)),
            Operand::ImplicitObject(_) | Operand::Pointee(_) => {
                Ok(prefixed('*', self.operand(Shape::of(operand).operands[0])?))
            }
            Operand::Default(default) => self.default(default),
            Operand::Written(code) | Operand::Body(code) => {
                // Parentheses that a macro supplies stay, as the macro does.
                let is_from_macro =
                    |it: &Cursor| it.kind() == Kind::ParenExpr && it.span().is_from_macro();
                if let Some(parentheses) = layers(code).find(is_from_macro) {
                    return Ok((parentheses.span().text(), Precedence::Postfix));
                }
                let shape = Shape::of(operand);
                let span = match shape.head {
                    Head::List | Head::Other(_) => core(code).span(),
                    _ => shape.cursor.span(),
                };
                Ok((span.text(), Precedence::of(&shape)))
            }
        }
    }

    /// A default argument, with its names as the site must spell them.
    fn default(&self, default: Cursor<'tu>) -> Result<Written, Why> {
        let compiler = Compiler::new(default, Role::After);
        let replacement = Cutter::new(&compiler).replacement(Some(default));
        let replacement = replacement.map_err(|problem| Why::from(problem.message))?;
        Writer { bindings: &Bindings::default(), ..*self }.layout(&replacement.layout, false)
    }
}

/// An argument, with any comment between it and the comma or bracket before it.
fn with_comments_before(argument: Span<'_>) -> Span<'_> {
    let gap = argument.token_before().map(|it| argument.file.span(it.span().end..argument.start));
    let is_block = |comment: &crate::clang::Token| comment.text().starts_with("/*");
    gap.and_then(|gap| gap.comments().find(is_block)).map_or(argument, |it| it.span().to(argument))
}
