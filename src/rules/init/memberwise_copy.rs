//! A copy constructor or copy assignment that spells out what the compiler would write.

mod assignment;

use self::assignment::MemberwiseAssignment;
use crate::cpp::Memberwise;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "memberwise-copy",
    hooks: &[
        On::Cursor(&[Kind::Constructor], constructor),
        On::Cursor(&[Kind::Method], assignment),
    ],
};

fn constructor<'tu>(cx: &Context<'tu>, constructor: Cursor<'tu>) -> Option<Report<'tu>> {
    if !constructor.is_copy_constructor() {
        return None;
    }
    // With nothing to copy, the constructor is there to make the class non-trivial.
    let copy = Memberwise::of(constructor).filter(|copy| !copy.is_empty())?;
    Some(report(constructor, "constructor")?.fix(copy.defaulted(cx)))
}

fn assignment<'tu>(cx: &Context<'tu>, method: Cursor<'tu>) -> Option<Report<'tu>> {
    let assignment = MemberwiseAssignment::of(method)?;
    Some(report(method, "assignment")?.fix(assignment.defaulted(cx)))
}

fn report<'tu>(function: Cursor<'tu>, what: &str) -> Option<Report<'tu>> {
    let class = function.semantic_parent()?;
    let message = format!("the copy {what} of `{}` only copies each base and member", class.name());
    Some(Report::new(function.name_span(), message).symbol(class.qualified_name()))
}
