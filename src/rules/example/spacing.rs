//! New text in the style of the call that it replaces.

use std::ops::Range;

use crate::base::scan::{self, LexemeKind};

/// If both texts end with a call, gives the new one the blanks that the old has around its `(` and
/// before its `)`, as in `f( x )`, `f (x)` and a line break before the first argument.
pub fn spaced_like(old: &str, mut new: String) -> String {
    let Some((of_old, of_new)) = gaps(old).zip(gaps(&new)) else { return new };
    for (from, to) in of_old.into_iter().zip(of_new).rev() {
        let is_blank = |text: &str| text.trim().is_empty();
        // A line break that has gone along with its argument is not wanted twice.
        let line = old[from.end..].lines().next().unwrap_or_default();
        let has_moved = old[from.clone()].contains('\n')
            && !line.starts_with(')')
            && new.contains(&old[from.start..from.end + line.len()]);
        if is_blank(&old[from.clone()]) && to.is_empty() && !has_moved {
            new.replace_range(to, &old[from]);
        }
    }
    new
}

/// What lies before the `(` of a text's last call, after it, and before the `)`. None if the text
/// does not end with a call that has arguments.
fn gaps(text: &str) -> Option<[Range<usize>; 3]> {
    let tokens =
        Vec::from_iter(scan::tokens(text.as_bytes()).filter(|it| it.kind != LexemeKind::LineEnd));
    let close = tokens.iter().rposition(|it| !it.is(";")).filter(|&at| tokens[at].is(")"))?;
    let mut depth = 0;
    let open = tokens[..=close].iter().rposition(|token| {
        depth += i32::from(token.is(")")) - i32::from(token.is("("));
        depth == 0
    })?;
    let callee = tokens.get(open.checked_sub(1)?)?;
    let before = |at: usize| tokens[at - 1].range().end..tokens[at].start;
    let is_call = (callee.kind == LexemeKind::Word && !callee.is("return")) || callee.is(">");
    (is_call && open + 1 < close).then(|| [before(open), before(open + 1), before(close)])
}

#[cfg(test)]
mod tests {
    use super::spaced_like;

    #[test]
    fn only_the_last_call_takes_the_old_blanks() {
        for (old, new, expected) in [
            ("a( 1 ).f( x, \")\" )", "a( 1 ).g(h(x), 2)", "a( 1 ).g( h(x), 2 )"),
            ("f<int> (x);", "g(x);", "g (x);"),
            ("f(\n    x)", "g(x)", "g(\n    x)"),
            ("f( /* n */ x )", "g(/* n */ x)", "g( /* n */ x )"),
            ("f( x )", "x.g()", "x.g()"),
            ("f( x )", "2 * (x + 1)", "2 * (x + 1)"),
        ] {
            assert_eq!(spaced_like(old, new.to_owned()), expected);
        }
    }
}
