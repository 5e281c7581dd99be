//! An array member initialised from another array.

mod body;
mod copy;
mod element;
mod error;
mod fix;
mod instances;
mod order;

use self::copy::ArrayCopy;
use crate::clang::{Diagnostic, File};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "array-member-init",
    hooks: &[
        On::CursorMany(&[Kind::Constructor, Kind::FunctionTemplate], written),
        On::Error {
            recognises: error::is_ours,
            may_be_instantiated_by: instances::hands_over_an_array,
            check: refused,
        },
    ],
};

/// Finds what the text shows. Clang says nothing of a template that is never instantiated, nor,
/// from C++20 on, where the whole array converts to the first element, as it does to `bool`.
fn written<'tu>(cx: &Context<'tu>, constructor: Cursor<'tu>) -> Vec<Report<'tu>> {
    if constructor.templated_kind() != Kind::Constructor {
        return Vec::new();
    }
    let is_evident = |copy: &ArrayCopy| {
        copy.field.ty().is_array() && copy.is_like_for_like() && !copy.initializer.is_braced()
    };
    ArrayCopy::all_in(constructor)
        .into_iter()
        .filter(is_evident)
        .map(|copy| report(cx, &copy))
        .collect()
}

fn refused<'tu>(cx: &Context<'tu>, error: &Diagnostic<'tu>) -> Option<Report<'tu>> {
    let copy = error::cause(error)?;
    if !copy.constructor.is_in_system_header() {
        return Some(report(cx, &copy));
    }
    let is_library = |file: File| file == error.span.file || file.is_system_header();
    let is_request = |note: &&Diagnostic| error::is_request(note) && !is_library(note.span.file);
    let request = error.notes.iter().find(is_request)?;
    let name = copy.field.qualified_name();
    let message = format!(
        "this makes `{name}` an array that is initialised from another array, which standard C++ does not allow"
    );
    Some(
        Report::new(request.span, message)
            .symbol(name)
            .advice("pass a `std::array`, or a struct that holds the array"),
    )
}

fn report<'tu>(cx: &Context<'tu>, copy: &ArrayCopy<'tu>) -> Report<'tu> {
    let name = copy.field.name();
    let what = match copy.field.ty().is_array() {
        true => format!("the array `{name}` is"),
        false => format!("`{name}` is an array in some instantiations, and is"),
    };
    let message =
        format!("{what} initialised from another array, which standard C++ does not allow");
    Report::new(copy.initializer.span, message)
        .symbol(copy.field.qualified_name())
        .fix(fix::plan(cx, copy))
}
