//! Instantiating library templates once for many parses.
//!
//! Much of what a unit instantiates involves no type of its own, such as `vector<string>` or a
//! socket's constructor. A drill is one such call, rewritten to stand alone. A second precompiled
//! header on top of the preamble makes these calls, and so holds their instantiations.

use std::collections::{BTreeSet, HashSet};
use std::fmt::Write;
use std::path::Path;

use super::Summary;
use crate::clang::{Cursor, Kind, Severity, TranslationUnit, Type, TypeKind};

/// From one unit, no more than this.
const MOST_DRILLS: usize = 100;

/// `U` makes each call dependent, so that one that does not resolve is no error.
const HEAD: &str = "namespace uncute_drills { \
    template <class T, class U> struct as { typedef T type; }; \
    template <class T, class U> typename as<T, U>::type &&value();\n";

/// The calls in the unit's tree that need nothing but the system headers of its preamble.
pub fn harvest(unit: &TranslationUnit, summary: &Summary) -> BTreeSet<String> {
    let files: HashSet<&Path> = summary.layout.files.iter().map(|file| &**file).collect();
    let is_shared =
        |entity: Cursor| entity.is_in_system_header() && files.contains(entity.file().path());
    let mut seen = HashSet::new();
    let calls = unit.walk().filter(|cursor| cursor.kind() == Kind::CallExpr);
    let callees = calls
        .filter_map(|call| Some((call, call.referenced().filter(|&callee| seen.insert(callee))?)));
    let instantiated =
        callees.filter(|&(_, callee)| callee.template().is_some() && is_shared(callee));
    instantiated
        .filter_map(|(call, callee)| drill(call, callee, &is_shared))
        .take(MOST_DRILLS)
        .collect()
}

fn drill(
    call: Cursor<'_>,
    callee: Cursor<'_>,
    is_shared: &dyn Fn(Cursor) -> bool,
) -> Option<String> {
    let spelled = |ty: Type| {
        let spelling = ty.canonical().spelling();
        (consists_of(ty, is_shared) && !spelling.contains(['\n', '/'])).then_some(spelling)
    };
    let is_method = callee.kind() == Kind::Method;
    let count = call
        .written_arguments()
        .len()
        .checked_sub(usize::from(is_method && call.is_operator_call()))?;
    let value = |ty: Type| Some(format!("value<{}, U>()", spelled(ty)?));
    let arguments = callee.ty().parameters().into_iter().take(count).map(value);
    let arguments = arguments.collect::<Option<Vec<_>>>()?.join(", ");
    let (class, name) = (|| spelled(callee.semantic_parent()?.ty()), callee.name());
    let function = match callee.kind() {
        Kind::Constructor => format!("typename as<{}, U>::type", class()?),
        Kind::Method if callee.is_const_method() => {
            format!("value<const {} &, U>().{name}", class()?)
        }
        Kind::Method => format!("value<{} &, U>().{name}", class()?),
        Kind::FunctionDecl if count > 0 && name.starts_with("operator") => name,
        Kind::FunctionDecl if count > 0 => format!("::{}", callee.qualified_name()),
        _ => return None,
    };
    Some(format!("{function}({arguments})"))
}

/// Whether every class and enumeration within a type passes the test.
fn consists_of(ty: Type<'_>, test: &dyn Fn(Cursor) -> bool) -> bool {
    let ty = ty.canonical();
    let parts: Vec<Type> = match (ty.kind(), ty.declaration()) {
        (TypeKind::Record | TypeKind::Enum, Some(declaration)) if test(declaration) => {
            let outer = declaration.semantic_parent().filter(|outer| outer.kind().is_class());
            ty.template_arguments().into_iter().flatten().chain(outer.map(Cursor::ty)).collect()
        }
        (TypeKind::Record | TypeKind::Enum | TypeKind::Unexposed | TypeKind::Dependent, _) => {
            return false;
        }
        _ => [ty.pointee(), ty.element(), ty.result(), ty.member_class()]
            .into_iter()
            .flatten()
            .chain(ty.parameters())
            .collect(),
    };
    parts.into_iter().all(|part| consists_of(part, test))
}

/// The header that makes the calls, each on a line of its own.
pub fn text(drills: &[String]) -> String {
    let mut text = HEAD.to_owned();
    for (n, call) in drills.iter().enumerate() {
        let _ = writeln!(
            text,
            "template <class U> auto d{n}(int) -> decltype(void({call})) {{ void(({call})); }} \
             template <class U> void d{n}(...) {{}} inline void r{n}() {{ d{n}<void>(0); }}"
        );
    }
    text + "}\n"
}

/// The drills of a parsed header that no error leads back to.
pub fn sound(unit: &TranslationUnit, drills: &[String]) -> Vec<String> {
    let (main, diagnostics) = (unit.main_file(), unit.diagnostics());
    let errors = diagnostics.iter().filter(|diagnostic| diagnostic.severity == Severity::Error);
    let spans = errors.flat_map(|error| error.notes.iter().chain([error])).map(|it| it.span);
    let lines: HashSet<usize> =
        spans.filter(|span| span.file == main).map(|span| span.line()).collect();
    drills
        .iter()
        .zip(2..)
        .filter(|(_, line)| !lines.contains(line))
        .map(|(call, _)| call.clone())
        .collect()
}
