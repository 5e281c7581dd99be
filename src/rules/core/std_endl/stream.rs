//! Traces a stream to where its output goes.

use std::collections::HashSet;

use super::chain::Chain;
use crate::clang::{Cursor, Kind, Type, TypeKind};
use crate::cpp::{Call, Context};

pub const IN_MEMORY: &[&str] = &[
    "std::basic_ostringstream",
    "std::basic_istringstream",
    "std::basic_stringstream",
    "std::basic_ospanstream",
    "std::basic_ispanstream",
    "std::basic_spanstream",
];
const FILES: &[&str] = &["std::basic_ofstream", "std::basic_fstream"];
const ANY: &[&str] = &["std::basic_ostream", "std::basic_iostream"];

/// Where the output goes. A stream that may be several of these counts as the last of them.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sink {
    #[default]
    InMemory,
    /// Flushes after each insertion anyway.
    Cerr,
    /// An `ostream&` parameter, of which the unit shows nothing worse.
    Parameter,
    /// Is flushed by each read from `cin`.
    Cout,
    Clog,
    File,
    /// A standard stream that could not be traced, and may have any buffer.
    Untraced,
    /// Not a standard stream.
    Foreign,
}

impl Sink {
    pub fn of<'tu>(cx: &Context<'tu>, chain: &Chain<'tu>) -> Sink {
        let leaves_the_library = |link: &Cursor| {
            *link != chain.whole && !link.ty().is_dependent() && by_type(link.ty()) == Sink::Foreign
        };
        match chain.insertions.iter().any(leaves_the_library) {
            true => Sink::Foreign,
            false => of_expression(cx, chain.stream),
        }
    }
}

pub fn is_wide(stream: Type<'_>) -> bool {
    let character = stream.bare().template_arguments().first().copied().flatten();
    character.is_some_and(|character| character.canonical().kind() == TypeKind::WChar)
}

fn by_type(ty: Type<'_>) -> Sink {
    let classes = [(IN_MEMORY, Sink::InMemory), (ANY, Sink::Untraced), (FILES, Sink::File)];
    classes
        .into_iter()
        .find(|(names, _)| ty.is_any_class(names))
        .map_or(Sink::Foreign, |(_, sink)| sink)
}

fn of_expression<'tu>(cx: &Context<'tu>, stream: Cursor<'tu>) -> Sink {
    let stream = stream.stripped();
    let trace = || {
        let (mut pending, mut seen, mut worst) = (vec![stream], HashSet::new(), Sink::InMemory);
        while let Some(stream) = pending.pop() {
            let stream = Chain::of_call(stream, stream).stream.stripped();
            if seen.insert(variable(stream).unwrap_or(stream)) {
                let (sink, sources) = step(cx, stream);
                worst = worst.max(sink);
                pending.extend(sources);
            }
        }
        worst
    };
    cx.memo("sink", variable(stream).unwrap_or(stream), trace)
}

fn variable(stream: Cursor<'_>) -> Option<Cursor<'_>> {
    stream.referenced().filter(|_| stream.kind() == Kind::DeclRefExpr)
}

/// What an expression tells of its stream, and the expressions that it gets the stream from.
fn step<'tu>(cx: &Context<'tu>, stream: Cursor<'tu>) -> (Sink, Vec<Cursor<'tu>>) {
    let only = |sink| (sink, Vec::new());
    let one_of = |sources: Vec<Cursor<'tu>>| match sources.is_empty() {
        true => only(Sink::Untraced),
        false => (Sink::InMemory, sources),
    };
    let operands = || stream.children().into_iter().filter(|child| child.is_expression());
    match (by_type(stream.ty()), stream.kind(), stream.referenced()) {
        (Sink::Untraced, Kind::ConditionalOperator, _) => one_of(operands().skip(1).collect()),
        (Sink::Untraced, Kind::StaticCastExpr, _) => one_of(operands().collect()),
        // `os.flush()` and `std::endl(os)` give the stream that they were given.
        (Sink::Untraced, Kind::CallExpr, Some(function)) if function.is_in_std() => {
            let given = |call: Call<'tu>| call.callee.object().or(call.arguments.first().copied());
            let is_stream = |it: &Cursor| by_type(it.stripped().ty()) != Sink::Foreign;
            one_of(stream.as_call().and_then(given).filter(is_stream).into_iter().collect())
        }
        (Sink::Untraced, Kind::CallExpr, Some(function)) => one_of(results(function)),
        (Sink::Untraced, Kind::DeclRefExpr, Some(variable)) => match variable.kind() {
            _ if variable.refers_to_any(&["std::cout", "std::wcout"]) => only(Sink::Cout),
            _ if variable.refers_to_any(&["std::cerr", "std::wcerr"]) => only(Sink::Cerr),
            _ if variable.refers_to_any(&["std::clog", "std::wclog"]) => only(Sink::Clog),
            _ if !variable.ty().is_reference() => only(Sink::Untraced),
            Kind::ParmDecl => (Sink::Parameter, arguments_for(cx, variable)),
            _ => one_of(variable.definition().and_then(Cursor::initializer).into_iter().collect()),
        },
        (sink, ..) => only(sink),
    }
}

/// What a function of the project returns, if its body is in sight and is the one that runs.
fn results(function: Cursor<'_>) -> Vec<Cursor<'_>> {
    let is_known = function.kind().is_function()
        && !function.is_in_system_header()
        && !function.is_virtual_method();
    let body = function.pattern().definition().filter(|_| is_known);
    let parts = body.into_iter().flat_map(Cursor::descendants);
    parts.filter(|part| part.kind() == Kind::ReturnStmt).flat_map(Cursor::children).collect()
}

/// What the calls in this unit pass for a parameter, and its default.
fn arguments_for<'tu>(cx: &Context<'tu>, parameter: Cursor<'tu>) -> Vec<Cursor<'tu>> {
    let Some(owner) = parameter.parent() else { return Vec::new() };
    let Some(position) = owner.parameters().iter().position(|other| *other == parameter) else {
        return Vec::new();
    };
    let default = owner.canonical().parameters().get(position).and_then(|it| it.initializer());
    let argument = |used: Cursor<'tu>| {
        let call = if used.kind() == Kind::CallExpr { used } else { used.user()? };
        let is_member = owner.kind() == Kind::LambdaExpr || owner.access().is_some();
        let skipped = usize::from(is_member && call.is_operator_call());
        let value = *call.written_arguments().get(position + skipped)?;
        // A function that is itself an argument, as a manipulator is, gets what stands beside it.
        let ty = value.stripped().ty();
        (ty.class().is_some() || ty.is_dependent()).then_some(value)
    };
    mentions(cx, owner).into_iter().filter_map(argument).chain(default).collect()
}

/// Where the unit names something that leads to a function or lambda: the function, those that
/// it may override, the class of a destructor, or the variable that holds the lambda.
pub fn mentions<'tu>(cx: &Context<'tu>, callable: Cursor<'tu>) -> Vec<Cursor<'tu>> {
    let declarations = match callable.kind() {
        Kind::LambdaExpr => Vec::from_iter(callable.user().filter(|it| it.kind() == Kind::VarDecl)),
        Kind::Destructor => Vec::from_iter(callable.semantic_parent()),
        _ => cx.with_overriders(callable),
    };
    // In a template, each `<<` names all the operators that are in sight.
    let is_open_operator = |used: &Cursor| {
        callable.name().starts_with("operator")
            && used.referenced().is_some_and(|it| it.kind() == Kind::OverloadedDeclRef)
    };
    let uses = declarations.into_iter().flat_map(|declaration| cx.uses_of(declaration));
    uses.copied().filter(|used| !is_open_operator(used)).collect()
}
