//! Calls of member functions, also in templates, where libclang does not name the member.

use crate::clang::{Cursor, Kind, Token, Type};

/// `object.name(arguments)` or `object->name(arguments)`.
pub struct MemberCall<'tu> {
    pub cursor: Cursor<'tu>,
    /// None for an implicit `this`.
    pub object: Option<Cursor<'tu>>,
    pub name: Token<'tu>,
    pub arguments: Vec<Cursor<'tu>>,
}

impl<'tu> Cursor<'tu> {
    /// This expression as a call of a member with one of these names.
    pub fn member_call_of(self, names: &[&str]) -> Option<MemberCall<'tu>> {
        let is_other = |function: Cursor| {
            function.kind() != Kind::OverloadedDeclRef && !names.contains(&function.name().as_str())
        };
        if self.kind() != Kind::CallExpr || self.referenced().is_some_and(is_other) {
            return None;
        }
        let call = self.as_call().filter(|call| call.callee.kind() == Kind::MemberRefExpr)?;
        let name = match call.callee.span().is_from_macro() {
            true => call.callee.spelled_token(),
            false => call.callee.span().last_token(),
        };
        let name = name.filter(|name| names.contains(&name.text()))?;
        let object = call.callee.object().map(Cursor::without_implicit);
        Some(MemberCall { cursor: self, object, name, arguments: call.arguments })
    }
}

impl<'tu> MemberCall<'tu> {
    pub fn is_arrow(&self) -> bool {
        self.name.previous().is_some_and(|token| token.is("->"))
    }

    /// The type whose member is called.
    pub fn owner(&self) -> Option<Type<'tu>> {
        let ty = self.object?.ty().without_reference();
        if self.is_arrow() { ty.pointee() } else { Some(ty) }
    }

    /// The object as an expression: `p` for `p.f()`, and `*p` for `p->f()`.
    pub fn object_text(&self) -> Result<String, &'static str> {
        let Some(object) = self.object else { return Ok("*this".to_owned()) };
        let access = self.name.previous().filter(|token| token.is(".") || token.is("->"));
        let access = access.ok_or("the name of the member is qualified")?;
        let text = object.span().before().to(access.span().before()).trimmed().text();
        Ok(if self.is_arrow() { format!("*{text}") } else { text })
    }
}
