//! The lambda's parameters: one for each placeholder, and unnamed ones for what a bind ignores.

use std::collections::BTreeMap;

use super::calls::Calls;
use super::library::placeholder;
use crate::clang::{Cursor, Kind, Type, TypeKind};
use crate::cpp::{Callable, Parameter, has_move_constructor, is_copy_observable};
use crate::rewrite::{Closure, Receiver, Why, usual_parameter_name};

const NOT_GENERIC: &str = "the type of an argument is not known, and C++11 has no generic lambdas";

/// A longer type says less than `auto&&` about an argument that is ignored.
const LONGEST_IGNORED_TYPE: usize = 40;

const ORDINALS: &[&str] = &["first", "second", "third", "fourth", "fifth", "sixth", "seventh"];

pub struct Parameters<'tu> {
    calls: Calls<'tu>,
    /// By the number of the placeholder.
    named: BTreeMap<usize, LambdaParameter<'tu>>,
}

struct LambdaParameter<'tu> {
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

    pub fn risk(&self) -> Option<&'static str> {
        self.calls.risk
    }

    /// Whether every call is known to pass this many arguments.
    pub fn are_exactly(&self, count: usize) -> bool {
        self.calls.arity(count) == Some(count)
    }

    /// A placeholder for the parameter of a written lambda, which stays as it is.
    pub fn keep(&mut self, number: usize, parameter: Cursor<'tu>) -> Result<(), Why> {
        let (name, declaration) = (parameter.name(), parameter.span().text());
        let named = LambdaParameter { argument: name.clone(), name, declaration, ty: None };
        match self.named.insert(number, named) {
            None => Ok(()),
            Some(_) => Err("one placeholder serves two parameters of the lambda".into()),
        }
    }

    /// Names for the parameter of a placeholder, the best first.
    fn candidates(
        &self,
        closure: &Closure<'_, 'tu>,
        number: usize,
        target: &Parameter<'tu>,
    ) -> Vec<String> {
        let style = closure.names.style;
        let passed = self.calls.passed(number).map(|passed| passed.ty);
        let types = [target.ty, passed].into_iter().flatten();
        let mut by_type = types.map(|ty| (ty, style.names_for(ty))).find(|(_, it)| !it.is_empty());
        let mut candidates = Vec::from_iter((!target.name.is_empty()).then(|| target.name.clone()));
        // `number` says less than a name that the callee chose, even with a word added.
        by_type.take_if(|(ty, _)| !candidates.is_empty() && ty.bare().is_arithmetic());
        candidates.extend(
            by_type.as_ref().and_then(|(ty, _)| usual_parameter_name(*ty, closure.place.file())),
        );
        candidates.extend(by_type.into_iter().flat_map(|(_, names)| names));

        let ordinal = ORDINALS.get(number - 1).copied().unwrap_or("next");
        match candidates.first().cloned() {
            Some(best) if target.name.is_empty() && number > 1 => {
                candidates.push(style.join(&[ordinal, &best]))
            }
            Some(best) => {
                candidates.extend([style.join(&[&best, "arg"]), style.join(&[ordinal, &best])])
            }
            None if numbers(closure).all(|other| other == number) => {
                candidates.extend(["arg".to_owned(), "argument".to_owned()]);
            }
            None => candidates.extend([ordinal.to_owned(), style.join(&[ordinal, "arg"])]),
        }
        candidates
    }

    /// A placeholder as the argument at `index`.
    pub fn argument(
        &mut self,
        closure: &mut Closure<'_, 'tu>,
        number: usize,
        callable: Callable<'tu>,
        index: usize,
    ) -> Result<String, Why> {
        let target = callable.parameter(index);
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
        let candidates = self.candidates(closure, number, &target);
        let is_repeated = repeats(closure, number);
        let is_generic = closure.cx.standard >= 2014;
        let suits = |ty: &Type| match is_generic {
            true => !is_repeated && !counts_moves(*ty),
            false => true,
        };
        let passed =
            self.calls.passed(number).map(|passed| passed.ty.without_reference().unqualified());
        let is_exact =
            |ty: &Type<'tu>| is_repeated && ty.bare().is_arithmetic() && passed == Some(*ty);
        let ty = target
            .ty
            .map(|ty| if ty.is_const() { ty.unqualified() } else { ty })
            .filter(|ty| suits(ty) || is_exact(ty));
        let (cx, place) = (closure.cx, closure.place);
        let text = dependent_type_text(closure, &target)
            .or_else(|| neighbouring_type_text(closure, &target));
        let as_written = ty.zip(text);
        // Without generic lambdas, the type that callers pass is the next best.
        let ty = ty
            .filter(|ty| as_written.is_some() || ty.spelled_at(cx, place).is_ok())
            .or(passed.filter(|ty| !is_generic && !target.may_change && ty.is_trivially_copied()));
        let Some(ty) = ty else {
            let is_bytes = !target.may_change && passed.is_some_and(Type::is_trivially_copied);
            return self.forwarded(
                closure,
                number,
                &candidates,
                !is_bytes && !callable.is_library_object(),
            );
        };
        let name = match is_named_as_its_class(closure, callable, index) {
            true => target.name.clone(),
            false => closure.names.fresh(&candidates),
        };
        let declaration = match as_written {
            Some((_, text)) => text + &name,
            None => ty.declaring(&name, cx, place)?,
        };
        if counts_moves(ty) && (is_copy_observable(ty) || !has_move_constructor(ty)) {
            closure.mark_unsafe(
                "a C++11 lambda takes the argument by value, and so copies or moves it once more",
            );
        }
        let is_owned = !ty.is_reference() && !ty.is_trivially_copied();
        let moves = is_owned || ty.canonical().kind() == TypeKind::RValueReference;
        let argument = if moves { closure.moved(&name) } else { name.clone() };
        self.named.insert(
            number,
            LambdaParameter { name, declaration, ty: Some(ty), argument: argument.clone() },
        );
        Ok(argument)
    }

    /// A placeholder that takes any type. It is handed on as it came, if the callee `can_tell`.
    pub fn forwarded(
        &mut self,
        closure: &mut Closure<'_, 'tu>,
        number: usize,
        candidates: &[String],
        can_tell: bool,
    ) -> Result<String, Why> {
        if closure.cx.standard < 2014 {
            return Err(NOT_GENERIC.into());
        }
        let name = closure.names.fresh(candidates);
        let is_lvalue = self.calls.passed(number).is_some_and(|passed| passed.is_lvalue);
        let argument = match is_lvalue || !can_tell {
            true => name.clone(),
            false => {
                closure.include("utility");
                format!("std::forward<decltype({name})>({name})")
            }
        };
        let named =
            LambdaParameter { declaration: format!("auto&& {name}"), name, ty: None, argument };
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
        let (ty, cx, place) =
            (passed.ty.without_reference().unqualified(), closure.cx, closure.place);
        let owner = member.declaration.and_then(|member| member.semantic_parent());
        let mut candidates = closure.names.style.names_for(owner.map_or(ty, Cursor::ty));
        candidates.push("object".to_owned());
        let name = closure.names.fresh(&candidates);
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
            LambdaParameter { name: name.clone(), declaration, ty: None, argument: name.clone() },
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
            None => closure.mark_unsafe(
                "a caller may pass more arguments, which a C++11 lambda cannot ignore",
            ),
        }
        self.calls.risk.into_iter().for_each(|why| closure.mark_unsafe(why));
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
                None if ty.canonical().kind() == TypeKind::ULong && ty.alias().is_none() => {
                    Some(size_type(place).to_owned())
                }
                None if ty.class().is_some()
                    && (passed.is_lvalue || passed.ty.is_const() || !ty.is_trivially_copied()) =>
                {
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

/// Whether the callee's last parameter is like `reply& reply`, and the lambda's can be so too.
fn is_named_as_its_class<'tu>(
    closure: &Closure<'_, 'tu>,
    callable: Callable<'tu>,
    index: usize,
) -> bool {
    let (target, bind) = (callable.parameter(index), closure.place);
    let last = bind.written_arguments().pop().and_then(|it| placeholder(it.stripped()));
    target.ty.and_then(Type::class).is_some_and(|class| class.name() == target.name)
        && callable.parameter(index + 1).ty.is_none()
        && last == numbers(closure).max()
        && bind.span().words(&target.name).next().is_none()
        && !closure.has_local(&target.name)
}

/// `size_t` as the file first spells it.
fn size_type(place: Cursor<'_>) -> &'static str {
    let first = place.file().whole().tokens().find(|token| token.is("size_t"));
    match first.and_then(|token| token.previous()) {
        Some(before) if !before.is("::") => "size_t",
        _ => "std::size_t",
    }
}

/// What stands before the name of a parameter whose type depends on the class template that both
/// the callee and the bind are in.
fn dependent_type_text<'tu>(closure: &Closure<'_, 'tu>, target: &Parameter<'tu>) -> Option<String> {
    let (parameter, ty) = target.declaration.zip(target.ty.filter(|ty| ty.is_dependent()))?;
    let callee = parameter.semantic_parent().filter(|callee| callee.kind() == Kind::Method)?;
    let (class, function) = (callee.semantic_parent()?, closure.place.enclosing_function()?);
    // A definition outside the class may give the template's parameters other names.
    let own_names = function.template_parameters().into_iter().map(Cursor::name);
    let is_in_scope = function.semantic_parent() == Some(class)
        && (function.lexical_parent() == Some(class)
            || own_names.eq(class.template_parameters().into_iter().map(Cursor::name)));
    // Moving a `T` on could run code of the project.
    let is_quiet =
        ty.is_reference() || ty.is_pointer() || ty.class().is_some_and(Cursor::is_in_std);
    if !is_in_scope || !(is_quiet || closure.cx.standard < 2014) {
        return None;
    }
    text_before_name(parameter)
}

/// The same for any type, where the callee is declared earlier in this file and in the scope of
/// the function that holds the bind. Its words then mean the same in the lambda.
fn neighbouring_type_text<'tu>(
    closure: &Closure<'_, 'tu>,
    target: &Parameter<'tu>,
) -> Option<String> {
    let (place, ty) = (closure.place, target.ty?);
    let (parameter, function) = (target.declaration?, place.enclosing_function()?);
    let callee = parameter.semantic_parent().filter(|it| it.template().is_none())?;
    let scope = |it: Cursor<'tu>| it.semantic_parent().map(Cursor::canonical);
    let is_neighbour = callee.file() == place.file()
        && callee.order() < place.order()
        && callee.kind() == function.kind()
        && scope(callee) == scope(function);
    if !is_neighbour || ty.is_dependent() || parameter.ty().is_const() || parameter.ty() != ty {
        return None;
    }
    let text = parameter.span().before().to(parameter.name_span().before());
    let is_hidden = text.tokens().any(|word| closure.has_local(word.text()));
    text_before_name(parameter).filter(|_| !is_hidden)
}

fn text_before_name(parameter: Cursor<'_>) -> Option<String> {
    let span = parameter.span();
    let is_plain = span.macro_uses().next().is_none()
        && !span.is_from_macro()
        && !span.is_multiline()
        && !span.tokens().any(|token| ["(", "[", "=", "..."].contains(&token.text()));
    is_plain.then(|| match parameter.name().is_empty() {
        true if span.text().ends_with(" &") || span.text().ends_with(" *") => span.text(),
        true => span.text() + " ",
        false => span.before().to(parameter.name_span().before()).text(),
    })
}

/// Those of all placeholders in the bind.
fn numbers<'tu>(closure: &Closure<'_, 'tu>) -> impl Iterator<Item = usize> + use<'tu> {
    let names = closure.place.descendants().filter(|part| part.kind() == Kind::DeclRefExpr);
    names.filter_map(placeholder)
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
