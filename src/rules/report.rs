//! What a rule returns, and how it becomes a finding that owns its data.

use std::collections::BTreeSet;

use crate::clang::Span;
use crate::cpp::{Context, misread_file};
use crate::finding::{Finding, Level, Place, Remedy};
use crate::rewrite::{IN_MACRO, Patch, Planned};

pub struct Report<'tu> {
    span: Span<'tu>,
    anchors: Vec<Span<'tu>>,
    message: String,
    rule: Option<String>,
    level: Option<Level>,
    symbol: Option<String>,
    advice: Option<String>,
    fix: Option<Planned<'tu>>,
}

impl<'tu> Report<'tu> {
    /// The message starts in lower case and has no full stop.
    pub fn new(span: Span<'tu>, message: impl Into<String>) -> Report<'tu> {
        Report {
            span,
            anchors: Vec::new(),
            message: message.into(),
            rule: None,
            level: None,
            symbol: None,
            advice: None,
            fix: None,
        }
    }

    /// Reports under another id than the rule's, as house rules do.
    pub fn rule(self, id: impl Into<String>) -> Report<'tu> {
        Report { rule: Some(id.into()), ..self }
    }

    /// Where clang-tidy's matching check reports, so that a `NOLINT` counts there too.
    pub fn anchor(mut self, span: Span<'tu>) -> Report<'tu> {
        self.anchors.push(span);
        self
    }

    pub fn level(self, level: Level) -> Report<'tu> {
        Report { level: Some(level), ..self }
    }

    /// The qualified name of what the finding is about.
    pub fn symbol(self, name: impl Into<String>) -> Report<'tu> {
        Report { symbol: Some(name.into()), ..self }
    }

    /// What to do instead, where no fix shows it.
    pub fn advice(self, advice: impl Into<String>) -> Report<'tu> {
        Report { advice: Some(advice.into()), ..self }
    }

    /// The fix, or why there is none.
    pub fn fix(self, planned: Planned<'tu>) -> Report<'tu> {
        Report { fix: Some(planned), ..self }
    }

    /// Where it is shown: code from a macro's body is reported once, in the `#define`.
    pub fn span(&self) -> Span<'tu> {
        self.span.in_macro_body().unwrap_or(self.span)
    }

    /// The places on other lines where a `NOLINT` silences this use of the code.
    fn anchor_places(&self) -> Vec<Place> {
        let shown = self.span();
        let trails = [&self.span].into_iter().chain(&self.anchors).flat_map(|it| it.macro_trail());
        let elsewhere = trails.filter(|it| it.file != shown.file || it.line() != shown.line());
        elsewhere.map(|it| it.before().place()).collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub fn into_finding(self, cx: &Context<'tu>, rule: &str) -> Finding {
        let place = self.span().place();
        let anchors =
            Some(self.anchor_places()).filter(|list| !list.is_empty()).into_iter().collect();
        let built = match self.fix {
            None => Ok(Default::default()),
            Some(_) if self.span.in_macro_body().is_some() => Err(IN_MACRO.into()),
            Some(planned) => match misread_file(cx) {
                Some(file) => {
                    Err(format!("the encoding of `{file}` may hide code from uncute").into())
                }
                None => planned.and_then(Patch::build),
            },
        };
        let (remedy, premises) = built
            .unwrap_or_else(|why| (Remedy::Withheld { why: why.into_owned() }, BTreeSet::new()));
        let Report { message, level, symbol, advice, .. } = self;
        Finding {
            place,
            rule: self.rule.unwrap_or_else(|| rule.to_owned()),
            message,
            level,
            symbol,
            advice,
            remedy,
            anchors,
            premises,
        }
    }
}
