//! How a lambda gets hold of a copy of a value, or of a reference to an object.

use super::{Closure, hoist};
use crate::clang::{Cursor, Kind, TypeKind};
use crate::rules::cpp::fresh::{suffixed, undecorated};
use crate::rules::patch::Why;

impl<'tu> Closure<'_, 'tu> {
    /// Captures a copy, and gives its name. `hint` is what the callee calls it.
    pub(super) fn copy(
        &mut self,
        value: Cursor<'tu>,
        hint: &str,
        changes: bool,
    ) -> Result<String, Why> {
        self.is_mutable |= changes;
        self.evaluated.push(value);
        let ty = value.ty().without_reference();
        // A simple capture does not decay, and keeps `const`, which turns later moves into copies.
        let is_own = ty.class().is_some_and(|class| !class.is_in_system_header()) && !ty.is_pod();
        let needs_writable = changes || (is_own && self.cx.standard >= 2014);
        let decays = ty.is_array() || ty.bare().kind() == TypeKind::FunctionProto;
        let is_alike = !(decays || (needs_writable && ty.is_const()));
        if let Some(name) = local_variable(value).filter(|_| is_alike).map(Cursor::name) {
            let is_shared = changes && self.mentions(&name) > 1;
            if !is_shared && !self.captures.contains(&format!("&{name}")) {
                return Ok(self.capture("", name));
            }
        }
        self.initialised("", value, hint)
    }

    /// Gives an expression for the very object that `object` stands for now.
    pub(super) fn refer(&mut self, object: Cursor<'tu>, hint: &str) -> Result<String, Why> {
        match self.reach(object) {
            Some(text) => Ok(text),
            None => {
                self.evaluated.push(object);
                self.initialised("&", object, hint)
            }
        }
    }

    /// The same, for an object whose own name will do.
    pub(super) fn reach(&mut self, object: Cursor<'tu>) -> Option<String> {
        if let Some(variable) = local_variable(object) {
            let name = variable.name();
            return (!self.captures.contains(&name)).then(|| self.capture("&", name));
        }
        if is_part_of_this(object) {
            self.this();
        } else if static_variable(object).is_none() {
            return None;
        }
        Some(object.span().text())
    }

    pub(super) fn this(&mut self) -> String {
        if self.captures.first().is_none_or(|first| first != "this") {
            self.captures.insert(0, "this".to_owned());
        }
        "this".to_owned()
    }

    fn capture(&mut self, mode: &str, name: String) -> String {
        let capture = format!("{mode}{name}");
        if !self.captures.contains(&capture) {
            self.captures.push(capture);
        }
        name
    }

    fn initialised(&mut self, mode: &str, value: Cursor<'tu>, hint: &str) -> Result<String, Why> {
        let text = value.span().text();
        let wishes = wishes(value, hint);
        if self.cx.standard < 2014 {
            let (name, risk) = hoist::plan(self, value, mode.is_empty(), &wishes)?;
            risk.into_iter().for_each(|why| self.doubt(why));
            self.hoisted.push(format!("auto{mode} {name} = {text};"));
            return Ok(self.capture(mode, name));
        }
        // As in `[text = std::move(text)]`, a copy may take the name of its source.
        let source =
            source(value).filter(|source| !source.span().is_from_macro()).map(Cursor::name);
        let own = source.filter(|name| wishes.first() == Some(name) && self.mentions(name) == 1);
        let name = own.unwrap_or_else(|| self.names.fresh(&wishes));
        self.names.reserve(name.clone());
        self.captures.push(format!("{mode}{name} = {text}"));
        Ok(name)
    }

    fn mentions(&self, name: &str) -> usize {
        self.place.span().tokens().filter(|token| token.is(name)).count()
    }
}

/// The variable that an expression names, if a lambda can capture it.
pub fn local_variable(expression: Cursor<'_>) -> Option<Cursor<'_>> {
    let variable = expression.referenced().filter(|_| expression.kind() == Kind::DeclRefExpr)?;
    let is_automatic =
        matches!(variable.kind(), Kind::VarDecl | Kind::ParmDecl) && !variable.has_static_storage();
    (is_automatic && !expression.span().is_from_macro()).then_some(variable)
}

/// The variable that an expression names, if it is the same one at any time and in any thread.
pub(super) fn static_variable(expression: Cursor<'_>) -> Option<Cursor<'_>> {
    let variable = expression.referenced().filter(|_| expression.kind() == Kind::DeclRefExpr)?;
    (variable.has_static_storage() && !variable.is_thread_local()).then_some(variable)
}

/// Whether it is `*this` or a data member, which lives exactly as long.
fn is_part_of_this(object: Cursor<'_>) -> bool {
    let is_this = |pointer: Cursor| pointer.stripped().kind() == Kind::ThisExpr;
    let is_field = |field: Cursor| field.kind() == Kind::FieldDecl && !field.ty().is_reference();
    match object.kind() {
        Kind::MemberRefExpr => {
            object.referenced().is_some_and(is_field) && object.object().is_none_or(is_this)
        }
        _ => object.operand_of("*").is_some_and(is_this),
    }
}

/// The `x` of `ref(x)` or `cref(x)` from this library.
pub fn referent<'tu>(argument: Cursor<'tu>, library: &str) -> Option<Cursor<'tu>> {
    let call = argument.call_of_any(&[&format!("{library}::ref"), &format!("{library}::cref")])?;
    let &[object] = call.arguments.as_slice() else { return None };
    let object = object.stripped();
    (!object.ty().is_class(&format!("{library}::reference_wrapper"))).then_some(object)
}

/// The variable or member that a value is copied or moved from.
fn source(value: Cursor<'_>) -> Option<Cursor<'_>> {
    match value.call_of_any(&["std::move", "std::forward", "std::ref", "std::cref"]) {
        Some(call) => source(call.arguments.first()?.stripped()),
        None => Some(value).filter(|value| {
            matches!(value.kind(), Kind::DeclRefExpr | Kind::MemberRefExpr)
                && !value.name().is_empty()
        }),
    }
}

/// Names for a copy of `value`, the best first.
pub(super) fn wishes(value: Cursor<'_>, hint: &str) -> Vec<String> {
    let own = match source(value) {
        Some(source) => undecorated(&source.name()).to_owned(),
        None if is_self(value)
            || value.operand_of("*").is_some_and(|p| p.kind() == Kind::ThisExpr) =>
        {
            "self".to_owned()
        }
        None => String::new(),
    };
    let mut wishes = vec![own.clone(), hint.to_owned()];
    wishes.retain(|wish| !wish.is_empty());
    let plain = if value.ty().is_pointer() { "pointer" } else { "value" };
    wishes.push(if own.is_empty() { plain.to_owned() } else { suffixed(&own, "copy") });
    wishes
}

/// Whether it is `shared_from_this()` of the object whose member function this is.
pub(super) fn is_self(value: Cursor<'_>) -> bool {
    let mut words = value
        .span()
        .tokens()
        .map(|token| token.text())
        .filter(|word| !["this", "->"].contains(word));
    value.kind() == Kind::CallExpr && words.by_ref().eq(["shared_from_this", "(", ")"])
}
