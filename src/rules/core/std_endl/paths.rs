//! Follows the paths that lead on from a point: through its function, and then its callers.

use std::collections::HashSet;
use std::rc::Rc;

use super::callers::may_be_called_from_other_units;
use super::hazard::Hazard;
use super::progress::work_in;
use super::search::HazardSearch;
use super::stream::mentions;
use crate::clang::{Cursor, Kind};
use crate::cpp::Context;

/// What a statement means for the path through its block.
#[derive(Clone)]
enum PathEffect {
    Hazard(Hazard),
    /// It may `break` or `continue`, and so get round a later `return`.
    Jumps,
    Returns,
}

impl<'tu> HazardSearch<'_, 'tu> {
    /// A hazard that can follow `point`, in its function or in a caller that the unit shows.
    pub fn after(&self, point: Cursor<'tu>) -> Option<Hazard> {
        self.in_rest_of_function(point).or_else(|| {
            let function = point.enclosing_function()?;
            let facts = match self.trusts_callers {
                true => [
                    "known callers of a parameter",
                    "known callers of cout",
                    "known callers of clog",
                ],
                false => ["callers of a parameter", "callers of cout", "callers of clog"],
            };
            self.memo(facts, function, || self.after_return(function))
        })
    }

    fn after_return(&self, function: Cursor<'tu>) -> Option<Hazard> {
        let (mut pending, mut seen) = (vec![function], HashSet::from([function]));
        // This is reported last, as the setting that the finding names would not help otherwise.
        let mut exported = None;
        while let Some(function) = pending.pop() {
            if exported.is_none()
                && !self.trusts_callers
                && may_be_called_from_other_units(self.cx, function)
            {
                exported = Some(Hazard::OtherUnit(function.plain_name().into()));
            }
            let mut locals = function.descendants().filter(|it| it.kind() == Kind::VarDecl);
            if let Some(hazard) = locals.find_map(|local| self.in_destructor(local)) {
                return Some(hazard);
            }
            for name in mentions(self.cx, function) {
                // The arguments of a call come before the callee's body.
                let is_call = |user: &Cursor| user.referenced() == name.referenced();
                let point = name.user().filter(is_call).unwrap_or(name);
                if let Some(hazard) = self.in_rest_of_function(point) {
                    return Some(hazard);
                }
                pending.extend(point.enclosing_function().filter(|caller| seen.insert(*caller)));
            }
        }
        exported
    }

    /// A lambda counts as running where it is written, and may run again at any later time.
    fn in_rest_of_function(&self, point: Cursor<'tu>) -> Option<Hazard> {
        let (mut inner, mut has_returned, mut may_jump) = (point, false, false);
        for outer in point.ancestors() {
            let others = || outer.children().into_iter().filter(move |other| *other != inner);
            let later = || others().filter(move |other| other.order() > inner.order());
            let hazard = match outer.kind() {
                _ if self.tests_state(outer) => Some(Hazard::StateTest),
                Kind::TranslationUnit | Kind::Namespace => return None,
                kind if kind.is_class() => return None,
                Kind::LambdaExpr => {
                    (has_returned, may_jump) = (false, false);
                    None
                }
                Kind::TryStmt if inner.kind() != Kind::CatchStmt => {
                    (has_returned, may_jump) = (false, true);
                    later().find_map(|handler| self.in_statement(handler))
                }
                kind if kind.is_function() && has_labels(self.cx, outer) => {
                    return self.in_statement(outer);
                }
                kind if kind.is_function() => return later().find_map(|it| self.in_statement(it)),
                _ if has_returned => None,
                Kind::CompoundStmt => {
                    let steps = self.steps(outer);
                    let next = steps.partition_point(|(order, _)| Some(*order) <= inner.order());
                    for (_, step) in &steps[next..] {
                        match step {
                            PathEffect::Hazard(hazard) => return Some(hazard.clone()),
                            PathEffect::Jumps => may_jump = true,
                            PathEffect::Returns => has_returned = !may_jump,
                        }
                        if has_returned {
                            break;
                        }
                    }
                    None
                }
                Kind::ReturnStmt => {
                    has_returned = true;
                    None
                }
                Kind::ThrowExpr => self.in_statement(outer),
                _ if outer.is_loop() => self
                    .in_statement(outer)
                    .or_else(|| work_in(self.cx, outer).map(Hazard::Progress)),
                Kind::IfStmt if inner.kind() != Kind::DeclStmt && is_branch(inner) => None,
                Kind::TryStmt => None,
                Kind::CallExpr => others().find_map(|operand| self.within(operand)),
                _ => {
                    may_jump |= later().any(jumps);
                    later().find_map(|part| self.in_statement(part))
                }
            };
            if hazard.is_some() {
                return hazard;
            }
            inner = outer;
        }
        None
    }

    /// The statements of a block that matter, each with its place in the tree.
    fn steps(&self, block: Cursor<'tu>) -> Rc<Vec<(u32, PathEffect)>> {
        self.memo(["steps of a parameter", "steps of cout", "steps of clog"], block, || {
            let (mut steps, mut previous) = (Vec::new(), block.span().before());
            for statement in block.children() {
                let gap = previous.between(statement.span());
                let exits = || statement.stripped().call_of_any(&["exit", "std::exit"]).is_some();
                let step = match self.in_text(block, gap).or_else(|| self.in_statement(statement)) {
                    Some(hazard) => Some(PathEffect::Hazard(hazard)),
                    None if statement.kind() == Kind::ReturnStmt || exits() => {
                        Some(PathEffect::Returns)
                    }
                    None => jumps(statement).then_some(PathEffect::Jumps),
                };
                steps.extend(statement.order().zip(step));
                previous = statement.span();
            }
            let last = self.in_text(block, previous.between(block.span().after()));
            steps.extend(last.map(|hazard| (u32::MAX, PathEffect::Hazard(hazard))));
            Rc::new(steps)
        })
    }

    /// An exception that nothing catches ends the program without a flush.
    fn in_statement(&self, statement: Cursor<'tu>) -> Option<Hazard> {
        let facts = ["statement of a parameter", "statement of cout", "statement of clog"];
        self.memo(facts, statement, || {
            let throws = || {
                let mut throws = statement.subtree().filter(|part| part.kind() == Kind::ThrowExpr);
                self.is_console() && throws.any(|throw| leaves_main(self.cx, throw))
            };
            self.within(statement).or_else(|| throws().then(|| Hazard::Named("throw".into())))
        })
    }
}

fn has_labels<'tu>(cx: &Context<'tu>, function: Cursor<'tu>) -> bool {
    let has = || function.descendants().any(|part| part.kind() == Kind::LabelStmt);
    cx.memo("has labels", function, has)
}

fn is_branch(code: Cursor<'_>) -> bool {
    code.is_statement() || code.is_expression_statement()
}

fn jumps(statement: Cursor<'_>) -> bool {
    statement.subtree().any(|part| matches!(part.kind(), Kind::BreakStmt | Kind::ContinueStmt))
}

/// Whether the unit shows a way from `main` to a `throw` that passes through no `try`.
fn leaves_main<'tu>(cx: &Context<'tu>, throw: Cursor<'tu>) -> bool {
    let is_tried = |block: Cursor| {
        block.kind() == Kind::CompoundStmt
            && block.parent().is_some_and(|outer| outer.kind() == Kind::TryStmt)
    };
    let (mut pending, mut seen) = (vec![throw], HashSet::new());
    while let Some(point) = pending.pop() {
        let left = point.enclosing_function().filter(|_| !point.ancestors().any(is_tried));
        match left.filter(|function| seen.insert(*function)) {
            Some(function) if function.is_called("main") => return true,
            Some(function) => pending.extend(mentions(cx, function)),
            None => {}
        }
    }
    false
}
