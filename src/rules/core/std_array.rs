//! A `std::array` that is used only as a built-in array would be.

use super::array_braces::{DoubledBraces, std_array_element};
use crate::clang::{Span, TokenKind, Type};
use crate::cpp::TemplateId;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule { id: "std-array", hooks: &[On::Cursor(&[Kind::VarDecl], check)] };

fn check<'tu>(cx: &Context<'tu>, variable: Cursor<'tu>) -> Option<Report<'tu>> {
    let element = std_array_element(variable.ty()).filter(|_| !variable.ty().is_reference())?;
    let name = variable.name_span();
    let list = variable
        .initializer()
        .map(Cursor::without_implicit)
        .filter(|list| list.kind() == Kind::InitListExpr);
    let is_bare = name.token_after().is_some_and(|next| next.is(";") || next.is(","));
    let is_empty = variable.ty().canonical().spelling().ends_with(", 0>");
    if is_empty || !(is_bare || list.is_some()) || !is_private(cx, variable) {
        return None;
    }
    let uses = cx.uses_of(variable);
    if uses.is_empty() || !uses.iter().all(|&mention| is_indexed_or_iterated(mention)) {
        return None;
    }
    let message =
        format!("`{}` is only indexed or iterated, which a built-in array can be", variable.name());
    Some(Report::new(name, message).symbol("std::array").fix(fix(cx, variable, element, list)))
}

/// Whether every use of the variable is in this unit.
fn is_private<'tu>(cx: &Context<'tu>, variable: Cursor<'tu>) -> bool {
    if variable.is_declared("extern") || !variable.is_definition() {
        return false;
    }
    let is_internal = || {
        variable.is_declared("static")
            || (variable.ty().is_const()
                && !variable.is_declared("inline")
                && variable.canonical() == variable)
            || variable.scopes().any(|scope| scope.kind() == Kind::Namespace && scope.is_unnamed())
    };
    let is_member = variable.semantic_parent().is_some_and(|scope| scope.kind().is_class());
    let file = variable.file();
    let is_source = || {
        file == cx.unit.main_file()
            && file.path().extension().is_some_and(|e| e.to_string_lossy().starts_with(['c', 'C']))
    };
    variable.is_local() || (!is_member && is_internal() && is_source())
}

fn is_hardened(cx: &Context<'_>) -> bool {
    const MACROS: &[&str] = &[
        "_GLIBCXX_ASSERTIONS",
        "_GLIBCXX_DEBUG",
        "_LIBCPP_HARDENING_MODE",
        "_LIBCPP_ENABLE_ASSERTIONS",
        "_MSVC_STL_HARDENING",
    ];
    let mut defined = cx.flags().iter().filter_map(|flag| flag.strip_prefix("-D"));
    defined.any(|it| {
        MACROS.iter().any(|name| it.starts_with(name))
            && !it.ends_with("NONE")
            && !it.ends_with("=0")
    })
}

fn is_indexed_or_iterated(mention: Cursor<'_>) -> bool {
    let Some(user) = mention.user() else { return false };
    let is_first = || user.children().first().is_some_and(|first| first.stripped() == mention);
    match user.kind() {
        Kind::ArraySubscriptExpr => is_first(),
        Kind::CallExpr => user.name() == "operator[]" && user.is_operator_call() && is_first(),
        Kind::ForRangeStmt => true,
        _ => false,
    }
}

fn fix<'tu>(
    cx: &Context<'tu>,
    variable: Cursor<'tu>,
    element: Type<'tu>,
    list: Option<Cursor<'tu>>,
) -> Planned<'tu> {
    let is_array =
        |child: &Cursor| child.kind() == Kind::TemplateRef && child.refers_to("std::array");
    let template = variable.children().into_iter().find(is_array);
    let template = template.filter(|name| name.name_span().start >= variable.span().start);
    let template = template.ok_or("the type is written as an alias, or for several variables")?;
    if variable.span().token_after().is_some_and(|next| next.is(",")) {
        return Err("the type is written for several variables".into());
    }
    let is_indexed = cx
        .uses_of(variable)
        .iter()
        .filter_map(|it| it.user())
        .any(|it| it.kind() != Kind::ForRangeStmt);
    let loses_check = (is_indexed && is_hardened(cx)).then_some(
        "the build has the library check each index, and a built-in array is not checked",
    );
    let mut patch =
        Patch::new("declare a built-in array").tracing_uses(cx, variable).unsafe_if(loses_check);
    let (written, element_text, size) = match TemplateId::of(template) {
        None => {
            let (text, risk) = element.deduced_from(list.as_slice(), cx, template)?;
            patch = patch.unsafe_if(risk);
            (template.qualified_span(), text, None)
        }
        Some(id) => match id.arguments[..] {
            [ty, size] => (id.span, ty.text(), Some(size)),
            _ => return Err("a macro supplies the arguments".into()),
        },
    };
    let name = variable.name_span();
    if element_text.ends_with([')', ']'])
        || !written.between(name).tokens().all(|t| t.kind() == TokenKind::Keyword)
    {
        return Err("the element type does not fit before the name".into());
    }

    let braces = list
        .and_then(DoubledBraces::of)
        .filter(|braces| braces.inner.ty().is_array() || variable.ty().is_dependent());
    if let Some(braces) = &braces {
        patch = braces
            .surplus()
            .ok_or("a macro supplies the braces")?
            .into_iter()
            .fold(patch, Patch::remove);
    }
    let values =
        braces.map(|braces| braces.inner).or(list).map(Cursor::children).unwrap_or_default();
    let fills_one =
        |value: &Cursor<'tu>| element.is_scalar() || value.ty().bare() == element.bare();
    let is_fixed = |list: Cursor<'tu>| !list.span().may_vary_in_length();
    let is_counted = size.is_none_or(|size| {
        size.text() == values.len().to_string()
            && values.iter().all(fills_one)
            && list.is_some_and(is_fixed)
    });
    let bound = size.filter(|_| !is_counted).map(Span::text).unwrap_or_default();
    let equals =
        if name.token_after().is_some_and(|next| next.is("{") && next.span().start == name.end) {
            " = "
        } else {
            ""
        };

    // `const` before the array qualifies its elements, which for a pointer goes after the `*`.
    let constant = written.token_before().filter(|before| before.is("const"));
    let is_const_already = element.is_const() && !element_text.ends_with('*');
    patch = match constant {
        _ if element_text.ends_with('*')
            && constant.is_none()
            && variable.is_declared("const")
            && written.token_after().is_none_or(|t| !t.is("const")) =>
        {
            return Err("the qualifier would apply to what the elements point to".into());
        }
        Some(constant) if element_text.ends_with('*') => {
            patch.replace(constant.span().to(written), format!("{element_text} const"))
        }
        Some(constant) if is_const_already => {
            patch.replace(constant.span().to(written), element_text)
        }
        _ => patch.replace(written, element_text),
    };
    let may_be_zero = size
        .is_some_and(|size| template.argument_at(size).and_then(Cursor::integer_value).is_none());
    Ok(patch.replace(name.after(), format!("[{bound}]{equals}")).unsafe_if(
        may_be_zero.then_some("the size may be zero, which a built-in array does not allow"),
    ))
}
