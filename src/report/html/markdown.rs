//! Markdown as HTML that can neither run nor load anything.

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd, html};

pub fn is_web(target: &str) -> bool {
    target.starts_with("https://") || target.starts_with("http://")
}

/// Raw HTML stays text, and an image becomes a link. Only links to the web stay links; another is
/// followed by the name that `place` has for its target.
pub fn render(markdown: &str, place: &dyn Fn(&str) -> Option<String>) -> String {
    let mut targets = Vec::new();
    let parser = Parser::new_ext(markdown, Options::ENABLE_TABLES | Options::ENABLE_STRIKETHROUGH);
    let events = parser.filter_map(|event| match event {
        Event::Html(text) | Event::InlineHtml(text) => Some(Event::Text(text)),
        Event::Start(Tag::HtmlBlock) => Some(Event::Start(Tag::Paragraph)),
        Event::End(TagEnd::HtmlBlock) => Some(Event::End(TagEnd::Paragraph)),
        Event::Start(
            Tag::Link { link_type, dest_url, title, id }
            | Tag::Image { link_type, dest_url, title, id },
        ) => {
            targets.push(dest_url.clone());
            is_web(&dest_url).then_some(Event::Start(Tag::Link { link_type, dest_url, title, id }))
        }
        Event::End(TagEnd::Link | TagEnd::Image) => match targets.pop()? {
            target if is_web(&target) => Some(Event::End(TagEnd::Link)),
            target => Some(Event::Text(format!(" ({})", place(&target)?).into())),
        },
        other => Some(other),
    });
    let mut rendered = String::new();
    html::push_html(&mut rendered, events);
    rendered
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rendered(markdown: &str) -> String {
        render(markdown, &|target| (target == "1").then(|| "<a>.c:4".to_owned()))
    }

    #[test]
    fn tables_and_code_are_rendered() {
        let table = rendered("| a | b |\n|---|---|\n| `x<y>` | *z* |");
        assert!(table.contains("<td><code>x&lt;y&gt;</code></td><td><em>z</em></td>"), "{table}");
    }

    #[test]
    fn nothing_runs_or_loads() {
        for (markdown, expected) in [
            ("<script>a()</script>", "&lt;script&gt;a()&lt;/script&gt;"),
            ("a vector<int> <img src=x>", "a vector&lt;int&gt; &lt;img src=x&gt;"),
            ("[a](javascript:b()) <file:///c>", "a file:///c"),
            ("![a](https://b.test/\"c)", "<a href=\"https://b.test/%22c\">a</a>"),
            ("[here](1)", "here (&lt;a&gt;.c:4)"),
        ] {
            assert_eq!(rendered(markdown), format!("<p>{expected}</p>\n"));
        }
    }
}
