//! `throw()` and `throw(X)`, which later standards removed.

use crate::clang::{Diagnostic, Span, Token};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "dynamic-exception-spec",
    hooks: &[
        On::TextWarning("-Wdeprecated-dynamic-exception-spec", check),
        On::TextWarning("-Wdynamic-exception-spec", check),
    ],
};

fn check<'tu>(cx: &Context<'tu>, warning: &Diagnostic<'tu>) -> Option<Report<'tu>> {
    let span = warning.ranges.first().copied().unwrap_or(warning.span);
    let throws_nothing = warning.notes.iter().any(|note| note.message.contains("'noexcept'"));
    Some(match throws_nothing {
        true => Report::new(span, "`throw()` was removed in C++20").fix(Ok(as_noexcept(cx, span))),
        false => Report::new(span, "dynamic exception specifications were removed in C++17")
            .fix(Ok(removed(span))),
    })
}

fn as_noexcept<'tu>(cx: &Context<'tu>, span: Span<'tu>) -> Patch<'tu> {
    let handled = cx.standard < 2017 && sets_unexpected(cx);
    Patch::new("write `noexcept`").keeping_declarations().replace(span, "noexcept").unsafe_if(
        handled.then_some("`noexcept` does not call the handler given to `std::set_unexpected`"),
    )
}

fn removed(span: Span<'_>) -> Patch<'_> {
    let function = span.first_token().map(Token::cursor);
    let patch = match function.is_some_and(is_noexcept_by_default) {
        true => Patch::new("write `noexcept(false)`").replace(span, "noexcept(false)"),
        false => {
            let gap = span.token_before().map(|before| before.span().between(span));
            let blank = gap.filter(|gap| {
                gap.bytes().trim_ascii().is_empty()
                    && gap
                        .before()
                        .token_before()
                        .is_some_and(|it| it.span().directives().next().is_none())
            });
            Patch::new("remove the specification").remove(blank.map_or(span, |gap| gap.to(span)))
        }
    };
    patch.unsafe_because("other exceptions could then leave the function")
}

fn is_noexcept_by_default(function: Cursor<'_>) -> bool {
    function.kind() == Kind::Destructor || function.name().starts_with("operator delete")
}

fn sets_unexpected(cx: &Context<'_>) -> bool {
    cx.memo("sets unexpected", cx.unit.cursor(), || {
        cx.unit
            .walk()
            .any(|name| name.kind() == Kind::DeclRefExpr && name.refers_to("std::set_unexpected"))
    })
}
