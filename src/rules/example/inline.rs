//! `inline-deprecated`: a function, constructor or alias that only forwards is a rule by example.

use std::rc::Rc;

use super::compile::{Compiler, OBJECT, Role, alias_of, is_pack, only_expression};
use super::entity;
use super::fix;
use super::form::{Body, Head, Hole, Inner, Node, Pattern, TypeForm, Word};
use super::operand::{Operand, class_around, core, outermost};
use super::replacement::Cutter;
use super::rule::{After, Example};
use super::value::ValueKind;
use crate::clang::{Access, Cursor, Kind};
use crate::cpp::Context;
use crate::rules::report::Report;
use crate::rules::rule::{On, Rule};

const ID: &str = "inline-deprecated";

pub const RULE: Rule = Rule {
    id: ID,
    hooks: &[On::Cursor(
        &[Kind::CallExpr, Kind::FunctionalCastExpr, Kind::TypeRef, Kind::TemplateRef],
        check,
    )],
};

/// The rules for a declaration, one for each number of template arguments that a call may spell.
#[derive(Default)]
struct Forwarder {
    examples: Vec<Example>,
    /// Its body names members that only its class, and those derived from it, may use.
    is_restricted: bool,
}

fn check<'tu>(cx: &Context<'tu>, cursor: Cursor<'tu>) -> Option<Report<'tu>> {
    let named = match cursor.kind() {
        Kind::FunctionalCastExpr => cursor
            .children()
            .pop()
            .into_iter()
            .flat_map(super::operand::layers)
            .find_map(Cursor::constructor)?,
        Kind::CallExpr => cursor
            .referenced()
            .filter(|it| it.kind().is_function())
            .or_else(|| cursor.as_call()?.callee.targets().pop())?,
        _ => cursor.referenced()?,
    };
    let declaration = named.pattern();
    if !is_marked(declaration) || cursor.ancestors().any(|it| it.is_declaration() && is_marked(it))
    {
        return None;
    }
    let forwarder =
        cx.memo("forwarder", declaration, || Rc::new(forwarder(declaration).unwrap_or_default()));
    let owner = declaration.semantic_parent().map(entity::key);
    let is_inside = || class_around(cursor).is_some_and(|class| Some(entity::key(class)) == owner);
    if forwarder.is_restricted && !is_inside() {
        return None;
    }
    let report = forwarder.examples.iter().find_map(|example| fix::report(cx, example, cursor))?;
    Some(report.symbol(declaration.qualified_name()))
}

fn is_marked(declaration: Cursor<'_>) -> bool {
    let is_annotation = |it: &Cursor| it.kind() == Kind::AnnotateAttr && it.name() == "inline-me";
    let own = if declaration.kind() == Kind::TypeAliasTemplateDecl {
        alias_of(declaration)
    } else {
        declaration
    };
    let may_have_marks = own.has_attributes() || own.kind() == Kind::FunctionTemplate;
    may_have_marks && (own.is_deprecated() || own.attributes().iter().any(is_annotation))
}

fn forwarder(declaration: Cursor<'_>) -> Option<Forwarder> {
    let is_alias = matches!(
        declaration.kind(),
        Kind::TypeAliasDecl | Kind::TypedefDecl | Kind::TypeAliasTemplateDecl
    );
    let definition = if is_alias {
        declaration
    } else {
        declaration.definition().filter(|it| it.kind().is_function())?
    };
    let name = declaration.plain_name();
    if declaration.is_virtual_method() || name.starts_with("operator") || declaration.is_variadic()
    {
        return None;
    }
    let is_constructor = declaration.templated_kind() == Kind::Constructor;
    let code = match () {
        _ if is_alias => None,
        _ if is_constructor => Some(delegation(definition)?),
        _ => Some(only_expression(definition)?.0),
    };
    let mut compiler = Compiler::new(definition, Role::Inlined);
    let class = declaration.semantic_parent().filter(|it| it.kind().is_class());
    let is_method =
        class.is_some() && !is_alias && !is_constructor && !declaration.is_static_method();
    if is_method {
        let is_writable = !declaration.is_const_method();
        let hole = Hole { is_writable, ..Hole::new(TypeForm::Any, String::new()) };
        compiler.holes.insert(OBJECT.to_owned(), hole);
    }
    let used = Vec::from_iter(code.into_iter().flat_map(Cursor::subtree));
    let is_of_class_template = |it: &Cursor| {
        it.referenced()
            .is_some_and(|it| it.is_template_parameter() && !compiler.is_variable(&it.name()))
    };
    let is_beyond_sight = |it: &Cursor| {
        it.kind() == Kind::LambdaExpr
            || it.span().first_token().is_some_and(|it| it.text().starts_with("__"))
    };
    if used.iter().any(|it| {
        is_of_class_template(it) || is_beyond_sight(it) || changes_own_copy(&compiler, *it)
    }) {
        return None;
    }
    let mut pattern = match code {
        Some(code) => {
            let body = Body::Expression {
                node: compiler.node(Operand::Written(code)).ok()?,
                is_discarded: false,
            };
            Pattern {
                holes: compiler.holes.clone(),
                constraints: Vec::new(),
                body,
                is_condition: false,
                qualified: None,
            }
        }
        None => compiler.pattern(false).ok()?,
    };
    if let (true, Body::Expression { node: Node::Inner(top), .. }) =
        (is_constructor, &mut pattern.body)
    {
        top.types.clear();
    }
    let key = entity::key(declaration);
    if pattern.body.inners().any(|inner| inner.keys.contains(&key)) {
        return None;
    }
    let replacement = Cutter::new(&compiler).replacement(code.filter(|_| is_constructor)).ok()?;
    let value = code.filter(|_| !is_constructor).and_then(ValueKind::of);
    let after = After { pattern, replacement, value, includes: Vec::new() };
    let example = |body| Example {
        id: ID.to_owned(),
        message: format!("`{name}` is deprecated, and only forwards to other code"),
        befores: vec![Pattern { body, ..after.pattern.clone() }],
        after: Some(after.clone()),
        risk: None,
        safe_callees: Vec::new(),
        group: None,
    };
    let is_hidden = |it: Cursor| it.access().is_some_and(|access| access != Access::Public);
    let is_restricted = used.iter().flat_map(|it| it.targets()).any(is_hidden);
    let examples = uses_of(definition, &key, is_method).into_iter().map(example).collect();
    Some(Forwarder { examples, is_restricted })
}

/// The call of another constructor that is all that a constructor does.
fn delegation(constructor: Cursor<'_>) -> Option<Cursor<'_>> {
    let call = constructor.children().into_iter().rfind(|it| it.is_expression()).map(core)?;
    let target = call.constructor().filter(|_| constructor.has_empty_body())?;
    (target.semantic_parent() == constructor.semantic_parent()).then_some(call)
}

/// Whether this names a parameter that is a copy, in a way that would reach the caller's original.
fn changes_own_copy<'tu>(compiler: &Compiler<'tu>, name: Cursor<'tu>) -> bool {
    let parameter = compiler.parameter_at(name).filter(|_| name.kind() == Kind::DeclRefExpr);
    let Some(parameter) = parameter.filter(|it| it.kind() == Kind::ParmDecl) else { return false };
    let ty = parameter.ty();
    let user = outermost(name).parent();
    let is_moved = user.is_some_and(|it| compiler.parameter_at(it).is_some());
    if ty.is_reference() || ty.is_const() || name.is_read_only() || is_moved {
        return false;
    }
    let Some(user) = user else { return true };
    // In templates and braces, the tree does not show that a value is only read.
    let only_reads = |function: &Cursor| {
        let may_write =
            |it: Cursor| it.ty().is_reference() && !it.ty().without_reference().is_const();
        function.kind().is_function() && !function.parameters().into_iter().any(may_write)
    };
    match user.kind() {
        Kind::MemberRefExpr => {
            !user.referenced().is_some_and(Cursor::is_const_method) && !ty.is_pointer()
        }
        Kind::CallExpr => {
            let functions =
                user.as_call().map_or_else(|| user.targets(), |call| call.callee.targets());
            functions.is_empty() || !functions.iter().all(only_reads)
        }
        Kind::InitListExpr => !ty.is_scalar(),
        _ => user.is_modification() || user.operand_of("&").is_some() || user.ty().is_reference(),
    }
}

/// What a use of the declaration looks like.
fn uses_of(definition: Cursor<'_>, key: &str, is_method: bool) -> Vec<Body> {
    let (name, keys) = (definition.plain_name(), vec![key.to_owned()]);
    let variable = |it: &Cursor| {
        vec![if is_pack(*it) { Word::Pack(it.name()) } else { Word::Hole(it.name()) }]
    };
    let variables = Vec::from_iter(definition.template_parameters().iter().map(variable));
    if !definition.kind().is_function() {
        let arguments = (!variables.is_empty()).then_some(Word::Arguments(variables));
        let name = Word::Entity { name, key: key.to_owned() };
        return vec![Body::Type([name].into_iter().chain(arguments).collect())];
    }
    let hole = |it: Cursor| if is_pack(it) { Node::Pack(it.name()) } else { Node::Hole(it.name()) };
    let arguments = Vec::from_iter(definition.parameters().into_iter().map(hole));
    let node = |inner| Node::Inner(Box::new(inner));
    let body = |inner| Body::Expression { node: node(inner), is_discarded: false };
    if definition.templated_kind() == Kind::Constructor {
        return vec![body(Inner::new(Head::Construct('('), keys, arguments))];
    }
    let call = |written: usize| {
        let callee = match is_method {
            true => Inner::new(
                Head::Member(name.clone()),
                keys.clone(),
                vec![Node::Hole(OBJECT.to_owned())],
            ),
            false => Inner::new(Head::Name(name.clone()), keys.clone(), Vec::new()),
        };
        let callee = node(Inner { types: variables[..written].to_vec(), ..callee });
        body(Inner::new(Head::Call, Vec::new(), [vec![callee], arguments.clone()].concat()))
    };
    (0..=variables.len()).map(call).collect()
}
