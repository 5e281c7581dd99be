//! The call in the lambda's body: its callee, its object and its arguments.

use super::plan::{Closure, Passing};
use crate::clang::{Access, Cursor, Kind, Type};
use crate::cpp::{
    Callable, Form, Parameter, is_shared_from_this, local_variable, static_variable, wrapped_by_ref,
};
use crate::rewrite::why::Why;

const WRAPPERS: &[&str] = &["std::reference_wrapper", "boost::reference_wrapper"];

/// The object on which a member is called.
pub struct Receiver<'tu> {
    text: String,
    is_pointer: bool,
    class: Option<Cursor<'tu>>,
}

impl<'tu> Receiver<'tu> {
    /// For an expression of this type, which may be the object or any kind of pointer to it.
    pub fn new(text: String, ty: Type<'tu>, member: Callable<'tu>) -> Result<Receiver<'tu>, Why> {
        let ty = ty.bare();
        if let Some(pointee) = ty.pointee().or_else(|| ty.element()) {
            return Ok(Receiver { text, is_pointer: true, class: pointee.class() });
        }
        let class = ty.class().ok_or("the kind of object depends on a template parameter")?;
        let inner = ty.template_arguments().first().copied().flatten();
        if ty.is_any_class(WRAPPERS) {
            return Ok(Receiver {
                text: format!("{text}.get()"),
                is_pointer: false,
                class: inner.and_then(Type::class),
            });
        } else if Receiver::is_object(ty, member) {
            return Ok(Receiver { text, is_pointer: false, class: Some(class) });
        }
        let is_pointer =
            class.is_in_system_header() && !class.members_named("operator->").is_empty();
        let class = inner.filter(|_| is_pointer).and_then(|ty| ty.pointee().unwrap_or(ty).class());
        Ok(Receiver {
            text: if is_pointer { text } else { format!("(*{text})") },
            is_pointer,
            class,
        })
    }

    /// Whether a value of this type is the object itself.
    pub fn is_object(ty: Type<'tu>, member: Callable<'tu>) -> bool {
        let owner = member.declaration.and_then(Cursor::semantic_parent);
        let owner = owner.or_else(|| member.expression.ty().member_class()?.class());
        ty.class().is_some_and(|class| {
            !ty.is_any_class(WRAPPERS)
                && (class
                    .with_bases()
                    .iter()
                    .any(|base| Some(base.pattern()) == owner.map(Cursor::pattern))
                    || class.members_named("operator*").is_empty())
        })
    }

    /// Whether a call of `member` needs a value of this type not to be `const`.
    pub fn changes(ty: Type<'tu>, member: Callable<'tu>) -> bool {
        let is_deep = |class: Cursor| {
            class.members_named("operator*").iter().any(|star| !star.is_const_method())
        };
        member.mutates && (Receiver::is_object(ty, member) || ty.class().is_some_and(is_deep))
    }

    fn of_lvalue(text: String, object: Cursor<'tu>) -> Receiver<'tu> {
        let class = object.ty().class();
        match text.strip_prefix('*') {
            Some(pointer) => Receiver { text: pointer.to_owned(), is_pointer: true, class },
            None => Receiver { text, is_pointer: false, class },
        }
    }

    /// Whether the member's plain name leads to it, or to its overrider.
    fn finds(&self, member: Cursor<'tu>) -> bool {
        let found = self.class.map(|class| class.members_named(&member.name())).unwrap_or_default();
        let overrides = |other: &Cursor| {
            member.is_virtual_method()
                && other.ty() == member.ty()
                && other.access() == Some(Access::Public)
        };
        found.iter().any(|other| {
            other.pattern().canonical() == member.pattern().canonical() || overrides(other)
        })
    }
}

impl<'tu> Closure<'_, 'tu> {
    /// What stands before the parenthesis in a call of a function or function object.
    pub fn callee(&mut self, callable: Callable<'tu>, passing: Passing) -> Result<String, Why> {
        let value = callable.expression;
        if callable.form == Form::Function {
            return Ok(callable.function_text(self.cx));
        }
        if let Some(object) = wrapped_by_ref(value, "std") {
            let text = self.refer(object, "function")?;
            return Ok(if text.starts_with('*') { format!("({text})") } else { text });
        }
        let is_temporary = matches!(value.kind(), Kind::CallExpr | Kind::FunctionalCastExpr)
            && value
                .span()
                .last_token()
                .and_then(|last| last.previous())
                .is_some_and(|t| t.nesting() > 0);
        if callable.is_library_object() && is_temporary {
            return Ok(value.span().text());
        }
        let is_qualified = |operator: &Cursor| operator.ty().spelling().ends_with('&');
        let operators = value.ty().class().map(|class| class.members_named("operator()"));
        if passing == Passing::Rvalues && operators.unwrap_or_default().iter().any(is_qualified) {
            return Err("the object tells whether it is called as an rvalue".into());
        }
        if callable.mutates && callable.signature.is_none() && passing != Passing::Rvalues {
            self.mark_unsafe("the object may tell whether it is called as `const`");
        }
        let name = self.name_for_callable(value);
        self.copy(value, &name, callable.mutates)
    }

    fn name_for_callable(&self, value: Cursor<'tu>) -> String {
        let is_own = value.ty().class().is_some_and(|class| !class.is_in_system_header());
        let names = self.names.style.names_for(value.ty());
        names.into_iter().find(|_| is_own).unwrap_or_else(|| "function".to_owned())
    }

    /// The stored object of a member.
    pub fn receiver(
        &mut self,
        value: Cursor<'tu>,
        member: Callable<'tu>,
    ) -> Result<Receiver<'tu>, Why> {
        let value = value.stripped();
        let owner = member.declaration.and_then(Cursor::semantic_parent);
        let names = owner.map(|class| self.names.style.names_for(class.ty())).unwrap_or_default();
        let hint = names.into_iter().next().unwrap_or_else(|| "object".to_owned());
        if let Some(object) =
            wrapped_by_ref(value, "std").or_else(|| wrapped_by_ref(value, "boost"))
        {
            let text = self.refer(object, &hint)?;
            return match Receiver::is_object(object.ty(), member) {
                true => Ok(Receiver::of_lvalue(text, object)),
                false => Receiver::new(text, object.ty(), member),
            };
        }
        if let Some((text, object)) =
            value.operand_of("&").and_then(|object| Some((self.reach(object)?, object)))
        {
            return Ok(Receiver::of_lvalue(text, object));
        }
        let text = match value.kind() {
            Kind::ThisExpr => self.this(),
            _ => self.copy(value, &hint, Receiver::changes(value.ty(), member))?,
        };
        if is_shared_from_this(value) && value.ty().is_dependent() {
            let class = self.place.enclosing_function().and_then(Cursor::semantic_parent);
            return Ok(Receiver { text, is_pointer: true, class });
        }
        Receiver::new(text, value.ty(), member)
    }

    /// What stands before the parenthesis in a call of a member, or all of a data member.
    pub fn member(
        &mut self,
        receiver: Receiver<'tu>,
        member: Callable<'tu>,
    ) -> Result<String, Why> {
        let access = format!("{}{}", receiver.text, if receiver.is_pointer { "->" } else { "." });
        // A smart pointer has no `->*`.
        let dotted = match receiver.is_pointer && receiver.text != "this" {
            true => format!("(*{}).", receiver.text),
            false => access.clone(),
        };
        let (Some(declaration), Some(written)) =
            (member.declaration, member.expression.operand_of("&"))
        else {
            let pointer = match member.declaration {
                Some(_) => member.expression.as_operand(),
                None => self.copy(member.expression, "member", false)?,
            };
            return Ok(format!("({dotted}*{pointer})"));
        };
        let (name, qualified) = (declaration.name(), written.span().text());
        let has_arguments = qualified.ends_with('>') && !name.ends_with('>');
        if has_arguments
            && self
                .place
                .enclosing_function()
                .is_some_and(|f| f.scopes().chain([f]).any(|s| !s.template_parameters().is_empty()))
        {
            return Ok(format!("({dotted}*&{qualified})"));
        }
        if !receiver.finds(declaration) {
            return Ok(match declaration.is_virtual_method() {
                true => format!("({dotted}*&{qualified})"),
                false => format!("{access}{qualified}"),
            });
        }
        let plain = written.name_span().before().to(written.span().after()).text();
        let is_implied =
            access == "this->" && !name.starts_with("operator") && !self.has_local(&name);
        Ok(if is_implied { plain } else { access + &plain })
    }

    /// Whether the function around the lambda declares the name anywhere.
    pub fn has_local(&self, name: &str) -> bool {
        self.place.enclosing_function().is_some_and(|function| {
            let declared =
                || function.descendants().filter(|d| d.is_declaration()).map(Cursor::name);
            let all = || std::rc::Rc::new(declared().collect::<std::collections::HashSet<_>>());
            self.cx.memo("local names", function, all).contains(name)
        })
    }

    /// A stored argument, as the callee's parameter at `index` gets it.
    pub fn argument(
        &mut self,
        value: Cursor<'tu>,
        callable: Callable<'tu>,
        index: usize,
        passing: Passing,
    ) -> Result<String, Why> {
        let (value, parameter) = (value.stripped(), callable.parameter(index));

        if value.kind() == Kind::PackExpansionExpr {
            return Err("the arguments are a pack".into());
        }
        if let Some(object) = unwrapped(value, &parameter, passing) {
            let is_const = value
                .as_call()
                .is_some_and(|call| call.callee.targets().iter().all(|f| f.name() == "cref"));
            if is_const && !object.ty().is_const() && parameter.ty.is_none() && parameter.may_change
            {
                self.mark_unsafe("the callee may tell whether its argument is `const`");
            }
            return self.refer(object, &parameter.name);
        }
        let ty = value.ty().without_reference();
        if let Passing::Lvalues(library) = passing {
            if ty.is_class(&format!("{library}::reference_wrapper")) {
                return Ok(format!("{}.get()", self.copy(value, &parameter.name, false)?));
            }
            if ty.is_dependent()
                && ty.class().is_none()
                && !ty.is_pointer()
                && !is_shared_from_this(value)
            {
                self.mark_unsafe(
                    "an argument of dependent type could be a placeholder or another bind",
                );
            }
        }
        let is_generic = parameter.ty.is_none();
        // Written in the call, a string is an array again, and a `0` could be a pointer.
        let is_taken_alike = !is_generic || parameter.is_copy || callable.is_library_object();
        let is_literal = is_generic
            && is_constant(value)
            && value.kind() != Kind::StringLiteral
            && passing == Passing::Rvalues;
        // A temporary cannot stand in for a stored copy that is referred to after the call.
        let must_be_stored = passing != Passing::Rvalues
            && !callable.is_library_object()
            && static_variable(value).is_none()
            && parameter.may_keep(self.cx, ty);
        if (is_literal || (is_taken_alike && !parameter.may_change && !must_be_stored))
            && let Some(text) = self.unchanging(value, &parameter)
        {
            return Ok(text);
        }
        let is_by_value = parameter.ty.is_none_or(|ty| !ty.is_reference());
        let moves = passing == Passing::Rvalues
            && (parameter.may_change
                || (is_by_value && !ty.is_array() && !ty.is_trivially_copied()));
        let converts = |class: Cursor| {
            let mut members = class.class_body().into_iter();
            parameter.ty.is_some_and(|to| to.bare() != ty.bare())
                && !class.is_in_system_header()
                && members
                    .any(|m| m.templated_kind() == Kind::ConversionFunction && !m.is_const_method())
        };
        if is_generic && parameter.may_change && passing != Passing::Rvalues {
            self.mark_unsafe("the callee may tell whether its argument is `const`");
        }
        let name = self.copy(
            value,
            &parameter.name,
            moves || parameter.may_change || ty.class().is_some_and(converts),
        )?;
        Ok(if moves { self.moved(&name) } else { name })
    }

    /// The text of a value that is the same whenever it is evaluated.
    fn unchanging(&mut self, value: Cursor<'tu>, parameter: &Parameter<'tu>) -> Option<String> {
        if value.kind() == Kind::ThisExpr {
            return Some(self.this());
        }
        if let Some(object) = value.operand_of("&").and_then(|object| self.reach(object)) {
            return Some(format!("&{object}"));
        }
        // A local constant that is only read is not captured, and Clang warns of the attempt.
        let is_read =
            parameter.ty.is_some_and(|to| !to.is_reference() || to.bare() != value.ty().bare());
        let is_local_constant =
            is_read && local_variable(value).is_some_and(is_compile_time_constant);
        (is_local_constant || is_constant(value)).then(|| value.span().text())
    }
}

/// The `x` of a `ref(x)` that reaches the callee as a reference to `x`.
fn unwrapped<'tu>(
    value: Cursor<'tu>,
    parameter: &Parameter<'tu>,
    passing: Passing,
) -> Option<Cursor<'tu>> {
    let converts = |object: &Cursor<'tu>| {
        let bases = object.ty().class().map(Cursor::with_bases).unwrap_or_default();
        parameter.ty.is_some_and(|to| {
            to.bare() == object.ty().bare()
                || to.bare().is_arithmetic()
                || to.class().is_some_and(|to| bases.contains(&to))
        })
    };
    let own = match passing {
        Passing::Lvalues(library) => wrapped_by_ref(value, library),
        Passing::Rvalues => None,
    };
    own.or_else(|| {
        wrapped_by_ref(value, "std").or_else(|| wrapped_by_ref(value, "boost")).filter(converts)
    })
}

fn is_compile_time_constant(variable: Cursor<'_>) -> bool {
    let ty = variable.ty();

    variable.kind() == Kind::VarDecl
        && ty.is_const()
        && ty.class().is_none()
        && !ty.is_array()
        && (variable.is_declared("constexpr")
            || variable.initializer().and_then(Cursor::integer_value).is_some())
}

fn is_constant(value: Cursor<'_>) -> bool {
    let operands = || value.children().into_iter().filter(|child| child.is_expression());
    match value.kind() {
        // `__func__` and its kin would name the lambda.
        Kind::StringLiteral => value.spelled_token().is_none_or(|it| !it.text().starts_with("__")),
        Kind::IntegerLiteral
        | Kind::FloatingLiteral
        | Kind::CharacterLiteral
        | Kind::BoolLiteralExpr
        | Kind::NullPtrLiteralExpr
        | Kind::GNUNullExpr => true,
        Kind::UnaryOperator if value.operand_of("*").is_some() => false,
        Kind::UnaryOperator
        | Kind::BinaryOperator
        | Kind::StaticCastExpr
        | Kind::CStyleCastExpr
        | Kind::FunctionalCastExpr => {
            value.ty().class().is_none()
                && operands().all(|operand| is_constant(operand.stripped()))
        }
        Kind::DeclRefExpr => {
            let is_fixed = |ty: Type| ty.is_const() && !ty.is_volatile() && ty.is_scalar();
            let kind = value.referenced().map(Cursor::kind);
            matches!(
                kind,
                Some(
                    Kind::EnumConstantDecl
                        | Kind::FunctionDecl
                        | Kind::Method
                        | Kind::NonTypeTemplateParameter
                )
            ) || static_variable(value).is_some_and(|variable| is_fixed(variable.ty()))
        }
        _ => false,
    }
}
