//! What evaluating an expression may do, and whether expressions can be evaluated in another order.
//!
//! The answers are cautious: a call that is not known to be harmless counts as an effect.

use super::copying::is_copy_observable;
use super::smart_pointer::{SHARED_POINTERS, UNIQUE_POINTERS, is_shared_from_this};
use super::variable::{escapes, may_alias};
use crate::clang::{Cursor, Kind};

/// Members of library classes that give access to a part of the object, and do not change it.
/// This holds only where the class has a `const` overload too, which `std::map::operator[]` and
/// `std::istream::get` do not have.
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
/// Library functions that only make a value of their arguments.
const VALUE_MAKERS: &[&str] = &[
    "atoi",
    "begin",
    "bind",
    "buffer",
    "cref",
    "end",
    "get",
    "operator!=",
    "operator+",
    "operator-",
    "operator<",
    "operator<=",
    "operator<=>",
    "operator==",
    "operator>",
    "operator>=",
    "ref",
    "size",
    "strlen",
    "to_string",
];

/// Classes of the standard library whose constructors do more than make a value. File streams do too.
const ACTIVE_CLASSES: &[&str] = &[
    "thread",
    "jthread",
    "lock_guard",
    "scoped_lock",
    "unique_lock",
    "shared_lock",
    "sentry",
    "stop_callback",
    "random_device",
    "locale",
    "istream_iterator",
    "directory_iterator",
    "recursive_directory_iterator",
    "directory_entry",
];

/// Calls are followed into this many bodies; any further one could do anything.
const MOST_BODIES: usize = 8;

/// Whether the program could notice if the expression were evaluated once more, or not at all.
pub fn has_effects(expression: Cursor<'_>) -> bool {
    let effects = Effects::of(expression);
    effects.changes_variables || effects.has_external_effect || effects.runs_code
}

/// Whether evaluating the expression may change anything. Unlike [`has_effects`], this lets it run
/// code that is in sight and only reads, as a getter does.
pub fn changes_state(expression: Cursor<'_>) -> bool {
    let effects = Effects::of(expression);
    effects.changes_variables || effects.has_external_effect || !effects.moved.is_empty()
}

/// Whether a pointer or a reference may lead to the variable.
pub fn may_be_reached_indirectly(variable: Cursor<'_>) -> bool {
    variable.has_static_storage() || escapes(variable)
}

/// Why the order in which these expressions are evaluated may matter. Compilers differ on the order
/// of a call's arguments, whereas captures and braces go from left to right.
pub fn reordering_risk(expressions: &[Cursor<'_>]) -> Option<&'static str> {
    let all: Vec<Effects> = expressions.iter().map(|each| Effects::of(*each)).collect();
    let conflicts = |(index, one): (usize, &Effects)| {
        all[..index].iter().any(|other| one.may_affect(other) || other.may_affect(one))
    };
    all.iter()
        .enumerate()
        .any(conflicts)
        .then_some("the arguments have side effects, and may be evaluated in another order")
}

/// What evaluating an expression reads and changes.
#[derive(Default)]
struct Effects<'tu> {
    /// The variables and data members that it names.
    variables: Vec<Cursor<'tu>>,
    /// Those of them that it does more with than take their value.
    writable: Vec<Cursor<'tu>>,
    moved: Vec<Cursor<'tu>>,
    reads_beyond_locals: bool,
    changes_variables: bool,
    /// It goes through a pointer or a reference, which may lead to anything that is shared.
    is_indirect: bool,
    /// It allocates, makes a lambda, or runs a function of the project.
    runs_code: bool,
    /// It may have an effect outside the variables, such as output.
    has_external_effect: bool,
    /// It calls code of the project that is not in sight, which may change anything shared.
    calls_unseen_code: bool,
}

/// What a call does, going by its function.
enum Callee<'tu> {
    /// A function that only reads its operands.
    Reading,
    /// A `const` member or a constructor whose code is not followed. It leaves
    /// its operands as they are, but may write a log.
    UnseenReading,
    /// A function of the project with this body.
    Seen(Cursor<'tu>),
    /// A library function, which may change its operands.
    Library,
    Unknown,
}

impl<'tu> Callee<'tu> {
    fn of(call: Cursor<'tu>) -> Callee<'tu> {
        let Some(function) = call.referenced().filter(|it| it.kind().is_function()) else {
            let is_known = call.is_elidable_copy() || is_shared_from_this(call);
            return if is_known { Callee::Reading } else { Callee::Unknown };
        };
        let is_constructor = function.kind() == Kind::Constructor;
        // A function object may hold any code, even if its call operator is `const`.
        let is_call_operator = function.name() == "operator()";
        let is_const = function.is_const_method() && !is_call_operator;
        let copies = function.is_copy_constructor() || function.is_move_constructor();
        if is_constructor && function.is_in_system_header() {
            Callee::of_library_constructor(call, function)
        } else if function.is_in_system_header() {
            match is_const || only_reads(function) {
                true if function.is_in_std() || !is_const => Callee::Reading,
                true => Callee::UnseenReading,
                false if is_call_operator => Callee::Unknown,
                false => Callee::Library,
            }
        } else if (copies && !is_copy_observable(call.ty()))
            || (function.is_defaulted() && !copies && (is_constructor || is_const))
        {
            Callee::Reading
        } else if let Some(body) = body_that_runs(function) {
            Callee::Seen(body)
        } else if is_const || copies {
            Callee::UnseenReading
        } else {
            Callee::Unknown
        }
    }

    fn of_library_constructor(call: Cursor<'tu>, constructor: Cursor<'tu>) -> Callee<'tu> {
        let (ty, name) = (call.ty(), constructor.plain_name());
        let is_handle = ty.is_any_class(SHARED_POINTERS) || ty.is_any_class(UNIQUE_POINTERS);
        let is_file = name.ends_with("fstream") || name.ends_with("syncstream");
        if constructor.is_in_std() && (is_file || ACTIVE_CLASSES.contains(&name.as_str())) {
            Callee::Library
        } else if is_handle
            || ty.is_trivially_copied()
            || (constructor.is_in_std() && !is_copy_observable(ty))
        {
            Callee::Reading
        } else {
            Callee::UnseenReading
        }
    }
}

/// Whether a library function that is not `const` still changes nothing.
fn only_reads(function: Cursor<'_>) -> bool {
    let name = function.name();
    if function.kind() == Kind::FunctionDecl {
        return VALUE_MAKERS.contains(&name.as_str());
    }
    let has_const_overload =
        |class: Cursor| class.members_named(&name).into_iter().any(Cursor::is_const_method);
    ACCESSORS.contains(&name.as_str()) && function.semantic_parent().is_some_and(has_const_overload)
}

/// The body of a function, if a call runs that and nothing else.
fn body_that_runs(function: Cursor<'_>) -> Option<Cursor<'_>> {
    let is_whole = !function.is_virtual_method() && function.kind() != Kind::Constructor;
    function.definition().filter(|_| is_whole)?.body()
}

impl<'tu> Effects<'tu> {
    fn of(expression: Cursor<'tu>) -> Effects<'tu> {
        let mut effects = Effects::default();
        let (mut pending, mut bodies) = (vec![expression], Vec::new());
        while let Some(part) = pending.pop() {
            // Each access to what is `volatile` is an effect, also a read.
            effects.has_external_effect |= part.is_expression() && part.ty().is_volatile();
            match part.kind() {
                Kind::CompoundStmt
                    if part.parent().is_some_and(|outer| outer.kind() == Kind::LambdaExpr) =>
                {
                    continue;
                }
                Kind::DeclRefExpr | Kind::MemberRefExpr => effects.add_name(part),
                Kind::UnaryOperator if part.operand_of("*").is_some() => {
                    (effects.reads_beyond_locals, effects.is_indirect) = (true, true);
                }
                Kind::CallExpr if part.moved_operand().is_some() => {
                    effects.moved.extend(part.descendants().filter_map(Cursor::referenced));
                }
                Kind::CallExpr => match Callee::of(part) {
                    Callee::Seen(body) if bodies.contains(&body) => {}
                    Callee::Seen(body) if bodies.len() < MOST_BODIES => {
                        effects.runs_code = true;
                        bodies.push(body);
                        pending.push(body);
                    }
                    callee => effects.add_call(&callee),
                },
                Kind::NewExpr | Kind::LambdaExpr => effects.runs_code = true,
                Kind::DeleteExpr | Kind::ThrowExpr => effects.add_call(&Callee::Library),
                _ => effects.changes_variables |= part.is_modification(),
            }
            pending.extend(part.children());
        }
        effects
    }

    fn add_name(&mut self, name: Cursor<'tu>) {
        let Some(variable) = name.referenced() else { return };
        if !matches!(variable.kind(), Kind::VarDecl | Kind::ParmDecl | Kind::FieldDecl) {
            return;
        }
        let ty = variable.ty();
        let is_automatic = variable.kind() != Kind::FieldDecl && !variable.has_static_storage();
        let is_value = (ty.is_scalar() && !ty.is_pointer()) || ty.is_class("std::basic_string");
        let is_writable = !(is_value && name.is_read_only());
        self.reads_beyond_locals |= ty.is_reference() || (!ty.is_const() && !is_automatic);
        self.is_indirect |= ty.is_reference() && !ty.without_reference().is_const();
        self.variables.push(variable.canonical());
        self.writable.extend(is_writable.then(|| variable.canonical()));
    }

    /// Adds a call whose body is not followed.
    fn add_call(&mut self, callee: &Callee<'tu>) {
        let is_unknown = matches!(callee, Callee::Unknown | Callee::Seen(_));
        let changes = is_unknown || matches!(callee, Callee::Library);

        self.changes_variables |= changes;
        self.has_external_effect |= changes || matches!(callee, Callee::UnseenReading);
        self.calls_unseen_code |= is_unknown;
    }

    /// Whether it reads something that other code can change.
    fn reads_shared(&self) -> bool {
        self.reads_beyond_locals || self.variables.iter().any(|variable| escapes(*variable))
    }

    fn may_affect(&self, other: &Effects<'tu>) -> bool {
        (self.has_external_effect && other.has_external_effect)
            || self.moved.iter().any(|moved| other.may_read(*moved))
            || (self.calls_unseen_code && other.reads_shared())
            || (self.changes_variables && self.is_indirect && other.reads_shared())
            || (self.changes_variables
                && other.variables.iter().any(|it| self.writable.contains(it)))
    }

    /// Whether it may read a variable or member: by name, through an alias, or in a call.
    fn may_read(&self, variable: Cursor<'tu>) -> bool {
        let ty = variable.ty();
        // What a smart pointer owns stays where it is.
        let has_contents =
            matches!(variable.kind(), Kind::VarDecl | Kind::ParmDecl | Kind::FieldDecl)
                && !ty.is_any_class(SHARED_POINTERS)
                && !ty.is_any_class(UNIQUE_POINTERS);
        self.variables.contains(&variable.canonical())
            || (has_contents && self.has_external_effect && !variable.is_local())
            || (has_contents && self.variables.iter().any(|alias| may_alias(*alias, variable)))
    }
}
