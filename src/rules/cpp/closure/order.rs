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

/// Calls are followed into this many bodies; any further one could do anything.
const MOST_BODIES: usize = 8;

/// What evaluating an expression touches.
#[derive(Default)]
struct Footprint<'tu> {
    variables: Vec<Cursor<'tu>>,
    /// Those of the variables that it does more with than take their value.
    exposed: Vec<Cursor<'tu>>,
    moved: Vec<Cursor<'tu>>,
    reads_beyond_locals: bool,
    changes_variables: bool,
    /// It goes through a pointer or a reference, which may lead to anything that is shared.
    is_indirect: bool,
    /// It calls a library function with an effect, such as output.
    acts: bool,
    /// It calls code of the project that is not in sight.
    is_opaque: bool,
}

impl<'tu> Footprint<'tu> {
    fn of(expression: Cursor<'tu>) -> Footprint<'tu> {
        let mut touched = Footprint::default();
        let (mut pending, mut bodies) = (vec![expression], Vec::new());
        while let Some(part) = pending.pop() {
            match part.kind() {
                Kind::CompoundStmt
                    if part.parent().is_some_and(|outer| outer.kind() == Kind::LambdaExpr) =>
                {
                    continue;
                }
                Kind::DeclRefExpr | Kind::MemberRefExpr => touched.read(part),
                Kind::UnaryOperator if part.operand_of("*").is_some() => {
                    (touched.reads_beyond_locals, touched.is_indirect) = (true, true);
                }
                Kind::CallExpr if part.moved_operand().is_some() => {
                    touched.moved.extend(part.descendants().filter_map(Cursor::referenced));
                }
                Kind::CallExpr if !only_looks(part) => match body_of(part) {
                    Some(body) if bodies.contains(&body) => {}
                    Some(body) if bodies.len() < MOST_BODIES => {
                        bodies.push(body);
                        pending.push(body);
                    }
                    _ => touched.call_unseen(part),
                },
                _ => touched.changes_variables |= part.is_modification(),
            }
            pending.extend(part.children());
        }
        touched
    }

    fn read(&mut self, name: Cursor<'tu>) {
        let Some(variable) = name.referenced() else { return };
        if !matches!(variable.kind(), Kind::VarDecl | Kind::ParmDecl | Kind::FieldDecl) {
            return;
        }
        let ty = variable.ty();
        let is_automatic = variable.kind() != Kind::FieldDecl && !variable.has_static_storage();
        let is_value = (ty.is_scalar() && !ty.is_pointer()) || ty.is_class("std::basic_string");
        let is_exposed = !(is_value && name.is_read_only());
        self.reads_beyond_locals |= ty.is_reference() || (!ty.is_const() && !is_automatic);
        self.is_indirect |= ty.is_reference() && !ty.without_reference().is_const();
        self.variables.push(variable.canonical());
        self.exposed.extend(is_exposed.then(|| variable.canonical()));
    }

    fn call_unseen(&mut self, call: Cursor<'tu>) {
        let is_library = |f: Cursor| f.is_in_system_header() && f.name() != "operator()";
        (self.changes_variables, self.acts) = (true, true);
        self.is_opaque |= !call.referenced().is_some_and(is_library);
    }

    /// Whether it reads something that other code can change.
    fn reads_shared(&self) -> bool {
        self.reads_beyond_locals || self.variables.iter().any(|variable| is_lent(*variable))
    }

    fn disturbs(&self, other: &Footprint<'tu>) -> bool {
        (self.acts && other.acts)
            || self.moved.iter().any(|it| other.variables.contains(&it.canonical()))
            || (self.is_opaque && other.reads_shared())
            || (self.changes_variables && self.is_indirect && other.reads_shared())
            || (self.changes_variables
                && other.variables.iter().any(|it| self.exposed.contains(it)))
    }
}

/// Whether code elsewhere may hold a way to change a local variable.
fn is_lent<'tu>(variable: Cursor<'tu>) -> bool {
    const LENDERS: &[&str] = &["std::ref", "std::addressof", "std::tie", "std::back_inserter"];
    let keeps_it_here = |used: Cursor<'tu>, user: Cursor<'tu>| {
        let is_library_call = user.kind() == Kind::CallExpr
            && user.referenced().is_some_and(Cursor::is_in_system_header)
            && !user.refers_to_any(LENDERS);
        used.enclosing_callable() == variable.enclosing_callable()
            && (user.kind() == Kind::MemberRefExpr || user.is_modification() || is_library_call)
    };
    let lends = |used: &Cursor<'tu>| {
        used.kind() == Kind::DeclRefExpr
            && !used.is_read_only()
            && !used.user().is_some_and(|user| keeps_it_here(*used, user))
    };
    let code = variable.enclosing_callable().into_iter().flat_map(Cursor::descendants);
    !variable.ty().is_const()
        && code.filter(|used| used.referenced() == Some(variable)).any(|used| lends(&used))
}

/// The code of the project that a call is sure to run.
fn body_of(call: Cursor<'_>) -> Option<Cursor<'_>> {
    let function =
        call.referenced().filter(|f| f.kind().is_function() && !f.is_in_system_header())?;
    let is_whole = !function.is_virtual_method() && function.kind() != Kind::Constructor;
    function.definition().filter(|_| is_whole)?.body()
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
    let is_const = function.is_const_method() && function.name() != "operator()";
    match function.is_in_system_header() {
        true => is_const || is_harmless,
        false => is_trivial || (is_const && body_of(call).is_none()) || function.is_defaulted(),
    }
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
