//! Whether the code of a unit may ask a type trait about a class.

use std::collections::HashSet;
use std::rc::Rc;

use super::context::Context;
use crate::clang::{Cursor, File, Kind, Type, TypeKind};

/// Whether the project's code may apply a trait to a class, or to a type that holds it. `traits`
/// are parts of their names, such as `is_trivial`.
///
/// It may if a file of the unit names such a trait, and the class is an argument of a trait or of
/// one of the project's templates.
pub fn may_ask_trait<'tu>(cx: &Context<'tu>, class: Cursor<'tu>, traits: &[&str]) -> bool {
    let files = cx.memo("files with code", cx.unit.cursor(), || {
        let code = cx.unit.walk().filter(|it| it.is_declaration());
        let names: HashSet<_> = code.map(|it| it.file().name()).collect();
        Rc::new(names.into_iter().map(ToOwned::to_owned).collect::<Vec<_>>())
    });
    let names_one = |file: File| traits.iter().any(|name| file.mentions(name));
    files.iter().map(|name| cx.unit.file_named(name)).any(names_one)
        && template_arguments(cx).contains(&site_of(class))
}

fn site_of(class: Cursor<'_>) -> u32 {
    class.pattern().canonical().site()
}

/// The sites of the classes that traits and the project's templates are given, with their parts.
fn template_arguments(cx: &Context<'_>) -> Rc<HashSet<u32>> {
    cx.memo("template arguments", cx.unit.cursor(), || {
        let mut pending: Vec<Type> = cx.unit.walk().flat_map(given_to_a_template).collect();
        // In `trait<Box<int>>::value`, only the name of `Box` tells of the argument.
        let is_in_condition = |name: &Cursor| {
            name.kind() == Kind::TemplateRef
                && name
                    .parent()
                    .is_some_and(|it| it.is_expression() && it.ty().bare().kind() == TypeKind::Bool)
        };
        let templates = cx.unit.walk().filter(is_in_condition).filter_map(Cursor::referenced);
        let mut sites: HashSet<u32> = templates.map(site_of).collect();
        let mut seen = HashSet::new();
        while let Some(ty) = pending.pop() {
            let ty = ty.bare().innermost();
            pending.extend(ty.pointee());
            let Some(class) = ty.class().filter(|class| seen.insert(*class)) else { continue };
            pending.extend(ty.template_arguments().into_iter().flatten());
            if !class.is_in_system_header() {
                sites.insert(site_of(class));
                let parts = class.declared(Kind::BaseSpecifier).into_iter().chain(ty.fields());
                pending.extend(parts.map(Cursor::ty).filter(|part| part.pointee().is_none()));
            }
        }
        Rc::new(sites)
    })
}

fn given_to_a_template(cursor: Cursor<'_>) -> Vec<Type<'_>> {
    let written = || {
        let names = cursor.children().into_iter().filter(|it| it.kind() == Kind::TypeRef);
        names.map(Cursor::ty).collect::<Vec<_>>()
    };
    let is_own_or_trait =
        |template: Cursor| !template.is_in_system_header() || template.name().starts_with("is_");
    match cursor.kind() {
        Kind::TemplateRef if cursor.referenced().is_some_and(is_own_or_trait) => {
            let siblings = cursor.parent().map(Cursor::children).unwrap_or_default();
            let names = siblings.into_iter().filter(|it| it.kind() == Kind::TypeRef);
            let arguments =
                cursor.parent().into_iter().flat_map(|it| it.ty().bare().template_arguments());
            names.map(Cursor::ty).chain(arguments.flatten()).collect()
        }
        // `trait_v<T>`, or a built-in such as `__is_pod(T)`.
        Kind::DeclRefExpr | Kind::UnexposedExpr if cursor.ty().bare().kind() == TypeKind::Bool => {
            written()
        }
        Kind::CallExpr | Kind::DeclRefExpr => {
            let is_own_instance = |function: &Cursor| {
                !function.is_in_system_header()
                    && function.template().is_some_and(|it| it.kind() == Kind::FunctionTemplate)
            };
            let function = cursor.referenced().filter(is_own_instance);
            function.map(|it| [it.ty().parameters(), written()].concat()).unwrap_or_default()
        }
        _ => Vec::new(),
    }
}
