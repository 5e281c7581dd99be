//! How the result of a bind is called. A bind ignores surplus arguments, and a lambda must
//! declare them.

use super::receiver::UNTRACED;
use crate::clang::{Cursor, Kind, Type, TypeKind};

/// An argument of a call.
#[derive(Clone, Copy)]
pub struct PassedArgument<'tu> {
    pub ty: Type<'tu>,
    /// True only where that is certain.
    pub is_lvalue: bool,
}

#[derive(Default)]
pub struct Calls<'tu> {
    pub seen: Vec<Vec<PassedArgument<'tu>>>,
    /// The variables that hold the bind, and the functions that return it.
    pub holders: Vec<Cursor<'tu>>,
    /// How many arguments a standard algorithm passes, where their types are not known.
    pub algorithm_arity: Option<usize>,
    /// There may be further calls.
    pub escapes: bool,
    /// It is put in a `std::function` or the like.
    pub is_wrapped: bool,
    /// Why what receives the bind may tell it from a lambda.
    pub risk: Option<&'static str>,
}

impl<'tu> PassedArgument<'tu> {
    pub fn of(argument: Cursor<'tu>) -> PassedArgument<'tu> {
        let value = argument.stripped();
        let is_lvalue = match value.kind() {
            Kind::DeclRefExpr | Kind::MemberRefExpr => value.referenced().is_some_and(|named| {
                matches!(named.kind(), Kind::VarDecl | Kind::ParmDecl | Kind::FieldDecl)
            }),
            Kind::CallExpr => value
                .referenced()
                .is_some_and(|f| f.result_type().canonical().kind() == TypeKind::LValueReference),
            Kind::ArraySubscriptExpr => true,
            _ => value.operand_of("*").is_some(),
        };
        PassedArgument { ty: value.ty(), is_lvalue }
    }
}

impl<'tu> Calls<'tu> {
    pub fn mark_unsafe(&mut self, why: &'static str) {
        self.risk.get_or_insert(why);
    }

    /// Notes that the bind goes where it cannot be followed.
    pub fn lose_track(&mut self) {
        self.escapes = true;
        self.mark_unsafe(UNTRACED);
    }

    pub fn record(&mut self, arguments: &[Cursor<'tu>]) {
        self.escapes |= arguments.iter().any(|each| each.kind() == Kind::PackExpansionExpr);
        self.seen.push(arguments.iter().map(|argument| PassedArgument::of(*argument)).collect());
    }

    /// Notes the call that a `std::function` of this signature makes.
    pub fn record_signature(&mut self, signature: Type<'tu>) {
        self.is_wrapped = true;
        self.escapes |= signature.spelling().contains("...");
        let passed = |ty: Type<'tu>| PassedArgument {
            ty: ty.without_reference(),
            is_lvalue: ty.canonical().kind() == TypeKind::LValueReference,
        };
        self.seen.push(signature.parameters().into_iter().map(passed).collect());
    }

    /// The number of arguments, if all calls are known and agree on it.
    pub fn arity(&self, needed: usize) -> Option<usize> {
        let arity = self.algorithm_arity.or(self.seen.first().map(Vec::len)).unwrap_or(needed);
        (!self.escapes && arity >= needed && self.seen.iter().all(|call| call.len() == arity))
            .then_some(arity)
    }

    /// What all calls pass for the placeholder of this number.
    pub fn passed(&self, number: usize) -> Option<PassedArgument<'tu>> {
        let all: Vec<PassedArgument> =
            self.seen.iter().map(|call| call.get(number - 1).copied()).collect::<Option<_>>()?;
        let first = all.iter().find(|each| each.ty.is_const()).or(all.first())?;
        let agree = !self.escapes
            && self.algorithm_arity.is_none()
            && all.iter().all(|each| each.ty.bare() == first.ty.bare());
        agree.then(|| PassedArgument {
            ty: first.ty,
            is_lvalue: all.iter().all(|each| each.is_lvalue),
        })
    }
}
