//! `std::enable_if` that constrains a template, where `requires` can.

mod boolean;
mod clause;
mod declaration;
mod evaluation;
mod hazards;
mod occurrence;
mod rewrite;
mod traits;

use self::occurrence::{Mistake, Occurrence};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule { id: "enable-if", hooks: &[On::Cursor(&[Kind::TemplateRef], check)] };

fn check<'tu>(cx: &Context<'tu>, name: Cursor<'tu>) -> Option<Report<'tu>> {
    let occurrence = Occurrence::at(name)?;
    let message = match occurrence.mistake {
        Some(Mistake::NoMember) => "`std::enable_if` without `::type` constrains nothing",
        Some(Mistake::WrongMember) => {
            "`std::enable_if` has no member but `type`, so this template is never used"
        }
        None => "`std::enable_if` constrains a template where `requires` can",
    };
    let report = Report::new(name.name_span(), message).symbol("std::enable_if");
    let report = occurrence.starts().fold(report, Report::anchor);
    Some(report.fix(rewrite::plan(cx, occurrence.template)))
}
