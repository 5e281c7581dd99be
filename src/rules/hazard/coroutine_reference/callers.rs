//! Whether every call of a coroutine is in sight, and passes something that outlives it.

use std::collections::HashSet;

use super::borrow::{is_kind_of, is_view, points};
use super::suspension::{Await, Coroutine};
use crate::clang::{Access, Cursor, Kind, Type, TypeKind};
use crate::cpp::Context;

/// What coroutine libraries call the function that runs a task to its end.
const WAITS: &[&str] = &["syncwait", "syncawait", "blockingwait", "blockon", "get", "wait"];

/// Parts of the names of functions that leave a task running.
const DETACHES: &[&str] = &["spawn", "detach", "release", "start", "post", "any", "forget"];

/// The latest time at which a coroutine ends, or an argument's object is destroyed.
#[derive(Clone, Copy)]
enum Lifetime<'tu> {
    FullExpression,
    /// The end of a block, or of a function for its parameters and its object.
    EndOf(Cursor<'tu>),
    EndOfProgram,
}

impl<'tu> Lifetime<'tu> {
    fn covers(self, other: Lifetime<'tu>) -> bool {
        match (self, other) {
            (Lifetime::EndOfProgram, _) | (_, Lifetime::FullExpression) => true,
            (Lifetime::EndOf(outer), Lifetime::EndOf(inner)) => outer.encloses(inner),
            _ => false,
        }
    }

    fn later(self, other: Lifetime<'tu>) -> Lifetime<'tu> {
        match (self.covers(other), other.covers(self)) {
            (true, _) => self,
            (_, true) => other,
            _ => Lifetime::EndOfProgram,
        }
    }

    fn of_variable(variable: Cursor<'tu>) -> Lifetime<'tu> {
        let is_scope = |outer: &Cursor| outer.kind() != Kind::DeclStmt;
        let scope = variable.ancestors().find(is_scope).filter(|_| !variable.has_static_storage());
        let is_all_of_main = |block: &Cursor| block.parent().is_some_and(|it| it.is_called("main"));
        scope.filter(|scope| !is_all_of_main(scope)).map_or(Lifetime::EndOfProgram, Lifetime::EndOf)
    }
}

pub fn all_outlive<'tu>(cx: &Context<'tu>, function: Cursor<'tu>, index: usize) -> bool {
    let Some(calls) = all_calls(cx, function).filter(|calls| !calls.is_empty()) else {
        return false;
    };
    let parameter = function.parameters()[index].ty();
    calls.into_iter().all(|call| {
        let is_member = function.kind() == Kind::LambdaExpr || function.access().is_some();
        let arguments = call.arguments();
        let skipped = usize::from(is_member && call.is_operator_call());
        let rest = arguments.get(index + skipped..).unwrap_or_default();
        let count = if parameter.spelling().ends_with("...") { rest.len() } else { 1 };
        let end = TaskFlow { cx, followed: HashSet::new() }.ends(call);
        rest.iter().take(count).all(|&argument| lifetime(argument, parameter).covers(end))
    })
}

/// None if the function could be called from elsewhere, or through a pointer or a copy.
fn all_calls<'tu>(cx: &Context<'tu>, function: Cursor<'tu>) -> Option<Vec<Cursor<'tu>>> {
    let call_of = |name: Cursor<'tu>| {
        let call = name.user()?.as_call()?;
        (call.callee == name).then_some(call.cursor)
    };
    let named = match function.kind() {
        Kind::LambdaExpr => match function.user()? {
            variable if variable.kind() == Kind::VarDecl && variable.is_local() => variable,
            _ => return Some(vec![call_of(function)?]),
        },
        _ if is_private(function) => function,
        _ => return None,
    };
    // The variables that the compiler adds to a coroutine count as it, since they have its place.
    let is_name = |used: &&Cursor| used.kind() != Kind::VariableRef && used.name() == named.name();
    let uses = cx.uses_of(named).iter().filter(is_name);
    let is_capture = |used: &&Cursor| used.user().is_some_and(|it| it.kind() == Kind::LambdaExpr);
    uses.filter(|used| !is_capture(used)).map(|&used| call_of(used)).collect()
}

/// Whether only this unit can call a function.
fn is_private(function: Cursor<'_>) -> bool {
    let class = function.semantic_parent().filter(|scope| scope.kind().is_class());
    let is_hidden = |scope: Cursor| {
        (scope.kind() == Kind::Namespace && scope.is_unnamed()) || scope.kind().is_function()
    };
    !function.is_virtual_method()
        && (function.scopes().any(is_hidden)
            || match class {
                None => function.canonical().is_declared("static"),
                Some(class) => function.access() == Some(Access::Private) && is_all_in_sight(class),
            })
}

/// Whether the unit has all the code that can use the private members of a class.
fn is_all_in_sight(class: Cursor<'_>) -> bool {
    let is_seen = |member: Cursor| match member.kind() {
        Kind::FriendDecl => false,
        kind if kind.is_function() => member.is_deleted() || member.definition().is_some(),
        kind => !kind.is_class() || is_all_in_sight(member),
    };
    class.definition().is_some_and(|class| class.children().into_iter().all(is_seen))
}

/// How long the object lives that a parameter of type `parameter` gets from an argument.
fn lifetime<'tu>(argument: Cursor<'tu>, parameter: Type<'tu>) -> Lifetime<'tu> {
    let value = argument.stripped();
    let is_viewed = is_view(parameter) && !parameter.is_reference();
    if is_viewed && value.kind() == Kind::StringLiteral {
        Lifetime::EndOfProgram
    } else if is_viewed && points(value.ty()) {
        pointee_lifetime(value)
    } else if is_viewed || is_kind_of(value.ty(), argument.ty()) {
        object_lifetime(value)
    } else {
        Lifetime::FullExpression
    }
}

fn object_lifetime(object: Cursor<'_>) -> Lifetime<'_> {
    let object = object.stripped();
    let first = object.children().into_iter().find(|child| child.is_expression());
    let within = |outer| match Cursor::stripped(outer).ty() {
        ty if points(ty) => pointee_lifetime(outer),
        _ => object_lifetime(outer),
    };
    match (object.kind(), object.referenced(), first) {
        (Kind::DeclRefExpr, Some(variable), _) if variable.ty().is_reference() => {
            let own = Lifetime::of_variable(variable);
            variable.initializer().map_or(own, |value| object_lifetime(value).later(own))
        }
        (Kind::DeclRefExpr, Some(variable), _) => Lifetime::of_variable(variable),
        (Kind::MemberRefExpr, _, None) => during_the_call(object),
        (Kind::MemberRefExpr | Kind::ArraySubscriptExpr, _, Some(outer)) => within(outer),
        (Kind::UnaryOperator, _, Some(pointer)) => within(pointer),
        (Kind::CallExpr, Some(callee), Some(first)) if callee.result_type().is_reference() => {
            object.moved_operand().map_or_else(|| within(first), object_lifetime)
        }
        _ => Lifetime::FullExpression,
    }
}

/// What a pointer or view leads to is taken to last as long as its variable.
fn pointee_lifetime(pointer: Cursor<'_>) -> Lifetime<'_> {
    let pointer = pointer.stripped();
    match pointer.kind() {
        Kind::ThisExpr => during_the_call(pointer),
        Kind::CallExpr => {
            pointer.children().first().map_or(Lifetime::FullExpression, |it| object_lifetime(*it))
        }
        _ => match object_lifetime(pointer) {
            Lifetime::EndOfProgram => during_the_call(pointer),
            lifetime => lifetime,
        },
    }
}

fn during_the_call(code: Cursor<'_>) -> Lifetime<'_> {
    code.enclosing_callable().map_or(Lifetime::FullExpression, Lifetime::EndOf)
}

/// Follows the object that a coroutine returns.
struct TaskFlow<'a, 'tu> {
    cx: &'a Context<'tu>,
    followed: HashSet<Cursor<'tu>>,
}

impl<'tu> TaskFlow<'_, 'tu> {
    /// When the coroutine that `value` stands for is over at the latest.
    fn ends(&mut self, value: Cursor<'tu>) -> Lifetime<'tu> {
        // A task without a destructor does not own its coroutine, which runs on by itself.
        let is_owner = !value.ty().is_trivially_copied();
        let is_awaited = |outer: Cursor<'tu>| Await::of(outer).is_some_and(|it| it.is_await);
        let Some(user) = value.user() else { return Lifetime::EndOfProgram };
        match user.kind() {
            _ if is_awaited(user) => Lifetime::FullExpression,
            Kind::VarDecl if is_owner => self.held_by(user),
            Kind::ForRangeStmt => Lifetime::EndOf(user),
            Kind::CallExpr => self.passed_to(user, value),
            Kind::InitListExpr | Kind::FunctionalCastExpr => self.ends(user),
            Kind::MemberRefExpr => match user.user().filter(|it| it.kind() == Kind::CallExpr) {
                Some(call) if waits(call) => Lifetime::FullExpression,
                Some(call) if !detaches(call) => self.ends(call),
                _ => Lifetime::EndOfProgram,
            },
            _ => Lifetime::EndOfProgram,
        }
    }

    /// The same for a task that is put in a variable, or in a container there.
    fn held_by(&mut self, variable: Cursor<'tu>) -> Lifetime<'tu> {
        if !self.followed.insert(variable) {
            return Lifetime::FullExpression;
        }
        let mut end = match variable.kind() {
            _ if variable.ty().is_reference() && variable.kind() == Kind::VarDecl => {
                Lifetime::EndOfProgram
            }
            Kind::VarDecl | Kind::ParmDecl => Lifetime::of_variable(variable),
            _ => Lifetime::EndOfProgram,
        };
        for &used in self.cx.uses_of(variable) {
            let moved = used.user().filter(|user| user.moved_operand().is_some());
            match (moved, used.user()) {
                (Some(moved), _) => end = end.later(self.ends(moved)),
                (_, Some(user)) if user.kind() == Kind::ReturnStmt || detaches(user) => {
                    return Lifetime::EndOfProgram;
                }
                _ => {}
            }
        }
        end
    }

    fn passed_to(&mut self, call: Cursor<'tu>, task: Cursor<'tu>) -> Lifetime<'tu> {
        let stores = call.member_call_of(&["push_back", "emplace_back", "push", "emplace"]);
        let assigned =
            call.as_binary().filter(|it| it.operator == "=").map(|it| it.left.stripped());
        if let Some(holder) = stores.and_then(|call| call.object).or(assigned) {
            let variable = holder.referenced().filter(|_| holder.kind() == Kind::DeclRefExpr);
            return variable.map_or(Lifetime::EndOfProgram, |variable| self.held_by(variable));
        } else if detaches(call) {
            return Lifetime::EndOfProgram;
        }
        let callee = call.referenced().and_then(|callee| callee.pattern().definition());
        let callee = callee.filter(|it| it.order().is_some() && Coroutine::of(*it).is_none());
        let position = call.arguments().iter().position(|argument| argument.stripped() == task);
        let parameter = callee.zip(position).and_then(|(it, at)| it.parameters().get(at).copied());
        if waits(call) {
            return Lifetime::FullExpression;
        } else if call.ty().canonical().kind() != TypeKind::Void && !call.is_expression_statement()
        {
            // Such as `when_all`, whose result is the task's new owner.
            return self.ends(call);
        }
        match parameter.zip(callee) {
            Some((parameter, callee))
                if Lifetime::EndOf(callee).covers(self.held_by(parameter)) =>
            {
                Lifetime::FullExpression
            }
            _ => Lifetime::EndOfProgram,
        }
    }
}

fn waits(call: Cursor<'_>) -> bool {
    WAITS.contains(&plain_name(call).as_str())
}

fn detaches(call: Cursor<'_>) -> bool {
    DETACHES.iter().any(|part| plain_name(call).contains(part))
}

/// The name of the function, the same in any style.
fn plain_name(call: Cursor<'_>) -> String {
    call.name().to_lowercase().replace('_', "")
}
