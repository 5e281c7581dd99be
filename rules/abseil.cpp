// The group `abseil`: what the standard library has taken over from Abseil.
// In most builds for C++17, Abseil's types are the standard's under another name, and their fixes are
// safe. Where Abseil is configured to have its own, they are unsafe and land together.
//
// For units with: absl/ absl::

#include <algorithm>
#include <memory>
#include <tuple>
#include <type_traits>
#include <utility>
#if __cplusplus >= 201703L
#include <any>
#include <optional>
#include <string_view>
#include <variant>
#endif
#if __cplusplus >= 202002L
#include <bit>
#include <functional>
#endif

#include <absl/base/casts.h>
#include <absl/memory/memory.h>
#include <absl/meta/type_traits.h>
#include <absl/strings/match.h>
#include <absl/strings/string_view.h>
#include <absl/types/any.h>
#include <absl/types/optional.h>
#include <absl/types/variant.h>
#include <absl/utility/utility.h>
#if __has_include(<absl/numeric/bits.h>)
#include <absl/numeric/bits.h>
#endif

#include <uncute.h>

// ---- Types, and what goes with each

/// `absl::string_view` is now `std::string_view`
namespace abseil_string_view {
using before = absl::string_view;
using after = std::string_view;
}

/// `absl::optional` is now `std::optional`
namespace abseil_optional {
template <class T> using before = absl::optional<T>;
template <class T> using after = std::optional<T>;
}

/// `absl::nullopt_t` is now `std::nullopt_t`
namespace abseil_optional_nullopt_t {
using before = absl::nullopt_t;
using after = std::nullopt_t;
}

/// `absl::nullopt` is now `std::nullopt`
namespace abseil_optional_nullopt {
auto before() { return absl::nullopt; }
auto after() { return std::nullopt; }
}

/// `absl::make_optional` is now `std::make_optional`
namespace abseil_optional_make {
template <class... Arguments>
auto before(Arguments&&... arguments) { return absl::make_optional(arguments...); }
template <class... Arguments>
auto after(Arguments&&... arguments) { return std::make_optional(arguments...); }
}

/// `absl::make_optional` is now `std::make_optional`
namespace abseil_optional_make_typed {
template <class T, class... Arguments>
auto before(Arguments&&... arguments) { return absl::make_optional<T>(arguments...); }
template <class T, class... Arguments>
auto after(Arguments&&... arguments) { return std::make_optional<T>(arguments...); }
}

/// `absl::bad_optional_access` is now `std::bad_optional_access`
namespace abseil_optional_bad_access {
using before = absl::bad_optional_access;
using after = std::bad_optional_access;
}

/// `absl::variant` is now `std::variant`
namespace abseil_variant {
template <class... Types> using before = absl::variant<Types...>;
template <class... Types> using after = std::variant<Types...>;
}

/// `absl::monostate` is now `std::monostate`
namespace abseil_variant_monostate {
using before = absl::monostate;
using after = std::monostate;
}

/// `absl::bad_variant_access` is now `std::bad_variant_access`
namespace abseil_variant_bad_access {
using before = absl::bad_variant_access;
using after = std::bad_variant_access;
}

/// `absl::get` is now `std::get`
namespace abseil_variant_get {
template <class T, class... Arguments>
auto before(Arguments&&... arguments) { return absl::get<T>(arguments...); }
template <class T, class... Arguments>
auto after(Arguments&&... arguments) { return std::get<T>(arguments...); }
}

/// `absl::get_if` is now `std::get_if`
namespace abseil_variant_get_if {
template <class T, class... Arguments>
auto before(Arguments&&... arguments) { return absl::get_if<T>(arguments...); }
template <class T, class... Arguments>
auto after(Arguments&&... arguments) { return std::get_if<T>(arguments...); }
}

/// `absl::holds_alternative` is now `std::holds_alternative`
namespace abseil_variant_holds_alternative {
template <class T, class... Arguments>
auto before(Arguments&&... arguments) { return absl::holds_alternative<T>(arguments...); }
template <class T, class... Arguments>
auto after(Arguments&&... arguments) { return std::holds_alternative<T>(arguments...); }
}

/// `absl::visit` is now `std::visit`
namespace abseil_variant_visit {
template <class... Arguments>
auto before(Arguments&&... arguments) { return absl::visit(arguments...); }
template <class... Arguments>
auto after(Arguments&&... arguments) { return std::visit(arguments...); }
}

/// `absl::any` is now `std::any`
namespace abseil_any {
using before = absl::any;
using after = std::any;
}

/// `absl::any_cast` is now `std::any_cast`
namespace abseil_any_cast {
template <class T, class... Arguments>
auto before(Arguments&&... arguments) { return absl::any_cast<T>(arguments...); }
template <class T, class... Arguments>
auto after(Arguments&&... arguments) { return std::any_cast<T>(arguments...); }
}

/// `absl::bad_any_cast` is now `std::bad_any_cast`
namespace abseil_any_bad_cast {
using before = absl::bad_any_cast;
using after = std::bad_any_cast;
}

// ---- Utilities

/// `absl::make_unique` is now `std::make_unique`
namespace abseil_make_unique {
template <class T, class... Arguments>
auto before(Arguments&&... arguments) { return absl::make_unique<T>(arguments...); }
template <class T, class... Arguments>
auto after(Arguments&&... arguments) { return std::make_unique<T>(arguments...); }
}

/// `absl::exchange` is now `std::exchange`
namespace abseil_exchange {
template <class... Arguments>
auto before(Arguments&&... arguments) { return absl::exchange(arguments...); }
template <class... Arguments>
auto after(Arguments&&... arguments) { return std::exchange(arguments...); }
}

/// `absl::apply` is now `std::apply`
namespace abseil_apply {
template <class... Arguments>
auto before(Arguments&&... arguments) { return absl::apply(arguments...); }
template <class... Arguments>
auto after(Arguments&&... arguments) { return std::apply(arguments...); }
}

/// `absl::make_from_tuple` is now `std::make_from_tuple`
namespace abseil_make_from_tuple {
template <class T, class... Arguments>
auto before(Arguments&&... arguments) { return absl::make_from_tuple<T>(arguments...); }
template <class T, class... Arguments>
auto after(Arguments&&... arguments) { return std::make_from_tuple<T>(arguments...); }
}

/// `absl::move` is now `std::move`
namespace abseil_move {
template <class... Arguments>
auto before(Arguments&&... arguments) { return absl::move(arguments...); }
template <class... Arguments>
auto after(Arguments&&... arguments) { return std::move(arguments...); }
}

/// `absl::forward` is now `std::forward`
namespace abseil_forward {
template <class T, class... Arguments>
auto before(Arguments&&... arguments) { return absl::forward<T>(arguments...); }
template <class T, class... Arguments>
auto after(Arguments&&... arguments) { return std::forward<T>(arguments...); }
}

/// `absl::bit_cast` is now `std::bit_cast`
namespace abseil_bit_cast {
template <class T, class... Arguments>
auto before(Arguments&&... arguments) { return absl::bit_cast<T>(arguments...); }
template <class T, class... Arguments>
auto after(Arguments&&... arguments) { return std::bit_cast<T>(arguments...); }
}

/// `absl::popcount` is now `std::popcount`
namespace abseil_popcount {
template <class... Arguments>
auto before(Arguments&&... arguments) { return absl::popcount(arguments...); }
template <class... Arguments>
auto after(Arguments&&... arguments) { return std::popcount(arguments...); }
}

/// `absl::countl_zero` is now `std::countl_zero`
namespace abseil_countl_zero {
template <class... Arguments>
auto before(Arguments&&... arguments) { return absl::countl_zero(arguments...); }
template <class... Arguments>
auto after(Arguments&&... arguments) { return std::countl_zero(arguments...); }
}

/// `absl::countr_zero` is now `std::countr_zero`
namespace abseil_countr_zero {
template <class... Arguments>
auto before(Arguments&&... arguments) { return absl::countr_zero(arguments...); }
template <class... Arguments>
auto after(Arguments&&... arguments) { return std::countr_zero(arguments...); }
}

/// `absl::countl_one` is now `std::countl_one`
namespace abseil_countl_one {
template <class... Arguments>
auto before(Arguments&&... arguments) { return absl::countl_one(arguments...); }
template <class... Arguments>
auto after(Arguments&&... arguments) { return std::countl_one(arguments...); }
}

/// `absl::countr_one` is now `std::countr_one`
namespace abseil_countr_one {
template <class... Arguments>
auto before(Arguments&&... arguments) { return absl::countr_one(arguments...); }
template <class... Arguments>
auto after(Arguments&&... arguments) { return std::countr_one(arguments...); }
}

/// `absl::rotl` is now `std::rotl`
namespace abseil_rotl {
template <class... Arguments>
auto before(Arguments&&... arguments) { return absl::rotl(arguments...); }
template <class... Arguments>
auto after(Arguments&&... arguments) { return std::rotl(arguments...); }
}

/// `absl::rotr` is now `std::rotr`
namespace abseil_rotr {
template <class... Arguments>
auto before(Arguments&&... arguments) { return absl::rotr(arguments...); }
template <class... Arguments>
auto after(Arguments&&... arguments) { return std::rotr(arguments...); }
}

/// `absl::has_single_bit` is now `std::has_single_bit`
namespace abseil_has_single_bit {
template <class... Arguments>
auto before(Arguments&&... arguments) { return absl::has_single_bit(arguments...); }
template <class... Arguments>
auto after(Arguments&&... arguments) { return std::has_single_bit(arguments...); }
}

/// `absl::bit_ceil` is now `std::bit_ceil`
namespace abseil_bit_ceil {
template <class... Arguments>
auto before(Arguments&&... arguments) { return absl::bit_ceil(arguments...); }
template <class... Arguments>
auto after(Arguments&&... arguments) { return std::bit_ceil(arguments...); }
}

/// `absl::bit_floor` is now `std::bit_floor`
namespace abseil_bit_floor {
template <class... Arguments>
auto before(Arguments&&... arguments) { return absl::bit_floor(arguments...); }
template <class... Arguments>
auto after(Arguments&&... arguments) { return std::bit_floor(arguments...); }
}

/// `absl::index_sequence` is now `std::index_sequence`
namespace abseil_index_sequence {
template <std::size_t... Indices> using before = absl::index_sequence<Indices...>;
template <std::size_t... Indices> using after = std::index_sequence<Indices...>;
}

/// `absl::make_index_sequence` is now `std::make_index_sequence`
namespace abseil_make_index_sequence {
template <std::size_t N> using before = absl::make_index_sequence<N>;
template <std::size_t N> using after = std::make_index_sequence<N>;
}

/// `absl::index_sequence_for` is now `std::index_sequence_for`
namespace abseil_index_sequence_for {
template <class... Types> using before = absl::index_sequence_for<Types...>;
template <class... Types> using after = std::index_sequence_for<Types...>;
}

/// `absl::decay_t` is now `std::decay_t`
namespace abseil_decay_t {
template <class T> using before = absl::decay_t<T>;
template <class T> using after = std::decay_t<T>;
}

/// `absl::remove_cv_t` is now `std::remove_cv_t`
namespace abseil_remove_cv_t {
template <class T> using before = absl::remove_cv_t<T>;
template <class T> using after = std::remove_cv_t<T>;
}

/// `absl::remove_const_t` is now `std::remove_const_t`
namespace abseil_remove_const_t {
template <class T> using before = absl::remove_const_t<T>;
template <class T> using after = std::remove_const_t<T>;
}

/// `absl::remove_reference_t` is now `std::remove_reference_t`
namespace abseil_remove_reference_t {
template <class T> using before = absl::remove_reference_t<T>;
template <class T> using after = std::remove_reference_t<T>;
}

/// `absl::remove_pointer_t` is now `std::remove_pointer_t`
namespace abseil_remove_pointer_t {
template <class T> using before = absl::remove_pointer_t<T>;
template <class T> using after = std::remove_pointer_t<T>;
}

/// `absl::underlying_type_t` is now `std::underlying_type_t`
namespace abseil_underlying_type_t {
template <class T> using before = absl::underlying_type_t<T>;
template <class T> using after = std::underlying_type_t<T>;
}

/// `absl::add_pointer_t` is now `std::add_pointer_t`
namespace abseil_add_pointer_t {
template <class T> using before = absl::add_pointer_t<T>;
template <class T> using after = std::add_pointer_t<T>;
}

/// `absl::add_const_t` is now `std::add_const_t`
namespace abseil_add_const_t {
template <class T> using before = absl::add_const_t<T>;
template <class T> using after = std::add_const_t<T>;
}

/// `absl::make_signed_t` is now `std::make_signed_t`
namespace abseil_make_signed_t {
template <class T> using before = absl::make_signed_t<T>;
template <class T> using after = std::make_signed_t<T>;
}

/// `absl::make_unsigned_t` is now `std::make_unsigned_t`
namespace abseil_make_unsigned_t {
template <class T> using before = absl::make_unsigned_t<T>;
template <class T> using after = std::make_unsigned_t<T>;
}

/// `absl::conditional_t` is now `std::conditional_t`
namespace abseil_conditional_t {
template <bool Test, class A, class B> using before = absl::conditional_t<Test, A, B>;
template <bool Test, class A, class B> using after = std::conditional_t<Test, A, B>;
}

/// `absl::enable_if_t` is now `std::enable_if_t`
namespace abseil_enable_if_t {
template <bool Test, class T> using before = absl::enable_if_t<Test, T>;
template <bool Test, class T> using after = std::enable_if_t<Test, T>;
}

/// `absl::enable_if_t` is now `std::enable_if_t`
namespace abseil_enable_if_void_t {
template <bool Test> using before = absl::enable_if_t<Test>;
template <bool Test> using after = std::enable_if_t<Test>;
}

// ---- Strings

#if __cplusplus >= 202002L
template <class T>
concept is_text = uncute::instance_of<T, std::basic_string, std::basic_string_view>;

/// `absl::StartsWith` is now the string's `starts_with`
namespace abseil_starts_with {
template <class Text, class Part> requires is_text<Text>
bool before(const Text& text, const Part& part) { return absl::StartsWith(text, part); }
template <class Text, class Part>
bool after(const Text& text, const Part& part) { return text.starts_with(part); }
}

/// `absl::EndsWith` is now the string's `ends_with`
namespace abseil_ends_with {
template <class Text, class Part> requires is_text<Text>
bool before(const Text& text, const Part& part) { return absl::EndsWith(text, part); }
template <class Text, class Part>
bool after(const Text& text, const Part& part) { return text.ends_with(part); }
}

/// `absl::StrContains` is now the string's `contains`
namespace abseil_contains {
template <class Text, class Part> requires is_text<Text>
bool before(const Text& text, const Part& part) { return absl::StrContains(text, part); }
template <class Text, class Part>
bool after(const Text& text, const Part& part) { return text.contains(part); }
}
#endif
