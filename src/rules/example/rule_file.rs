//! From a parsed rule file to its rules, and to what is wrong with those that cannot be used.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::compile::{
    Compiler, Role, alias_of, aliased_namespace, aliased_text, is_named, only_expression,
};
use super::entity;
use super::form::{Body, Constraint, Head, Node, Pattern, TypeForm};
use super::includes::IncludeGraph;
use super::mistakes::{check_holes, check_it_settles, check_own_tests, check_start};
use super::problem::{Problem, problem};
use super::replacement::{Cutter, Layout};
use super::rule::{After, Example};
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
