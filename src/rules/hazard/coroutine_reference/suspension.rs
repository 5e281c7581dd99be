//! Coroutines, and the places where they may be suspended.

use crate::clang::{Cursor, Kind, Type};

const NEVER: &str = "std::suspend_never";

pub struct Coroutine<'tu> {
    function: Cursor<'tu>,
    /// The block that is written.
    pub body: Cursor<'tu>,
    /// What the compiler adds around it.
    implicit: Vec<Cursor<'tu>>,
}

impl<'tu> Coroutine<'tu> {
    pub fn of(function: Cursor<'tu>) -> Option<Coroutine<'tu>> {
        let mut parts = function
            .body()
            .filter(|body| body.kind() == Kind::UnexposedStmt)?
            .children()
            .into_iter();
        Some(Coroutine { function, body: parts.next()?, implicit: parts.collect() })
    }

    /// True unless the promise's `initial_suspend` is known to give `suspend_never`.
    pub fn starts_suspended(&self) -> bool {
        let initial = self.implicit.iter().find(|part| part.is_expression());
        if let Some(ready) = initial.and_then(|initial| initial.subtree().find_map(await_ready)) {
            return !is_never(ready);
        }
        // In a template nothing is resolved, so look the promise up in the result's class.
        let result = match self.function.kind() {
            Kind::LambdaExpr => named_class(self.function),
            _ => self.function.result_type().class(),
        };
        !result.and_then(initial_suspend).is_some_and(gives_never)
    }
}

/// Whether a class is the result of coroutines that do not run until they are awaited.
pub fn is_lazy_task(result: Cursor<'_>) -> bool {
    initial_suspend(result).is_some_and(|method| !gives_never(method))
}

fn initial_suspend(result: Cursor<'_>) -> Option<Cursor<'_>> {
    let promise = member(result, "promise_type", 0)?;
    let promise =
        if promise.kind().is_class() { promise } else { promise.aliased_type().class()? };
    member(promise, "initial_suspend", 0)
}

/// The class of a lambda's trailing return type.
fn named_class(lambda: Cursor<'_>) -> Option<Cursor<'_>> {
    let name = lambda
        .children()
        .into_iter()
        .find(|it| matches!(it.kind(), Kind::TypeRef | Kind::TemplateRef))?;
    name.ty().class().or_else(|| name.referenced())
}

fn member<'tu>(class: Cursor<'tu>, name: &str, depth: usize) -> Option<Cursor<'tu>> {
    /// A template can derive from itself.
    const DEPTH_LIMIT: usize = 8;
    let body = class.class_body();
    let mut bases =
        body.iter().filter(|it| it.kind() == Kind::BaseSpecifier && depth < DEPTH_LIMIT);
    let own = body.iter().copied().find(|it| it.is_declaration() && it.name() == name);
    own.or_else(|| bases.find_map(|base| member(base.ty().class()?, name, depth + 1)))
}

fn gives_never(method: Cursor<'_>) -> bool {
    let is_never = |ty: Type| ty.is_class(NEVER);
    let mut returned =
        method.descendants().filter(|it| it.kind() == Kind::ReturnStmt).flat_map(Cursor::children);
    is_never(method.result_type()) || returned.any(|value| is_never(value.ty()))
}

fn await_ready(call: Cursor<'_>) -> Option<Cursor<'_>> {
    call.referenced()
        .filter(|callee| call.kind() == Kind::CallExpr && callee.name() == "await_ready")
}

fn is_never(await_ready: Cursor<'_>) -> bool {
    await_ready.semantic_parent().is_some_and(|awaiter| awaiter.is_called(NEVER))
}

/// A `co_await` or `co_yield`.
pub struct Await<'tu> {
    /// What is evaluated before the suspension. The other children repeat it.
    pub operand: Cursor<'tu>,
    pub may_suspend: bool,
    pub is_await: bool,
}

impl<'tu> Await<'tu> {
    pub fn of(expression: Cursor<'tu>) -> Option<Await<'tu>> {
        let parts = if expression.kind() == Kind::UnexposedExpr {
            expression.children()
        } else {
            Vec::new()
        };
        let &[operand, _, ref calls @ ..] = parts.as_slice() else { return None };
        let keyword = expression
            .spelled_token()
            .filter(|keyword| keyword.is("co_await") || keyword.is("co_yield"))?;
        let never = match calls.first().and_then(|ready| ready.subtree().find_map(await_ready)) {
            Some(ready) => is_never(ready),
            None => operand.ty().is_class(NEVER),
        };
        Some(Await { operand, may_suspend: !never, is_await: keyword.is("co_await") })
    }
}
