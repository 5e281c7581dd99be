//! Follows the result of a bind through the project's own code, to the places that call it.

use super::calls::Calls;
use super::library::{BINDS, algorithm_arity};
use super::receiver;
use super::trace::Trace;
use crate::clang::{Cursor, Kind, Token, Type, TypeKind};
use crate::cpp::Context;
use crate::rewrite::Why;

const TYPE_MATTERS: &str = "the code relies on the type of the bind, which no lambda has";

pub fn calls_of<'tu>(cx: &Context<'tu>, bind: Cursor<'tu>) -> Result<Calls<'tu>, Why> {
    let mut flow = ValueFlow { cx, trace: Trace::new(bind.ty()) };
    flow.follow(bind, true)?;
    let mut calls = flow.trace.finish();
    receiver::risk_in_unit(cx, calls.is_wrapped).into_iter().for_each(|why| calls.mark_unsafe(why));
    Ok(calls)
}

/// Follows the value through the project's own code.
struct ValueFlow<'a, 'tu> {
    cx: &'a Context<'tu>,
    trace: Trace<'tu>,
}

impl<'tu> ValueFlow<'_, 'tu> {
    /// `value` is the bind itself if `is_bare`, and otherwise something that holds it.
    fn follow(&mut self, value: Cursor<'tu>, is_bare: bool) -> Result<(), Why> {
        let Some(user) = value.parent() else { return self.escape() };
        match user.kind() {
            Kind::ParenExpr | Kind::UnexposedExpr | Kind::FunctionalCastExpr => {
                self.follow(user, is_bare)
            }
            Kind::CallExpr => self.call(user, value, is_bare),
            Kind::MemberRefExpr if !is_bare => self.follow(user, false),
            Kind::VarDecl => self.variable(user, is_bare),
            Kind::ReturnStmt => self.returned(user, is_bare),
            // What the body does with a captured variable is among that variable's uses.
            Kind::LambdaExpr if !value.span().token_before().is_some_and(|token| token.is("=")) => {
                Ok(())
            }
            Kind::BinaryOperator if user.operator().as_deref() == Some("=") => {
                self.stored(user.children()[0].ty())
            }
            Kind::InitListExpr => self.listed(user),
            Kind::FieldDecl => self.stored(user.ty()),
            Kind::Constructor | Kind::FunctionTemplate => {
                let initializer = user.initializers().into_iter().find(|it| it.value == value);
                match initializer.and_then(|it| it.field) {
                    Some(field) => self.stored(field.ty()),
                    None => self.escape(),
                }
            }
            Kind::MemberRefExpr | Kind::ConditionalOperator | Kind::BinaryOperator => {
                Err(TYPE_MATTERS.into())
            }
            _ if value.is_expression_statement() => Ok(()),
            _ => self.escape(),
        }
    }

    fn is_new_holder(&mut self, holder: Cursor<'tu>) -> bool {
        let is_new = !self.trace.calls.holders.contains(&holder);
        self.trace.calls.holders.extend(is_new.then_some(holder));
        is_new
    }

    fn escape(&mut self) -> Result<(), Why> {
        self.trace.calls.lose_track();
        Ok(())
    }

    /// In a template, no conversion shows that the value goes into a `std::function`.
    fn stored(&mut self, target: Type<'tu>) -> Result<(), Why> {
        match target.wrapped_signature() {
            Some(signature) => self.trace.calls.record_signature(signature),
            None => self.trace.calls.lose_track(),
        }
        Ok(())
    }

    /// libclang shows braces as they are written, without the conversions of what is in them.
    fn listed(&mut self, list: Cursor<'tu>) -> Result<(), Why> {
        let types = std::iter::once(list).chain(list.ancestors()).map(Cursor::ty);
        let mut types = types.filter(|ty| !matches!(ty.kind(), TypeKind::Void | TypeKind::Invalid));
        let whole = types.next().filter(|ty| !self.trace.is_in(*ty)).ok_or(TYPE_MATTERS)?;
        match wrappers_in(whole, 0).split_first() {
            Some((first, rest)) if rest.iter().all(|other| other.bare() == first.bare()) => {
                self.stored(*first)
            }
            _ => self.escape(),
        }
    }

    fn call(&mut self, user: Cursor<'tu>, value: Cursor<'tu>, is_bare: bool) -> Result<(), Why> {
        if let Some(call) = user.as_call().filter(|call| is_bare && value.encloses(call.callee)) {
            self.trace.calls.record(&call.arguments);
            return Ok(());
        }
        if user.call_of_any(BINDS).is_some() {
            return Err("another bind treats this one specially, as it would no lambda".into());
        }
        if user.is_elidable_copy() {
            return self.follow(user, is_bare);
        }
        let Some(function) =
            user.referenced().filter(|f| f.kind().is_function() && !user.ty().is_dependent())
        else {
            return self.unresolved(user, value);
        };
        let is_same = function.is_copy_constructor()
            || function.is_move_constructor()
            || function.refers_to_any(&["std::move", "std::forward"]);
        if is_same {
            return self.follow(user, is_bare);
        }
        let is_deduced =
            function.template().is_some_and(|origin| origin.kind() == Kind::FunctionTemplate);
        let twins = user
            .arguments()
            .into_iter()
            .filter(|each| each.ty().bare() == value.ty().bare())
            .count();
        let is_operator = function.name().starts_with("operator")
            && function.qualified_name().starts_with("boost::_bi");
        if is_bare && (!is_deduced || is_operator || (twins > 1 && shares_a_parameter(function))) {
            return Err(TYPE_MATTERS.into());
        }
        let outer = user.constructor().and_then(|_| user.user()?.referenced());
        if receiver::may_find_again(outer.unwrap_or(function)) {
            self.trace.calls.mark_unsafe(receiver::COMPARED);
        }
        let is_held = self.trace.is_in(user.ty());
        let target = user.as_binary().map_or(user, |assignment| assignment.left.stripped());
        self.trace.written_wrapper =
            Some(target.ty()).filter(|ty| ty.wrapped_signature().is_some());
        self.trace.enter(user, is_held)?;
        if is_held { self.follow(user, false) } else { Ok(()) }
    }

    /// A call in a template, of which only the candidates are known.
    fn unresolved(&mut self, user: Cursor<'tu>, value: Cursor<'tu>) -> Result<(), Why> {
        if user.ty().wrapped_signature().is_some() && user.as_call().is_none() {
            return self.stored(user.ty());
        } else if let Some(assignment) = user.as_binary().filter(|it| it.operator == "=") {
            return self.stored(assignment.left.ty());
        }
        let Some(call) = user.as_call() else { return self.escape() };
        let candidates = call.callee.targets();
        let at = call.arguments.iter().position(|argument| *argument == value);
        let taken_as = |candidate: &Cursor<'tu>| {
            let ty = candidate.parameters().get(at?)?.ty();
            ty.wrapped_signature().map(|_| ty.bare())
        };
        if candidates.iter().any(|candidate| receiver::may_find_again(*candidate)) {
            self.trace.calls.mark_unsafe(receiver::COMPARED);
        }
        let is_algorithm =
            |it: &Cursor| it.is_in_std() && it.templated_kind() == Kind::FunctionDecl;
        let arity = candidates
            .first()
            .filter(|_| candidates.iter().all(is_algorithm))
            .and_then(|it| algorithm_arity(&it.name(), call.arguments.len()));
        // `for_each` gives the function back.
        let is_given_back =
            call.callee.refers_to("std::for_each") && !user.is_expression_statement();
        let known = &mut self.trace.calls.algorithm_arity;
        if arity.is_some() && !is_given_back && (known.is_none() || *known == arity) {
            *known = arity;
            return Ok(());
        }
        let container = call
            .callee
            .object()
            .map(Cursor::ty)
            .filter(|ty| ty.class().is_some_and(Cursor::is_in_std));
        let held = container.map(|ty| wrappers_in(ty, 0)).unwrap_or_default();
        if let Some(first) = held.first().filter(|first| held.iter().all(|other| other == *first)) {
            return self.stored(*first);
        }
        let wrapper = candidates.first().and_then(taken_as);
        let object = call.callee.object().and_then(|object| object.ty().class());
        let mut owners = candidates.iter().copied().chain(object).peekable();
        match wrapper.filter(|_| candidates.iter().all(|it| taken_as(it) == wrapper)) {
            Some(wrapper) => self.stored(wrapper),
            None if owners.peek().is_some() && owners.all(Cursor::is_in_std) => {
                (self.trace.calls.escapes, self.trace.calls.is_wrapped) = (true, true);
                Ok(())
            }
            None => self.escape(),
        }
    }

    fn variable(&mut self, variable: Cursor<'tu>, is_bare: bool) -> Result<(), Why> {
        let is_auto = variable.is_declared("auto");
        if variable.ty().is_dependent() && !is_auto || variable.ty().wrapped_signature().is_some() {
            return self.stored(variable.ty());
        }
        let has_twin = variable
            .parent()
            .is_some_and(|outer| outer.kind() == Kind::DeclStmt && outer.children().len() > 1);
        if is_bare && (!is_auto || has_twin) {
            return Err(TYPE_MATTERS.into());
        }
        if !self.is_new_holder(variable) {
            return Ok(());
        }
        if !variable.is_local() && variable.file() != self.cx.unit.main_file() {
            self.escape()?;
        }
        for &used in self.cx.uses_of(variable).iter().filter(|used| used.is_expression()) {
            if used.is_unevaluated() {
                self.trace.calls.mark_unsafe("the code names the type of the bind");
                self.escape()?;
            } else {
                self.follow(used, is_bare)?;
            }
        }
        Ok(())
    }

    fn returned(&mut self, statement: Cursor<'tu>, is_bare: bool) -> Result<(), Why> {
        let Some(function) = statement.enclosing_callable() else { return self.escape() };
        let result = function.result_type();
        if result.wrapped_signature().is_some() {
            return self.stored(result);
        }
        let is_other = |other: Cursor| {
            other.kind() == Kind::ReturnStmt
                && other != statement
                && other.enclosing_callable() == Some(function)
        };
        let head = function.body().map(|body| function.span().before().to(body.span().before()));
        let is_stated = |token: Token| {
            token.is("decltype") && !token.following().nth(1).is_some_and(|t| t.is("auto"))
        };
        if function.descendants().any(is_other)
            || head.is_some_and(|head| head.tokens().any(is_stated))
        {
            return Err(TYPE_MATTERS.into());
        }
        // Only a unit that sees the body can call a function whose result is deduced.
        let is_private = matches!(function.kind(), Kind::FunctionDecl | Kind::Method)
            && function.file() == self.cx.unit.main_file()
            && !result.is_dependent();
        if !is_private {
            return self.escape();
        } else if !self.is_new_holder(function) {
            return Ok(());
        }
        for name in self.cx.uses_of(function) {
            match name.user().filter(|call| call.referenced() == name.referenced()) {
                Some(call) if !call.is_unevaluated() => self.follow(call, is_bare)?,
                _ => self.escape()?,
            }
        }
        Ok(())
    }
}

/// Whether two parameters of a function template have the same dependent type.
fn shares_a_parameter(function: Cursor<'_>) -> bool {
    let types = function.pattern().parameters().into_iter().map(|parameter| parameter.ty().bare());
    let types: Vec<Type> = types.filter(|ty| ty.is_dependent()).collect();
    types.iter().enumerate().any(|(index, ty)| types[..index].contains(ty))
}

/// The `std::function`s among the elements and members of a type, a few levels deep.
fn wrappers_in(ty: Type<'_>, depth: usize) -> Vec<Type<'_>> {
    let ty = ty.bare();
    if ty.wrapped_signature().is_some() {
        return vec![ty];
    }
    let own = ty.class().filter(|class| !class.is_in_system_header());
    let fields = own.into_iter().flat_map(|class| class.declared(Kind::FieldDecl)).map(Cursor::ty);
    let parts = ty.template_arguments().into_iter().flatten().chain(ty.element()).chain(fields);
    parts.filter(|_| depth < 4).flat_map(|part| wrappers_in(part, depth + 1)).collect()
}
