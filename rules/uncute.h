// What uncute supplies to rule files. `uncute rules --header` prints it, for an editor to find.
#pragma once

namespace uncute {
namespace detail {
template <class T, template <class...> class Template>
struct is_instance { static constexpr bool value = false; };
template <class... Arguments, template <class...> class Template>
struct is_instance<Template<Arguments...>, Template> { static constexpr bool value = true; };

constexpr bool any() { return false; }
template <class... Rest>
constexpr bool any(bool first, Rest... rest) { return first || any(rest...); }

template <class T> struct bare { using type = T; };
template <class T> struct bare<const T> : bare<T> {};
template <class T> struct bare<T&> : bare<T> {};
template <class T> struct bare<T&&> : bare<T> {};
}  // namespace detail

// Whether T is an instance of one of these class templates.
template <class T, template <class...> class... Templates>
constexpr bool instance_of =
    detail::any(detail::is_instance<typename detail::bare<T>::type, Templates>::value...);

// Marks a part of a `before` that the site may have put into a local variable, which is used nowhere
// else. The fix then removes that variable.
template <class T>
const T& or_variable(const T& part) { return part; }

// The type of a hole that must still have the value that it was made with.
template <class T>
using unchanged = T;

// Stands for any body of the one loop or `if` of a `before`, and for the same in its `after`.
inline void body() {}
}  // namespace uncute
