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
}  // namespace uncute
