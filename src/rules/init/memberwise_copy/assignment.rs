//! Copy assignments that do what `= default` would.

use crate::clang::{Type, TypeKind};
use crate::cpp::Call;
use crate::rewrite::defaulted_copy;
use crate::rules::prelude::*;

/// The definition of a copy assignment that assigns every base and member, and does nothing else.
pub struct MemberwiseAssignment<'tu> {
    method: Cursor<'tu>,
    source: Cursor<'tu>,
    /// The bases and members, in the order in which the compiler would assign them.
    parts: Vec<Cursor<'tu>>,
    /// The same, in the order in which the body does.
    assigned: Vec<Cursor<'tu>>,
    /// The body does nothing when an object is assigned to itself.
    is_guarded: bool,
    /// A base is given the whole object in a template, where its operator is yet to be chosen.
    passes_derived: bool,
}

impl<'tu> MemberwiseAssignment<'tu> {
    pub fn of(method: Cursor<'tu>) -> Option<MemberwiseAssignment<'tu>> {
        if method.name() != "operator=" || method.is_defaulted() || method.is_const_method() {
            return None;
        }
        let class = method.semantic_parent()?;
        let &[source] = method.parameters().as_slice() else { return None };
        let body = method.body().filter(|body| body.kind() == Kind::CompoundStmt)?;
        let mut statements = body.children();
        let own = returned_by(statements.pop()?)?.ty().pointee()?;
        let refers_to_own = |ty: Type<'tu>| {
            ty.canonical().kind() == TypeKind::LValueReference
                && !ty.without_reference().is_volatile()
                && ty.bare() == own
        };
        let result = method.result_type();
        if !refers_to_own(source.ty())
            || !refers_to_own(result)
            || result.without_reference().is_const()
            || body.span().hidden().next().is_some()
        {
            return None;
        }
        let parts = [class.declared(Kind::BaseSpecifier), class.named_fields()?].concat();
        let mut this = MemberwiseAssignment {
            method,
            source,
            parts,
            assigned: Vec::new(),
            is_guarded: false,
            passes_derived: false,
        };
        if let Some(guarded) = this.within_guard(&statements) {
            (statements, this.is_guarded) = (guarded, true);
        }
        for statement in statements {
            let part = this.assigned_by(statement.stripped())?;
            this.assigned.push(part);
        }
        let is_complete = this.assigned.len() == this.parts.len()
            && this.parts.iter().all(|part| this.assigned.contains(part));
        (is_complete && !this.parts.is_empty()).then_some(this)
    }

    /// The statements under `if (this != &other)`, or after `if (this == &other) return *this;`.
    fn within_guard(&self, statements: &[Cursor<'tu>]) -> Option<Vec<Cursor<'tu>>> {
        let (first, rest) = statements.split_first().filter(|(it, _)| it.kind() == Kind::IfStmt)?;
        let &[condition, branch] = first.children().as_slice() else { return None };
        let test = condition.stripped().as_binary()?;
        let is_address = |value: Cursor<'tu>| {
            let built_in = value.children().pop().filter(|_| value.is_unary("&"));
            let operand = built_in.or_else(|| value.call_of("std::addressof")?.arguments.pop());
            operand.is_some_and(|operand| self.is_source(operand))
        };
        let sides = [test.left.stripped(), test.right.stripped()];
        if !sides.iter().any(|side| side.kind() == Kind::ThisExpr)
            || !sides.into_iter().any(is_address)
        {
            return None;
        }
        let inner =
            if branch.kind() == Kind::CompoundStmt { branch.children() } else { vec![branch] };
        match (test.operator.as_str(), &inner[..]) {
            ("!=", _) if rest.is_empty() => Some(inner),
            ("==", &[only]) if returned_by(only).is_some() => Some(rest.to_vec()),
            _ => None,
        }
    }

    /// The base or member to which a statement assigns its counterpart.
    fn assigned_by(&mut self, statement: Cursor<'tu>) -> Option<Cursor<'tu>> {
        let (part, value) = match statement.as_binary().filter(|it| it.operator == "=") {
            Some(binary) => (self.target(binary.left.stripped())?, binary.right.stripped()),
            None => {
                let call = statement.as_call().filter(|it| it.arguments.len() == 1)?;
                (self.base_called(&call)?, call.arguments[0].stripped())
            }
        };
        let ty = part.ty();
        let is_counterpart = match part.kind() {
            Kind::FieldDecl => {
                value.referenced() == Some(part)
                    && value.object().is_some_and(|it| self.is_source(it))
            }
            _ if value.kind() == Kind::StaticCastExpr => {
                value.ty().bare() == ty.bare()
                    && value.children().pop().is_some_and(|it| self.is_source(it))
            }
            _ => {
                self.passes_derived |= statement.referenced().is_none() && may_take_anything(ty);
                self.is_source(value)
            }
        };
        let copies = |function: Cursor<'tu>| {
            function.parameters().first().is_some_and(|it| it.ty().bare() == ty.bare())
        };
        let chosen = statement.referenced().filter(|it| it.kind() == Kind::Method);
        // The default operator is deleted for a reference, and for a constant.
        (is_counterpart && chosen.is_none_or(copies) && !ty.is_reference() && !ty.is_const())
            .then_some(part)
    }

    /// The part that `member`, `this->member` or `static_cast<Base&>(*this)` stands for.
    fn target(&self, left: Cursor<'tu>) -> Option<Cursor<'tu>> {
        let is_it = |part: &Cursor<'tu>| match left.kind() {
            Kind::MemberRefExpr => {
                left.referenced() == Some(*part)
                    && left.object().is_none_or(|it| it.stripped().kind() == Kind::ThisExpr)
            }
            Kind::StaticCastExpr => {
                part.kind() == Kind::BaseSpecifier
                    && part.ty().bare() == left.ty().bare()
                    && left.span().squeezed().ends_with("&>(*this)")
            }
            _ => false,
        };
        self.parts.iter().copied().find(is_it)
    }

    /// The base in `Base::operator=` or `this->Base::operator=`.
    fn base_called(&self, call: &Call<'tu>) -> Option<Cursor<'tu>> {
        // In a template, the span of the callee ends before its `=`.
        let callee = call.callee;
        let text = callee.span().before().between(call.arguments[0].span()).squeezed();
        let qualifier = text.trim_start_matches("this->").strip_suffix("::operator=(")?;
        let named = callee.children().into_iter().rfind(|it| it.kind() == Kind::TypeRef);
        let is_it = |base: &Cursor<'tu>| {
            let written = base.span().squeezed();
            let written = ["virtual", "public", "protected", "private", "virtual"]
                .iter()
                .fold(written.as_str(), |text, word| text.trim_start_matches(word));
            base.kind() == Kind::BaseSpecifier
                && (written == qualifier
                    || named.is_some_and(|it| it.ty().bare() == base.ty().bare()))
        };
        self.parts
            .iter()
            .copied()
            .find(is_it)
            .filter(|_| callee.object().is_none_or(|it| it.stripped().kind() == Kind::ThisExpr))
    }

    fn is_source(&self, value: Cursor<'tu>) -> bool {
        let value = value.stripped();
        value.kind() == Kind::DeclRefExpr && value.referenced() == Some(self.source)
    }

    pub fn defaulted(&self, cx: &Context<'tu>) -> Planned<'tu> {
        let are_all = |sharing| self.parts.iter().all(|it| assigns_plainly(it.ty(), sharing, 0));
        let risk = if self.is_guarded && !are_all(true) {
            Some("a base or member may rely on the test for self-assignment")
        } else if self.assigned != self.parts && !are_all(false) {
            Some("the members would be assigned in another order")
        } else if self.parts.iter().any(may_be_a_reference) {
            Some(
                "a template argument may make a member a reference, for which the default is deleted",
            )
        } else {
            self.passes_derived
                .then_some("a base may have an operator that takes the derived class")
        };
        Ok(defaulted_copy(cx, self.method)?.unsafe_if(risk))
    }
}

/// The `this` of `return *this;`.
fn returned_by(statement: Cursor<'_>) -> Option<Cursor<'_>> {
    let value = statement.children().pop().filter(|_| statement.kind() == Kind::ReturnStmt)?;
    let operand = value.stripped().children().pop().filter(|_| value.stripped().is_unary("*"))?;
    Some(operand.stripped()).filter(|operand| operand.kind() == Kind::ThisExpr)
}

fn may_be_a_reference(part: &Cursor<'_>) -> bool {
    let ty = part.ty();
    part.kind() == Kind::FieldDecl
        && ty.is_dependent()
        && ty.class().is_none()
        && !ty.is_scalar()
        && !ty.is_array()
}

fn operators_of(class: Cursor<'_>) -> impl Iterator<Item = Cursor<'_>> {
    class.declared(Kind::Method).into_iter().filter(|method| method.name() == "operator=")
}

fn may_take_anything(base: Type<'_>) -> bool {
    base.class()
        .is_none_or(|class| operators_of(class).any(|it| it.kind() == Kind::FunctionTemplate))
}

/// Whether assigning the type runs no code of the project's own, and leaves an object that is
/// assigned to itself as it was. `sharing` admits types that may own the source, and so destroy it
/// on the way, as a `shared_ptr` does in `node = *node.next`.
fn assigns_plainly(ty: Type<'_>, sharing: bool, depth: usize) -> bool {
    let ty = ty.dimensions().1;
    let Some(class) = ty.class().filter(|_| depth < 16) else { return ty.is_scalar() };
    let is_plain = |part: Type| assigns_plainly(part, sharing, depth + 1);
    if class.refers_to_any(&["std::shared_ptr", "std::weak_ptr", "std::function", "std::any"]) {
        return sharing;
    } else if class.is_in_std() {
        return class.name().starts_with("basic_string")
            || ty.bare().template_arguments().into_iter().flatten().all(is_plain);
    }
    let is_default = |it: Cursor| {
        it.definition().unwrap_or(it).is_defaulted()
            || it.is_deleted()
            || it.parameters().first().is_some_and(|from| {
                from.ty().class().is_some_and(|from| from.pattern() != class.pattern())
                    || from.ty().bare().is_scalar()
            })
    };
    let bases = class.declared(Kind::BaseSpecifier);
    !ty.is_dependent()
        && operators_of(class).all(is_default)
        && bases.into_iter().chain(ty.fields()).map(Cursor::ty).all(is_plain)
}
