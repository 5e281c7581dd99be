//! `std::for_each` over a whole range, where a ranged `for` says the same.

mod body;
mod copies;
mod range;

use self::copies::COPY_IS_OBSERVABLE;
use self::range::Range;
use crate::clang::Span;
use crate::cpp::{Call, Callable, Form, Lambda, is_copy_observable, local_variable};
use crate::rewrite::{Closure, NamesInUse, Receiver, Why};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule { id: "for-each", hooks: &[On::Cursor(&[Kind::CallExpr], check)] };

const TITLE: &str = "write a ranged `for`";
const BINDERS: &[&str] =
    &["std::bind", "boost::bind", "std::bind1st", "std::bind2nd", "std::bind_front"];
const MEMBER_ADAPTORS: &[&str] =
    &["std::mem_fn", "boost::mem_fn", "std::mem_fun", "std::mem_fun_ref"];

/// The loop, while it is planned.
struct Loop<'a, 'tu> {
    cx: &'a Context<'tu>,
    range: Range<'tu>,
    /// The call and its semicolon.
    statement: Span<'tu>,
    names: NamesInUse,
    /// Declarations of what the function object kept for itself. They get a block of their own.
    copies: Vec<String>,
}

fn check<'tu>(cx: &Context<'tu>, cursor: Cursor<'tu>) -> Option<Report<'tu>> {
    let call = cursor.call_of("std::for_each")?;
    let &[first, last, function] = call.arguments.as_slice() else { return None };
    let range = Range::between(first, last, cursor).filter(|_| cursor.is_expression_statement())?;
    let message = "`std::for_each` over a whole range is a ranged `for`";
    Some(Report::new(call.callee.span(), message).symbol("std::for_each").fix(plan(
        cx,
        &call,
        range,
        function.stripped(),
    )))
}

fn plan<'tu>(
    cx: &Context<'tu>,
    call: &Call<'tu>,
    range: Range<'tu>,
    function: Cursor<'tu>,
) -> Planned<'tu> {
    call.argument_spans()?;
    let whole = call.cursor.span();
    let semicolon = whole
        .token_after()
        .filter(|token| token.is(";"))
        .ok_or("the call is not a statement of its own")?;
    let risk = range.risk;
    let (statement, names) = (whole.to(semicolon.span()), NamesInUse::inside(cx, call.cursor));
    let planned = Loop { cx, range, statement, names, copies: Vec::new() };
    let patch = match function.kind() {
        Kind::LambdaExpr => planned.inlining(function),
        _ => planned.calling(function),
    };
    Ok(patch?.unsafe_if(risk))
}

impl<'tu> Loop<'_, 'tu> {
    /// The loop whose body is that of a lambda.
    fn inlining(mut self, function: Cursor<'tu>) -> Planned<'tu> {
        let lambda = Lambda::of(function)
            .ok_or("the lambda has captures or parameters that a loop cannot have")?;
        let &[parameter] = function.parameters().as_slice() else {
            return Err("the lambda does not take one element".into());
        };
        let patch =
            copies::keep(self.cx, &mut self.names, &mut self.copies, &lambda, Patch::new(TITLE))?;
        let is_deduced = lambda.parameters.tokens().any(|token| token.is("auto"));
        let patch = if is_deduced { self.keeping_element_type(patch) } else { patch };
        let (variable, is_unused) = self.variable(parameter, &lambda)?;
        let body = lambda.body.span();
        let (open, close) = self.frame(&variable);
        let mut patch = patch
            .replace(self.statement.before().to(body.before()), open)
            .replace(body.after().to(self.statement.after()), close);
        if let Some((brace, name)) = body.first_token().zip(is_unused) {
            patch = patch.replace(brace.span().after(), format!(" static_cast<void>({name});"));
        }
        let patch = body::adapt(&lambda, function, &self.indentation(), patch)?;
        let is_noexcept = lambda.specifiers.contains(&"noexcept");
        Ok(patch
            .unsafe_if(is_noexcept.then_some("an exception would no longer end the program"))
            .unsafe_if(self.range.warning_for(parameter)))
    }

    /// Has the loop see a `const` range, where the element's type could otherwise be another: a
    /// `vector<bool>` yields `bool` through `cbegin`, and a writable proxy through `begin`.
    fn keeping_element_type(&mut self, patch: Patch<'tu>) -> Patch<'tu> {
        if !self.range.may_yield_proxies {
            patch
        } else if self.cx.standard < 2017 {
            patch.unsafe_because(
                "the loop calls `begin`, which may yield another type than `cbegin`",
            )
        } else {
            self.range.text = format!("std::as_const({})", self.range.text);
            patch.include("utility")
        }
    }

    /// The declaration of the loop's variable, and its name if the body has to mark it as used.
    fn variable(
        &mut self,
        parameter: Cursor<'tu>,
        lambda: &Lambda<'tu>,
    ) -> Result<(String, Option<String>), Why> {
        let (written, name) = (lambda.parameters, parameter.name());
        if written.tokens().any(|token| token.is("=") || token.is("...")) {
            return Err("the lambda does not take one element".into());
        } else if self.range.words.contains(&name.as_str()) {
            return Err("the lambda's parameter has the name of the range".into());
        }
        let is_auto = written.first_token().is_some_and(|token| token.is("auto"))
            && parameter.ty().is_reference();
        let mut text = written.text();
        if is_auto && self.range.adds_const && !written.tokens().any(|token| token.is("const")) {
            text = format!("const {}", text.replacen("&&", "&", 1));
        }
        let name = if name.is_empty() { self.element_name() } else { name };
        if parameter.name().is_empty() {
            text = if text.ends_with([')', ']']) {
                format!("auto&& {name}")
            } else if text.ends_with(" &") || text.ends_with(" *") {
                text + &name
            } else {
                format!("{text} {name}")
            };
        }
        Ok(match self.cx.uses_of(parameter).is_empty() && !text.contains("unused") {
            true if self.cx.standard >= 2017 => (format!("[[maybe_unused]] {text}"), None),
            true => (text, Some(name)),
            false => (text, None),
        })
    }

    /// The loop that calls a function or function object.
    fn calling(mut self, function: Cursor<'tu>) -> Planned<'tu> {
        if function.call_of_any(BINDERS).is_some() {
            return Err("the function is a bind, which has to become a lambda first".into());
        } else if let Some(adaptor) = function.call_of_any(MEMBER_ADAPTORS) {
            return self.calling_member(&adaptor);
        }
        let callable = Callable::of(function).ok();
        let callee = match callable {
            Some(callable) if callable.form == Form::Function => callable.function_text(self.cx),
            Some(callable) if is_stateless(callable) => function.span().text(),
            _ if is_only_use(self.cx, function) => function.span().text(),
            _ => {
                let style = self.names.style;
                let own = local_variable(function).map(|it| style.join(&[&it.name(), "copy"]));
                let by_type = style.names_for(function.ty());
                let candidates: Vec<String> =
                    own.into_iter().chain(by_type).chain(["function".to_owned()]).collect();
                let name = self.names.fresh(&candidates);
                self.copies.push(format!("auto {name} = {};", function.span().text()));
                name
            }
        };
        let name = self.element_name();
        let parameter = callable.and_then(|callable| callable.parameter(0).ty);
        let patch = Patch::new(TITLE)
            .unsafe_if(is_copy_observable(function.ty()).then_some(COPY_IS_OBSERVABLE));
        let is_deduced = parameter.is_none_or(|ty| ty.is_dependent());
        let patch = if is_deduced { self.keeping_element_type(patch) } else { patch };
        let only_reads =
            parameter.is_some_and(|ty| ty.is_scalar() || ty.without_reference().is_const());
        let is_plain =
            self.range.element.is_some_and(|element| element.is_lvalue || element.ty.is_scalar());
        let is_lvalue = self.range.element.is_some_and(|element| element.is_lvalue);
        let ty = match (is_lvalue, self.range.adds_const || only_reads) {
            (true, true) => "const auto&",
            (false, _) if self.range.adds_const => "const auto&",
            (true, false) => "auto&",
            (false, _) => "auto&&",
        };
        let is_forwarded = ty == "auto&&"
            && !only_reads
            && !(is_plain && parameter.is_some_and(|ty| !ty.is_reference()));
        let argument = if is_forwarded {
            format!("std::forward<decltype({name})>({name})")
        } else {
            name.clone()
        };
        let call = format!("{callee}({argument})");
        let call = callable.map_or(call.clone(), |callable| callable.discarding(call));
        let patch = self.with_one_call(patch, &format!("{ty} {name}"), &call);
        Ok(if is_forwarded { patch.include("utility") } else { patch })
    }

    /// The loop that calls the member of `mem_fn(&T::member)` on each element.
    fn calling_member(mut self, adaptor: &Call<'tu>) -> Planned<'tu> {
        const UNKNOWN: &str = "the member, or the type of the elements, is not known";
        let member = Callable::of(*adaptor.arguments.first().ok_or(UNKNOWN)?)?;
        let is_method = member.declaration.is_some() && member.signature.is_some();
        let element = self.range.element.filter(|it| it.is_lvalue && is_method).ok_or(UNKNOWN)?;
        let name = self.element_name();
        let receiver = Receiver::new(name.clone(), element.ty, member)?;
        let callee = Closure::at(self.cx, adaptor.cursor)?.member(receiver, member)?;
        let is_const = self.range.adds_const || !Receiver::changes(element.ty, member);
        // On a `const` object, the name could choose another overload.
        let overloads =
            member.declaration.and_then(|it| Some(it.semantic_parent()?.members_named(&it.name())));
        let is_overloaded = overloads.is_some_and(|all| all.len() > 1);
        let ty = if self.range.adds_const || (is_const && !is_overloaded) {
            "const auto&"
        } else {
            "auto&"
        };
        let call = member.discarding(format!("{callee}()"));
        Ok(self.with_one_call(Patch::new(TITLE), &format!("{ty} {name}"), &call))
    }

    /// Puts the loop whose body is `call` in the place of the statement.
    fn with_one_call(&self, patch: Patch<'tu>, variable: &str, call: &str) -> Patch<'tu> {
        let (open, close) = self.frame(variable);
        let (indent, step) = (self.indentation(), self.statement.indent_step());
        let body = match self.starts_its_line() {
            true => format!("{{\n{indent}{step}{call};\n{indent}}}"),
            false => format!("{{ {call}; }}"),
        };
        patch.replace(self.statement, format!("{open}{body}{close}"))
    }

    /// `row` for `rows`; else a name from the element's class.
    fn element_name(&mut self) -> String {
        let class = self.range.element.map(|it| it.ty).filter(|ty| !ty.is_arithmetic());
        let by_type = class.map(|ty| self.names.style.names_for(ty)).unwrap_or_default();
        let generic = ["item", "element"].map(String::from);
        let candidates: Vec<String> =
            self.range.singular().into_iter().chain(by_type).chain(generic).collect();
        self.names.fresh(&candidates)
    }

    fn starts_its_line(&self) -> bool {
        self.statement.margins().0 == self.statement.indentation().len()
    }

    /// That of the `for`.
    fn indentation(&self) -> String {
        let step =
            if self.copies.is_empty() { String::new() } else { self.statement.indent_step() };
        self.statement.indentation() + &step
    }

    /// What goes before the body, and after it.
    fn frame(&self, variable: &str) -> (String, String) {
        let header = format!("for ({variable} : {}) ", self.range.text);
        if self.copies.is_empty() {
            return (header, String::new());
        }
        let (inner, outer) = match self.starts_its_line() {
            true => {
                (format!("\n{}", self.indentation()), format!("\n{}", self.statement.indentation()))
            }
            false => (" ".to_owned(), " ".to_owned()),
        };
        (format!("{{{inner}{}{inner}{header}", self.copies.join(&inner)), format!("{outer}}}"))
    }
}

/// Whether a variable can be called in place of the copy that `for_each` makes of it.
fn is_stateless(callable: Callable<'_>) -> bool {
    let ty = callable.expression.ty().bare();
    // What a lambda holds may change even in a `const` call, as a `std::function` does.
    let is_fixed = |capture: Cursor| capture.ty().is_reference() || capture.ty().is_scalar();
    let is_empty = |class: Cursor| {
        class.with_bases().iter().all(|each| {
            each.declared(Kind::FieldDecl).is_empty() && each.declared(Kind::Destructor).is_empty()
        })
    };
    local_variable(callable.expression).is_some()
        && !callable.mutates
        && match ty.is_closure() {
            true => ty.fields().into_iter().all(is_fixed),
            false => ty.is_pointer() || ty.class().is_some_and(is_empty),
        }
}

/// Whether nothing else ever sees the variable, so that it is as good as a copy.
fn is_only_use<'tu>(cx: &Context<'tu>, function: Cursor<'tu>) -> bool {
    let Some(variable) = local_variable(function) else { return false };
    let ty = variable.ty();
    let is_noticed = ty.class().is_some_and(|class| !class.declared(Kind::Destructor).is_empty());
    let is_repeated =
        function.ancestors().any(|outer| outer.is_loop() || outer.kind() == Kind::LambdaExpr);
    // Counting the tokens also finds a use in a branch that this build skips.
    let rest = variable.enclosing_callable().map(|it| variable.span().between(it.span().after()));
    let name = variable.name();
    !(ty.is_reference() || ty.is_const() || is_noticed || is_repeated)
        && rest.is_some_and(|rest| rest.tokens().filter(|token| token.is(&name)).count() == 1)
        && cx.uses_of(variable).len() == 1
}
