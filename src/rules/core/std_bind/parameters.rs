//! The lambda's parameters: one for each placeholder, and unnamed ones for what a bind ignores.

use std::collections::BTreeMap;

use super::calls::Calls;
use crate::clang::{Cursor, Kind, Type, TypeKind};
use crate::rules::cpp::callable::{Callable, Parameter};
use crate::rules::cpp::closure::{Closure, Receiver};
use crate::rules::cpp::fresh::suffixed;
use crate::rules::patch::Why;

const NOT_GENERIC: &str = "the type of an argument is not known, and C++11 has no generic lambdas";

/// A longer type says less than `auto&&` about an argument that is ignored.
const LONGEST_IGNORED_TYPE: usize = 40;

pub struct Parameters<'tu> {
    calls: Calls<'tu>,
    /// By the number of the placeholder.
    named: BTreeMap<usize, Named<'tu>>,
}

struct Named<'tu> {
    name: String,
    declaration: String,
    /// The type that the callee takes, if the parameter has it too.
    ty: Option<Type<'tu>>,
    /// How it is handed on.
    argument: String,
}

impl<'tu> Parameters<'tu> {
    pub fn new(calls: Calls<'tu>) -> Parameters<'tu> {
        Parameters { calls, named: BTreeMap::new() }
    }

    /// A placeholder as an argument for `target`.
    pub fn argument(
        &mut self,
        closure: &mut Closure<'_, 'tu>,
        number: usize,
        target: &Parameter<'tu>,
    ) -> Result<String, Why> {
        if let Some(earlier) = self.named.get(&number) {
            let agrees = earlier.ty.is_none()
                || (earlier.ty == target.ty && earlier.argument == earlier.name);
            if agrees {
                return Ok(earlier.argument.clone());
            }
            return Err(
                "one placeholder serves parameters that each make their own value of it".into()
            );
        }
        let is_alone = numbers(closure).all(|other| other == number);
        let plain = if is_alone { "arg".to_owned() } else { format!("arg{number}") };
        let hint = if target.name.is_empty() { &plain } else { &target.name };
        let is_repeated = repeats(closure, number);
        let is_generic = closure.cx.standard >= 2014;
        let suits = |ty: &Type| match is_generic {
            true => !is_repeated && !counts_moves(*ty),
            false => true,
        };
        let passed = self.calls.passed(number).map(|passed| passed.ty.bare());
        let is_exact =
            |ty: &Type<'tu>| is_repeated && ty.bare().is_arithmetic() && passed == Some(*ty);
        let ty = target
            .ty
            .map(|ty| if ty.is_const() { ty.unqualified() } else { ty })
            .filter(|ty| suits(ty) || is_exact(ty));
        // Without generic lambdas, the type that callers pass is the next best.
        let ty = ty
            .filter(|ty| ty.spelled_at(closure.cx, closure.place).is_ok())
            .or(passed.filter(|ty| !is_generic && !target.may_change && ty.is_pod()));
        let Some(ty) = ty else { return self.forwarded(closure, number, hint) };
        let name = closure.names.fresh(&[hint, &suffixed(hint, "arg")]);
        let declaration = ty.declaring(&name, closure.cx, closure.place)?;
        let is_owned = ty.class().is_some()
            && !ty.is_reference()
            && !ty.is_pod()
            && !ty.is_class("std::basic_string_view");
        let moves = is_owned || ty.canonical().kind() == TypeKind::RValueReference;
        let argument = if moves { closure.moved(&name) } else { name.clone() };
        self.named
            .insert(number, Named { name, declaration, ty: Some(ty), argument: argument.clone() });
        Ok(argument)
    }

    /// A placeholder that takes any type, and hands it on as it came.
    pub fn forwarded(
        &mut self,
        closure: &mut Closure<'_, 'tu>,
        number: usize,
        hint: &str,
    ) -> Result<String, Why> {
        if closure.cx.standard < 2014 {
            return Err(NOT_GENERIC.into());
        }
        let name = closure.names.fresh(&[hint, &suffixed(hint, "arg")]);
        let argument = match self.calls.passed(number).is_some_and(|passed| passed.is_lvalue) {
            true => name.clone(),
            false => {
                closure.include("utility");
                format!("std::forward<decltype({name})>({name})")
            }
        };
        let named = Named { declaration: format!("auto&& {name}"), name, ty: None, argument };
        Ok(self.named.entry(number).or_insert(named).argument.clone())
    }

    /// A placeholder as the object of a member; none if it is not known how the object comes.
    pub fn receiver(
        &mut self,
        closure: &mut Closure<'_, 'tu>,
        number: usize,
        member: Callable<'tu>,
    ) -> Result<Option<Receiver<'tu>>, Why> {
        let Some(passed) = self.calls.passed(number).filter(|passed| !passed.ty.is_dependent())
        else {
            return Ok(None);
        };
        if let Some(earlier) = self.named.get(&number) {
            let ty = earlier.ty.unwrap_or(passed.ty);
            return Receiver::new(earlier.name.clone(), ty, member).map(Some);
        }
        let (ty, cx, place) = (passed.ty.bare(), closure.cx, closure.place);
        let owner = member.declaration.and_then(|member| member.semantic_parent());
        let wishes =
            [owner.map_or(String::new(), |class| class.variable_name()), "object".to_owned()];
        let name = closure.names.fresh(&wishes);
        let is_writable = passed.is_lvalue && !passed.ty.is_const();
        let needs_writable = Receiver::changes(ty, member)
            || (is_writable && (member.signature.is_none() || repeats(closure, number)));
        let typed = match (ty.is_pointer(), needs_writable) {
            (true, _) => ty.declaring(&name, cx, place),
            (_, false) => {
                ty.declaring(&format!("&{name}"), cx, place).map(|text| format!("const {text}"))
            }
            (_, true) => ty.declaring(
                &format!("{}{name}", if passed.is_lvalue { "&" } else { "&&" }),
                cx,
                place,
            ),
        };
        let is_sure = ty.is_pointer() || !needs_writable || passed.is_lvalue || cx.standard < 2014;
        let declaration = match typed.ok().filter(|_| is_sure) {
            Some(declaration) => declaration,
            None if cx.standard >= 2014 => format!("auto&& {name}"),
            None => return Err(NOT_GENERIC.into()),
        };
        self.named.insert(
            number,
            Named { name: name.clone(), declaration, ty: None, argument: name.clone() },
        );
        Receiver::new(name, ty, member).map(Some)
    }

    pub fn declare(mut self, closure: &mut Closure<'_, 'tu>) -> Result<(), Why> {
        let needed = self.named.keys().last().copied().unwrap_or(0);
        let arity = self.calls.arity(needed);
        for number in 1..=arity.unwrap_or(needed) {
            let declaration = match self.named.remove(&number) {
                Some(named) => named.declaration,
                None => self.ignored(closure, number)?,
            };
            closure.parameters.push(declaration);
        }
        match arity {
            Some(_) => {}
            None if closure.cx.standard >= 2014 => closure.parameters.push("auto&&...".to_owned()),
            None if self.calls.seen.iter().any(|call| call.len() != needed) => {
                return Err(
                    "callers pass different numbers of arguments, and C++11 has no generic lambdas"
                        .into(),
                );
            }
            None => closure
                .doubt("a caller may pass more arguments, which a C++11 lambda cannot ignore"),
        }
        self.calls.risk.into_iter().for_each(|why| closure.doubt(why));
        Ok(())
    }

    fn ignored(&self, closure: &Closure<'_, 'tu>, number: usize) -> Result<String, Why> {
        let (cx, place) = (closure.cx, closure.place);
        let typed = self.calls.passed(number).and_then(|passed| {
            let ty = passed.ty.without_reference().unqualified();
            match ty.element() {
                Some(element) => element
                    .declaring("*", cx, place)
                    .ok()
                    .map(|text| format!("const {}", text.trim_start_matches("const "))),
                // Templates have lost the alias, and any integer will do for what is ignored.
                None if ty.canonical().kind() == TypeKind::ULong => Some("std::size_t".to_owned()),
                None if ty.class().is_some() => {
                    ty.declaring("&", cx, place).ok().map(|text| format!("const {text}"))
                }
                None => ty.spelled_at(cx, place).ok(),
            }
        });
        match cx.standard >= 2014 {
            true => Ok(typed
                .filter(|text| text.len() <= LONGEST_IGNORED_TYPE)
                .unwrap_or_else(|| "auto&&".to_owned())),
            false => Ok(typed.ok_or(NOT_GENERIC)?),
        }
    }
}

/// Those of all placeholders in the bind.
fn numbers<'tu>(closure: &Closure<'_, 'tu>) -> impl Iterator<Item = usize> + use<'tu> {
    let names = closure.place.descendants().filter(|part| part.kind() == Kind::DeclRefExpr);
    names.filter_map(super::placeholder)
}

pub fn repeats(closure: &Closure<'_, '_>, number: usize) -> bool {
    numbers(closure).filter(|other| *other == number).count() > 1
}

/// Whether taking the type by value and moving it on could run code of the project.
fn counts_moves(ty: Type<'_>) -> bool {
    let is_written = |member: Cursor| {
        let is_special = member.is_copy_constructor()
            || member.is_move_constructor()
            || member.kind() == Kind::Destructor;
        is_special && !member.is_defaulted()
    };
    let class = ty.class().filter(|class| !ty.is_reference() && !class.is_in_system_header());
    class.is_some_and(|class| {
        class.with_bases().into_iter().flat_map(|c| c.class_body()).any(is_written)
    })
}
