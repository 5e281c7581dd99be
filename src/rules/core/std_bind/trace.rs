//! Finds the calls of a bind in the templates that were instantiated for it, such as those of an
//! algorithm or of an asynchronous operation.

use std::collections::HashSet;

use super::calls::Calls;
use super::library::{BIND_TYPES, BINDS};
use super::receiver;
use crate::clang::{Cursor, Kind, Type};
use crate::rewrite::Why;

/// Beyond this many functions the calls count as unknown. An operation of Asio takes hundreds.
const MOST_FUNCTIONS: usize = 5000;
const DEFINED_ELSEWHERE: &str =
    "the template that gets the bind is defined elsewhere, where no lambda has a name";

pub struct Trace<'tu> {
    pub calls: Calls<'tu>,
    /// The `std::function` that gets the bind, with the aliases that its instantiation has lost.
    pub written_wrapper: Option<Type<'tu>>,
    bind: Type<'tu>,
    /// The name of the bind's class template, which every instantiation for it carries.
    class: String,
    visited: HashSet<Cursor<'tu>>,
    pending: Vec<Cursor<'tu>>,
    /// Whether a template has been given the bind.
    is_handed_over: bool,
}

impl<'tu> Trace<'tu> {
    pub fn new(bind: Type<'tu>) -> Trace<'tu> {
        let class = bind.class().map(Cursor::name).unwrap_or_default();
        let (visited, pending) = Default::default();
        Trace {
            calls: Calls::default(),
            written_wrapper: None,
            bind: bind.bare(),
            class,
            visited,
            pending,
            is_handed_over: false,
        }
    }

    /// Whether a value of this type may hold the bind.
    pub fn is_in(&self, ty: Type<'tu>) -> bool {
        ty.canonical().spelling().contains(&format!("{}<", self.class))
    }

    /// Follows a call that is given the bind. If its result holds the bind, it need not call it.
    pub fn enter(&mut self, call: Cursor<'tu>, result_holds_it: bool) -> Result<(), Why> {
        let known = self.calls.seen.len();
        self.is_handed_over = true;
        self.visited.clear();
        self.inspect(call)?;
        while let Some(function) = self.pending.pop() {
            if self.visited.len() > MOST_FUNCTIONS {
                self.calls.lose_track();
                self.pending.clear();
                break;
            }
            let is_own = !function.is_in_system_header();
            for part in function.descendants() {
                if is_own && receiver::depends_on_type(part) {
                    self.calls.mark_unsafe(receiver::COMPARED);
                }
                self.inspect(part)?;
            }
        }
        self.calls.escapes |= !result_holds_it && self.calls.seen.len() == known;
        Ok(())
    }

    pub fn finish(mut self) -> Calls<'tu> {
        self.calls.escapes |= self.is_handed_over
            && self.calls.seen.is_empty()
            && self.calls.algorithm_arity.is_none();
        self.calls
    }

    fn inspect(&mut self, part: Cursor<'tu>) -> Result<(), Why> {
        if !matches!(part.kind(), Kind::CallExpr | Kind::DeclRefExpr | Kind::MemberRefExpr) {
            return Ok(());
        }
        let Some(function) = part.referenced().filter(|f| f.kind().is_function()) else {
            return Ok(());
        };
        let owner = function.semantic_parent().map(Cursor::ty);
        if part.kind() == Kind::CallExpr && self.is_final(part, function, owner)? {
            self.visited.insert(function);
            return Ok(());
        }
        let is_own = owner.is_some_and(|owner| owner.is_any_class(BIND_TYPES));
        if !is_own
            && self.visited.insert(function)
            && function.usr().contains(&format!("@{}>", self.class))
        {
            if receiver::looks_inside(function) {
                self.calls.mark_unsafe(receiver::COMPARED);
            } else if function.pattern().definition().is_none()
                && !function.is_in_system_header()
                && !function.is_defaulted()
            {
                return Err(DEFINED_ELSEWHERE.into());
            }
            self.pending.extend(function.definition());
            if let Some(owner) = owner.filter(|_| function.kind() == Kind::Constructor) {
                self.inspect_unreferenced(owner);
            }
        }
        Ok(())
    }

    /// Records a call of the bind, or of something whose way of calling it is known.
    fn is_final(
        &mut self,
        call: Cursor<'tu>,
        function: Cursor<'tu>,
        owner: Option<Type<'tu>>,
    ) -> Result<bool, Why> {
        let arguments = call.written_arguments();
        let Some(at) = arguments.iter().position(|each| each.ty().bare() == self.bind) else {
            return Ok(false);
        };
        let is_thread =
            owner.is_some_and(|owner| owner.is_any_class(&["std::thread", "std::jthread"]));
        let has_policy = || {
            at == 1
                && arguments[0]
                    .ty()
                    .bare()
                    .declaration()
                    .is_some_and(|d| d.is_called("std::launch"))
        };
        if function.refers_to_any(BINDS) {
            return Err("another bind treats this one specially, as it would no lambda".into());
        } else if let Some(signature) =
            owner.and_then(Type::wrapped_signature).filter(|_| function.name() != "operator()")
        {
            let written = self.written_wrapper.and_then(Type::wrapped_signature);
            self.calls.record_signature(written.filter(|it| *it == signature).unwrap_or(signature));
        } else if (at == 0
            && function.name() == "operator()"
            && owner.is_some_and(|owner| owner.is_any_class(BIND_TYPES)))
            || (at == 0 && is_thread)
            || (function.is_called("std::async") && (at == 0 || has_policy()))
        {
            self.calls.record(&arguments[at + 1..]);
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// Nothing refers to the instantiations of virtual functions and destructors, so their calls
    /// of a member that is the bind are read from the template.
    fn inspect_unreferenced(&mut self, owner: Type<'tu>) {
        let Some(at) = owner.template_arguments().iter().position(|ty| *ty == Some(self.bind))
        else {
            return;
        };
        let Some(pattern) =
            owner.class().and_then(Cursor::template).filter(|t| t.kind() == Kind::ClassTemplate)
        else {
            return;
        };
        let Some(parameter) = pattern.template_parameters().get(at).map(|p| p.ty()) else { return };
        let is_unreferenced =
            |member: &Cursor| member.is_virtual_method() || member.kind() == Kind::Destructor;
        let members = pattern.class_body().into_iter().filter(is_unreferenced);
        for call in members
            .filter_map(Cursor::definition)
            .flat_map(Cursor::descendants)
            .filter_map(Cursor::as_call)
        {
            if call.callee.ty().bare() == parameter {
                self.calls.record(&call.arguments);
            }
        }
    }
}
