//! What libclang tells of an expression.

use clang_sys::*;

use super::ffi::{query, string};
use super::handles::Cursor;
use super::kind::{Kind, TypeKind};

impl<'tu> Cursor<'tu> {
    /// The arguments of a call or construction, default ones included. An overloaded operator's
    /// first argument is its left operand; a member call's object is not among them.
    pub fn arguments(self) -> Vec<Cursor<'tu>> {
        let count = u32::try_from(query!(clang_Cursor_getNumArguments, self)).unwrap_or(0);
        let children = if self.node.is_some() { self.children() } else { Vec::new() };
        let mut rest = children.as_slice();
        // Arguments come in the order of the children, which know their place in the tree.
        let in_tree = |argument: Cursor<'tu>| match rest.iter().position(|child| *child == argument)
        {
            Some(at) => {
                rest = &rest[at..];
                rest[0]
            }
            None => argument,
        };
        (0..count)
            .filter_map(|index| self.other(query!(clang_Cursor_getArgument, self, index)))
            .map(in_tree)
            .collect()
    }

    /// The spelling of a built-in or still unresolved unary or binary operator.
    pub fn operator(self) -> Option<String> {
        // SAFETY: the cursor is of a live unit and of the kind that each call expects.
        let spelling = unsafe {
            match self.kind() {
                Kind::BinaryOperator | Kind::CompoundAssignOperator => {
                    clang_getBinaryOperatorKindSpelling(clang_getCursorBinaryOperatorKind(self.raw))
                }
                Kind::UnaryOperator => {
                    clang_getUnaryOperatorKindSpelling(clang_getCursorUnaryOperatorKind(self.raw))
                }
                _ => return None,
            }
        };
        Some(string(spelling))
    }

    /// The value of an integer or boolean expression that can be folded.
    pub fn integer_value(self) -> Option<i64> {
        // Clang's evaluator assumes an expression that has a type, and a value of that type.
        let value = if self.is_expression() { self } else { self.initializer()? };
        let ty = value.ty().canonical();
        if !(ty.is_arithmetic() || ty.kind() == TypeKind::Enum) || ty.is_dependent() {
            return None;
        }
        let result = query!(clang_Cursor_Evaluate, value);
        // SAFETY: a result that is not null is ours, is read as its kind, and is freed once.
        (!result.is_null()).then(|| unsafe {
            let is_integer = clang_EvalResult_getKind(result) == CXEval_Int;
            let value = is_integer.then(|| clang_EvalResult_getAsLongLong(result));
            clang_EvalResult_dispose(result);
            value
        })?
    }
}
