//! The value of an expression, and whether the code around it could tell another from it.

use serde::{Deserialize, Serialize};

use super::operand::{core, outermost, wrappers};
use crate::clang::{Cursor, Kind, Type, TypeKind};
use crate::cpp::Context;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ValueKind {
    /// The canonical spelling, without qualifiers.
    pub ty: String,
    pub is_arithmetic: bool,
    /// It is a new object, and not a reference to one that exists.
    pub is_temporary: bool,
    /// It comes from a member function that is not `const`, and has another type if a twin that is
    /// gets called.
    pub may_follow_const: bool,
}

/// `None` for a type that has no spelling which holds in another parse.
pub fn stable_spelling(ty: Type<'_>) -> Option<String> {
    let spelling = ty.bare().spelling();
    (!ty.is_dependent() && !spelling.contains(" at ") && !spelling.starts_with('<'))
        .then_some(spelling)
}

pub fn is_temporary(expression: Cursor<'_>) -> bool {
    let expression = core(expression);
    match expression.kind() {
        Kind::CallExpr => {
            let function = expression.referenced().filter(|it| it.kind().is_function());
            function.is_none_or(|it| !it.result_type().is_reference())
        }
        Kind::DeclRefExpr => {
            expression.referenced().is_some_and(|it| it.kind() == Kind::EnumConstantDecl)
        }
        Kind::MemberRefExpr => {
            expression.object().is_some_and(|it| !it.ty().is_pointer() && is_temporary(it))
        }
        Kind::ConditionalOperator => expression.children().into_iter().skip(1).any(is_temporary),
        Kind::ArraySubscriptExpr | Kind::StringLiteral => false,
        _ => expression.operand_of("*").is_none() && !expression.is_modification(),
    }
}

fn called_method(expression: Cursor<'_>) -> Option<Cursor<'_>> {
    let call = Some(core(expression)).filter(|it| it.kind() == Kind::CallExpr)?;
    call.referenced().filter(|it| it.kind() == Kind::Method)
}

/// Whether a call picks the `const` one of two twins, and so is made on a `const` object.
fn calls_const_twin(expression: Cursor<'_>) -> bool {
    called_method(expression).filter(|it| it.is_const_method()).is_some_and(|method| {
        let method = method.template().unwrap_or(method);
        let mut members = method.semantic_parent().into_iter().flat_map(Cursor::children);
        members.any(|it| it.name() == method.name() && !it.is_const_method())
    })
}

impl ValueKind {
    pub fn of(expression: Cursor<'_>) -> Option<ValueKind> {
        let ty = core(expression).ty();
        let (is_arithmetic, is_temporary) = (ty.bare().is_arithmetic(), is_temporary(expression));
        let may_follow_const = called_method(expression).is_some_and(|it| !it.is_const_method());
        Some(ValueKind { ty: stable_spelling(ty)?, is_arithmetic, is_temporary, may_follow_const })
    }
}

/// What the code around a site sees of its value.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SeenValue {
    /// The type that it takes the value as, after any conversions.
    pub ty: Option<String>,
    /// Whether the value is a temporary, if the code could tell.
    pub is_temporary: Option<bool>,
}

impl SeenValue {
    pub fn at(site: Cursor<'_>) -> SeenValue {
        if is_discarded(site) {
            return SeenValue::default();
        }
        let is_temporary = may_keep_reference(site, false).then(|| is_temporary(site));
        SeenValue { ty: stable_spelling(outermost(site).ty()), is_temporary }
    }

    /// Why the code would see something else in `new`, which stands where the site did.
    pub fn difference_to(&self, new: Cursor<'_>) -> Option<String> {
        let now = stable_spelling(outermost(new).ty());
        if let Some((old, now)) = self.ty.as_ref().zip(now).filter(|(old, now)| *old != now) {
            return Some(type_changes(old, &now));
        }
        let is_known = !core(new).ty().is_dependent();
        (is_known && self.is_temporary == Some(!is_temporary(new))).then(|| LIFETIME.to_owned())
    }
}

const LIFETIME: &str = "a temporary and a reference would change places, where the code can tell";

fn type_changes(old: &str, new: &str) -> String {
    format!("the value would be `{new}` and no longer `{old}`")
}

pub fn is_discarded(site: Cursor<'_>) -> bool {
    let whole = outermost(site);
    let is_cast_to_void = whole.parent().is_some_and(|it| {
        matches!(it.kind(), Kind::CStyleCastExpr | Kind::StaticCastExpr)
            && it.ty().kind() == TypeKind::Void
    });
    whole.is_discarded() || is_cast_to_void || whole.ty().kind() == TypeKind::Void
}

/// Whether the code may change the very object, or go on to use it after this statement.
/// `is_view` says that `value` is not the object, but may point into it.
fn may_keep_reference(value: Cursor<'_>, is_view: bool) -> bool {
    let whole = outermost(value);
    let Some(user) = whole.parent() else { return false };
    let owns_its_data = |ty: Type| {
        let ty = ty.canonical();
        ty.is_arithmetic()
            || ty.kind() == TypeKind::Void
            || (!ty.is_reference() && ty.is_class("std::basic_string"))
    };
    let is_view =
        (is_view || whole.ty().class() != value.ty().class()) && !owns_its_data(whole.ty());
    match user.kind() {
        Kind::VarDecl | Kind::FieldDecl | Kind::Constructor => user.ty().is_reference() || is_view,
        Kind::ReturnStmt => {
            is_view || user.enclosing_function().is_none_or(|it| it.result_type().is_reference())
        }
        Kind::MemberRefExpr if value.ty().is_pointer() && !is_view => false,
        Kind::MemberRefExpr => match outermost(user)
            .parent()
            .filter(|_| user.referenced().is_none_or(|it| it.kind().is_function()))
        {
            Some(call) => {
                !user.referenced().is_some_and(Cursor::is_const_method)
                    || may_keep_reference(call, is_temporary(call))
            }
            None => may_keep_reference(user, false),
        },
        Kind::ForRangeStmt => true,
        _ if user.as_binary().is_some_and(|it| it.operator == "=") => {
            is_view || user.children().first() == Some(&whole)
        }
        Kind::CallExpr if value.ty().class().is_some() || is_view || !is_temporary(user) => {
            may_keep_reference(user, is_temporary(user) && user.ty().class() != value.ty().class())
        }
        _ => user.operand_of("&").is_some(),
    }
}

/// Why a site cannot take `new` in place of its value, as far as that is known before it is written.
pub fn risk_of_value<'tu>(cx: &Context<'tu>, site: Cursor<'tu>, new: &ValueKind) -> Option<String> {
    let (seen, old) = (SeenValue::at(site), ValueKind::of(site)?);
    seen.ty.as_ref()?;
    if seen.is_temporary == Some(!new.is_temporary) {
        return Some(LIFETIME.to_owned());
    }
    // Only the parse of the fixed text shows what the twin of the new function returns.
    if new.may_follow_const && calls_const_twin(site) {
        return None;
    }
    if wrappers(site).any(|layer| stable_spelling(layer.ty()).as_ref() == Some(&new.ty)) {
        return None;
    }
    let user = outermost(site).parent()?;
    let is_converted = match user.kind() {
        Kind::VarDecl => !user.is_declared("auto") && !user.ty().is_reference(),
        Kind::ReturnStmt => user
            .enclosing_callable()
            .is_some_and(|it| it.kind().is_function() && !it.is_declared("auto")),
        Kind::StaticCastExpr | Kind::CStyleCastExpr | Kind::FunctionalCastExpr => true,
        Kind::CallExpr => {
            user.referenced().is_some_and(|it| !it.is_variadic() && it.has_one_meaning(cx))
        }
        _ => {
            user.operator().as_deref() == Some("=") || outermost(site).ty().kind() == TypeKind::Bool
        }
    };
    (!(is_converted && old.is_arithmetic && new.is_arithmetic))
        .then(|| type_changes(&old.ty, &new.ty))
}
