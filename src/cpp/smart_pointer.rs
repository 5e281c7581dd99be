//! The owning smart pointers, and calls of their members.

use super::member_call::MemberCall;
use crate::clang::{Cursor, Kind, Span};

pub const SHARED_POINTERS: &[&str] =
    &["std::shared_ptr", "boost::shared_ptr", "boost::local_shared_ptr"];
pub const UNIQUE_POINTERS: &[&str] = &["std::unique_ptr", "boost::movelib::unique_ptr"];

impl MemberCall<'_> {
    /// The qualified name of the object's template, if it is an owning smart pointer.
    pub fn smart_pointer(&self) -> Option<&'static str> {
        let owner = self.owner()?;
        UNIQUE_POINTERS.iter().chain(SHARED_POINTERS).copied().find(|name| owner.is_class(name))
    }

    /// The object as an expression. `*x` stands for `x->` only where both give the same.
    pub fn same_object_text(&self) -> Result<String, &'static str> {
        let is_arrow = |call: &Cursor| call.kind() == Kind::CallExpr && call.name() == "operator->";
        let arrow = self.object.filter(is_arrow).and_then(|call| call.arguments().first().copied());
        let class = arrow.and_then(|operand| operand.stripped().ty().class());
        let gives_object = |star: &Cursor| {
            let result = star.result_type();
            result.is_reference()
                && (result.is_dependent()
                    || Some(result.bare()) == self.owner().map(|ty| ty.bare()))
        };
        let has_star = |class: Cursor| {
            class.is_in_system_header() || class.members_named("operator*").iter().any(gives_object)
        };
        match class.is_none_or(has_star) {
            true => self.object_text(),
            false => Err("the object is reached by a `->` that has no matching `*`"),
        }
    }
}

/// Whether it is `shared_from_this()` of the object whose member function this is.
pub fn is_shared_from_this(value: Cursor<'_>) -> bool {
    value.kind() == Kind::CallExpr && spells_shared_from_this(value.span())
}

/// Whether the text is that call, perhaps as an initializer: `= this->shared_from_this()`.
pub fn spells_shared_from_this(text: Span<'_>) -> bool {
    let is_noise = |word: &&str| ["this", "->", "=", "(", ")", "{", "}"].contains(word);
    text.tokens().map(|token| token.text()).filter(|word| !is_noise(word)).eq(["shared_from_this"])
}
