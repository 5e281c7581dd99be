//! A copy constructor that spells out what the compiler would write.

use crate::rules::cpp::memberwise::Memberwise;
use crate::rules::prelude::*;

pub const RULE: Rule =
    Rule { id: "memberwise-copy", hooks: &[On::Cursor(&[Kind::Constructor], check)] };

fn check<'tu>(_: &Context<'tu>, constructor: Cursor<'tu>) -> Option<Report<'tu>> {
    if !constructor.is_copy_constructor() {
        return None;
    }
    // With nothing to copy, the constructor is there to make the class non-trivial.
    let copy = Memberwise::of(constructor).filter(|copy| !copy.is_empty())?;
    let class = constructor.semantic_parent()?;
    let message =
        format!("the copy constructor of `{}` only copies each base and member", class.name());
    Some(
        Report::new(constructor.name_span(), message)
            .symbol(class.qualified_name())
            .fix(copy.defaulted()),
    )
}
