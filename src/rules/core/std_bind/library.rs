//! The names by which the libraries know binds and placeholders.

use crate::clang::Cursor;

pub const BINDS: &[&str] = &["std::bind", "boost::bind"];

/// The types of what they return, in libstdc++, libc++, Microsoft's library and Boost.
pub const BIND_TYPES: &[&str] = &[
    "std::_Bind",
    "std::_Bind_result",
    "std::__bind",
    "std::__bind_r",
    "std::_Binder",
    "boost::_bi::bind_t",
];

/// The 2 of `_2`, by its type. Asio's placeholders are functions that return one.
pub fn placeholder(value: Cursor<'_>) -> Option<usize> {
    let ty = value.ty().bare();
    let ty = ty.pointee().unwrap_or(ty).result().unwrap_or(ty);
    let types = ["std::_Placeholder", "std::placeholders::__ph", "std::_Ph", "boost::arg"];
    let spelling = ty.is_any_class(&types).then(|| ty.bare().spelling())?;
    spelling.rsplit('<').next()?.trim_end_matches('>').parse().ok().filter(|number| *number > 0)
}
