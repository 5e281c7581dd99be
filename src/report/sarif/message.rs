//! SARIF's message strings, in which `{0}` is a placeholder and `[text](target)` a link.

/// Plain text as a message string.
pub fn escape(text: &str) -> String {
    let text = text.replace('{', "{{").replace('}', "}}");
    if !text.contains("](") {
        return text;
    }
    text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]")
}

/// A message string as plain text. A lone brace, which many tools write, stays.
pub fn expand(template: &str, arguments: &[String]) -> String {
    let has_links = template.contains("\\](");
    let mut text = String::with_capacity(template.len());
    let mut rest = template;
    while let Some(at) = rest.find(['{', '}', '\\']) {
        text.push_str(&rest[..at]);
        rest = &rest[at..];
        let argument = || {
            let digits = rest.strip_prefix('{')?.bytes().take_while(u8::is_ascii_digit).count();
            let index: usize = rest[1..=digits].parse().ok()?;
            let argument = arguments.get(index).filter(|_| rest[digits + 1..].starts_with('}'))?;
            Some((argument.as_str(), digits + 2))
        };
        let (piece, length) = match rest.as_bytes() {
            [b'{', b'{', ..] | [b'}', b'}', ..] => (&rest[..1], 2),
            [b'\\', b'[' | b']' | b'\\', ..] if has_links => (&rest[1..2], 2),
            _ => argument().unwrap_or((&rest[..1], 1)),
        };
        text.push_str(piece);
        rest = &rest[length..];
    }
    text + rest
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn placeholders_are_filled_once() {
        let arguments = ["{1}".to_owned(), "b".to_owned()];
        assert_eq!(expand("{0} {{1}} {1} {2} {x} {", &arguments), "{1} {1} b {2} {x} {");
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn any_text_stays_text(text in r"[\[\]()\\{}0é]{0,12}") {
            prop_assert_eq!(expand(&escape(&text), &["argument".to_owned()]), text);
        }
    }
}
