//! Whether expressions can be evaluated in another order. Compilers differ on that of arguments,
//! whereas captures go from left to right.

use crate::clang::{Cursor, Kind};

/// Members of library classes that only look, even on an object that is not `const`.
const ACCESSORS: &[&str] = &[
    "at",
    "back",
    "begin",
    "data",
    "end",
    "find",
    "front",
    "get",
    "operator*",
    "operator->",
    "operator[]",
    "shared_from_this",
];

/// What evaluating an expression touches.
#[derive(Default)]
struct Footprint<'tu> {
    locals: Vec<Cursor<'tu>>,
    reads_beyond: bool,
    changes_locals: bool,
    changes_beyond: bool,
}

impl<'tu> Footprint<'tu> {
    fn of(expression: Cursor<'tu>) -> Footprint<'tu> {
        let mut touched = Footprint::default();
        let mut pending = vec![expression];
        while let Some(part) = pending.pop() {
            let changes = match part.kind() {
                Kind::CompoundStmt => continue,
                Kind::DeclRefExpr | Kind::MemberRefExpr => {
                    touched.read(part);
                    false
                }
                Kind::CallExpr if part.call_of_any(&["std::move", "std::forward"]).is_some() => {
                    touched.changes_locals = true;
                    false
                }
                Kind::CallExpr => !only_looks(part),
                Kind::CompoundAssignOperator => true,
                _ => part.operator().is_some_and(|text| ["++", "--", "="].contains(&text.as_str())),
            };
            touched.changes_locals |= changes;
            touched.changes_beyond |= changes && part.kind() == Kind::CallExpr;
            pending.extend(part.children());
        }
        touched
    }

    fn read(&mut self, name: Cursor<'tu>) {
        let Some(variable) = name.referenced() else { return };
        if matches!(variable.kind(), Kind::VarDecl | Kind::ParmDecl | Kind::FieldDecl) {
            let is_automatic = variable.kind() != Kind::FieldDecl && !variable.has_static_storage();
            self.reads_beyond |= !is_automatic && !variable.ty().is_const();
            self.locals.push(variable);
        }
    }

    fn disturbs(&self, other: &Footprint<'tu>) -> bool {
        (self.changes_beyond && (other.reads_beyond || other.changes_beyond))
            || (self.changes_locals && self.locals.iter().any(|local| other.locals.contains(local)))
    }
}

fn only_looks(call: Cursor<'_>) -> bool {
    let Some(function) = call.referenced().filter(|f| f.kind().is_function()) else {
        return call.is_elidable_copy() || super::capture::is_self(call);
    };
    let is_trivial = function.kind() == Kind::Constructor
        && (function.is_copy_constructor() || function.is_move_constructor());
    let is_harmless = match function.kind() {
        Kind::Constructor => true,
        Kind::FunctionDecl => ["ref", "cref", "bind", "to_string", "operator+", "atoi", "buffer"]
            .contains(&function.name().as_str()),
        _ => ACCESSORS.contains(&function.name().as_str()),
    };
    is_trivial || function.is_const_method() || (is_harmless && function.is_in_system_header())
}

/// Why the order of these expressions may matter.
pub fn risk(expressions: &[Cursor<'_>]) -> Option<&'static str> {
    let all: Vec<Footprint> = expressions.iter().map(|each| Footprint::of(*each)).collect();
    let conflicts = |(index, one): (usize, &Footprint)| {
        all[..index].iter().any(|other| one.disturbs(other) || other.disturbs(one))
    };
    all.iter()
        .enumerate()
        .any(conflicts)
        .then_some("the arguments have side effects, and may be evaluated in another order")
}

/// What else a statement may evaluate before `part`.
pub(super) fn rest_of<'tu>(statement: Cursor<'tu>, part: Cursor<'tu>) -> Vec<Cursor<'tu>> {
    let outer = part.ancestors().take_while(|outer| statement.encloses(*outer));
    let others = outer.flat_map(Cursor::children);
    others.filter(|other| other.is_expression() && !other.encloses(part)).collect()
}
