//! Whether anything can tell that a flush is gone.

use std::rc::Rc;

use super::stream::{Chain, Sink};
use crate::clang::{Cursor, Kind};
use crate::rules::Context;

/// Library functions that lose, repeat, overtake or hold back what is still in a buffer.
const HAZARDS: &[&str] = &[
    "_Exit",
    "_exit",
    "quick_exit",
    "abort",
    "terminate",
    "raise",
    "kill",
    "__builtin_trap",
    "__builtin_abort",
    "ExitProcess",
    "TerminateProcess",
    "fork",
    "vfork",
    "daemon",
    "execl",
    "execle",
    "execlp",
    "execv",
    "execve",
    "execvp",
    "execvpe",
    "fexecve",
    "system",
    "popen",
    "posix_spawn",
    "posix_spawnp",
    "sleep",
    "usleep",
    "nanosleep",
    "clock_nanosleep",
    "Sleep",
    "sleep_for",
    "sleep_until",
    "pause",
    "write",
    "dup2",
    "freopen",
];

/// These overtake it only once the streams are no longer synchronised with stdio.
const STDIO: &[&str] = &[
    "printf", "puts", "putchar", "fprintf", "fputs", "fputc", "fwrite", "vprintf", "print",
    "println", "scanf", "getchar", "fgets",
];

pub fn why_it_matters<'tu>(cx: &Context<'tu>, chain: &Chain<'tu>) -> Option<String> {
    match chain.sink(cx) {
        Sink::Immediate => None,
        Sink::Buffered => hazard_after(cx, chain.whole)
            .map(|name| format!("the flush may matter to the `{name}` that follows")),
        Sink::File => Some("the file may be read before the stream is closed".to_owned()),
        Sink::Foreign => Some(
            "this is not known to be a standard stream, so `endl` may mean more to it".to_owned(),
        ),
    }
}

/// A hazard that can follow `point`, in its function or in a caller that the unit shows.
fn hazard_after<'tu>(cx: &Context<'tu>, point: Cursor<'tu>) -> Option<Rc<str>> {
    let function = point.enclosing_function()?;
    // A loop comes round to what stands earlier, and a lambda runs at any time after it is made.
    let outermost_loop = point.ancestors().filter(|outer| outer.is_loop()).last();
    let from = outermost_loop.unwrap_or(point).order()?;
    let own = last_hazard(cx, function).filter(|(order, _)| *order > from);
    own.map(|(_, name)| name).or_else(|| {
        cx.memo("hazard in a caller", function, || {
            cx.uses_of(function).iter().find_map(|&call| hazard_after(cx, call))
        })
    })
}

/// The last hazard that a function runs into, directly or through one whose body is in sight.
fn last_hazard<'tu>(cx: &Context<'tu>, function: Cursor<'tu>) -> Option<(u32, Rc<str>)> {
    cx.memo("last hazard", function, || {
        let calls = function.descendants().filter(|cursor| cursor.kind() == Kind::CallExpr);
        // A local's destructor runs after all that follows its declaration.
        let locals = function.descendants().filter(|cursor| cursor.kind() == Kind::VarDecl);
        let classes = locals
            .filter(|local| !local.ty().is_reference())
            .filter_map(|local| local.ty().class());
        let destructors = classes
            .filter(|class| !class.is_in_system_header())
            .flat_map(|class| class.declared(Kind::Destructor));
        let at_end =
            destructors.filter_map(|destructor| last_hazard(cx, destructor.definition()?)).next();
        at_end
            .map(|(_, name)| (u32::MAX, name))
            .or_else(|| calls.filter_map(|call| Some((call.order()?, hazard(cx, call)?))).last())
    })
}

fn hazard<'tu>(cx: &Context<'tu>, call: Cursor<'tu>) -> Option<Rc<str>> {
    let callee = call.referenced().filter(|callee| callee.kind().is_function());
    let callee = callee.or_else(|| call.as_call()?.callee.targets().into_iter().next())?;
    let name = callee.name();
    let is_library =
        callee.is_in_system_header() || callee.is_in_std() || callee.definition().is_none();
    let is_free = callee.templated_kind() == Kind::FunctionDecl
        && (callee.is_in_std() || callee.is_called(&name) || name.starts_with("sleep"));
    if is_library {
        let is_hazard = (is_free && HAZARDS.contains(&name.as_str()))
            || (is_free && STDIO.contains(&name.as_str()) && unsynchronised(cx))
            || (name == "rdbuf" && call.arguments().len() == 1)
            || is_failing_assertion(call, &name);
        return is_hazard.then(|| name.into());
    }

    let definition = callee.pattern().definition()?;
    last_hazard(cx, definition).map(|(_, name)| name)
}

/// `assert(false)` and `assert(!"text")`, which are ways to write `abort()`.
fn is_failing_assertion(call: Cursor<'_>, callee: &str) -> bool {
    let condition =
        || call.span().tokens().skip(2).map(|token| token.text()).take(2).collect::<String>();
    callee.starts_with("__assert")
        && ["false", "0)", "0&&", "!\""].iter().any(|start| condition().starts_with(start))
}

fn unsynchronised(cx: &Context<'_>) -> bool {
    cx.unit.ask_beyond();
    cx.memo("unsynchronised", cx.unit.cursor(), || {
        cx.unit.walk().any(|cursor| cursor.call_of("std::ios_base::sync_with_stdio").is_some())
    })
}
