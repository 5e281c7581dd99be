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

/// How many arguments a standard algorithm passes to the function that is its last argument.
/// `arguments` counts those of the algorithm.
pub fn algorithm_arity(name: &str, arguments: usize) -> Option<usize> {
    const UNARY: &str = "for_each for_each_n all_of any_of none_of find_if_not partition \
        stable_partition partition_copy partition_point is_partitioned";
    const BINARY: &str = "sort stable_sort partial_sort nth_element is_sorted lower_bound \
        upper_bound equal_range binary_search merge min_element max_element minmax_element unique \
        unique_copy adjacent_find equal mismatch search lexicographical_compare accumulate \
        make_heap push_heap pop_heap sort_heap includes set_union set_intersection set_difference";
    let is_among = |names: &str| names.split_whitespace().any(|known| known == name);
    match (name, arguments) {
        ("generate" | "generate_n", _) => Some(0),
        ("transform", 4) => Some(1),
        _ if name.ends_with("_if") || is_among(UNARY) => Some(1),
        _ => is_among(BINARY).then_some(2),
    }
}
