//! From a function or an alias to the pattern that it stands for.

use std::collections::{BTreeMap, HashMap};

use super::constraints::{Reader, assertions};
use super::entity::{self, References};
use super::form::{Body, Head, Hole, Inner, Node, Pattern, TypeForm, Word};
use super::macros::MacroCall;
use super::operand::{Operand, core};
use super::problem::{Problem, problem};
use super::shape::Shape;
use super::types::form_of;
use super::words::words;
use crate::clang::{Cursor, Kind, Span, TypeKind};

/// The hole for the object, in a member function that is inlined.
pub const OBJECT: &str = "this";

const ANY_BODY: &str = "uncute::body";

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Before,
    After,
    /// The body of a function that is inlined. Its calls mean one overload, and not its twin too.
    Inlined,
}

/// The parameters of a function or an alias, as holes.
pub struct Compiler<'tu> {
    pub declaration: Cursor<'tu>,
    pub role: Role,
    pub references: References<'tu>,
    pub holes: BTreeMap<String, Hole>,
    /// See [`form_of`].
    pub variables: HashMap<String, String>,
}

type Compiled<'tu, T> = Result<T, Problem<'tu>>;

pub fn is_pack(parameter: Cursor<'_>) -> bool {
    parameter.span().tokens().any(|token| token.is("..."))
}

/// The statements of a function, after any `static_assert`s.
pub fn statements_of(function: Cursor<'_>) -> Vec<Cursor<'_>> {
    let all = function.block().map(Cursor::children).unwrap_or_default();
    all.into_iter().skip(assertions(function).len()).collect()
}

/// The `E` of a body that is `return E;` or `E;`, and whether it is the latter. The call of a
/// macro counts as an expression, whatever it expands to.
pub fn only_expression(function: Cursor<'_>) -> Option<(Cursor<'_>, bool)> {
    let statements = statements_of(function);
    let first = *statements.first()?;
    if statements.iter().all(|it| it.span() == first.span() || it.kind() == Kind::NullStmt)
        && (first.is_expression() || MacroCall::spanning(first).is_some())
    {
        return Some((first, true));
    }
    let returned = first.children().pop().filter(|_| first.kind() == Kind::ReturnStmt)?;
    (statements.len() == 1).then_some((returned, false))
}

/// The body of a function's one loop or `if`, if that is only `uncute::body();`.
pub fn any_body_of(function: Cursor<'_>) -> Option<Cursor<'_>> {
    let &[statement] = &statements_of(function)[..] else { return None };
    let last = *Shape::of(Operand::Written(statement)).operands.last()?;
    let (Operand::Body(body), &[only]) = (last, &Shape::of(last).operands[..]) else { return None };
    core(only.cursor()).call_of(ANY_BODY).map(|_| body)
}

/// The alias itself, also of an alias template.
pub fn alias_of(declaration: Cursor<'_>) -> Cursor<'_> {
    let mut children = declaration.children().into_iter();
    children.find(|child| child.kind() == Kind::TypeAliasDecl).unwrap_or(declaration)
}

/// Whether a function or an alias is called `word`, or `word_ANYTHING`.
pub fn is_named(declaration: &Cursor<'_>, word: &str) -> bool {
    let name = declaration.name();
    let is_alias =
        matches!(alias_of(*declaration).kind(), Kind::TypeAliasDecl | Kind::NamespaceAlias);
    let is_code = declaration.block().is_some() || is_alias;
    is_code && name.strip_prefix(word).is_some_and(|rest| rest.is_empty() || rest.starts_with('_'))
}

/// What a namespace alias stands for.
pub fn aliased_namespace(declaration: Cursor<'_>) -> Option<Cursor<'_>> {
    let is_alias = declaration.kind() == Kind::NamespaceAlias;
    is_alias.then(|| declaration.children().pop()?.referenced()).flatten()
}

/// The text of the type that an alias or a plain typedef stands for.
pub fn aliased_text(declaration: Cursor<'_>) -> Option<Span<'_>> {
    let alias = alias_of(declaration);
    let (span, name) = (alias.span(), alias.name_span());
    let (after, end) = match alias.kind() {
        Kind::TypeAliasDecl => (span.tokens().find(|token| token.is("="))?, span.end),
        _ => (span.tokens().find(|it| it.is("typedef") && name.end == span.end)?, name.start),
    };
    Some(span.file.span(after.span().end..end).trimmed())
}

impl<'tu> Compiler<'tu> {
    pub fn new(declaration: Cursor<'tu>, role: Role) -> Compiler<'tu> {
        let (mut holes, mut variables) = (BTreeMap::new(), HashMap::new());
        let named =
            declaration.template_parameters().into_iter().filter(|it| !it.name().is_empty());
        for parameter in named {
            let name = parameter.name();
            if parameter.kind() == Kind::TemplateTypeParameter {
                variables.insert(parameter.ty().canonical().spelling(), name);
                continue;
            }
            let spelling = parameter.ty().spelling();
            let hole = Hole { is_constant: true, ..Hole::new(TypeForm::Any, spelling) };
            holes.insert(name.clone(), hole);
            variables.insert(name.clone(), name);
        }
        let parameters =
            if declaration.kind().is_function() { declaration.parameters() } else { Vec::new() };
        for parameter in parameters {
            let ty = parameter.ty();
            let is_writable = ty.canonical().kind() == TypeKind::LValueReference
                && !ty.without_reference().is_const();
            let spelling = ty.without_reference().unqualified().spelling();
            let is_copy = !ty.canonical().is_reference();
            let is_unchanged = parameter.descendants().any(|it| it.refers_to("uncute::unchanged"));
            let hole = Hole {
                is_writable,
                is_copy,
                is_unchanged,
                ..Hole::new(form_of(ty, &variables), spelling)
            };
            holes.insert(parameter.name(), hole);
        }
        let references = References::within(declaration);
        Compiler { declaration, role, references, holes, variables }
    }

    pub fn is_variable(&self, name: &str) -> bool {
        self.variables.values().any(|known| known == name)
    }

    /// The parameter that an expression names, also through `std::forward`. A function that is
    /// inlined may also move from its own copy.
    pub fn parameter_at(&self, expression: Cursor<'tu>) -> Option<Cursor<'tu>> {
        let name = core(expression);
        let passing: &[&str] = if self.role == Role::Inlined {
            &["std::forward", "std::move"]
        } else {
            &["std::forward"]
        };
        if let Some(call) = name.call_of_any(passing).filter(|call| call.arguments.len() == 1) {
            let parameter = self.parameter_at(call.arguments[0])?;
            let is_copy = !parameter.ty().is_reference();
            return (is_copy || call.callee.refers_to("std::forward")).then_some(parameter);
        }
        let parameter = name.referenced().filter(|_| name.kind() == Kind::DeclRefExpr)?;
        let is_own = matches!(parameter.kind(), Kind::ParmDecl | Kind::NonTypeTemplateParameter)
            && self.declaration.children().iter().any(|it| it.site() == parameter.site());
        is_own.then_some(parameter)
    }

    pub fn words(&self, span: Span<'tu>) -> Vec<Word> {
        words(span, &self.references, &|name| self.is_variable(name))
    }

    /// With `as_statements`, a body of one expression is a statement like any other.
    pub fn pattern(&self, as_statements: bool) -> Compiled<'tu, Pattern> {
        let function = self.declaration;
        let body = if let Some(it) = aliased_namespace(function) {
            Body::Type(vec![Word::Entity { name: it.name(), key: entity::key(it) }])
        } else if !function.kind().is_function() {
            let Some(text) = aliased_text(function) else {
                return problem(function.name_span(), "a type rule is written with `using`");
            };
            Body::Type(self.words(text))
        } else if let Some((only, is_discarded)) =
            only_expression(function).filter(|_| !as_statements)
        {
            Body::Expression { node: self.node(Operand::Written(only))?, is_discarded }
        } else {
            let statements = statements_of(function).into_iter().map(Operand::Written);
            Body::Statements(statements.map(|it| self.node(it)).collect::<Compiled<_>>()?)
        };
        let mut constraints = Vec::new();
        if self.role == Role::Before {
            let of_variable = |name: &String| (name.clone(), TypeForm::Variable(name.clone()));
            let of_holes = self.holes.iter().map(|(name, hole)| (name.clone(), hole.ty.clone()));
            let forms = of_holes.chain(self.variables.values().map(of_variable)).collect();
            constraints = Reader::new(function, forms).all_of(function)?;
        }
        let is_condition = self.role == Role::Before
            && function.result_type().canonical().kind() == TypeKind::Bool;
        Ok(Pattern { holes: self.holes.clone(), constraints, body, is_condition, qualified: None })
    }

    pub fn node(&self, operand: Operand<'tu>) -> Compiled<'tu, Node> {
        if matches!(operand, Operand::Body(it) if Some(it) == any_body_of(self.declaration)) {
            return Ok(Node::AnyBody);
        }
        if let Operand::Written(code) = operand {
            if core(code).call_of(ANY_BODY).is_some() {
                return problem(
                    code.span(),
                    "`body()` must be all of the last body of the only statement",
                );
            }
            if let Some(call) = MacroCall::spanning(code) {
                return self.macro_node(&call, code);
            }
            if let Some(call) = core(code).call_of("uncute::or_variable") {
                return self.or_variable(code, &call.arguments);
            }
            let expanded = core(code).children().pop();
            let pack = expanded.filter(|_| core(code).kind() == Kind::PackExpansionExpr);
            if let Some(parameter) = self.parameter_at(pack.unwrap_or(code)) {
                let name = parameter.name();
                return Ok(if pack.is_some() { Node::Pack(name) } else { Node::Hole(name) });
            }
        }
        let shape = Shape::of(operand);
        let is_object = shape.head.is_operator("*")
            && shape.operands.iter().all(|pointer| Shape::of(*pointer).head == Head::This);
        if is_object {
            return Ok(Node::Hole(OBJECT.to_owned()));
        }
        let local =
            shape.declarations.first().filter(|it| it.kind() == Kind::VarDecl && it.is_local());
        match (&shape.head, local) {
            (Head::Name(name), Some(_)) => return Ok(Node::Local(name.clone())),
            (Head::This | Head::Other(_), _) if self.role != Role::Before => {
                return Ok(self.opaque(shape.cursor));
            }
            (Head::Other(what), _) => {
                return problem(shape.cursor.span(), format!("`before` cannot hold {what}"));
            }
            _ => {}
        }
        let written = shape.operands.iter().filter(|it| !matches!(it, Operand::Default(_)));
        let operands = written.map(|it| self.node(*it)).collect::<Compiled<_>>()?;
        let scope = shape.scope.map(|span| self.words(span)).filter(|words| {
            words.iter().any(|word| matches!(word, Word::Arguments(_) | Word::Hole(_)))
        });
        let types = shape.types.iter().map(|(span, _)| self.words(*span)).collect();
        let local = local.map(|variable| {
            let ty =
                (!variable.is_declared("auto")).then(|| form_of(variable.ty(), &self.variables));
            (variable.name(), ty)
        });
        let keys = if local.is_some() || shape.head.is_equality() {
            Vec::new()
        } else {
            self.keys(&shape)
        };
        let inner = Inner { scope, types, local, ..Inner::new(shape.head, keys, operands) };
        Ok(Node::Inner(Box::new(inner)))
    }

    fn or_variable(&self, call: Cursor<'tu>, arguments: &[Cursor<'tu>]) -> Compiled<'tu, Node> {
        let only = only_expression(self.declaration).map(|(whole, _)| core(whole));
        let is_part = self.role == Role::Before && only.is_some_and(|whole| whole != core(call));
        if let (&[argument], true) = (arguments, is_part)
            && let Node::Inner(inner) = self.node(Operand::Written(argument))?
        {
            return Ok(Node::Inner(Box::new(Inner { may_be_variable: true, ..*inner })));
        }
        let place = "a part of the one expression of a `before`, and more than a parameter";
        problem(call.span(), format!("`or_variable` must mark {place}"))
    }

    fn keys(&self, shape: &Shape<'tu>) -> Vec<String> {
        // Which operator a template calls is only known at the site.
        let is_open = matches!(shape.head, Head::Operator(_)) && shape.cursor.ty().is_dependent();
        let keys = shape.declarations.iter().filter(|_| !is_open).map(|it| entity::key(*it));
        match self.role {
            Role::Inlined => keys.collect(),
            _ => keys.flat_map(|key| entity::with_twin(&key)).collect(),
        }
    }

    fn macro_node(&self, call: &MacroCall<'tu>, code: Cursor<'tu>) -> Compiled<'tu, Node> {
        let mut inner =
            Inner::new(Head::Macro(call.name.clone()), vec![call.key.clone()], Vec::new());
        for (span, expression) in call.arguments(code) {
            match expression {
                Some(expression) => inner.operands.push(self.node(Operand::Written(expression))?),
                None => inner.types.push(self.words(span)),
            }
        }
        Ok(Node::Inner(Box::new(inner)))
    }

    fn opaque(&self, code: Cursor<'tu>) -> Node {
        let names = code.subtree().filter(|it| it.kind() == Kind::DeclRefExpr);
        let mut holes =
            Vec::from_iter(names.filter_map(|it| self.parameter_at(it)).map(Cursor::name));
        holes.extend(
            code.subtree().any(|it| it.kind() == Kind::ThisExpr).then(|| OBJECT.to_owned()),
        );
        Node::Opaque(holes)
    }
}
