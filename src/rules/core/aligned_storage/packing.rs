//! `#pragma pack`, which does not reach the library's struct, but does reach what a fix declares.

use crate::clang::Span;
use crate::rules::prelude::*;

/// Whether a declaration of storage may be under `#pragma pack`, in this configuration or another.
pub fn may_be_packed(declaration: Cursor<'_>) -> bool {
    let class = declaration.semantic_parent().filter(|_| declaration.kind() == Kind::FieldDecl);
    let is_capped = class.is_some_and(|class| {
        let (outer, own) = (class.ty().alignment(), declaration.ty().alignment());
        outer.is_some()
            && outer < own
            && !class.children().iter().any(|it| it.kind() == Kind::PackedAttr)
    });
    let span = declaration.span();
    is_capped || open_packs(span.file.span(0..span.start)) > 0
}

/// How many regions of packing the text begins and does not end. It may do so with a pragma, with a
/// macro that holds one, or with a header such as `pshpack1.h` or `poppack.h`.
fn open_packs(text: Span<'_>) -> usize {
    if !["pack", "PACK", "Pack"].iter().any(|word| text.file.mentions(word)) {
        return 0;
    }

    let directives = text.directives().filter(|it| match it.included() {
        Some(header) => ["pshpack", "poppack", "pack_", "_pack.", "packon", "packoff"]
            .iter()
            .any(|part| header.contains(part)),
        None => it.name() == "pragma" && it.operands().next().is_some_and(|word| word.is("pack")),
    });
    let macros = text.macro_uses().filter(|used| {
        let words = used.span.text().to_lowercase();
        let has_pragma =
            used.definition().is_some_and(|it| it.text().to_lowercase().contains("pragma"));
        // A macro that is empty here may hold the pragma for another compiler.
        let is_bracket =
            ["push", "pop", "begin", "start", "end"].iter().any(|word| words.contains(word));
        words.contains("pack")
            && (words.starts_with("_pragma") || has_pragma || (is_bracket && used.is_blank()))
    });
    let mut events: Vec<Span> =
        directives.map(|it| it.span).chain(macros.map(|it| it.span)).collect();
    events.sort_by_key(|it| it.start);
    events.into_iter().fold(0, |open, event| {
        let words = event.squeezed().to_lowercase();
        let ends_one = ["pop", "end", "off"].iter().any(|word| words.contains(word));
        if words.ends_with("pack()") {
            0
        } else if ends_one {
            open.saturating_sub(1)
        } else {
            open + 1
        }
    })
}
