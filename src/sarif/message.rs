//! SARIF's message strings, in which `{0}` is a placeholder and `[text](target)` a link.

/// Plain text as a message string.
pub fn escape(text: &str) -> String {
    let text = text.replace('{', "{{").replace('}', "}}");
    if !text.contains("](") {
        return text;
    }
    text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]")
}

/// A message as plain text, and for each link to a place the offset where its text ends.
#[derive(Debug, PartialEq)]
pub struct Expanded<Place> {
    pub text: String,
    pub links: Vec<(usize, Place)>,
}

/// A message string as plain text, where nothing has a place to link to.
pub fn plain(template: &str, arguments: &[String]) -> String {
    expand(template, arguments, &|_| None::<()>).text
}

/// What only looks like a placeholder or a link, such as a lone brace or `f[i](1)`, stays.
pub fn expand<Place>(
    template: &str,
    arguments: &[String],
    place: &dyn Fn(usize) -> Option<Place>,
) -> Expanded<Place> {
    let has_escapes = template.contains("](");
    let (mut text, mut links) = (String::with_capacity(template.len()), Vec::new());
    let mut rest = template;
    // Where the last bracket that may open a link is in `text`.
    let mut opening = None;
    while let Some(at) = rest.bytes().position(|it| matches!(it, b'{' | b'}' | b'\\' | b'[' | b']'))
    {
        text.push_str(&rest[..at]);
        rest = &rest[at..];
        if let Some(opening) = opening.take_if(|_| rest.starts_with(']'))
            && let Some(target) = target(&rest[1..])
        {
            let place = target.parse().ok().and_then(place);
            let is_web = target.starts_with("https://") || target.starts_with("http://");
            if place.is_some() || is_web || target.starts_with("sarif:") {
                text.remove(opening);
                links.extend(place.map(|place| (text.len(), place)));
                if is_web && text[opening..] != *target {
                    text += &format!(" ({target})");
                }
                rest = &rest[target.len() + 3..];
                continue;
            }
        }
        let (piece, length) = match rest.as_bytes() {
            [b'\\', b'[' | b']' | b'\\', ..] if has_escapes => (&rest[1..2], 2),
            [b'[', ..] => {
                opening = Some(text.len());
                ("[", 1)
            }
            _ => placeholder(rest, arguments),
        };
        text.push_str(piece);
        rest = &rest[length..];
    }
    Expanded { text: text + rest, links }
}

/// A message string in Markdown with its placeholders filled, and its links left as they are.
pub fn fill(mut template: &str, arguments: &[String]) -> String {
    let mut text = String::new();
    while let Some(at) = template.find(['{', '}']) {
        let (piece, length) = placeholder(&template[at..], arguments);
        text.extend([&template[..at], piece]);
        template = &template[at + length..];
    }
    text + template
}

/// What the placeholder, the doubled brace or else the one byte at the start stands for, and its
/// length.
fn placeholder<'a>(text: &'a str, arguments: &'a [String]) -> (&'a str, usize) {
    let argument = || {
        let digits = text.strip_prefix('{')?.bytes().take_while(u8::is_ascii_digit).count();
        let index: usize = text[1..=digits].parse().ok()?;
        let argument = arguments.get(index).filter(|_| text[digits + 1..].starts_with('}'))?;
        Some((argument.as_str(), digits + 2))
    };
    let is_doubled = text.starts_with("{{") || text.starts_with("}}");
    argument().unwrap_or((&text[..1], 1 + usize::from(is_doubled)))
}

/// What stands in the parenthesis that a text starts with, if it may be the target of a link.
fn target(text: &str) -> Option<&str> {
    let inside = text.strip_prefix('(')?;
    let end = inside.find(|c: char| c.is_whitespace() || "()[".contains(c))?;
    inside[end..].starts_with(')').then(|| &inside[..end])
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn placeholders_are_filled_once() {
        let arguments = ["{1}".to_owned(), "b".to_owned()];
        assert_eq!(plain("{0} {{1}} {1} {2} {x} {", &arguments), "{1} {1} b {2} {x} {");
    }

    #[test]
    fn only_a_link_with_a_target_loses_its_brackets() {
        let template = r"[a\[{0}\]](1), f[i](2), [](int), [b](https://c.test)";
        let expanded = expand(template, &["x".to_owned()], &|id| (id == 1).then_some("place"));
        assert_eq!(expanded.text, "a[x], f[i](2), [](int), b (https://c.test)");
        assert_eq!(expanded.links, [(4, "place")]);
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn any_text_stays_text(text in r"[\[\]()\\{}0é]{0,12}") {
            prop_assert_eq!(expand(&escape(&text), &["argument".to_owned()], &Some), Expanded { text, links: vec![] });
        }
    }
}
