//! Copying an array in the constructor's body.

use super::copy::ArrayCopy;
use super::element::Assignability;
use super::order;
use crate::clang::{Span, Token};
use crate::cpp::has_effects;
use crate::rewrite::NamesInUse;
use crate::rules::prelude::*;

/// Why a copy in the body is unsafe, if it is; or why there can be none.
pub fn risk<'tu>(
    cx: &Context<'tu>,
    copy: &ArrayCopy<'tu>,
) -> Result<Option<&'static str>, &'static str> {
    let makes_object = |part: Cursor| part.kind() == Kind::CallExpr && part.ty().class().is_some();
    let forwards =
        copy.initializer.only_argument().is_some_and(|it| it.call_of("std::forward").is_some());
    if !copy.field.ty().is_array() {
        return Err(
            "a copy of each element would not suit the instantiations where it is no array",
        );
    } else if !copy.is_like_for_like() || forwards {
        return Err("the source is not known to be an array of the same type");
    } else if has_effects(copy.source)
        && (cx.standard < 2011 || copy.source.subtree().any(makes_object))
    {
        return Err("the source may be part of a temporary");
    } else if order::is_read_later(copy) {
        return Err("a later initializer may read the array before the body copies it");
    } else if cx.standard < 2014 && copy.constructor.is_declared("constexpr") {
        return Err("a `constexpr` constructor can have no statements before C++14");
    }
    match Assignability::of_member(cx, copy) {
        Assignability::Impossible => {
            Err("the elements cannot be default-constructed and then assigned")
        }
        Assignability::Observable => {
            Ok(Some("the elements would be default-constructed and assigned, not copy-constructed"))
        }
        Assignability::LikeCopying => Ok(order::is_source_changed_later(copy)
            .then_some("a later initializer may use the source before the body copies it")),
    }
}

/// Value-initialises each array, which keeps a default initializer from running, and then assigns.
pub fn copy_there<'tu>(
    cx: &Context<'tu>,
    constructor: Cursor<'tu>,
    copies: &[ArrayCopy<'tu>],
) -> Planned<'tu> {
    let block = constructor.block().ok_or("the constructor has no body")?;
    let mut patch = Patch::new("copy the elements in the body");
    let mut names = NamesInUse::inside(cx, block);
    let mut lines = Vec::new();
    for copy in copies {
        patch = patch.replace(copy.initializer.span, format!("{}()", copy.field.name()));
        let headers = write(cx, copy, block, &mut names, &mut lines);
        patch = headers.iter().copied().fold(patch, Patch::include);
    }
    prepend(patch, constructor.span(), block.span(), &lines)
}

/// Adds the lines of one copy, each with its depth, and gives the headers that they need.
fn write<'tu>(
    cx: &Context<'tu>,
    copy: &ArrayCopy<'tu>,
    block: Cursor<'tu>,
    names: &mut NamesInUse,
    lines: &mut Vec<(usize, String)>,
) -> &'static [&'static str] {
    let name = copy.field.name();
    let is_hidden = copy.constructor.parameters().iter().any(|parameter| parameter.name() == name);
    let mut target = if is_hidden { format!("this->{name}") } else { name };
    let mut source = copy.source.as_operand();
    if has_effects(copy.source) {
        source = names.fresh(&["source"]);
        lines.push((0, format!("auto&& {source} = {};", copy.source.span().text())));
    }
    let rank = copy.field.ty().dimensions().0.len();
    let has_algorithm =
        cx.standard >= if copy.constructor.is_declared("constexpr") { 2020 } else { 2011 };
    if rank == 1 && has_algorithm {
        let algorithm = if copy.moves() { "move" } else { "copy" };
        lines.push((
            0,
            format!("std::{algorithm}(std::begin({source}), std::end({source}), {target});"),
        ));
        return &["algorithm", "iterator"];
    }
    let mut indices = NamesInUse::inside(cx, block);
    for depth in 0..rank {
        let index = indices.fresh(&["i", "j", "k"]);
        let size = match cx.standard {
            2017.. => format!("std::size({target})"),
            _ => format!("sizeof {target} / sizeof {target}[0]"),
        };
        lines.push((depth, format!("for (std::size_t {index} = 0; {index} < {size}; ++{index})")));
        target += &format!("[{index}]");
        source += &format!("[{index}]");
    }
    lines.push((rank, format!("{target} = {};", copy.passing(&source))));
    if cx.standard >= 2017 { &["iterator"] } else { &["cstddef"] }
}

/// Puts statements at the start of a function's block, in the block's own layout.
fn prepend<'tu>(
    patch: Patch<'tu>,
    function: Span<'tu>,
    block: Span<'tu>,
    lines: &[(usize, String)],
) -> Planned<'tu> {
    let (Some(open), Some(close), false) =
        (block.first_token(), block.last_token(), block.is_from_macro())
    else {
        return Err("the body comes from a macro".into());
    };
    let inside = open.span().between(close.span());
    let outer = function.indentation();
    let first = inside.tokens_and_comments().find(|token| token.span().line() > block.line());
    let step = first
        .and_then(|first| Some(first.span().indentation().strip_prefix(&outer)?.to_owned()))
        .filter(|step| !step.is_empty());
    let step = step.unwrap_or_else(|| function.indent_step());
    let text: String = lines
        .iter()
        .map(|(depth, line)| format!("\n{outer}{}{line}", step.repeat(depth + 1)))
        .collect();
    let on_first_line = |token: &Token| token.span().line() == block.line();
    let remark = inside
        .tokens_and_comments()
        .take_while(|token| token.is_comment() && on_first_line(token))
        .last();
    let start = remark.unwrap_or(open).span().after();
    let code = inside.first_token().filter(on_first_line);
    let patch = match code {
        Some(code) => {
            patch.replace(start.to(code.span().before()), format!("{text}\n{outer}{step}"))
        }
        None if block.is_multiline() => patch.replace(start, text),
        None => {
            return Ok(patch.replace(start.to(close.span().before()), format!("{text}\n{outer}")));
        }
    };
    let last = inside.tokens_and_comments().last().filter(|_| !block.is_multiline());
    Ok(match last {
        Some(last) => patch.replace(last.span().between(close.span()), format!("\n{outer}")),
        None => patch,
    })
}
