//! Follows the paths through a coroutine's body, to see what is used after a suspension.

use std::collections::{HashMap, HashSet};

use super::borrow;
use super::suspension::{Await, Coroutine};
use crate::clang::{Cursor, Kind, TypeKind};
use crate::cpp::{Binary, Context};

/// What holds at a point of the code. Where paths meet, the greater one holds.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum SuspensionState {
    #[default]
    Unreachable,
    /// The caller is still waiting for the call to return.
    Called,
    Resumed,
}

struct SuspensionFlow<'a, 'tu> {
    tracer: borrow::Tracer<'a, 'tu>,
    state: SuspensionState,
    /// The greatest state since the innermost `try`.
    peak: SuspensionState,
    breaks: SuspensionState,
    continues: SuspensionState,
    /// At the head of the innermost `switch`.
    switched: SuspensionState,
    labels: HashMap<String, SuspensionState>,
    /// The parameters that each variable refers to.
    borrowed: HashMap<Cursor<'tu>, HashSet<Cursor<'tu>>>,
    late: HashSet<Cursor<'tu>>,
}

/// The positions of the borrowed parameters that some path uses after a suspension.
pub fn late_parameters<'tu>(cx: &Context<'tu>, function: Cursor<'tu>) -> Vec<usize> {
    let Some(coroutine) = Coroutine::of(function) else { return Vec::new() };
    let parameters = function.parameters();
    let borrowing = parameters.iter().filter(|parameter| borrow::borrows(parameter.ty()));
    let mut flow = SuspensionFlow {
        tracer: borrow::Tracer { cx, late_parameters },
        state: SuspensionState::Unreachable,
        peak: SuspensionState::Unreachable,
        breaks: SuspensionState::Unreachable,
        continues: SuspensionState::Unreachable,
        switched: SuspensionState::Unreachable,
        labels: HashMap::new(),
        borrowed: borrowing.map(|&parameter| (parameter, [parameter].into())).collect(),
        late: HashSet::new(),
    };
    if flow.borrowed.is_empty() {
        return Vec::new();
    }
    cx.memo("late parameters", function, || {
        let start = if coroutine.starts_suspended() {
            SuspensionState::Resumed
        } else {
            SuspensionState::Called
        };
        loop {
            let labels = flow.labels.clone();
            flow.state = start;
            flow.run(coroutine.body);
            if flow.labels == labels {
                return (0..parameters.len())
                    .filter(|&at| flow.late.contains(&parameters[at]))
                    .collect();
            }
        }
    })
}

fn is_after(code: Cursor<'_>, text: &str) -> bool {
    code.span().token_before().is_some_and(|token| token.is(text))
}

impl<'tu> SuspensionFlow<'_, 'tu> {
    fn join(&mut self, other: SuspensionState) {
        self.state = self.state.max(other);
    }

    /// Ends the path, and gives its state to wherever it leads.
    fn leave(&mut self) -> SuspensionState {
        std::mem::take(&mut self.state)
    }

    fn uses(&mut self, variables: impl IntoIterator<Item = Cursor<'tu>>) {
        if self.state == SuspensionState::Resumed {
            let lent = variables.into_iter().filter_map(|variable| self.borrowed.get(&variable));
            self.late.extend(lent.flatten());
        }
    }

    fn run_all(&mut self, code: &[Cursor<'tu>]) {
        code.iter().for_each(|&part| self.run(part));
    }

    fn run(&mut self, code: Cursor<'tu>) {
        self.peak = self.peak.max(self.state);
        if let Some(point) = Await::of(code) {
            self.run(point.operand);
            if point.may_suspend && self.state == SuspensionState::Called {
                (self.state, self.peak) = (SuspensionState::Resumed, SuspensionState::Resumed);
                self.uses(borrow::awaited(self.tracer, point.operand));
            }
            return;
        }
        let parts = code.children();
        match code.kind() {
            Kind::DeclRefExpr | Kind::VariableRef => self.uses(code.referenced()),
            Kind::VarDecl | Kind::UnexposedDecl => self.declare(code),
            Kind::CallExpr | Kind::BinaryOperator if self.repoints(code) => {}
            // The lambda's own suspensions are not this coroutine's.
            Kind::LambdaExpr => {
                let names = code
                    .descendants()
                    .filter(|it| matches!(it.kind(), Kind::DeclRefExpr | Kind::VariableRef));
                names.for_each(|name| self.uses(name.referenced()));
            }
            Kind::IfStmt | Kind::ConditionalOperator => self.branch(code, &parts),
            Kind::SwitchStmt => self.switch(&parts),
            Kind::TryStmt => self.attempt(&parts),
            _ if code.is_loop() => self.repeat(code, parts),
            Kind::CaseStmt | Kind::DefaultStmt => {
                self.join(self.switched);
                self.run_all(&parts);
            }
            Kind::LabelStmt => {
                self.join(self.labels.get(&code.name()).copied().unwrap_or_default());
                self.run_all(&parts);
            }
            Kind::GotoStmt => {
                let state = self.leave();
                let label = self
                    .labels
                    .entry(parts.first().map(|it| it.name()).unwrap_or_default())
                    .or_default();
                *label = state.max(*label);
            }
            Kind::BreakStmt => self.breaks = self.leave().max(self.breaks),
            Kind::ContinueStmt => self.continues = self.leave().max(self.continues),
            Kind::UnexposedStmt if code.spelled_token().is_some_and(|it| it.is("co_return")) => {
                self.run_all(&parts[..parts.len().min(1)]);
                self.leave();
            }
            Kind::ThrowExpr => {
                self.run_all(&parts);
                self.leave();
            }
            _ if reads_nothing(code, &parts) => {}
            _ => self.operands(code, &parts),
        }
    }

    /// A variable, or a structured binding, whose names refer to what it does.
    fn declare(&mut self, variable: Cursor<'tu>) {
        self.run_all(variable.initializer().as_slice());
        self.lend_with_bindings(variable, &borrow::lenders(self.tracer, variable));
    }

    fn lend_with_bindings(&mut self, variable: Cursor<'tu>, lenders: &[Cursor<'tu>]) {
        let bindings =
            variable.children().into_iter().filter(|it| it.kind() == Kind::UnexposedDecl);
        bindings.chain([variable]).for_each(|name| self.lend(name, lenders));
    }

    fn lend(&mut self, borrower: Cursor<'tu>, lenders: &[Cursor<'tu>]) {
        let parameters =
            lenders.iter().filter_map(|it| self.borrowed.get(it)).flatten().copied().collect();
        self.borrowed.insert(borrower, parameters);
    }

    /// Follows an assignment that makes a local pointer, iterator or view refer to something
    /// else, if this is one.
    fn repoints(&mut self, assignment: Cursor<'tu>) -> bool {
        let assignment = assignment.as_binary().filter(|binary| binary.operator == "=");
        let Some(Binary { left, right, .. }) = assignment else { return false };
        let name = Some(left.stripped()).filter(|it| it.kind() == Kind::DeclRefExpr);
        let is_own = |it: &Cursor| borrow::points(it.ty()) && !it.ty().is_reference();
        let Some(pointer) = name.and_then(Cursor::referenced).filter(is_own) else { return false };
        self.run(right);
        self.lend(pointer, &borrow::targets(self.tracer, right));
        true
    }

    /// An operand that is only named before a suspension is used after it: `out = co_await x`.
    fn operands(&mut self, code: Cursor<'tu>, parts: &[Cursor<'tu>]) {
        let combines = matches!(
            code.kind(),
            Kind::CallExpr | Kind::ArraySubscriptExpr | Kind::CompoundAssignOperator
        ) || (code.kind() == Kind::BinaryOperator
            && code.operator().is_some_and(|it| !matches!(it.as_str(), "," | "&&" | "||")));
        for (at, &part) in parts.iter().enumerate() {
            let before = self.state;
            self.run(part);
            if combines && before < self.state {
                parts[..at]
                    .iter()
                    .for_each(|&earlier| self.uses(borrow::reached(self.tracer, earlier)));
            }
        }
    }

    fn branch(&mut self, code: Cursor<'tu>, parts: &[Cursor<'tu>]) {
        let has_else = code.kind() == Kind::ConditionalOperator
            || parts.last().is_some_and(|&last| is_after(last, "else"));
        let (head, arms) = parts.split_at(parts.len().saturating_sub(1 + usize::from(has_else)));
        self.run_all(head);
        let entry = self.state;
        let mut exit = if has_else { SuspensionState::Unreachable } else { entry };
        for &arm in arms {
            self.state = entry;
            self.run(arm);
            exit = exit.max(self.state);
        }
        self.state = exit;
    }

    fn switch(&mut self, parts: &[Cursor<'tu>]) {
        let Some((&body, head)) = parts.split_last() else { return };
        self.run_all(head);
        let (entry, outer) = (self.leave(), (self.switched, self.breaks));
        (self.switched, self.breaks) = (entry, SuspensionState::Unreachable);
        self.run(body);
        self.join(self.breaks.max(entry));
        (self.switched, self.breaks) = outer;
    }

    fn attempt(&mut self, parts: &[Cursor<'tu>]) {
        let Some((&block, handlers)) = parts.split_first() else { return };
        let outer = std::mem::take(&mut self.peak);
        self.run(block);
        let (thrown, mut exit) = (self.peak, self.state);
        for &handler in handlers {
            self.state = thrown;
            self.run(handler);
            exit = exit.max(self.state);
        }
        (self.state, self.peak) = (exit, self.peak.max(outer));
    }

    fn repeat(&mut self, code: Cursor<'tu>, mut parts: Vec<Cursor<'tu>>) {
        let is_do = code.kind() == Kind::DoStmt;
        let Some(body) =
            (if is_do { (!parts.is_empty()).then(|| parts.remove(0)) } else { parts.pop() })
        else {
            return;
        };
        let mut range = Vec::new();
        let mut step = Vec::new();
        match code.kind() {
            Kind::ForRangeStmt => {
                let expression = parts.pop();
                self.run_all(expression.as_slice());
                range
                    .extend(expression.into_iter().flat_map(|it| borrow::reached(self.tracer, it)));
                let element = parts.last().filter(|variable| variable.ty().is_reference());
                element.into_iter().for_each(|&element| self.lend_with_bindings(element, &range));
                parts.clear();
            }
            Kind::ForStmt => {
                step.extend(
                    parts.pop_if(|last| last.span().token_after().is_some_and(|it| it.is(")"))),
                );
                if parts.first().is_some_and(|&first| is_after(first, "(")) {
                    self.run(parts.remove(0));
                }
            }
            _ => {}
        }
        let always = |value| {
            parts.last().is_some_and(|test| {
                test.stripped().children().is_empty() && test.integer_value() == Some(value)
            })
        };
        let (is_endless, is_once) =
            (always(1) || (parts.is_empty() && code.kind() == Kind::ForStmt), is_do && always(0));

        let outer = (std::mem::take(&mut self.breaks), std::mem::take(&mut self.continues));
        let mut ended = SuspensionState::Unreachable;
        loop {
            let entry = self.state;
            if !is_do {
                self.uses(range.iter().copied());
                self.run_all(&parts);
                ended = self.state;
            }
            self.run(body);
            self.join(self.continues);
            self.run_all(&step);
            if is_do {
                self.run_all(&parts);
                ended = self.state;
            }
            if is_once || self.state <= entry {
                break;
            }
        }
        self.state = if is_endless { self.breaks } else { self.breaks.max(ended) };
        (self.breaks, self.continues) = outer;
    }
}

/// Unevaluated operands, declarations of types, and `(void)name`.
fn reads_nothing(code: Cursor<'_>, parts: &[Cursor<'_>]) -> bool {
    match code.kind() {
        Kind::UnaryExpr | Kind::RequiresExpr | Kind::SizeOfPackExpr => true,
        Kind::CStyleCastExpr | Kind::StaticCastExpr | Kind::FunctionalCastExpr => {
            code.ty().kind() == TypeKind::Void
                && parts.last().is_some_and(|it| it.stripped().kind() == Kind::DeclRefExpr)
        }
        _ => code.is_declaration(),
    }
}
