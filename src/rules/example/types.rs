//! The types of holes, and whether a type at a site has such a form and meets the constraints.

use std::collections::{BTreeMap, HashMap};

use super::entity;
use super::form::{Constraint, TypeForm};
use crate::clang::{Kind, Span, Type, TypeKind};
use crate::rewrite::{split_arguments, split_template_id};

/// What a template parameter of a rule stands for at a site. It may be known in several ways.
#[derive(Clone, Default)]
pub struct Variable<'tu> {
    pub written: Option<Span<'tu>>,
    pub ty: Option<Type<'tu>>,
    /// A constant that was deduced, such as the size of an array.
    pub value: Option<String>,
}

pub type Variables<'tu> = BTreeMap<String, Variable<'tu>>;

/// The text of each template argument. libclang tells of those that are no types in no other way.
fn argument_texts(ty: Type<'_>) -> Vec<String> {
    let spelling = ty.spelling();
    let arguments = split_template_id(&spelling).map(|(_, list)| split_arguments(list));
    arguments.unwrap_or_default().into_iter().map(|it| it.trim().to_owned()).collect()
}

/// `names` has the names of the rule's type parameters by their canonical spelling, and those of
/// its constants by themselves.
pub fn form_of(written: Type<'_>, names: &HashMap<String, String>) -> TypeForm {
    let ty = written.bare();
    let spelling = ty.spelling();
    let constant = |text: &str| match names.contains_key(text) {
        true => TypeForm::Variable(text.to_owned()),
        false if text.parse::<i64>().is_ok() => TypeForm::Exact(text.to_owned()),
        false => TypeForm::Any,
    };
    if !ty.is_dependent() {
        TypeForm::Exact(spelling)
    } else if let Some(pointee) = ty.pointee().filter(|_| ty.is_pointer()) {
        TypeForm::Pointer(Box::new(form_of(pointee, names)))
    } else if let Some(element) = ty.element() {
        let written = written.without_reference().spelling();
        let size = written.split(['[', ']']).nth(1).unwrap_or_default();
        TypeForm::Array(Box::new(form_of(element, names)), Box::new(constant(size)))
    } else if spelling.starts_with("type-parameter-") && !spelling.contains([':', '<', '.']) {
        TypeForm::Variable(names.get(&spelling).cloned().unwrap_or(spelling))
    } else if let Some(template) = ty.class().filter(|_| spelling.ends_with('>')) {
        let texts = argument_texts(written.without_reference().unqualified());
        let argument = |(at, argument): (usize, Option<Type>)| match argument {
            Some(argument) => form_of(argument, names),
            None => constant(texts.get(at).map_or("", String::as_str)),
        };
        let arguments = ty.template_arguments().into_iter().enumerate().map(argument);
        TypeForm::Instance(entity::key(template), arguments.collect())
    } else {
        TypeForm::Any
    }
}

/// Whether the type has the form, qualifiers aside. Binds the form's variables.
pub fn unify<'tu>(form: &TypeForm, written: Type<'tu>, variables: &mut Variables<'tu>) -> bool {
    let ty = written.bare();
    match form {
        TypeForm::Any => true,
        TypeForm::Exact(spelling) => ty.spelling() == *spelling,
        TypeForm::Variable(name) => {
            let known = &mut variables.entry(name.clone()).or_default().ty;
            known.get_or_insert(written.without_reference()).bare() == ty
        }
        TypeForm::Pointer(form) => {
            let pointee = written.without_reference().pointee().filter(|_| ty.is_pointer());
            pointee.is_some_and(|pointee| unify(form, pointee, variables))
        }
        TypeForm::Array(form, size) => {
            let (Some(element), Some(count)) =
                (written.without_reference().element(), ty.array_size())
            else {
                return false;
            };
            unify(form, element, variables) && unify_value(size, &count.to_string(), variables)
        }
        TypeForm::Instance(template, forms) => {
            if ty.class().is_none_or(|class| entity::key(class) != *template) {
                return false;
            }
            let (arguments, texts) = (ty.template_arguments(), argument_texts(ty));
            forms.iter().zip(arguments).enumerate().all(|(at, (form, argument))| match argument {
                Some(argument) => unify(form, argument, variables),
                None => unify_value(form, texts.get(at).map_or("", String::as_str), variables),
            })
        }
    }
}

fn unify_value(form: &TypeForm, value: &str, variables: &mut Variables<'_>) -> bool {
    let value = value.trim_end_matches(['U', 'L']);
    match form {
        TypeForm::Exact(wanted) => wanted == value,
        TypeForm::Variable(name) => {
            let known = &mut variables.entry(name.clone()).or_default().value;
            known.get_or_insert_with(|| value.to_owned()) == value
        }
        _ => true,
    }
}

/// The type, and those of its base classes.
pub fn with_bases(ty: Type<'_>) -> Vec<Type<'_>> {
    let bases = ty.class().map(|class| class.with_bases()).unwrap_or_default();
    [ty].into_iter().chain(bases.into_iter().skip(1).map(|base| base.ty())).collect()
}

/// Whether the form is any instance of a template, and that is a dependent base of the type. libclang
/// shows such a base only as the template, so that its arguments stay unbound.
pub fn has_base_of_form(ty: Type<'_>, form: &TypeForm) -> bool {
    let TypeForm::Instance(template, arguments) = form else { return false };
    let bases = ty.without_reference().class().map(|class| class.with_bases()).unwrap_or_default();
    let mut templates = bases.into_iter().skip(1).filter(|it| it.kind() == Kind::ClassTemplate);
    arguments.iter().all(|it| matches!(it, TypeForm::Variable(_) | TypeForm::Any))
        && templates.any(|it| entity::key(it) == *template)
}

/// `None` if it cannot be told, as when a variable is not yet bound or stands for a bare `T`.
pub fn holds(constraint: &Constraint, variables: &Variables<'_>) -> Option<bool> {
    let type_of = |form: &TypeForm| {
        let TypeForm::Variable(name) = form else { return None };
        let ty = variables.get(name)?.ty?.bare();
        (!ty.is_dependent() || ty.class().is_some() || ty.is_pointer()).then_some(ty)
    };
    let has_form = |ty, form| unify(form, ty, &mut variables.clone());
    let is_floating =
        |ty: Type| matches!(ty.kind(), TypeKind::Float | TypeKind::Double | TypeKind::LongDouble);
    // `decisive` is the answer with which one part settles the whole.
    let combined = |parts: &[Constraint], decisive: bool| {
        let answers = Vec::from_iter(parts.iter().map(|part| holds(part, variables)));
        match answers.contains(&Some(decisive)) {
            true => Some(decisive),
            false => (!answers.contains(&None)).then_some(!decisive),
        }
    };
    match constraint {
        Constraint::Not(inner) => holds(inner, variables).map(|answer| !answer),
        Constraint::All(parts) => combined(parts, false),
        Constraint::Any(parts) => combined(parts, true),
        Constraint::InstanceOf(form, templates) => {
            Some(type_of(form)?.class().is_some_and(|it| templates.contains(&entity::key(it))))
        }
        Constraint::Same(a @ TypeForm::Variable(_), b @ TypeForm::Variable(_)) => {
            Some(type_of(a)? == type_of(b)?)
        }
        Constraint::Same(a @ TypeForm::Variable(_), b) | Constraint::Same(b, a) => {
            Some(has_form(type_of(a)?, b))
        }
        Constraint::DerivedFrom(derived, base) => {
            if matches!(base, TypeForm::Variable(_)) {
                type_of(base)?;
            }
            Some(with_bases(type_of(derived)?).into_iter().any(|ty| has_form(ty, base)))
        }
        Constraint::Integral(form) => {
            type_of(form).map(|ty| ty.is_arithmetic() && !is_floating(ty))
        }
        Constraint::FloatingPoint(form) => type_of(form).map(is_floating),
    }
}
