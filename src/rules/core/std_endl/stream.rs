//! A chain of `<<`, and the stream at its start.

use crate::clang::{Cursor, Kind, Type, TypeKind};
use crate::rules::Context;
use crate::rules::cpp::expression::Binary;

const IN_MEMORY: &[&str] = &[
    "std::basic_ostringstream",
    "std::basic_stringstream",
    "std::basic_ospanstream",
    "std::basic_spanstream",
];
const FILES: &[&str] = &["std::basic_ofstream", "std::basic_fstream"];
const ANY: &[&str] = &["std::basic_ostream", "std::basic_iostream"];

/// `stream << operands[0] << operands[1]`
pub struct Chain<'tu> {
    pub whole: Cursor<'tu>,
    pub stream: Cursor<'tu>,
    pub operands: Vec<Cursor<'tu>>,
    /// Whether some `<<` gives something else than a standard stream.
    leaves_the_library: bool,
}

/// Where the output goes.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sink {
    /// A flush changes nothing: a string, or the unbuffered `cerr`.
    #[default]
    Immediate,
    /// `cout`, or a stream of which no more is known.
    Buffered,
    File,
    /// Not a standard stream, or one with a buffer of the program's own.
    Foreign,
}

impl<'tu> Chain<'tu> {
    pub fn insertion(cursor: Cursor<'tu>) -> Option<Binary<'tu>> {
        cursor.as_binary().filter(|binary| binary.operator == "<<")
    }

    /// The chain whose last `<<` this is.
    pub fn ending_at(cursor: Cursor<'tu>) -> Option<Chain<'tu>> {
        Chain::insertion(cursor)?;
        // Comparing extents on the way up would make a long chain cost its length squared.
        let is_wrapper =
            |outer: &Cursor| matches!(outer.kind(), Kind::UnexposedExpr | Kind::ParenExpr);
        let whole = cursor.ancestors().take_while(is_wrapper).last().unwrap_or(cursor);
        let goes_on =
            whole.parent().and_then(Chain::insertion).is_some_and(|outer| outer.left == whole);
        (!goes_on).then(|| Chain::of_call(cursor, cursor))
    }

    /// The chain that `last` ends, as the argument of `whole`.
    pub fn of_call(whole: Cursor<'tu>, last: Cursor<'tu>) -> Chain<'tu> {
        let mut chain =
            Chain { whole, stream: last, operands: Vec::new(), leaves_the_library: false };
        loop {
            while let (Kind::UnexposedExpr | Kind::ParenExpr, &[inner]) =
                (chain.stream.kind(), chain.stream.children().as_slice())
            {
                chain.stream = inner;
            }
            let Some(link) = Chain::insertion(chain.stream) else { break };
            chain.leaves_the_library |= chain.stream != whole
                && sink_of(chain.stream.ty()) == Sink::Foreign
                && !chain.stream.ty().is_dependent();
            chain.operands.push(link.right);
            chain.stream = link.left;
        }
        chain.operands.reverse();
        chain
    }

    pub fn sink(&self, cx: &Context<'tu>) -> Sink {
        if self.leaves_the_library { Sink::Foreign } else { sink(cx, self.stream) }
    }
}

pub fn is_wide(stream: Type<'_>) -> bool {
    let character = stream.bare().template_arguments().first().copied().flatten();
    character.is_some_and(|character| character.canonical().kind() == TypeKind::WChar)
}

fn sink_of(ty: Type<'_>) -> Sink {
    let classes = [(IN_MEMORY, Sink::Immediate), (ANY, Sink::Buffered), (FILES, Sink::File)];
    classes
        .into_iter()
        .find(|(names, _)| ty.is_any_class(names))
        .map_or(Sink::Foreign, |(_, sink)| sink)
}

/// A plain `ostream` is traced back to what the unit is seen to bind it to.
fn sink<'tu>(cx: &Context<'tu>, stream: Cursor<'tu>) -> Sink {
    let stream = stream.stripped();
    let ty = stream.ty();
    let by_type = sink_of(if ty.is_pointer() { ty.pointee().unwrap_or(ty) } else { ty });
    if by_type != Sink::Buffered {
        return by_type;
    }
    let worst = |sources: Vec<Cursor<'tu>>| {
        let is_stream = |source: &Cursor| {
            let ty = source.stripped().ty();
            ty.pointee().unwrap_or(ty).class().is_some()
        };
        sources
            .into_iter()
            .filter(is_stream)
            .map(|source| sink(cx, source))
            .fold(Sink::Buffered, Sink::max)
    };
    match (stream.kind(), stream.referenced()) {
        (Kind::UnaryOperator | Kind::ConditionalOperator | Kind::StaticCastExpr, _) => {
            worst(stream.children().into_iter().filter(|child| child.is_expression()).collect())
        }
        (_, Some(variable)) if variable.refers_to_any(&["std::cerr", "std::wcerr"]) => {
            Sink::Immediate
        }
        (Kind::DeclRefExpr | Kind::MemberRefExpr, Some(variable)) if !variable.is_in_std() => {
            let is_object = !variable.ty().is_reference() && !variable.ty().is_pointer();
            if is_object {
                Sink::Foreign
            } else {
                cx.memo("sink", variable, || worst(sources(cx, variable)))
            }
        }
        _ => Sink::Buffered,
    }
}

/// The expressions that a reference or pointer is initialised from or assigned.
fn sources<'tu>(cx: &Context<'tu>, variable: Cursor<'tu>) -> Vec<Cursor<'tu>> {
    let mut sources: Vec<Cursor> =
        variable.children().into_iter().filter(|child| child.is_expression()).collect();
    for &used in cx.uses_of(variable) {
        let assignment = used.user().and_then(Cursor::as_binary).filter(|b| b.operator == "=");
        sources.extend(
            assignment.filter(|binary| binary.left.stripped() == used).map(|binary| binary.right),
        );
        if used.kind() == Kind::MemberRef {
            let siblings = used.parent().map(Cursor::children).unwrap_or_default();
            let value = siblings.into_iter().skip_while(|sibling| *sibling != used).nth(1);
            sources.extend(value.iter().flat_map(|&v| {
                if v.kind() == Kind::InitListExpr { v.children() } else { vec![v] }
            }));
        }
    }
    let function = variable.parent().filter(|parent| parent.kind().is_function());
    let position =
        function.and_then(|function| function.parameters().iter().position(|p| *p == variable));
    if let Some((function, position)) = function.zip(position) {
        let call = |used: Cursor<'tu>| {
            if used.kind() == Kind::CallExpr { Some(used) } else { used.user() }
        };
        let calls = cx.uses_of(function).iter().filter_map(|&used| call(used));
        sources.extend(calls.filter_map(|call| {
            let skipped = usize::from(function.kind() == Kind::Method && call.is_operator_call());
            call.arguments().get(position + skipped).copied()
        }));
    }
    sources
}
