// The group `modern`: idioms that the standard library has since given a name.
// A rule is silent where the standard lacks its `after`.

// The general headers come first: of two that declare a name, a fix includes the earlier.
#include <algorithm>
#include <iterator>
#include <utility>
#include <type_traits>

#include <cstring>
#include <deque>
#include <list>
#include <map>
#include <set>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <vector>
#if __cplusplus >= 201703L
#include <string_view>
#endif

#include <uncute.h>

using uncute::instance_of;
using uncute::or_variable;

// ---- Containers

/// `empty` says this directly
namespace modern_empty {
template <class Container>
bool before_size(const Container& c) {
  static_assert(instance_of<Container, std::vector, std::deque, std::list, std::basic_string, std::map,
                            std::set, std::unordered_map, std::unordered_set>);
  return c.size() == 0;
}
template <class Container>
bool before_length(const Container& c) {
  static_assert(instance_of<Container, std::basic_string>);
  return c.length() == 0;
}
bool before_literal(const std::string& c) { return c == ""; }
bool before_view(std::string_view c) { return c.size() == 0; }
template <class Container>
bool after(const Container& c) { return c.empty(); }
}

/// `empty` says this directly
namespace modern_not_empty {
template <class Container>
bool before_size(const Container& c) {
  static_assert(instance_of<Container, std::vector, std::deque, std::list, std::basic_string, std::map,
                            std::set, std::unordered_map, std::unordered_set>);
  return c.size() > 0;
}
template <class Container>
bool before_length(const Container& c) {
  static_assert(instance_of<Container, std::basic_string>);
  return c.length() > 0;
}
bool before_view(std::string_view c) { return c.size() > 0; }
template <class Container>
bool before_condition(const Container& c) {
  static_assert(instance_of<Container, std::vector, std::deque, std::list, std::basic_string, std::map,
                            std::set, std::unordered_map, std::unordered_set>);
  return c.size();
}
template <class Container>
bool after(const Container& c) { return !c.empty(); }
}

/// `back` names the last element
namespace modern_back {
template <class Container>
typename Container::reference before(Container& c) {
  static_assert(instance_of<Container, std::vector, std::deque>);
  return c[c.size() - 1];
}
template <class Container>
typename Container::reference after(Container& c) { return c.back(); }
}

/// `data` is the address of the first element, and may also be asked of an empty vector
namespace modern_data {
template <class T, class Allocator>
T* before(std::vector<T, Allocator>& v) { return &v[0]; }
template <class T, class Allocator>
T* before_front(std::vector<T, Allocator>& v) { return &v.front(); }
template <class T, class Allocator>
T* after(std::vector<T, Allocator>& v) { return v.data(); }
}

/// `data` is the address of the first character
namespace modern_string_data {
char* before(std::string& s) { return &s[0]; }
char* after(std::string& s) { return s.data(); }
}

/// `std::any_of` says this directly
namespace modern_any_of {
template <class Iterator, class Test>
bool before(Iterator first, Iterator last, Test test) { return std::find_if(first, last, test) != last; }
template <class Iterator, class Test>
bool after(Iterator first, Iterator last, Test test) { return std::any_of(first, last, test); }
}

/// `std::size` counts the elements, and does not take a pointer for an array
namespace modern_size {
template <class T, std::size_t N>
std::size_t before_index(const T (&array)[N]) { return sizeof(array) / sizeof(array[0]); }
template <class T, std::size_t N>
std::size_t before_star(const T (&array)[N]) { return sizeof(array) / sizeof(*array); }
template <class T, std::size_t N>
std::size_t after(const T (&array)[N]) { return std::size(array); }
}

// ---- Searching and erasing, from C++20 on

#if __cplusplus >= 202002L
template <class T>
concept is_unique_table = instance_of<T, std::map, std::set, std::unordered_map, std::unordered_set>;
template <class T>
concept is_table = is_unique_table<T> ||
    instance_of<T, std::multimap, std::multiset, std::unordered_multimap, std::unordered_multiset>;
template <class T>
concept is_sequence = instance_of<T, std::vector, std::deque, std::list, std::basic_string>;
template <class T>
concept is_text = instance_of<T, std::basic_string, std::basic_string_view>;

/// `contains` says this directly
namespace modern_contains {
template <class Table, class Key> requires is_table<Table>
bool before_find(const Table& table, const Key& key) { return or_variable(table.find(key)) != table.end(); }
template <class Table, class Key> requires is_table<Table>
bool before_const_find(const Table& table, const Key& key) { return or_variable(table.find(key)) != table.cend(); }
template <class Table, class Key> requires is_table<Table>
bool before_free_end(const Table& table, const Key& key) { return table.find(key) != std::end(table); }
template <class Table, class Key> requires is_table<Table>
bool before_count(const Table& table, const Key& key) { return table.count(key); }
template <class Table, class Key> requires is_table<Table>
bool before_not_zero(const Table& table, const Key& key) { return table.count(key) != 0; }
template <class Table, class Key> requires is_table<Table>
bool before_positive(const Table& table, const Key& key) { return table.count(key) > 0; }
template <class Table, class Key> requires is_table<Table>
bool before_above_zero(const Table& table, const Key& key) { return 0 < table.count(key); }
template <class Table, class Key> requires is_table<Table>
bool before_at_least_one(const Table& table, const Key& key) { return table.count(key) >= 1; }
template <class Table, class Key> requires is_unique_table<Table>
bool before_one(const Table& table, const Key& key) { return table.count(key) == 1; }
template <class Table, class Key>
bool after(const Table& table, const Key& key) { return table.contains(key); }
}

/// `std::erase` removes and erases in one step
namespace modern_erase {
template <class Container, class Value> requires is_sequence<Container>
void before(Container& c, const Value& value) { c.erase(std::remove(c.begin(), c.end(), value), c.end()); }
template <class Container, class Value> requires is_sequence<Container>
void before_free(Container& c, const Value& value) {
  c.erase(std::remove(std::begin(c), std::end(c), value), std::end(c));
}
template <class Container, class Value>
void after(Container& c, const Value& value) { std::erase(c, value); }
}

/// `std::erase_if` removes and erases in one step
namespace modern_erase_if {
template <class Container, class Test> requires is_sequence<Container>
void before(Container& c, Test test) { c.erase(std::remove_if(c.begin(), c.end(), test), c.end()); }
template <class Container, class Test> requires is_sequence<Container>
void before_free(Container& c, Test test) {
  c.erase(std::remove_if(std::begin(c), std::end(c), test), std::end(c));
}
template <class Container, class Test>
void after(Container& c, Test test) { std::erase_if(c, test); }
}

/// `starts_with` says this directly
namespace modern_starts_with {
template <class Text, class Part> requires is_text<Text>
bool before_find(const Text& s, const Part& part) { return s.find(part) == 0; }
template <class Text, class Part> requires is_text<Text>
bool before_rfind(const Text& s, const Part& part) { return s.rfind(part, 0) == 0; }
template <class Text, class Part> requires is_text<Text> && is_text<Part>
bool before_compare_size(const Text& s, const Part& part) { return s.compare(0, part.size(), part) == 0; }
template <class Text, class Part> requires is_text<Text> && is_text<Part>
bool before_compare_length(const Text& s, const Part& part) { return s.compare(0, part.length(), part) == 0; }
template <class Text> requires is_text<Text>
bool before_compare_strlen(const Text& s, const char* part) {
  return s.compare(0, std::strlen(part), part) == 0;
}
template <class Text, class Char, std::size_t N> requires is_text<Text>
bool before_compare_literal(const Text& s, const Char (&part)[N]) { return s.compare(0, N - 1, part) == 0; }
template <class Text, class Part> requires is_text<Text> && is_text<Part>
bool before_substr_size(const Text& s, const Part& part) { return s.substr(0, part.size()) == part; }
template <class Text, class Part> requires is_text<Text> && is_text<Part>
bool before_substr_length(const Text& s, const Part& part) { return s.substr(0, part.length()) == part; }
template <class Text, class Char, std::size_t N> requires is_text<Text>
bool before_substr_literal(const Text& s, const Char (&part)[N]) { return s.substr(0, N - 1) == part; }
template <std::size_t N>
bool before_strncmp_literal(const std::string& s, const char (&part)[N]) {
  return std::strncmp(s.c_str(), part, N - 1) == 0;
}
bool before_strncmp(const std::string& s, const char* part) {
  return std::strncmp(s.c_str(), part, std::strlen(part)) == 0;
}
bool before_front(const std::string& s, char part) { return !s.empty() && s.front() == part; }
bool before_index(const std::string& s, char part) { return !s.empty() && s[0] == part; }
template <class Text, class Part>
bool after(const Text& s, const Part& part) { return s.starts_with(part); }
}

/// `starts_with` says this directly
namespace modern_not_starts_with {
template <class Text, class Part> requires is_text<Text> && is_text<Part>
bool before_size(const Text& s, const Part& part) { return s.compare(0, part.size(), part); }
template <class Text, class Part> requires is_text<Text> && is_text<Part>
bool before_length(const Text& s, const Part& part) { return s.compare(0, part.length(), part); }
template <class Text, class Char, std::size_t N> requires is_text<Text>
bool before_literal(const Text& s, const Char (&part)[N]) { return s.compare(0, N - 1, part); }
template <class Text, class Part>
bool after(const Text& s, const Part& part) { return !s.starts_with(part); }
}

/// `ends_with` says this directly
namespace modern_ends_with {
template <class Text, class Part> requires is_text<Text> && is_text<Part>
bool before_compare_size(const Text& s, const Part& part) {
  return s.size() >= part.size() && s.compare(s.size() - part.size(), part.size(), part) == 0;
}
template <class Text, class Part> requires is_text<Text> && is_text<Part>
bool before_substr_size(const Text& s, const Part& part) {
  return s.size() >= part.size() && s.substr(s.size() - part.size()) == part;
}
template <class Text, class Char, std::size_t N> requires is_text<Text>
bool before_compare_size_literal(const Text& s, const Char (&part)[N]) {
  return s.size() >= N - 1 && s.compare(s.size() - (N - 1), N - 1, part) == 0;
}
template <class Text, class Char, std::size_t N> requires is_text<Text>
bool before_substr_size_literal(const Text& s, const Char (&part)[N]) {
  return s.size() >= N - 1 && s.substr(s.size() - (N - 1)) == part;
}
template <class Text, class Part> requires is_text<Text> && is_text<Part>
bool before_compare_length(const Text& s, const Part& part) {
  return s.length() >= part.length() && s.compare(s.length() - part.length(), part.length(), part) == 0;
}
template <class Text, class Part> requires is_text<Text> && is_text<Part>
bool before_substr_length(const Text& s, const Part& part) {
  return s.length() >= part.length() && s.substr(s.length() - part.length()) == part;
}
template <class Text, class Char, std::size_t N> requires is_text<Text>
bool before_compare_length_literal(const Text& s, const Char (&part)[N]) {
  return s.length() >= N - 1 && s.compare(s.length() - (N - 1), N - 1, part) == 0;
}
template <class Text, class Char, std::size_t N> requires is_text<Text>
bool before_substr_length_literal(const Text& s, const Char (&part)[N]) {
  return s.length() >= N - 1 && s.substr(s.length() - (N - 1)) == part;
}
template <class Text, class Part> requires is_text<Text> && is_text<Part>
bool before_equal(const Text& s, const Part& part) {
  return s.size() >= part.size() && std::equal(part.rbegin(), part.rend(), s.rbegin());
}
bool before_back(const std::string& s, char part) { return !s.empty() && s.back() == part; }
template <class Text, class Part>
bool after(const Text& s, const Part& part) { return s.ends_with(part); }
}

/// `ends_with` says this directly
///
/// unsafe: the old code throws if the string is too short, and `ends_with` is then false
namespace modern_ends_with_unchecked {
template <class Text, class Part> requires is_text<Text> && is_text<Part>
bool before_compare_size(const Text& s, const Part& part) {
  return s.compare(s.size() - part.size(), part.size(), part) == 0;
}
template <class Text, class Part> requires is_text<Text> && is_text<Part>
bool before_substr_size(const Text& s, const Part& part) { return s.substr(s.size() - part.size()) == part; }
template <class Text, class Char, std::size_t N> requires is_text<Text>
bool before_compare_size_literal(const Text& s, const Char (&part)[N]) {
  return s.compare(s.size() - (N - 1), N - 1, part) == 0;
}
template <class Text, class Char, std::size_t N> requires is_text<Text>
bool before_substr_size_literal(const Text& s, const Char (&part)[N]) {
  return s.substr(s.size() - (N - 1)) == part;
}
template <class Text, class Part> requires is_text<Text> && is_text<Part>
bool before_compare_length(const Text& s, const Part& part) {
  return s.compare(s.length() - part.length(), part.length(), part) == 0;
}
template <class Text, class Part> requires is_text<Text> && is_text<Part>
bool before_substr_length(const Text& s, const Part& part) {
  return s.substr(s.length() - part.length()) == part;
}
template <class Text, class Char, std::size_t N> requires is_text<Text>
bool before_compare_length_literal(const Text& s, const Char (&part)[N]) {
  return s.compare(s.length() - (N - 1), N - 1, part) == 0;
}
template <class Text, class Char, std::size_t N> requires is_text<Text>
bool before_substr_length_literal(const Text& s, const Char (&part)[N]) {
  return s.substr(s.length() - (N - 1)) == part;
}
template <class Text, class Part>
bool after(const Text& s, const Part& part) { return s.ends_with(part); }
}

/// `contains` says this directly
namespace modern_string_contains {
template <class Text, class Part> requires is_text<Text>
bool before(const Text& s, const Part& part) { return s.find(part) != std::string::npos; }
template <class Text, class Part> requires is_text<Text>
bool before_view(const Text& s, const Part& part) { return s.find(part) != std::string_view::npos; }
template <class Text, class Part>
bool after(const Text& s, const Part& part) { return s.contains(part); }
}
#endif

// ---- Values

/// `std::swap` says this in one line
namespace modern_swap {
template <class T>
void before_number(T& a, T& b) {
  static_assert(std::is_integral<T>::value || std::is_floating_point<T>::value);
  T old = a;
  a = b;
  b = old;
}
template <class T>
void before_pointer(T*& a, T*& b) {
  T* old = a;
  a = b;
  b = old;
}
template <class T>
void before_move(T& a, T& b) {
  T old = std::move(a);
  a = std::move(b);
  b = std::move(old);
}
template <class T>
void after(T& a, T& b) { std::swap(a, b); }
}

/// `std::exchange` sets a variable and gives its old value
namespace modern_exchange {
template <class T, class New>
T before_number(T& variable, New value) {
  static_assert(std::is_integral<T>::value || std::is_floating_point<T>::value);
  T old = variable;
  variable = value;
  return old;
}
template <class T, class New>
T* before_pointer(T*& variable, New value) {
  T* old = variable;
  variable = value;
  return old;
}
template <class T, class New>
T after(T& variable, New value) { return std::exchange(variable, value); }
}

/// `std::clamp` says this directly
///
/// unsafe: `std::clamp` is undefined if its lower bound is above its upper, so check which is which
namespace modern_clamp {
template <class T>
T before_1(T& value, const T& low, const T& high) { return std::min(std::max(value, low), high); }
template <class T>
T before_2(T& value, const T& low, const T& high) { return std::max(std::min(value, high), low); }
template <class T>
T before_3(T& value, const T& low, const T& high) { return std::max(low, std::min(value, high)); }
template <class T>
T before_4(T& value, const T& low, const T& high) { return std::min(high, std::max(value, low)); }
template <class T>
T before_5(T& value, const T& low, const T& high) { return std::max(low, std::min(high, value)); }
template <class T>
T before_6(T& value, const T& low, const T& high) { return std::min(high, std::max(low, value)); }
template <class T>
T before_7(T& value, const T& low, const T& high) { return std::min(std::max(low, value), high); }
template <class T>
T before_8(T& value, const T& low, const T& high) { return std::max(std::min(high, value), low); }
template <class T>
T before_9(T& value, const T& low, const T& high) { return value < low ? low : value > high ? high : value; }
template <class T>
T after(T& value, const T& low, const T& high) { return std::clamp(value, low, high); }
}

/// `std::to_underlying` says this directly
namespace modern_to_underlying {
template <class Enum>
auto before(Enum e) { return static_cast<std::underlying_type_t<Enum>>(e); }
template <class Enum>
auto before_member(Enum e) { return static_cast<typename std::underlying_type<Enum>::type>(e); }
template <class Enum>
auto after(Enum e) { return std::to_underlying(e); }
}

// ---- Traits

/// `std::is_same_v` is shorter
namespace modern_is_same_v {
template <class A, class B> bool before() { return std::is_same<A, B>::value; }
template <class A, class B> bool after() { return std::is_same_v<A, B>; }
}

/// `std::is_base_of_v` is shorter
namespace modern_is_base_of_v {
template <class A, class B> bool before() { return std::is_base_of<A, B>::value; }
template <class A, class B> bool after() { return std::is_base_of_v<A, B>; }
}

/// `std::is_convertible_v` is shorter
namespace modern_is_convertible_v {
template <class A, class B> bool before() { return std::is_convertible<A, B>::value; }
template <class A, class B> bool after() { return std::is_convertible_v<A, B>; }
}

/// `std::is_assignable_v` is shorter
namespace modern_is_assignable_v {
template <class A, class B> bool before() { return std::is_assignable<A, B>::value; }
template <class A, class B> bool after() { return std::is_assignable_v<A, B>; }
}

/// `std::is_constructible_v` is shorter
namespace modern_is_constructible_v {
template <class T, class... Arguments> bool before() { return std::is_constructible<T, Arguments...>::value; }
template <class T, class... Arguments> bool after() { return std::is_constructible_v<T, Arguments...>; }
}

/// `std::is_nothrow_constructible_v` is shorter
namespace modern_is_nothrow_constructible_v {
template <class T, class... Arguments> bool before() { return std::is_nothrow_constructible<T, Arguments...>::value; }
template <class T, class... Arguments> bool after() { return std::is_nothrow_constructible_v<T, Arguments...>; }
}

/// `std::is_void_v` is shorter
namespace modern_is_void_v {
template <class T> bool before() { return std::is_void<T>::value; }
template <class T> bool after() { return std::is_void_v<T>; }
}

/// `std::is_integral_v` is shorter
namespace modern_is_integral_v {
template <class T> bool before() { return std::is_integral<T>::value; }
template <class T> bool after() { return std::is_integral_v<T>; }
}

/// `std::is_floating_point_v` is shorter
namespace modern_is_floating_point_v {
template <class T> bool before() { return std::is_floating_point<T>::value; }
template <class T> bool after() { return std::is_floating_point_v<T>; }
}

/// `std::is_arithmetic_v` is shorter
namespace modern_is_arithmetic_v {
template <class T> bool before() { return std::is_arithmetic<T>::value; }
template <class T> bool after() { return std::is_arithmetic_v<T>; }
}

/// `std::is_signed_v` is shorter
namespace modern_is_signed_v {
template <class T> bool before() { return std::is_signed<T>::value; }
template <class T> bool after() { return std::is_signed_v<T>; }
}

/// `std::is_unsigned_v` is shorter
namespace modern_is_unsigned_v {
template <class T> bool before() { return std::is_unsigned<T>::value; }
template <class T> bool after() { return std::is_unsigned_v<T>; }
}

/// `std::is_enum_v` is shorter
namespace modern_is_enum_v {
template <class T> bool before() { return std::is_enum<T>::value; }
template <class T> bool after() { return std::is_enum_v<T>; }
}

/// `std::is_class_v` is shorter
namespace modern_is_class_v {
template <class T> bool before() { return std::is_class<T>::value; }
template <class T> bool after() { return std::is_class_v<T>; }
}

/// `std::is_array_v` is shorter
namespace modern_is_array_v {
template <class T> bool before() { return std::is_array<T>::value; }
template <class T> bool after() { return std::is_array_v<T>; }
}

/// `std::is_function_v` is shorter
namespace modern_is_function_v {
template <class T> bool before() { return std::is_function<T>::value; }
template <class T> bool after() { return std::is_function_v<T>; }
}

/// `std::is_pointer_v` is shorter
namespace modern_is_pointer_v {
template <class T> bool before() { return std::is_pointer<T>::value; }
template <class T> bool after() { return std::is_pointer_v<T>; }
}

/// `std::is_reference_v` is shorter
namespace modern_is_reference_v {
template <class T> bool before() { return std::is_reference<T>::value; }
template <class T> bool after() { return std::is_reference_v<T>; }
}

/// `std::is_lvalue_reference_v` is shorter
namespace modern_is_lvalue_reference_v {
template <class T> bool before() { return std::is_lvalue_reference<T>::value; }
template <class T> bool after() { return std::is_lvalue_reference_v<T>; }
}

/// `std::is_rvalue_reference_v` is shorter
namespace modern_is_rvalue_reference_v {
template <class T> bool before() { return std::is_rvalue_reference<T>::value; }
template <class T> bool after() { return std::is_rvalue_reference_v<T>; }
}

/// `std::is_const_v` is shorter
namespace modern_is_const_v {
template <class T> bool before() { return std::is_const<T>::value; }
template <class T> bool after() { return std::is_const_v<T>; }
}

/// `std::is_empty_v` is shorter
namespace modern_is_empty_v {
template <class T> bool before() { return std::is_empty<T>::value; }
template <class T> bool after() { return std::is_empty_v<T>; }
}

/// `std::is_trivially_copyable_v` is shorter
namespace modern_is_trivially_copyable_v {
template <class T> bool before() { return std::is_trivially_copyable<T>::value; }
template <class T> bool after() { return std::is_trivially_copyable_v<T>; }
}

/// `std::is_trivially_destructible_v` is shorter
namespace modern_is_trivially_destructible_v {
template <class T> bool before() { return std::is_trivially_destructible<T>::value; }
template <class T> bool after() { return std::is_trivially_destructible_v<T>; }
}

/// `std::is_default_constructible_v` is shorter
namespace modern_is_default_constructible_v {
template <class T> bool before() { return std::is_default_constructible<T>::value; }
template <class T> bool after() { return std::is_default_constructible_v<T>; }
}

/// `std::is_copy_constructible_v` is shorter
namespace modern_is_copy_constructible_v {
template <class T> bool before() { return std::is_copy_constructible<T>::value; }
template <class T> bool after() { return std::is_copy_constructible_v<T>; }
}

/// `std::is_move_constructible_v` is shorter
namespace modern_is_move_constructible_v {
template <class T> bool before() { return std::is_move_constructible<T>::value; }
template <class T> bool after() { return std::is_move_constructible_v<T>; }
}

/// `std::is_nothrow_move_constructible_v` is shorter
namespace modern_is_nothrow_move_constructible_v {
template <class T> bool before() { return std::is_nothrow_move_constructible<T>::value; }
template <class T> bool after() { return std::is_nothrow_move_constructible_v<T>; }
}

/// `std::is_nothrow_move_assignable_v` is shorter
namespace modern_is_nothrow_move_assignable_v {
template <class T> bool before() { return std::is_nothrow_move_assignable<T>::value; }
template <class T> bool after() { return std::is_nothrow_move_assignable_v<T>; }
}

/// `std::is_nothrow_default_constructible_v` is shorter
namespace modern_is_nothrow_default_constructible_v {
template <class T> bool before() { return std::is_nothrow_default_constructible<T>::value; }
template <class T> bool after() { return std::is_nothrow_default_constructible_v<T>; }
}

/// `std::is_nothrow_copy_constructible_v` is shorter
namespace modern_is_nothrow_copy_constructible_v {
template <class T> bool before() { return std::is_nothrow_copy_constructible<T>::value; }
template <class T> bool after() { return std::is_nothrow_copy_constructible_v<T>; }
}

/// `std::is_copy_assignable_v` is shorter
namespace modern_is_copy_assignable_v {
template <class T> bool before() { return std::is_copy_assignable<T>::value; }
template <class T> bool after() { return std::is_copy_assignable_v<T>; }
}

/// `std::is_move_assignable_v` is shorter
namespace modern_is_move_assignable_v {
template <class T> bool before() { return std::is_move_assignable<T>::value; }
template <class T> bool after() { return std::is_move_assignable_v<T>; }
}

/// `std::is_destructible_v` is shorter
namespace modern_is_destructible_v {
template <class T> bool before() { return std::is_destructible<T>::value; }
template <class T> bool after() { return std::is_destructible_v<T>; }
}

/// `std::is_polymorphic_v` is shorter
namespace modern_is_polymorphic_v {
template <class T> bool before() { return std::is_polymorphic<T>::value; }
template <class T> bool after() { return std::is_polymorphic_v<T>; }
}

/// `std::is_abstract_v` is shorter
namespace modern_is_abstract_v {
template <class T> bool before() { return std::is_abstract<T>::value; }
template <class T> bool after() { return std::is_abstract_v<T>; }
}

/// `std::is_final_v` is shorter
namespace modern_is_final_v {
template <class T> bool before() { return std::is_final<T>::value; }
template <class T> bool after() { return std::is_final_v<T>; }
}

/// `std::is_union_v` is shorter
namespace modern_is_union_v {
template <class T> bool before() { return std::is_union<T>::value; }
template <class T> bool after() { return std::is_union_v<T>; }
}

/// `std::is_scalar_v` is shorter
namespace modern_is_scalar_v {
template <class T> bool before() { return std::is_scalar<T>::value; }
template <class T> bool after() { return std::is_scalar_v<T>; }
}

/// `std::is_fundamental_v` is shorter
namespace modern_is_fundamental_v {
template <class T> bool before() { return std::is_fundamental<T>::value; }
template <class T> bool after() { return std::is_fundamental_v<T>; }
}

/// `std::is_object_v` is shorter
namespace modern_is_object_v {
template <class T> bool before() { return std::is_object<T>::value; }
template <class T> bool after() { return std::is_object_v<T>; }
}

/// `std::is_volatile_v` is shorter
namespace modern_is_volatile_v {
template <class T> bool before() { return std::is_volatile<T>::value; }
template <class T> bool after() { return std::is_volatile_v<T>; }
}

/// `std::is_member_pointer_v` is shorter
namespace modern_is_member_pointer_v {
template <class T> bool before() { return std::is_member_pointer<T>::value; }
template <class T> bool after() { return std::is_member_pointer_v<T>; }
}

/// `std::is_member_function_pointer_v` is shorter
namespace modern_is_member_function_pointer_v {
template <class T> bool before() { return std::is_member_function_pointer<T>::value; }
template <class T> bool after() { return std::is_member_function_pointer_v<T>; }
}

/// `std::is_standard_layout_v` is shorter
namespace modern_is_standard_layout_v {
template <class T> bool before() { return std::is_standard_layout<T>::value; }
template <class T> bool after() { return std::is_standard_layout_v<T>; }
}

/// `std::decay_t` is shorter
namespace modern_decay_t {
template <class T> using before = typename std::decay<T>::type;
template <class T> using after = std::decay_t<T>;
}

/// `std::remove_cv_t` is shorter
namespace modern_remove_cv_t {
template <class T> using before = typename std::remove_cv<T>::type;
template <class T> using after = std::remove_cv_t<T>;
}

/// `std::remove_const_t` is shorter
namespace modern_remove_const_t {
template <class T> using before = typename std::remove_const<T>::type;
template <class T> using after = std::remove_const_t<T>;
}

/// `std::remove_reference_t` is shorter
namespace modern_remove_reference_t {
template <class T> using before = typename std::remove_reference<T>::type;
template <class T> using after = std::remove_reference_t<T>;
}

/// `std::remove_pointer_t` is shorter
namespace modern_remove_pointer_t {
template <class T> using before = typename std::remove_pointer<T>::type;
template <class T> using after = std::remove_pointer_t<T>;
}

/// `std::remove_extent_t` is shorter
namespace modern_remove_extent_t {
template <class T> using before = typename std::remove_extent<T>::type;
template <class T> using after = std::remove_extent_t<T>;
}

/// `std::remove_all_extents_t` is shorter
namespace modern_remove_all_extents_t {
template <class T> using before = typename std::remove_all_extents<T>::type;
template <class T> using after = std::remove_all_extents_t<T>;
}

/// `std::remove_volatile_t` is shorter
namespace modern_remove_volatile_t {
template <class T> using before = typename std::remove_volatile<T>::type;
template <class T> using after = std::remove_volatile_t<T>;
}

/// `std::add_const_t` is shorter
namespace modern_add_const_t {
template <class T> using before = typename std::add_const<T>::type;
template <class T> using after = std::add_const_t<T>;
}

/// `std::add_rvalue_reference_t` is shorter
namespace modern_add_rvalue_reference_t {
template <class T> using before = typename std::add_rvalue_reference<T>::type;
template <class T> using after = std::add_rvalue_reference_t<T>;
}

/// `std::add_pointer_t` is shorter
namespace modern_add_pointer_t {
template <class T> using before = typename std::add_pointer<T>::type;
template <class T> using after = std::add_pointer_t<T>;
}

/// `std::add_lvalue_reference_t` is shorter
namespace modern_add_lvalue_reference_t {
template <class T> using before = typename std::add_lvalue_reference<T>::type;
template <class T> using after = std::add_lvalue_reference_t<T>;
}

/// `std::make_signed_t` is shorter
namespace modern_make_signed_t {
template <class T> using before = typename std::make_signed<T>::type;
template <class T> using after = std::make_signed_t<T>;
}

/// `std::make_unsigned_t` is shorter
namespace modern_make_unsigned_t {
template <class T> using before = typename std::make_unsigned<T>::type;
template <class T> using after = std::make_unsigned_t<T>;
}

/// `std::underlying_type_t` is shorter
namespace modern_underlying_type_t {
template <class T> using before = typename std::underlying_type<T>::type;
template <class T> using after = std::underlying_type_t<T>;
}

/// `std::common_type_t` is shorter
namespace modern_common_type_t {
template <class... Types> using before = typename std::common_type<Types...>::type;
template <class... Types> using after = std::common_type_t<Types...>;
}

/// `std::conditional_t` is shorter
namespace modern_conditional_t {
template <bool Test, class A, class B> using before = typename std::conditional<Test, A, B>::type;
template <bool Test, class A, class B> using after = std::conditional_t<Test, A, B>;
}

/// `std::enable_if_t` is shorter
namespace modern_enable_if_t {
template <bool Test, class T> using before = typename std::enable_if<Test, T>::type;
template <bool Test, class T> using after = std::enable_if_t<Test, T>;
}

/// `std::enable_if_t` is shorter
namespace modern_enable_if_void_t {
template <bool Test> using before = typename std::enable_if<Test>::type;
template <bool Test> using after = std::enable_if_t<Test>;
}
