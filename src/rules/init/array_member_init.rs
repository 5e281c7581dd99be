//! An array member initialised from another array.

mod body;
mod element;
mod error;
mod fix;
mod instances;
mod order;

use crate::clang::{Diagnostic, File, Type};
use crate::rules::cpp::initializer::Initializer;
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

/// An initializer that copies or moves one value into a member, which may be an array.
struct ArrayCopy<'tu> {
    constructor: Cursor<'tu>,
    initializer: Initializer<'tu>,
    field: Cursor<'tu>,
    /// The argument, without `std::move` or `std::forward`.
    source: Cursor<'tu>,
}

impl<'tu> ArrayCopy<'tu> {
    /// Those of a constructor where both the member and the argument are arrays, or may turn out so.
    fn all_in(constructor: Cursor<'tu>) -> Vec<ArrayCopy<'tu>> {
        let copy = |initializer: Initializer<'tu>| {
            let field = initializer.field.filter(|field| may_be_array(field.ty()))?;
            let argument = initializer.only_argument()?;
            let source = argument.moved_operand().unwrap_or(argument);
            // A parameter that is declared as an array is a pointer.
            let decays = source.kind() == Kind::DeclRefExpr
                && source
                    .referenced()
                    .is_some_and(|it| it.kind() == Kind::ParmDecl && !it.ty().is_reference());
            (may_be_array(source.ty().bare()) && !decays && source.kind() != Kind::StringLiteral)
                .then_some(ArrayCopy { constructor, initializer, field, source })
        };
        constructor.initializers().into_iter().filter_map(copy).collect()
    }

    /// Whether the two are of one type, qualifiers aside.
    fn is_like_for_like(&self) -> bool {
        let shape = |ty: Type<'tu>| {
            let (sizes, element) = ty.bare().dimensions();
            (sizes, element.unqualified())
        };
        shape(self.field.ty()) == shape(self.source.ty())
    }

    fn moves(&self) -> bool {
        self.initializer.only_argument().is_some_and(|argument| argument.moved_operand().is_some())
    }

    /// An element of the source, moved if the source is.
    fn passing(&self, element: &str) -> String {
        if self.moves() { format!("std::move({element})") } else { element.to_owned() }
    }

    fn report(&self, cx: &Context<'tu>) -> Report<'tu> {
        let name = self.field.name();
        let what = match self.field.ty().is_array() {
            true => format!("the array `{name}` is"),
            false => format!("`{name}` is an array in some instantiations, and is"),
        };
        let message =
            format!("{what} initialised from another array, which standard C++ does not allow");
        Report::new(self.initializer.span, message)
            .symbol(self.field.qualified_name())
            .fix(fix::plan(cx, self))
    }
}

fn may_be_array(ty: Type<'_>) -> bool {
    ty.is_array()
        || (ty.is_dependent() && !ty.is_scalar() && !ty.is_reference() && ty.class().is_none())
}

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
        .map(|copy| copy.report(cx))
        .collect()
}

fn refused<'tu>(cx: &Context<'tu>, error: &Diagnostic<'tu>) -> Option<Report<'tu>> {
    let copy = error::cause(error)?;
    if !copy.constructor.is_in_system_header() {
        return Some(copy.report(cx));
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
