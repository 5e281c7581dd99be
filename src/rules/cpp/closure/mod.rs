//! Plans a lambda that stands in for a library facility which stores a callable and its arguments.
//!
//! Each stored argument becomes a capture, or is written in the body if it cannot change.

mod capture;
mod copies;
mod hoist;
mod invoke;
mod merge;
pub mod order;
mod print;

pub use self::capture::local_variable;
pub use self::invoke::{Passing, Receiver};
pub use self::merge::Stored;
use super::fresh::NamesInUse;
use crate::clang::{Cursor, Kind, Span};
use crate::rules::Context;
use crate::rules::patch::{Patch, Planned, Why};

pub struct Closure<'a, 'tu> {
    pub cx: &'a Context<'tu>,
    /// The expression that the lambda is part of, or replaces.
    pub place: Cursor<'tu>,
    pub names: NamesInUse,
    pub parameters: Vec<String>,
    pub result: Option<String>,
    captures: Vec<String>,
    /// That of the function whose argument is being stored, to tell like arguments apart.
    callee_name: String,
    is_mutable: bool,
    /// The values that are captured by copy.
    copied: Vec<Cursor<'tu>>,
    /// Whether the body is that of a written lambda, whose names the captures must not take.
    shares_scope: bool,
    /// What is evaluated when the lambda is made.
    evaluated: Vec<Cursor<'tu>>,
    /// The declarations that stand in for init-captures in C++11.
    hoisted: Vec<hoist::Hoisted<'tu>>,
    headers: Vec<&'static str>,
    risk: Option<Why>,
}

impl<'a, 'tu> Closure<'a, 'tu> {
    pub fn at(cx: &'a Context<'tu>, place: Cursor<'tu>) -> Result<Closure<'a, 'tu>, Why> {
        if cx.standard < 2011 {
            return Err("lambdas need C++11".into());
        } else if place.is_unevaluated() {
            return Err("the code is only asked for its type".into());
        }
        Ok(Closure {
            cx,
            place,
            names: NamesInUse::inside(cx, place),
            parameters: Vec::new(),
            result: None,
            captures: Vec::new(),
            callee_name: String::new(),
            is_mutable: false,
            copied: Vec::new(),
            shares_scope: false,
            evaluated: Vec::new(),
            hoisted: Vec::new(),
            headers: Vec::new(),
            risk: None,
        })
    }

    /// Makes the fix unsafe. The first reason is the one shown.
    pub fn doubt(&mut self, why: impl Into<Why>) {
        self.risk.get_or_insert(why.into());
    }

    pub fn include(&mut self, header: &'static str) {
        self.headers.push(header);
    }

    pub fn moved(&mut self, name: &str) -> String {
        self.include("utility");
        format!("std::move({name})")
    }

    /// Puts the lambda, whose body is one statement, in the place of `span`.
    pub fn replacing(self, span: Span<'tu>, statement: &str, passing: Passing) -> Planned<'tu> {
        let (span, text) = self.printed(span, statement);
        self.finish(Patch::new("write a lambda").replace(span, text), passing)
    }

    fn finish(self, patch: Patch<'tu>, passing: Passing) -> Planned<'tu> {
        let patch = hoist::declare(&self, patch)?;
        let order = order::risk(&self.evaluated);
        let copies = copies::risk(self.place, &self.copied, passing);
        let patch = self.headers.into_iter().fold(patch, Patch::include);
        Ok(patch.unsafe_if(self.risk).unsafe_if(order).unsafe_if(copies))
    }
}

impl Cursor<'_> {
    /// Whether an expression is within the parentheses of `decltype`, `sizeof` or the like.
    pub fn is_unevaluated(self) -> bool {
        let Some(first) = self.span().first_token() else { return false };
        let mut depth = 0;
        for token in first.preceding().take_while(|token| ![";", "{", "}"].contains(&token.text()))
        {
            depth += token.nesting();
            if depth > 0 {
                depth = 0;
                let asks = ["decltype", "sizeof", "noexcept", "typeid", "typeof", "__typeof__"];
                if token.previous().is_some_and(|word| asks.contains(&word.text())) {
                    return true;
                }
            }
        }
        self.ancestors().any(|outer| outer.kind() == Kind::RequiresExpr)
    }
}
