//! A name in the code, with every qualified name by which people know what it stands for.

use crate::clang::{Cursor, Kind, Span, Token, Type};

/// The cursors that are names.
pub const NAMES: &[Kind] =
    &[Kind::DeclRefExpr, Kind::MemberRefExpr, Kind::MemberRef, Kind::TypeRef, Kind::TemplateRef];

/// A name that is written, and that is not of something local.
pub struct Mention<'tu> {
    pub span: Span<'tu>,
    /// What it may stand for; nothing for a member of a dependent type.
    pub targets: Vec<Cursor<'tu>>,
    /// The qualified names of the targets, and then those that reach them from here.
    pub names: Vec<String>,
}

impl<'tu> Mention<'tu> {
    pub fn of(cursor: Cursor<'tu>) -> Option<Mention<'tu>> {
        let targets = cursor.targets();
        if targets
            .iter()
            .any(|it| !it.is_declaration() || it.is_template_parameter() || it.is_local())
        {
            return None;
        }
        let mut names: Vec<String> = targets.iter().map(|target| target.qualified_name()).collect();
        names.dedup();
        // Overloads from several scopes: which one is meant is not yet known.
        names.retain(|name| holds_for_all(name, &targets));
        let (span, word) = match targets.first() {
            // A name that is still an overload set has its place at its qualifier.
            Some(target) => {
                let overloads =
                    cursor.children().into_iter().find(|it| it.kind() == Kind::OverloadedDeclRef);
                (overloads.unwrap_or(cursor).name_span(), target.plain_name())
            }
            None => dependent_member(cursor).map(|name| (name.span(), name.text().to_owned()))?,
        };
        let owners = cursor
            .object()
            .map(|object| class_names(object.without_implicit().ty()))
            .unwrap_or_default();
        let written = cursor
            .children()
            .into_iter()
            .rfind(|it| it.kind() == Kind::NamespaceRef)
            .filter(|_| !targets.iter().any(|it| it.access().is_some()));
        let scopes = owners
            .into_iter()
            .chain(written.and_then(Cursor::referenced).map(Cursor::qualified_name));
        names.extend(scopes.map(|scope| format!("{scope}::{word}")));
        (!names.is_empty()).then_some(Mention { span, targets, names })
    }

    /// The token of the name. The compiler's own calls, as in a coroutine, have none.
    pub fn token(&self) -> Option<Token<'tu>> {
        let token = self.span.in_macro_body().unwrap_or(self.span).first_token()?;
        let is_it = |target: &Cursor| {
            let name = target.plain_name();
            token.is(&name)
                || name.starts_with('~')
                || (name.starts_with("operator") && !name.starts_with("operator "))
        };
        self.targets.first().is_none_or(is_it).then_some(token)
    }
}

/// The name after the `.` or `->`, which libclang does not give for an object of dependent type.
fn dependent_member(access: Cursor<'_>) -> Option<Token<'_>> {
    let sign = access.object()?.span().token_after().filter(|it| it.is(".") || it.is("->"))?;
    sign.following().find(|it| !it.is("template"))
}

/// Whether every target has this name, but for the C library's overloads outside `std`.
fn holds_for_all(name: &str, targets: &[Cursor<'_>]) -> bool {
    let is_twin = |target: &Cursor| {
        target.is_from_c_library() && name.strip_prefix("std::") == Some(&target.name())
    };
    targets.len() == 1 || targets.iter().all(|target| target.is_called(name) || is_twin(target))
}

/// The names of an object's class. Its members may be declared in a base that nobody knows.
fn class_names(object: Type<'_>) -> Vec<String> {
    let object = object.bare();
    let object = object.pointee().unwrap_or(object);
    let Some(name) = object.class().map(Cursor::qualified_name) else { return Vec::new() };
    let is_narrow = object
        .bare()
        .template_arguments()
        .first()
        .copied()
        .flatten()
        .is_some_and(|it| it.spelling() == "char");
    let usual =
        name.strip_prefix("std::basic_").filter(|_| is_narrow).map(|rest| format!("std::{rest}"));
    std::iter::once(name).chain(usual).collect()
}
