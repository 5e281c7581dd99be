//! What people call the types of a library, whatever its implementation calls them.

use std::sync::LazyLock;

use regex::Regex;

use crate::clang::{Cursor, Kind, Type, TypeKind};

/// The portable name of an integer type that is written as `size_t` or the like.
pub fn scalar_alias(ty: Type<'_>) -> Option<String> {
    static KNOWN: LazyLock<Regex> = LazyLock::new(|| {
        let names = r"^(std::)?(size|ptrdiff|time|u?int(ptr|max|(_least|_fast)?\d+))_t$";
        Regex::new(names).expect("the pattern is valid")
    });
    if !ty.is_arithmetic() {
        return None;
    }
    let alias = ty.alias();
    let spelling = ty.unqualified().spelling();
    let name = alias.map_or(spelling.clone(), Cursor::name);
    let is_std = alias.is_some_and(Cursor::is_in_std);
    let is_word = ty.size() == Some(size_of::<usize>() as u64);
    match (name.as_str(), ty.canonical().kind()) {
        ("__size_t", _) => Some("std::size_t".to_owned()),
        ("__ptrdiff_t", _) => Some("std::ptrdiff_t".to_owned()),
        ("size_type", TypeKind::ULong) if is_std && is_word => Some("std::size_t".to_owned()),
        ("difference_type", TypeKind::Long) if is_std && is_word => {
            Some("std::ptrdiff_t".to_owned())
        }
        _ if !KNOWN.is_match(&name) => None,
        _ if is_std || spelling == format!("std::{name}") => Some(format!("std::{name}")),
        _ => alias.is_none_or(|alias| alias.is_called(&name)).then_some(name),
    }
}

/// Whether an alias says more than, or hides, the type that it stands for.
pub fn is_worth_keeping(alias: Cursor<'_>) -> bool {
    let Some(class) = alias.semantic_parent().filter(|scope| scope.kind().is_class()) else {
        return !is_internal(alias);
    };
    if !alias.is_in_system_header() {
        // `using value_type = T` only hands on what the template was given.
        let aliased = alias.aliased_type().without_reference();
        return class.template().is_none() || !aliased.is_substituted();
    }
    let name = alias.name();
    !is_internal(alias)
        && (name.ends_with("iterator")
            || ["time_point", "duration", "rep", "node_type", "native_handle_type"]
                .contains(&&*name)
            || (!alias.is_in_std() && !name.contains("reference") && !name.ends_with("type")))
}

pub fn is_character(name: &str) -> bool {
    ["char", "wchar_t", "char8_t", "char16_t", "char32_t"].contains(&name)
}

/// Whether a library means the name for its own use.
pub fn is_internal(declaration: Cursor<'_>) -> bool {
    let name = declaration.name();
    let rest = name.strip_prefix('_').unwrap_or("");
    let is_reserved = rest.starts_with(|c: char| c == '_' || c.is_ascii_uppercase());
    let is_detail = declaration.kind() == Kind::Namespace && name.ends_with("detail");
    (is_reserved || is_detail) && declaration.is_in_system_header()
}

/// `std::string` for `basic_string<char>`, and the like.
pub fn customary_name(class: Cursor<'_>) -> Option<String> {
    const TEXT: &str = "string string_view ios streambuf istream ostream iostream stringbuf \
        istringstream ostringstream stringstream filebuf ifstream ofstream fstream regex";
    /// POSIX has a function or variable of each of these names too.
    const HIDDEN: &[&str] = &["stat", "sigaction", "timezone", "flock", "statvfs"];
    if !class.is_in_system_header() {
        return None;
    }
    let name = class.qualified_name();
    if HIDDEN.contains(&name.as_str()) {
        return Some(format!("struct {name}"));
    } else if name == "_IO_FILE" {
        return Some("FILE".to_owned());
    }
    let stem = name.strip_prefix("std::basic_").filter(|s| TEXT.split(' ').any(|t| t == *s))?;
    let prefix = match class.display_name().split_once('<')?.1 {
        "char>" => "",
        "wchar_t>" => "w",
        "char8_t>" if stem.starts_with("string") => "u8",
        "char16_t>" if stem.starts_with("string") => "u16",
        "char32_t>" if stem.starts_with("string") => "u32",
        _ => return None,
    };
    Some(format!("std::{prefix}{stem}"))
}

/// The standard's alias for a duration, time point, ratio or random engine.
pub fn customary_alias(class: Cursor<'_>) -> Option<Cursor<'_>> {
    let name = class.is_in_system_header().then(|| class.qualified_name())?;
    let home = match name.strip_prefix("std::")? {
        "chrono::time_point" => (*class.ty().template_arguments().first()?)?.class()?,
        name if name == "chrono::duration" || name == "ratio" || name.ends_with("_engine") => {
            class.pattern().definition()?.lexical_parent()?
        }
        _ => return None,
    };
    home.children().into_iter().find(|member| {
        matches!(member.kind(), Kind::TypedefDecl | Kind::TypeAliasDecl)
            && !is_internal(*member)
            && member.aliased_type() == class.ty()
    })
}
