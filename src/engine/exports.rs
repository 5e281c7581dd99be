//! Making exported code visible to the rules.
//!
//! libclang shows `export` as a declaration without children. So a unit that exports something is
//! parsed again with blanks for the keyword and its braces. Every offset stays as it was, and the
//! rules quote the text as it is written.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Result, bail};

use crate::clang::{Cursor, File, Kind, Library, Parse, Severity, Span, Token, TranslationUnit};

/// `unit` itself if its tree holds no `export`, and else its equal without them.
pub fn reveal(
    unit: TranslationUnit,
    library: Library,
    parse: Parse<'_>,
    wanted: impl Fn(File<'_>) -> bool,
) -> Result<TranslationUnit> {
    let mut written = BTreeMap::<PathBuf, Vec<u8>>::new();
    let mut unsaved = parse.unsaved.to_vec();
    let mut open: Option<TranslationUnit> = None;
    // Each round uncovers one more level of nested exports.
    while blank_exports(open.as_ref().unwrap_or(&unit), parse.flags, &mut unsaved, &mut written) {
        let mut again = TranslationUnit::parse(library, Parse { unsaved: &unsaved, ..parse })?;
        again.grow_tree(&wanted);
        open = Some(again);
    }
    let Some(mut open) = open else { return Ok(unit) };
    let (before, after) = (errors(&unit), errors(&open));
    if after.len() > before.len() {
        bail!("cannot look inside its exports; without `export` it gives: {}", after[0]);
    }
    // An error that takes `export` to show must not get lost.
    if after.len() < before.len() {
        return Ok(unit);
    }
    open.show_as(written);
    Ok(open)
}

fn errors(unit: &TranslationUnit) -> Vec<String> {
    let all = unit.diagnostics().into_iter();
    all.filter(|found| found.severity == Severity::Error).map(|error| error.message).collect()
}

/// Returns whether any text changed. `written` keeps the first text of each file that did.
fn blank_exports(
    unit: &TranslationUnit,
    flags: &[String],
    unsaved: &mut Vec<(PathBuf, Vec<u8>)>,
    written: &mut BTreeMap<PathBuf, Vec<u8>>,
) -> bool {
    let unexposed = unit
        .parsed_tops()
        .flat_map(Cursor::subtree)
        .filter(|cursor| cursor.kind() == Kind::UnexposedDecl);
    let mut changed = false;
    for span in unexposed.filter_map(|cursor| syntax(cursor, flags)).flatten() {
        let (path, text) = (span.file.path(), span.file.text().bytes());
        written.entry(path.to_owned()).or_insert_with(|| text.to_vec());
        let at = unsaved.iter().position(|(known, _)| known == path).unwrap_or_else(|| {
            unsaved.push((path.to_owned(), text.to_vec()));
            unsaved.len() - 1
        });
        let bytes = unsaved[at].1.get_mut(span.range()).unwrap_or_default();
        for byte in bytes.iter_mut().filter(|byte| !b" \\\r\n".contains(byte)) {
            (*byte, changed) = (b' ', true);
        }
    }
    changed
}

/// The keyword and the braces of an export, or the macros that stand for them.
fn syntax<'tu>(export: Cursor<'tu>, flags: &[String]) -> Option<Vec<Span<'tu>>> {
    let start = export.name_span();
    let after = start.token_after();
    let (mut spans, next) = match start.in_macro_body() {
        None if start.text() == "export" => (vec![start], after),
        None => return None,
        Some(body) if body.is_empty() => {
            flags.contains(&format!("-D{}=export", start.text())).then(|| (vec![start], after))?
        }
        Some(body) => {
            let keyword = body.first_token().filter(|token| token.is("export"))?;
            let definition = body.directives().next()?;
            let next = keyword.next().filter(|next| definition.span.contains(next.span()));
            // A macro that is nothing more is blanked where it is used, and stays whole elsewhere.
            let words: Vec<_> = definition.operands().map(Token::text).collect();
            let whole =
                words[0] == start.text() && matches!(words[1..], ["export"] | ["export", "{"]);
            match (whole, next) {
                (true, Some(_)) => return Some(vec![start, closing(export.span().last_token()?)?]),
                (true, None) => (vec![start], after),
                (false, _) => (vec![body], next.or(after)),
            }
        }
    };
    match next {
        Some(next) if next.is("import") => return None,
        Some(next) if next.is("{") => {
            spans.extend([next.span(), closing(export.span().last_token()?)?]);
        }
        _ => {}
    }
    Some(spans)
}

/// The brace that ends a block, given the last token of the block as it is written.
fn closing(last: Token<'_>) -> Option<Span<'_>> {
    if last.is("}") {
        return Some(last.span());
    }
    let name = if last.is(")") { last.partner()?.previous()? } else { last };
    let body: Vec<_> = name.cursor().referenced()?.span().tokens().skip(1).collect();
    match body[..] {
        [_] => Some(name.span()),
        _ => body.iter().rfind(|token| token.is("}")).map(|brace| brace.span()),
    }
}
