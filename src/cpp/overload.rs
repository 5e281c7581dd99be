//! Whether changing an argument's form can change the function that is called.

use super::context::Context;
use crate::clang::{Cursor, Kind};

impl<'tu> Cursor<'tu> {
    /// Whether a function is no template, and has no overload that takes other types.
    pub fn has_one_meaning(self, cx: &Context<'tu>) -> bool {
        let class = self.semantic_parent().filter(|scope| scope.kind().is_class());
        if self.template().is_some_and(|template| template.kind() == Kind::FunctionTemplate) {
            false
        } else if self.is_in_std() {
            // These come as `const T&` and `T&&`.
            let name = self.name();
            ["push_back", "push_front", "push"].contains(&name.as_str())
                || (name == "operator="
                    && class.is_some_and(|c| c.refers_to_any(&["std::array", "std::pair"])))
        } else {
            let is_same = |other: &Cursor<'tu>| other.canonical() == self.pattern().canonical();
            let is_elsewhere = |other: &Cursor<'tu>| {
                class.is_some() != other.semantic_parent().is_some_and(|s| s.kind().is_class())
            };
            !self.is_in_system_header()
                && self.kind() != Kind::Constructor
                && !self.name().starts_with("operator")
                && cx.named_like(self).iter().all(|other| is_same(other) || is_elsewhere(other))
        }
    }
}
