//! The code that compile errors have damaged. Clang drops what it cannot understand, so a rule
//! would see other code there than was written.
//!
//! A declaration is damaged if it holds an error, uses what is damaged, or is a member of a damaged
//! class. An error in the body of a member function does not damage its class.

use std::collections::{HashMap, HashSet};

use crate::clang::{Cursor, Diagnostic, Kind, Span, Token, TranslationUnit};

#[derive(Default)]
pub struct Damage<'tu> {
    spans: Vec<Span<'tu>>,
    /// Any macro may be missing, so nothing can be told from text alone.
    pub lacks_a_header: bool,
    /// Clang has stopped telling errors, so any code may have one.
    is_total: bool,
}

/// The same for all declarations of an entity, and for what is instantiated from them.
type Entity = u32;

fn entity(declaration: Cursor<'_>) -> Entity {
    declaration.pattern().canonical().site()
}

/// The declarations that are not within a function or an initializer.
fn collect_members<'tu>(cursor: Cursor<'tu>, members: &mut Vec<Cursor<'tu>>) {
    let is_group = matches!(cursor.kind(), Kind::Namespace | Kind::LinkageSpec);
    members.extend((!is_group && cursor.is_declaration()).then_some(cursor));
    if is_group || cursor.kind().is_class() {
        cursor.children().into_iter().for_each(|child| collect_members(child, members));
    }
}

/// What a fault at `place` within `member` damages.
fn victim<'tu>(member: Cursor<'tu>, place: Span<'tu>) -> Entity {
    let is_in_body = member.body().is_some_and(|body| body.span().contains(place));
    let class = member.parent().filter(|parent| parent.kind().is_class());
    entity(class.filter(|_| !is_in_body).unwrap_or(member))
}

impl<'tu> Damage<'tu> {
    pub fn of(unit: &'tu TranslationUnit, errors: &[&Diagnostic<'tu>]) -> Damage<'tu> {
        if errors.is_empty() {
            return Damage::default();
        }
        if errors.iter().any(|error| error.message.starts_with("too many errors")) {
            return Damage { is_total: true, ..Damage::default() };
        }
        let mut members = Vec::new();
        unit.parsed_tops().for_each(|top| collect_members(top, &mut members));
        let members: Vec<(Cursor, Span)> = members.into_iter().map(|it| (it, it.span())).collect();
        let holder = |place: Span<'tu>| members.iter().rfind(|(_, span)| span.contains(place));

        let (mut pending, mut spelled) = (Vec::new(), HashSet::new());
        for error in errors.iter().filter(|error| !is_missing_header(error)) {
            // An error in a library's template belongs to the code that instantiates it.
            let mut places = [error].into_iter().copied().chain(&error.notes).map(|it| it.span);
            if let Some((member, place)) = places.find_map(|at| Some((holder(at)?.0, at))) {
                pending.push(victim(member, place));
                spelled.extend(member.span().tokens().map(Token::text));
            }
            if holder(error.span).is_none() {
                // Between declarations, Clang may have skipped the start of the next one.
                let follows =
                    |span: &Span| span.file == error.span.file && span.start >= error.span.start;
                pending
                    .extend(members.iter().find(|(_, span)| follows(span)).map(|it| entity(it.0)));
            }
        }

        let mut dependents: HashMap<Entity, Vec<Entity>> = HashMap::new();
        for &(member, span) in &members {
            // A use of a variable may be among what was dropped.
            let lost_a_use = member.kind() == Kind::VarDecl && spelled.contains(&*member.name());
            pending.extend((member.is_invalid() || lost_a_use).then(|| victim(member, span)));
            if let Some(scope) = member.semantic_parent().filter(|scope| scope.kind().is_class()) {
                dependents.entry(entity(scope)).or_default().push(entity(member));
            }
            let is_own = |child: &Cursor| !(member.kind().is_class() && child.is_declaration());
            for part in member.children().into_iter().filter(is_own) {
                let victim = victim(member, part.span());
                for target in part.subtree().flat_map(Cursor::targets) {
                    pending.extend(target.is_invalid().then_some(victim));
                    dependents.entry(entity(target)).or_default().push(victim);
                }
            }
        }
        let mut damaged = HashSet::new();
        while let Some(entity) = pending.pop() {
            if damaged.insert(entity) {
                pending.extend(dependents.remove(&entity).unwrap_or_default());
            }
        }
        let members = members.iter().filter(|(member, _)| damaged.contains(&entity(*member)));
        Damage {
            spans: members.map(|&(_, span)| span).chain(errors.iter().map(|it| it.span)).collect(),
            lacks_a_header: errors.iter().any(|error| is_missing_header(error)),
            is_total: false,
        }
    }

    pub fn covers(&self, place: impl FnOnce() -> Span<'tu>) -> bool {
        self.is_total
            || (!self.spans.is_empty() && {
                let start = place().before();
                self.spans.iter().any(|span| span.contains(start) && start.start < span.end)
            })
    }
}

pub fn is_missing_header(error: &Diagnostic<'_>) -> bool {
    error.message.ends_with("file not found")
}

/// Whether the error is that nothing declares a name.
pub fn is_undeclared(error: &Diagnostic<'_>) -> bool {
    let message = &error.message;
    let starts =
        ["use of undeclared", "unknown type name", "no template named", "expected class name"];
    starts.iter().any(|start| message.starts_with(start))
        || (message.starts_with("no ") && message.contains("' in namespace '"))
}
