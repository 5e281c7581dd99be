//! A trait whose whole body is `using type = X;`.

use crate::clang::Access;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "type-identity",
    hooks: &[On::Cursor(
        &[
            Kind::ClassTemplate,
            Kind::ClassTemplatePartialSpecialization,
            Kind::StructDecl,
            Kind::ClassDecl,
        ],
        check,
    )],
};

fn check<'tu>(_: &Context<'tu>, class: Cursor<'tu>) -> Option<Report<'tu>> {
    let is_trait = class.kind() == Kind::ClassTemplate || class.template().is_some();
    if !is_trait || class.templated_kind() == Kind::UnionDecl {
        return None;
    }
    let is_content = |it: &Cursor| {
        it.kind() == Kind::BaseSpecifier
            || (it.is_declaration()
                && !it.is_template_parameter()
                && it.kind() != Kind::AccessSpecifier)
    };
    let content: Vec<Cursor> = class.children().into_iter().filter(is_content).collect();
    let &[alias] = content.as_slice() else { return None };
    let is_result = matches!(alias.kind(), Kind::TypeAliasDecl | Kind::TypedefDecl)
        && alias.name() == "type"
        && alias.access() == Some(Access::Public);
    if !is_result || class.span().directives().next().is_some() {
        return None;
    }
    let message = format!("the whole body of `{}` is an alias named `type`", class.name());
    let advice = format!("derive from `std::type_identity<{}>`", alias.aliased_type().spelling());
    Some(Report::new(class.name_span(), message).symbol(class.qualified_name()).advice(advice))
}
