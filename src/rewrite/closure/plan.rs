//! The parts of a lambda, as they are collected.

use crate::clang::Cursor;
use crate::cpp::Context;
use crate::rewrite::fresh::NamesInUse;
use crate::rewrite::why::Why;

pub struct Closure<'a, 'tu> {
    pub cx: &'a Context<'tu>,
    /// The expression that the lambda is part of, or replaces.
    pub place: Cursor<'tu>,
    pub names: NamesInUse,
    pub parameters: Vec<String>,
    pub result: Option<String>,
    pub(super) captures: Vec<String>,

    pub(super) is_mutable: bool,
    /// The values that are captured by copy.
    pub(super) copied: Vec<Cursor<'tu>>,
    /// Whether the body is that of a written lambda, whose names the captures must not take.
    pub(super) shares_scope: bool,
    /// What is evaluated when the lambda is made.
    pub(super) evaluated: Vec<Cursor<'tu>>,
    /// The declarations that stand in for init-captures in C++11.
    pub(super) hoisted: Vec<Hoisted<'tu>>,
    pub(super) headers: Vec<&'static str>,
    pub(super) risk: Option<Why>,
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
    pub fn mark_unsafe(&mut self, why: impl Into<Why>) {
        self.risk.get_or_insert(why.into());
    }

    pub fn include(&mut self, header: &'static str) {
        self.headers.push(header);
    }

    pub fn moved(&mut self, name: &str) -> String {
        self.include("utility");
        format!("std::move({name})")
    }
}

/// How the facility hands its copies to the callee.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passing {
    /// As lvalues, with the `reference_wrapper`s of this library unwrapped.
    Lvalues(&'static str),
    Rvalues,
}

/// A variable that is declared before a statement, in place of an init-capture.
pub(super) struct Hoisted<'tu> {
    pub name: String,
    pub declaration: String,
    pub before: Cursor<'tu>,
    /// No earlier fix declares it.
    pub is_new: bool,
}
