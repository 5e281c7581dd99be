//! From a parsed rule file to its rules, and to what is wrong with those that cannot be used.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::compile::{
    Compiler, Role, alias_of, aliased_namespace, aliased_text, only_expression, statements_of,
};
use super::entity;
use super::explain;
use super::form::{Body, Constraint, Head, Node, Pattern, TypeForm, Word};
use super::includes::IncludeGraph;
use super::problem::{Problem, problem};
use super::replacement::{Cutter, Layout};
use super::rule::{After, Example};
use super::site::Site;
use super::value::ValueKind;
use super::words::qualifier_of;
use crate::clang::{Cursor, Diagnostic, Kind, Severity, TranslationUnit};
use crate::config::rule_files::{BUILT_IN_FOLDER, DeclaredRule, id_of};
use crate::finding::Place;

/// What one parse of a rule file gave.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct CompiledRules {
    pub examples: Vec<Example>,
    pub errors: Vec<RuleError>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct RuleError {
    pub place: Place,
    pub message: String,
    /// None for an error outside all rules.
    pub rule: Option<String>,
    /// It is a compile error in an `after`, which a later standard may not have.
    pub is_in_after: bool,
}

struct RuleFile<'a, 'tu> {
    errors: Vec<&'a Diagnostic<'tu>>,
    graph: IncludeGraph,
    search: &'a [PathBuf],
    compiled: CompiledRules,
    /// The old and the new type of each rule so far that is between two distinct types.
    replaced_types: Vec<[String; 2]>,
}

fn is_named(declaration: &Cursor<'_>, word: &str) -> bool {
    let name = declaration.name();
    let is_alias =
        matches!(alias_of(*declaration).kind(), Kind::TypeAliasDecl | Kind::NamespaceAlias);
    let is_code = declaration.block().is_some() || is_alias;
    is_code && name.strip_prefix(word).is_some_and(|rest| rest.is_empty() || rest.starts_with('_'))
}

/// `search` are the include folders of the parse.
pub fn compile(
    unit: &TranslationUnit,
    declared: &[DeclaredRule],
    search: &[PathBuf],
) -> CompiledRules {
    let (diagnostics, main) = (unit.diagnostics(), unit.main_file());
    let errors = Vec::from_iter(diagnostics.iter().filter(|it| it.severity == Severity::Error));
    let graph = IncludeGraph::of(unit, |_| true);
    let (compiled, replaced_types) = Default::default();
    let mut file = RuleFile { errors, graph, search, compiled, replaced_types };
    let mut namespaces: BTreeMap<String, Vec<Cursor>> = BTreeMap::new();
    for namespace in
        unit.parsed_tops().filter(|it| it.kind() == Kind::Namespace && it.file() == main)
    {
        namespaces.entry(id_of(&namespace.name())).or_default().push(namespace);
    }
    let is_in_rule = |error: &Diagnostic, id: &String| {
        namespaces.get(id).into_iter().flatten().any(|it| it.span().contains(place_in_file(error)))
    };
    for error in file.errors.clone() {
        let rule = declared.iter().map(|rule| &rule.id).find(|id| is_in_rule(error, id));
        let mut members =
            rule.into_iter().flat_map(|id| &namespaces[id]).flat_map(|it| it.children());
        let span = place_in_file(error);
        let is_in_after = members.any(|it| it.name() == "after" && it.span().contains(span));
        let (place, message) = (span.place(), error.message.clone());
        file.compiled.errors.push(RuleError { place, message, rule: rule.cloned(), is_in_after });
    }
    for rule in declared {
        let members = Vec::from_iter(
            namespaces.get(&rule.id).into_iter().flatten().flat_map(|it| it.children()),
        );
        match file.rule(rule, &members) {
            Ok(example) => file.compiled.examples.extend(example),
            Err(Problem { span, message }) => {
                let (place, rule) = (span.place(), Some(rule.id.clone()));
                file.compiled.errors.push(RuleError { place, message, rule, is_in_after: false });
            }
        }
    }
    share_groups(&mut file.compiled.examples, main.path().starts_with(BUILT_IN_FOLDER));
    file.compiled
}

/// Puts the other rules into the group of a rule between two distinct types. A built-in file holds
/// several migrations, and there a rule joins the one whose id starts its own, and needs it.
fn share_groups(examples: &mut [Example], is_built_in: bool) {
    let groups = Vec::from_iter(examples.iter().filter_map(|it| it.group.clone()));
    for example in examples {
        let is_its_own = |group: &&String| !is_built_in || example.id.starts_with(*group);
        example.group = groups.iter().find(is_its_own).cloned();
        if is_built_in && example.group.is_some() {
            example.risk.get_or_insert_with(|| "it goes with the change of the type".to_owned());
        }
    }
}

/// Where in the rule file an error is, or the line that leads to it.
fn place_in_file<'tu>(error: &Diagnostic<'tu>) -> crate::clang::Span<'tu> {
    let main = error.span.file.unit().main_file();
    let notes = error.notes.iter().map(|note| note.span);
    let mut places = [error.span].into_iter().chain(notes).chain(error.includes.iter().copied());
    places.find(|span| span.file == main).unwrap_or(error.span)
}

impl<'tu> RuleFile<'_, 'tu> {
    fn is_sound(&self, declaration: Cursor<'tu>) -> bool {
        !declaration.is_invalid()
            && !self.errors.iter().any(|it| declaration.span().contains(place_in_file(it)))
    }

    /// `None` if this parse cannot build it.
    fn rule(
        &mut self,
        declared: &DeclaredRule,
        members: &[Cursor<'tu>],
    ) -> Result<Option<Example>, Problem<'tu>> {
        let afters = Vec::from_iter(
            members.iter().copied().filter(|it| it.name() == "after" && is_named(it, "after")),
        );
        let befores =
            members.iter().copied().filter(|it| is_named(it, "before") && self.is_sound(*it));
        let befores: Vec<Cursor> = befores.collect();
        let after = afters.first().copied();
        if befores.is_empty() || (declared.has_after && after.is_none_or(|it| !self.is_sound(it))) {
            return Ok(None);
        }
        if let Some(second) = afters.get(1) {
            return problem(second.name_span(), "a rule has one `after`; make a rule for each");
        }
        let as_statements =
            after.is_some_and(|it| it.kind().is_function() && only_expression(it).is_none());
        let mut example = Example {
            id: declared.id.clone(),
            message: declared.message.clone(),
            befores: Vec::new(),
            after: after.map(|after| self.after(after)).transpose()?,
            risk: declared.risk.clone(),
            safe_callees: declared.safe_callees.clone(),
            group: None,
        };
        for &before in &befores {
            let mut pattern = Compiler::new(before, Role::Before).pattern(as_statements)?;
            check_start(before, &pattern)?;
            if let Some((declaration, after)) = after.zip(example.after.as_mut()) {
                check_holes(before, &pattern, declaration, after)?;
                share_constructor(&mut pattern, before, after, declaration, &self.replaced_types);
                pattern.qualified = importing_namespace(&pattern, before, after, declaration);
                if !has_dependent_members(&pattern, &after.pattern, before) {
                    return Ok(None);
                }
                if let Some(types) = distinct_types(before, declaration) {
                    example.risk.get_or_insert_with(|| match aliased_namespace(before) {
                        Some(_) => "the new namespace holds other declarations".to_owned(),
                        None => "the new type is another than the old".to_owned(),
                    });
                    example.group = Some(example.id.clone());
                    self.replaced_types.push(types);
                }
            }
            example.befores.push(pattern);
        }
        if let Some((declaration, after)) = after.zip(example.after.as_mut())
            && let Some((class, name)) = class_and_member(declaration)
            && befores.iter().all(|it| class_and_member(*it).is_some_and(|old| old.0 == class))
        {
            after.replacement.layout = Layout::Member(name);
        }
        after.map_or(Ok(()), |after| check_it_settles(&example, after))?;
        check_own_tests(&example, members)?;
        Ok(Some(example))
    }

    fn after(&self, declaration: Cursor<'tu>) -> Result<After, Problem<'tu>> {
        let compiler = Compiler::new(declaration, Role::After);
        let (pattern, mut cutter) = (compiler.pattern(false)?, Cutter::new(&compiler));
        let replacement = cutter.replacement(None)?;
        let file = declaration.file();
        if let Some(own) = cutter.declarations.iter().find(|it| it.canonical().file() == file) {
            let name = own.plain_name();
            return problem(
                declaration.name_span(),
                format!("`after` names `{name}`, which only the rule file declares"),
            );
        }
        let include = |(name, path): &(String, PathBuf)| {
            self.graph.include_for(file, name, path, self.search)
        };
        let includes = replacement.names.iter().filter_map(include).collect();
        let value = only_expression(declaration).and_then(|(it, _)| ValueKind::of(it));
        Ok(After { pattern, replacement, value, includes })
    }
}

/// The old and the new type or namespace of a rule that exchanges two.
fn distinct_types(before: Cursor<'_>, after: Cursor<'_>) -> Option<[String; 2]> {
    if let Some((old, new)) = aliased_namespace(before).zip(aliased_namespace(after)) {
        return Some([old, new].map(Cursor::qualified_name));
    }
    let [old, new] = [before, after].map(|it| alias_of(it).aliased_type().canonical());
    // What a trait gives is not known before it is instantiated, so the author vouches.
    let is_known = !old.is_dependent() || old.class().is_some() || old.is_pointer();
    let types = [old.spelling(), new.spelling()];
    (!before.kind().is_function() && is_known && types[0] != types[1]).then_some(types)
}

/// The text of the class and the name, if an alias stands for a member of a class that it names
/// without template arguments.
fn class_and_member(alias: Cursor<'_>) -> Option<(String, String)> {
    let text = aliased_text(alias).filter(|_| alias.kind() == Kind::TypeAliasDecl)?.squeezed();
    let member = alias.children().pop()?.referenced()?;
    member.semantic_parent().filter(|scope| scope.kind().is_class())?;
    let class =
        text.strip_suffix(&format!("::{}", member.name())).filter(|it| !it.contains('<'))?;
    Some((class.to_owned(), member.name()))
}

/// A pattern must start with something to look for.
fn check_start<'tu>(before: Cursor<'tu>, pattern: &Pattern) -> Result<(), Problem<'tu>> {
    let message = match (&pattern.body, pattern.body.nodes().first()) {
        (Body::Type(words), _) if matches!(words.first(), Some(Word::Entity { .. })) => {
            return Ok(());
        }
        (Body::Type(_), _) => {
            "the type of `before` must start with the name of a class, an alias or a template"
        }
        (_, None) => "`before` is empty",
        (_, Some(Node::Inner(top))) if top.head != Head::Block => return Ok(()),
        _ => "`before` must be more than a parameter or a block",
    };
    problem(before.name_span(), message)
}

fn holes_in(pattern: &Pattern) -> BTreeSet<String> {
    let nodes =
        pattern.body.nodes().iter().chain(pattern.body.inners().flat_map(|it| &it.operands));
    let mut names = BTreeSet::new();
    for node in nodes {
        match node {
            Node::Hole(name) | Node::Pack(name) => _ = names.insert(name.clone()),
            Node::Opaque(all) => names.extend(all.iter().cloned()),
            _ => {}
        }
    }
    for word in pattern.body.words() {
        if let Word::Hole(name) | Word::Pack(name) = word {
            names.insert(name.clone());
        }
    }
    names
}

fn variables_in(form: &TypeForm) -> Vec<String> {
    match form {
        TypeForm::Variable(name) => vec![name.clone()],
        TypeForm::Instance(_, arguments) => arguments.iter().flat_map(variables_in).collect(),
        TypeForm::Pointer(pointee) => variables_in(pointee),
        TypeForm::Array(element, size) => [variables_in(element), variables_in(size)].concat(),
        TypeForm::Any | TypeForm::Exact(_) => Vec::new(),
    }
}

fn check_holes<'tu>(
    before: Cursor<'tu>,
    pattern: &Pattern,
    declaration: Cursor<'tu>,
    after: &After,
) -> Result<(), Problem<'tu>> {
    let kind = |it: Cursor| (it.kind().is_function(), it.kind() == Kind::NamespaceAlias);
    if kind(before) != kind(declaration) {
        return problem(
            declaration.name_span(),
            "`before` and `after` must both be functions, both types, or both namespaces",
        );
    }
    let statement = |it: &Pattern| {
        let head = it.body.inners().next().map(|only| only.head.clone());
        head.filter(|_| it.body.ends_with_any_body())
            .map(|it| matches!(it, Head::Statement(word) if word.starts_with("if")))
    };
    // A `break` in the body needs its loop.
    if statement(pattern) != statement(&after.pattern) {
        return problem(
            declaration.name_span(),
            "`body()` must be that of a loop in both `before` and `after`, or of an `if` in both",
        );
    }
    let mut bound = holes_in(pattern);
    let forms =
        pattern.holes.iter().filter(|(name, _)| bound.contains(*name)).map(|(_, hole)| &hole.ty);
    let of_locals = pattern.body.inners().filter_map(|it| it.local.as_ref()?.1.as_ref());
    bound.extend(Vec::from_iter(forms.chain(of_locals).flat_map(variables_in)));
    match holes_in(&after.pattern).difference(&bound).next() {
        Some(name) => problem(
            declaration.name_span(),
            format!("`after` uses `{name}`, which `{}` does not bind", before.name()),
        ),
        None => Ok(()),
    }
}

/// The namespace and the name that `before` spells, if `after` reaches the same declaration through
/// another namespace.
fn importing_namespace(
    pattern: &Pattern,
    before: Cursor<'_>,
    after: &After,
    declaration: Cursor<'_>,
) -> Option<(String, String)> {
    let ((name, old), (_, new)) = (pattern.leading_name()?, after.pattern.leading_name()?);
    let qualifier = |code: Cursor<'_>| {
        qualifier_of(name, code.block().unwrap_or(alias_of(code)).span()).map(str::to_owned)
    };
    let namespace = qualifier(before).filter(|it| Some(it) != qualifier(declaration).as_ref())?;
    old.iter().any(|key| new.contains(key)).then(|| (namespace, name.to_owned()))
}

/// Where both construct one class, or two that a type rule exchanges, the constructor alone tells a
/// site, however that names it.
fn share_constructor<'tu>(
    pattern: &mut Pattern,
    before: Cursor<'tu>,
    after: &mut After,
    declaration: Cursor<'tu>,
    replaced_types: &[[String; 2]],
) {
    let ty = |function| only_expression(function).map(|(it, _)| super::operand::core(it).ty());
    let spellings =
        [before, declaration].map(|it| ty(it).map(|ty| ty.bare().spelling()).unwrap_or_default());
    let is_one_class = ty(before) == ty(declaration) || replaced_types.contains(&spellings);
    if after.replacement.arguments.is_none() || !is_one_class {
        return;
    }
    for body in [&mut pattern.body, &mut after.pattern.body] {
        match body {
            Body::Expression { node: Node::Inner(top), .. }
                if matches!(top.head, Head::Construct(_)) && !top.keys.is_empty() =>
            {
                top.types.clear()
            }
            _ => return,
        }
    }
}

/// Whether the class templates that `before` allows have the members that `after` calls on them.
/// The compiler cannot tell, as these are dependent.
fn has_dependent_members(before: &Pattern, after: &Pattern, declaration: Cursor<'_>) -> bool {
    fn templates(constraint: &Constraint, form: &TypeForm) -> Vec<String> {
        match constraint {
            Constraint::InstanceOf(subject, keys) if subject == form => keys.clone(),
            Constraint::All(parts) | Constraint::Any(parts) => {
                parts.iter().flat_map(|it| templates(it, form)).collect()
            }
            _ => Vec::new(),
        }
    }
    let named = declaration.file().unit().walk().filter(|it| it.kind() == Kind::TemplateRef);
    let named: BTreeMap<String, Cursor> =
        named.filter_map(Cursor::referenced).map(|it| (entity::key(it), it)).collect();
    after.body.inners().filter(|inner| inner.keys.is_empty()).all(|inner| {
        let (Head::Member(member), [Node::Hole(hole)]) = (&inner.head, &inner.operands[..]) else {
            return true;
        };
        let keys = match before.holes.get(hole).map(|hole| &hole.ty) {
            Some(TypeForm::Instance(key, _)) => vec![key.clone()],
            Some(form) => before.constraints.iter().flat_map(|it| templates(it, form)).collect(),
            None => Vec::new(),
        };
        let mut classes = keys.iter().filter_map(|key| named.get(key)).peekable();
        classes.peek().is_none() || classes.any(|class| !class.members_named(member).is_empty())
    })
}

fn check_it_settles<'tu>(example: &Example, after: Cursor<'tu>) -> Result<(), Problem<'tu>> {
    let code = after.block().unwrap_or(after);
    let matches = |cursor: &Cursor<'tu>| {
        example.befores.iter().any(|it| Site::at(it, *cursor, false).is_ok())
    };
    match code.descendants().find(matches) {
        Some(again) => problem(
            again.span(),
            "`before` matches this again, so that the rule would never be done",
        ),
        None => Ok(()),
    }
}

/// Each statement of a function `should_match` must hold a site, and none of `should_not_match`.
fn check_own_tests<'tu>(example: &Example, members: &[Cursor<'tu>]) -> Result<(), Problem<'tu>> {
    let sites = |function: Cursor<'tu>| {
        let pairs =
            function.descendants().flat_map(|at| example.befores.iter().map(move |it| (it, at)));
        Vec::from_iter(
            pairs.filter_map(|(before, at)| Site::at(before, at, false).ok()).map(|site| site.span),
        )
    };
    for &function in members.iter().filter(|it| is_named(it, "should_not_match")) {
        if let Some(site) = sites(function).first() {
            return problem(*site, "the rule matches this, and should not");
        }
    }
    for &function in members.iter().filter(|it| is_named(it, "should_match")) {
        let found = sites(function);
        for statement in statements_of(function) {
            let span = statement.span();
            if !found.iter().any(|site| site.start < span.end && span.start < site.end) {
                let why = explain::nearest_miss(example, statement.subtree())
                    .map_or_else(|| explain::NOTHING_ALIKE.to_owned(), |it| it.message);
                return problem(span, format!("the rule should match this, but {why}"));
            }
        }
    }
    Ok(())
}
