//! How a lambda gets hold of a copy of a value, or of a reference to an object.

use super::hoist::hoist;
use super::plan::Closure;
use crate::clang::{Cursor, Kind, TypeKind};
use crate::cpp::{
    has_move_constructor, is_shared_from_this, local_variable, spells_shared_from_this,
    static_variable, undecorated,
};
use crate::rewrite::why::Why;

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
        self.copied.push(value);
        // A simple capture does not decay, and keeps `const`, which turns later moves into copies.
        let loses_moves = ty.is_const() && ty.is_deeply_copied() && has_move_constructor(ty);
        if loses_moves && self.cx.standard < 2014 {
            self.mark_unsafe(
                "in C++11 the capture is `const`, so moving the lambda copies it again",
            );
        }
        let needs_writable = changes || (loses_moves && self.cx.standard >= 2014);
        let decays = ty.is_array() || ty.bare().kind() == TypeKind::FunctionProto;
        let is_alike = !(decays || (needs_writable && ty.is_const()));
        if let Some(name) = local_variable(value).filter(|_| is_alike).map(Cursor::name) {
            let is_shared = (changes || self.shares_scope) && self.mentions(&name) > 1;
            if !is_shared && !self.captures.contains(&format!("&{name}")) {
                return Ok(self.capture("", name));
            }
        }
        if let Some(name) =
            (is_shared_from_this(value) && !changes).then(|| self.self_variable()).flatten()
        {
            return Ok(self.capture("", name));
        }
        // A reference gives an object a local name, so that the capture is its only copy.
        let is_object = matches!(value.kind(), Kind::DeclRefExpr | Kind::MemberRefExpr);
        if self.cx.standard < 2014 && is_object && is_alike && !ty.is_trivially_copied() {
            let candidates = self.candidates(value, hint);
            let name = hoist(self, value, "&", &candidates)?;
            return Ok(self.capture("", name));
        }
        self.initialised("", value, hint)
    }

    /// A variable in scope that holds `shared_from_this()` for good.
    fn self_variable(&self) -> Option<String> {
        let scopes = self.place.ancestors().take_while(|outer| outer.kind() != Kind::LambdaExpr);
        let statements =
            scopes.filter(|it| it.kind() == Kind::CompoundStmt).flat_map(Cursor::children);
        let earlier = statements.filter(|it| {
            it.kind() == Kind::DeclStmt
                && it.order() < self.place.order()
                && !it.encloses(self.place)
        });
        let is_kept = |used: &Cursor| {
            used.kind() == Kind::VariableRef || used.is_read_only() || used.ty().is_const()
        };
        let holds_self = |variable: &Cursor<'tu>| {
            let name = variable.name();
            let has_same_name =
                |other: Cursor| other.kind() == Kind::VarDecl && other.name() == name;
            let is_hidden = || {
                let block = variable.parent().and_then(Cursor::parent);
                block.is_some_and(|it| it.descendants().filter(|it| has_same_name(*it)).count() > 1)
            };
            variable.is_declared("auto")
                && !variable.has_static_storage()
                && spells_shared_from_this(variable.name_span().between(variable.span().after()))
                && self.cx.uses_of(*variable).iter().all(is_kept)
                && !is_hidden()
        };
        earlier.flat_map(Cursor::children).find(holds_self).map(Cursor::name)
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
            let is_taken =
                self.captures.contains(&name) || (self.shares_scope && self.mentions(&name) > 1);
            return (!is_taken).then(|| self.capture("&", name));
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
        let candidates = self.candidates(value, hint);
        if self.cx.standard < 2014 {
            let name = hoist(self, value, mode, &candidates)?;
            return Ok(self.capture(mode, name));
        }
        // As in `[text = std::move(text)]`, a capture may take a name that only its value uses.
        let own = candidates.first().cloned().filter(|name| {
            let is_variable = |part: Cursor| {
                part.name() == *name
                    && !part.span().is_from_macro()
                    && part.referenced().is_some_and(|it| {
                        matches!(it.kind(), Kind::VarDecl | Kind::ParmDecl | Kind::FieldDecl)
                    })
            };
            let inside = value.span().tokens().filter(|token| token.is(name)).count();
            value.subtree().any(is_variable) && self.mentions(name) == inside
        });
        let name = own.unwrap_or_else(|| self.names.fresh(&candidates));
        self.names.reserve(name.clone());
        self.captures.push(format!("{mode}{name} = {text}"));
        Ok(name)
    }

    /// Names for a copy of `value`, the best first.
    fn candidates(&self, value: Cursor<'tu>, hint: &str) -> Vec<String> {
        let style = self.names.style;
        let is_this = value.operand_of("*").is_some_and(|it| it.kind() == Kind::ThisExpr);
        let own = match source(value) {
            Some(source) => undecorated(&source.name()).to_owned(),
            None if is_shared_from_this(value) || is_this => "self".to_owned(),
            None => String::new(),
        };
        let call = value.as_call().filter(|call| call.arguments.is_empty() && own.is_empty());
        let getter = call.map(|call| call.callee).filter(|it| it.kind() == Kind::MemberRefExpr);
        let property = getter.map(|it| it.name()).unwrap_or_default();
        // `size()` and `getFileSize()` name a property, and `readAll()` does not.
        let is_one_word = property.chars().all(char::is_lowercase);
        let property = ["get", "Get"]
            .iter()
            .find_map(|verb| property.strip_prefix(verb))
            .or(is_one_word.then_some(property.as_str()));
        let property = property.unwrap_or_default();
        let owner = getter.and_then(Cursor::object).and_then(|it| source(it.stripped()));

        let mut candidates = vec![own.clone(), hint.to_owned(), style.join(&[property])];
        if let Some(owner) = owner.filter(|_| !property.is_empty()) {
            candidates.push(style.join(&[undecorated(&owner.name()), property]));
        }
        candidates.retain(|candidate| !candidate.is_empty());
        if !own.is_empty() {
            candidates.push(style.join(&[&own, "copy"]));
        } else if !hint.is_empty() {
            candidates.push(style.join(&["bound", hint]));
        }
        candidates.extend(style.names_for(value.ty()));
        candidates.push("value".to_owned());
        candidates
    }

    fn mentions(&self, name: &str) -> usize {
        self.place.span().tokens().filter(|token| token.is(name)).count()
    }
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
