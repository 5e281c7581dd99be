//! A `std::tuple` of fixed types in an interface, where a struct would name the parts.

use crate::clang::TypeKind;
use crate::rules::prelude::*;

const DECLARATIONS: &[Kind] =
    &[Kind::FunctionDecl, Kind::Method, Kind::FunctionTemplate, Kind::ParmDecl, Kind::FieldDecl];

pub const RULE: Rule = Rule { id: "std-tuple", hooks: &[On::Cursor(DECLARATIONS, check)] };

fn check<'tu>(_: &Context<'tu>, declaration: Cursor<'tu>) -> Option<Report<'tu>> {
    let (ty, role) = match declaration.kind() {
        Kind::ParmDecl => (declaration.ty(), "parameter"),
        Kind::FieldDecl => (declaration.ty(), "member"),
        _ => (declaration.result_type(), "return type"),
    };
    if !ty.is_class("std::tuple") || ty.is_dependent() || ty.bare().template_arguments().is_empty()
    {
        return None;
    }
    // A deduced type, as of `auto key() { return std::tie(a, b); }`, was nobody's choice.
    let names_type = |child: &Cursor| match child.kind() {
        Kind::TypeRef => child.ty().is_class("std::tuple"),
        kind => kind == Kind::TemplateRef,
    };
    let name = declaration.children().into_iter().find(names_type);
    let name = name.filter(|_| ty.without_reference().kind() != TypeKind::Auto)?;
    let message = format!("the elements of this `std::tuple` {role} have no names");
    let report = Report::new(name.qualified_span(), message).symbol("std::tuple");
    Some(report.advice("declare a struct with a named member for each"))
}
