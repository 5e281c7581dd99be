//! Moves every `enable_if` of a template, in all its declarations, into a requires-clause.

use super::clause::ClauseWriter;
use super::declaration::{Declaration, UNUSUAL, is_fixed};
use super::hazards::{
    all_in_sight, is_dummy_parameter, is_dummy_template_parameter, is_member_specialized_outside,
    may_hide_inherited,
};
use super::occurrence::{Condition, Position};
use super::{boolean, clause, evaluation};
use crate::clang::{Span, Token};
use crate::rewrite::Why;
use crate::rules::prelude::*;

pub fn plan<'tu>(cx: &Context<'tu>, template: Cursor<'tu>) -> Planned<'tu> {
    match template.kind() {
        Kind::FunctionTemplate | Kind::ClassTemplatePartialSpecialization => {}
        Kind::LambdaExpr => return Err("the template is a lambda".into()),
        _ => return Err("without the parameter, this would be another template".into()),
    }
    let declarations = cx.declarations_of(template).into_iter().map(Declaration::of);
    let declarations = declarations.collect::<Result<Vec<_>, _>>()?;
    all_in_sight(cx, template, &declarations)?;
    let model = declarations
        .iter()
        .max_by_key(|declaration| declaration.occurrences.len())
        .ok_or(UNUSUAL)?;

    let mut patch = Patch::new("write a requires-clause");
    let mut removed = Vec::new();
    for occurrence in &model.occurrences {
        match occurrence.position {
            Position::TemplateParameter(parameter) => {
                let index = model.index_of(parameter).ok_or(UNUSUAL)?;
                is_dummy_template_parameter(cx, &declarations, occurrence, index)?;
                removed.push(index);
            }
            Position::Parameter(parameter) => {
                is_dummy_parameter(cx, &declarations, occurrence, parameter)?;
                let definition = template.definition().and_then(|it| it.parameters().pop());
                patch = patch.tracing_uses(cx, definition.unwrap_or(parameter));
            }
            Position::Type => {}
        }
    }
    let is_ambiguous =
        declarations.iter().filter_map(Declaration::after_clause).any(clause::may_continue);
    for declaration in &declarations {
        let clause = ClauseWriter { cx, template: declaration.cursor, is_ambiguous };
        patch = declaration.rewritten(&clause, patch, model, &removed)?;
    }
    let may_narrow =
        model.conditions().iter().any(|written| boolean::may_narrow(cx, written.condition));
    let patch = patch.unsafe_if(may_narrow.then_some("compilers differ on a condition above 1"));
    let patch = patch.unsafe_if(
        may_hide_inherited(template)
            .then_some("a constraint changes which inherited overloads are hidden"),
    );
    let patch = patch.unsafe_if(is_member_specialized_outside(template).then_some(
        "GCC 12 misreads constrained specializations of a member class outside its class",
    ));
    Ok(patch.unsafe_if(evaluation::risk(cx, model.cursor, &model.occurrences)))
}

impl<'tu> Declaration<'tu> {
    fn rewritten(
        &self,
        clause: &ClauseWriter<'_, 'tu>,
        mut patch: Patch<'tu>,
        model: &Declaration<'tu>,
        removed: &[usize],
    ) -> Planned<'tu> {
        let last_kept = (0..self.head.len()).rfind(|index| !removed.contains(index));
        let last_kept = last_kept.ok_or("the template would have no parameter left")?;
        for &index in removed {
            patch = patch.remove(match index < last_kept {
                true => self.head[index].before().between(self.head[index + 1]),
                false => self.head[index - 1].after().to(self.head[index]),
            });
        }
        let trailing = self.is_trailing();
        if trailing != model.is_trailing() {
            return Err("only some declarations have a trailing return type".into());
        }
        for occurrence in &self.occurrences {
            let written = occurrence.written.ok_or(UNUSUAL)?;
            patch = match occurrence.position {
                Position::TemplateParameter(_) => patch,
                Position::Parameter(parameter) => {
                    let comma = parameter.span().token_before().filter(|before| before.is(","));
                    let start = comma.map_or(parameter.span(), |comma| comma.span());
                    patch.remove(start.to(parameter.span()))
                }
                Position::Type => patch.replace(written.whole, self.result(written)?),
            };
        }
        let conditions = match self.occurrences.len() == model.occurrences.len() {
            true => self.conditions(),
            false => self.borrowed_from(model)?,
        };
        let mentions_parameter =
            conditions.iter().flat_map(|written| written.condition.subtree()).any(|part| {
                part.kind() == Kind::ThisExpr
                    || (part.kind() == Kind::DeclRefExpr
                        && part.referenced().is_some_and(|target| target.kind() == Kind::ParmDecl))
            });
        if mentions_parameter && !trailing {
            return Err("the condition names a parameter of the function".into());
        }
        let differs =
            self.occurrences.len() == model.occurrences.len() && self.wording() != model.wording();
        let patch =
            patch.unsafe_if(differs.then_some("the declarations spell the condition differently"));
        Ok(if trailing {
            self.with_trailing_clause(clause, patch, &conditions)
        } else {
            self.with_leading_clause(clause, patch, &conditions)
        })
    }

    /// The token that will follow a leading clause.
    fn after_clause(&self) -> Option<Token<'tu>> {
        let next = self.head_end.token_after().filter(|_| !self.is_trailing())?;
        match self.conditions().iter().find(|written| written.whole.start == next.span().start) {
            Some(replaced) => replaced.result?.first_token(),
            None => Some(next),
        }
    }

    fn with_leading_clause(
        &self,
        clause: &ClauseWriter<'_, 'tu>,
        patch: Patch<'tu>,
        conditions: &[Condition<'tu>],
    ) -> Patch<'tu> {
        let next = self.head_end.token_after();
        let span = self.cursor.span();
        let indentation = span.indentation() + &span.indent_step();
        let clause = clause.text(conditions, &indentation);
        let text = match next.is_some_and(|next| next.span().line() > self.head_end.line()) {
            true => format!("\n{indentation}{clause}"),
            false if next.is_some_and(|next| next.span().start == self.head_end.start) => {
                format!(" {clause} ")
            }
            false => format!(" {clause}"),
        };
        // A comment after the parameters stays on their line.
        let gap = next.map_or(self.head_end, |next| self.head_end.between(next.span()));
        let comment = gap
            .comments()
            .map(Token::span)
            .find(|c| c.line() == gap.line() && text.starts_with('\n'));
        patch.replace(comment.map_or(self.head_end, Span::after), text)
    }

    fn with_trailing_clause(
        &self,
        clause: &ClauseWriter<'_, 'tu>,
        patch: Patch<'tu>,
        conditions: &[Condition<'tu>],
    ) -> Patch<'tu> {
        let last = conditions.last().map_or(self.head_end, |written| written.whole);
        let rest = last
            .token_after()
            .into_iter()
            .flat_map(|first| std::iter::once(first).chain(first.following()));
        let end = rest
            .take_while(|t| ["*", "&", "&&", "const"].contains(&t.text()))
            .last()
            .map_or(last, Token::span);
        patch.replace(
            end.after(),
            format!(" {}", clause.text(conditions, &end.after().indentation())),
        )
    }

    /// The type that takes the place of the `enable_if`.
    fn result(&self, written: Condition<'tu>) -> Result<String, Why> {
        let text = written.result.map_or("void".to_owned(), Span::text);
        let before = written.whole.token_before().map_or("", Token::text);
        let after =
            written.whole.token_after().filter(|after| after.span().start >= written.whole.end);
        let after = after.map_or(">", Token::text);
        let is_argument = [",", ">", ">>"].contains(&after);
        let is_plain = match self.cursor.kind() {
            Kind::FunctionTemplate => !is_argument && before != "operator" && after != "::",
            // Another type than a fixed one would begin to take part in deduction.
            _ => is_argument && written.result.is_none_or(|result| is_fixed(self.cursor, result)),
        };
        let is_compound = text.ends_with(['*', '&'])
            && (before == "const" || after != "*" && after.starts_with('&'));
        let is_declarator = text.ends_with([')', ']']) && !text.starts_with("decltype");
        if is_plain && !is_compound && !is_declarator && after != "..." {
            Ok(text)
        } else {
            Err(UNUSUAL.into())
        }
    }

    /// The tokens of its conditions, less the names of parameters, which declarations choose freely.
    fn wording(&self) -> Vec<&'tu str> {
        let owners = self.cursor.ancestors().filter(|it| it.kind().is_class()).chain([self.cursor]);
        let parameters =
            owners.flat_map(Cursor::template_parameters).chain(self.cursor.parameters());
        let names: Vec<String> = parameters.map(Cursor::name).collect();
        let tokens =
            self.conditions().into_iter().flat_map(|written| written.condition_span.tokens());
        // The last `>` may be one token with that of the `enable_if`.
        tokens
            .map(Token::text)
            .filter(|text| !text.starts_with('>') && !names.iter().any(|name| name == text))
            .collect()
    }

    fn names(&self) -> Vec<String> {
        self.cursor.template_parameters().into_iter().map(Cursor::name).collect()
    }

    /// The conditions of a declaration that has them as default arguments, which this one lacks.
    fn borrowed_from(&self, model: &Declaration<'tu>) -> Result<Vec<Condition<'tu>>, Why> {
        let own = self.names();
        let means_the_same = |part: Cursor<'tu>| {
            part.targets().into_iter().all(|target| {
                match model.cursor.template_parameters().iter().position(|p| *p == target) {
                    Some(index) => own.get(index) == Some(&target.name()),
                    None if target.is_template_parameter() => {
                        let class =
                            target.parent().map(Cursor::template_parameters).unwrap_or_default();
                        own.ends_with(&class.into_iter().map(Cursor::name).collect::<Vec<_>>())
                    }
                    None => {
                        target.is_in_std()
                            || target.semantic_parent().is_some_and(|scope| {
                                scope.kind() == Kind::TranslationUnit
                                    || self
                                        .cursor
                                        .ancestors()
                                        .any(|outer| outer.canonical() == scope.canonical())
                            })
                    }
                }
            })
        };
        let conditions = model.conditions();
        let is_portable =
            conditions.iter().flat_map(|written| written.condition.subtree()).all(means_the_same);
        let has_both =
            model.occurrences.iter().any(|occurrence| occurrence.position == Position::Type);
        if is_portable && !has_both {
            Ok(conditions)
        } else {
            Err("the condition would mean something else in another declaration".into())
        }
    }
}
