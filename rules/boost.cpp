// The group `boost`: what the standard library has taken over from Boost.
// The fix for a type is unsafe. It lands together with those of the rules whose ids start with its own,
// or not at all: `boost-optional` with `boost-optional-none`.
//
// Boost's larger parts are slow to parse, and so each has a section for the units that use it.
// For units with: boost/ boost::
// For units with: boost/filesystem boost::filesystem -DFOR_FILESYSTEM
// For units with: boost/thread boost/chrono boost::thread boost::mutex boost::chrono -DFOR_THREAD
// For units with: boost/variant boost::variant -DFOR_VARIANT

#include <uncute.h>

using uncute::instance_of;

#if defined(FOR_FILESYSTEM)
#include <fstream>
#if __cplusplus >= 201703L
#include <filesystem>
#endif

#include <boost/filesystem/fstream.hpp>
#include <boost/filesystem/operations.hpp>

/// `boost::filesystem` is now `std::filesystem`
///
/// unsafe: paths differ in corners: `a / "/b"` is now `/b`, and `.name` has no extension
namespace boost_filesystem {
namespace before = boost::filesystem;
namespace after = std::filesystem;
}

/// `boost::filesystem::ifstream` is now `std::ifstream`
///
/// unsafe: it goes with the change of the namespace
namespace boost_filesystem_ifstream {
using before = boost::filesystem::ifstream;
using after = std::ifstream;
}

/// `boost::filesystem::ofstream` is now `std::ofstream`
///
/// unsafe: it goes with the change of the namespace
namespace boost_filesystem_ofstream {
using before = boost::filesystem::ofstream;
using after = std::ofstream;
}

/// `boost::filesystem::fstream` is now `std::fstream`
///
/// unsafe: it goes with the change of the namespace
namespace boost_filesystem_fstream {
using before = boost::filesystem::fstream;
using after = std::fstream;
}

#elif defined(FOR_THREAD)
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>
#if __cplusplus >= 201703L
#include <shared_mutex>
#endif

#include <boost/thread/condition_variable.hpp>
#include <boost/thread/lock_guard.hpp>
#include <boost/thread/mutex.hpp>
#include <boost/thread/recursive_mutex.hpp>
#include <boost/thread/shared_mutex.hpp>
#include <boost/thread/thread_only.hpp>

/// `boost::thread` is now `std::thread`
///
/// unsafe: it cannot be interrupted, and ends the program if it is destroyed unjoined
namespace boost_thread {
using before = boost::thread;
using after = std::thread;
}

/// `boost::this_thread` is now `std::this_thread`
///
/// unsafe: sleeping can no longer be interrupted
namespace boost_this_thread {
namespace before = boost::this_thread;
namespace after = std::this_thread;
}

/// `boost::chrono` is now `std::chrono`
///
/// unsafe: its durations are other types, which Boost's own interfaces do not take
namespace boost_chrono {
namespace before = boost::chrono;
namespace after = std::chrono;
}

/// `boost::mutex` is now `std::mutex`
///
/// unsafe: it is another type, which Boost's own interfaces do not take
namespace boost_mutex {
using before = boost::mutex;
using after = std::mutex;
}

/// `boost::recursive_mutex` is now `std::recursive_mutex`
///
/// unsafe: it goes with the change of the type
namespace boost_mutex_recursive {
using before = boost::recursive_mutex;
using after = std::recursive_mutex;
}

/// `boost::shared_mutex` is now `std::shared_mutex`
///
/// unsafe: it goes with the change of the type
namespace boost_mutex_shared {
using before = boost::shared_mutex;
using after = std::shared_mutex;
}

/// `boost::lock_guard` is now `std::lock_guard`
///
/// unsafe: it goes with the change of the type
namespace boost_mutex_lock_guard {
template <class Mutex> using before = boost::lock_guard<Mutex>;
template <class Mutex> using after = std::lock_guard<Mutex>;
}

/// `boost::unique_lock` is now `std::unique_lock`
///
/// unsafe: it goes with the change of the type
namespace boost_mutex_unique_lock {
template <class Mutex> using before = boost::unique_lock<Mutex>;
template <class Mutex> using after = std::unique_lock<Mutex>;
}

/// `boost::shared_lock` is now `std::shared_lock`
///
/// unsafe: it goes with the change of the type
namespace boost_mutex_shared_lock {
template <class Mutex> using before = boost::shared_lock<Mutex>;
template <class Mutex> using after = std::shared_lock<Mutex>;
}

/// a mutex's `scoped_lock` is now `std::unique_lock`
///
/// unsafe: it goes with the change of the type
namespace boost_mutex_scoped_lock {
using before = boost::mutex::scoped_lock;
using after = std::unique_lock<std::mutex>;
}

/// a mutex's `scoped_lock` is now `std::unique_lock`
///
/// unsafe: it goes with the change of the type
namespace boost_mutex_recursive_scoped_lock {
using before = boost::recursive_mutex::scoped_lock;
using after = std::unique_lock<std::recursive_mutex>;
}

/// `boost::condition_variable` is now `std::condition_variable`
///
/// unsafe: a wait can no longer be interrupted
namespace boost_mutex_condition {
using before = boost::condition_variable;
using after = std::condition_variable;
}

#elif defined(FOR_VARIANT)
#if __cplusplus >= 201703L
#include <variant>
#endif

#include <boost/variant/apply_visitor.hpp>
#include <boost/variant/get.hpp>
#include <boost/variant/variant.hpp>

/// `boost::variant` is now `std::variant`
///
/// unsafe: `std::variant` can lose its value, converts less, and throws another exception
namespace boost_variant {
template <class... Types> using before = boost::variant<Types...>;
template <class... Types> using after = std::variant<Types...>;
}

/// `boost::get` is now `std::get`
///
/// unsafe: it goes with the change of the type
namespace boost_variant_get {
template <class T, class Variant>
T& before(Variant& variant) {
  static_assert(instance_of<Variant, boost::variant>);
  return boost::get<T>(variant);
}
template <class T, class Variant>
T& after(Variant& variant) { return std::get<T>(variant); }
}

/// `boost::get` of a pointer is now `std::get_if`
///
/// unsafe: it goes with the change of the type
namespace boost_variant_get_if {
template <class T, class Variant>
T* before(Variant* variant) {
  static_assert(instance_of<Variant, boost::variant>);
  return boost::get<T>(variant);
}
template <class T, class Variant>
T* after(Variant* variant) { return std::get_if<T>(variant); }
}

/// `boost::apply_visitor` is now `std::visit`
///
/// unsafe: it goes with the change of the type
namespace boost_variant_visit {
template <class Visitor, class First, class... More>
auto before(Visitor&& visitor, First&& first, More&&... more) {
  return boost::apply_visitor(visitor, first, more...);
}
template <class Visitor, class First, class... More>
auto after(Visitor&& visitor, First&& first, More&&... more) { return std::visit(visitor, first, more...); }
}

/// a variant's `which` is now `index`
///
/// unsafe: it goes with the change of the type
namespace boost_variant_index {
template <class Variant>
int before(const Variant& variant) {
  static_assert(instance_of<Variant, boost::variant>);
  return variant.which();
}
std::size_t after(const std::variant<int>& variant) { return variant.index(); }
}

/// `boost::blank` is now `std::monostate`
///
/// unsafe: it goes with the change of the type
namespace boost_variant_blank {
using before = boost::blank;
using after = std::monostate;
}

/// `boost::bad_get` is now `std::bad_variant_access`
///
/// unsafe: it goes with the change of the type
namespace boost_variant_bad_get {
using before = boost::bad_get;
using after = std::bad_variant_access;
}

#else
#include <algorithm>
#include <array>
#include <functional>
#include <iterator>
#include <memory>
#include <numeric>
#include <string>
#include <tuple>
#include <type_traits>
#include <unordered_map>
#include <unordered_set>
#include <utility>
#if __cplusplus >= 201703L
#include <any>
#include <optional>
#include <string_view>
#endif

#include <boost/algorithm/clamp.hpp>
#include <boost/algorithm/cxx11/all_of.hpp>
#include <boost/algorithm/cxx11/any_of.hpp>
#include <boost/algorithm/cxx11/copy_if.hpp>
#include <boost/algorithm/cxx11/iota.hpp>
#include <boost/algorithm/cxx11/none_of.hpp>
#include <boost/algorithm/string/predicate.hpp>
#include <boost/any.hpp>
#include <boost/array.hpp>
#include <boost/bind/bind.hpp>
#include <boost/core/addressof.hpp>
#include <boost/core/enable_if.hpp>
#include <boost/enable_shared_from_this.hpp>
#include <boost/function.hpp>
#include <boost/integer/common_factor_rt.hpp>
#include <boost/make_shared.hpp>
#include <boost/make_unique.hpp>
#include <boost/move/utility_core.hpp>
#include <boost/next_prior.hpp>
#include <boost/optional.hpp>
#include <boost/scoped_array.hpp>
#include <boost/scoped_ptr.hpp>
#include <boost/shared_ptr.hpp>
#include <boost/tuple/tuple.hpp>
#include <boost/type_traits.hpp>
#include <boost/unordered_map.hpp>
#include <boost/unordered_set.hpp>
#include <boost/utility/string_ref.hpp>
#include <boost/utility/string_view.hpp>
#include <boost/weak_ptr.hpp>

// ---- Types, and what goes with each

/// `boost::shared_ptr` is now `std::shared_ptr`
///
/// unsafe: it is another type, which Boost's own interfaces do not take
namespace boost_shared_ptr {
template <class T> using before = boost::shared_ptr<T>;
template <class T> using after = std::shared_ptr<T>;
}

/// `boost::weak_ptr` is now `std::weak_ptr`
///
/// unsafe: it goes with the change of the type
namespace boost_shared_ptr_weak {
template <class T> using before = boost::weak_ptr<T>;
template <class T> using after = std::weak_ptr<T>;
}

/// `boost::enable_shared_from_this` is now `std::enable_shared_from_this`
///
/// unsafe: it goes with the change of the type
namespace boost_shared_ptr_from_this {
template <class T> using before = boost::enable_shared_from_this<T>;
template <class T> using after = std::enable_shared_from_this<T>;
}

/// `boost::make_shared` is now `std::make_shared`
///
/// unsafe: it goes with the change of the type
namespace boost_shared_ptr_make {
template <class T, class... Arguments>
boost::shared_ptr<T> before(Arguments&&... arguments) { return boost::make_shared<T>(arguments...); }
template <class T, class... Arguments>
std::shared_ptr<T> after(Arguments&&... arguments) { return std::make_shared<T>(arguments...); }
}

/// `boost::static_pointer_cast` is now `std::static_pointer_cast`
///
/// unsafe: it goes with the change of the type
namespace boost_shared_ptr_static_cast {
template <class To, class From>
boost::shared_ptr<To> before(const boost::shared_ptr<From>& pointer) {
  return boost::static_pointer_cast<To>(pointer);
}
template <class To, class From>
std::shared_ptr<To> after(const std::shared_ptr<From>& pointer) {
  return std::static_pointer_cast<To>(pointer);
}
}

/// `boost::dynamic_pointer_cast` is now `std::dynamic_pointer_cast`
///
/// unsafe: it goes with the change of the type
namespace boost_shared_ptr_dynamic_cast {
template <class To, class From>
boost::shared_ptr<To> before(const boost::shared_ptr<From>& pointer) {
  return boost::dynamic_pointer_cast<To>(pointer);
}
template <class To, class From>
std::shared_ptr<To> after(const std::shared_ptr<From>& pointer) {
  return std::dynamic_pointer_cast<To>(pointer);
}
}

/// `boost::const_pointer_cast` is now `std::const_pointer_cast`
///
/// unsafe: it goes with the change of the type
namespace boost_shared_ptr_const_cast {
template <class To, class From>
boost::shared_ptr<To> before(const boost::shared_ptr<From>& pointer) {
  return boost::const_pointer_cast<To>(pointer);
}
template <class To, class From>
std::shared_ptr<To> after(const std::shared_ptr<From>& pointer) {
  return std::const_pointer_cast<To>(pointer);
}
}

/// `get_pointer` is now `get`
///
/// unsafe: it goes with the change of the type
namespace boost_shared_ptr_get {
template <class T>
T* before(const boost::shared_ptr<T>& pointer) { return boost::get_pointer(pointer); }
template <class T>
T* after(const boost::shared_ptr<T>& pointer) { return pointer.get(); }
}

/// `boost::scoped_ptr` is now `std::unique_ptr`
///
/// unsafe: it can be moved, and so can a class that holds it
namespace boost_scoped_ptr {
template <class T> using before = boost::scoped_ptr<T>;
template <class T> using after = std::unique_ptr<T>;
}

/// `get_pointer` is now `get`
///
/// unsafe: it goes with the change of the type
namespace boost_scoped_ptr_get {
template <class T>
T* before(const boost::scoped_ptr<T>& pointer) { return boost::get_pointer(pointer); }
template <class T>
T* after(const boost::scoped_ptr<T>& pointer) { return pointer.get(); }
}

/// `boost::scoped_array` is now `std::unique_ptr`
///
/// unsafe: it can be moved, and so can a class that holds it
namespace boost_scoped_array {
template <class T> using before = boost::scoped_array<T>;
template <class T> using after = std::unique_ptr<T[]>;
}

/// `boost::optional` is now `std::optional`
///
/// unsafe: `std::optional` holds no reference, and throws another exception
namespace boost_optional {
template <class T> using before = boost::optional<T>;
template <class T> using after = std::optional<T>;
}

/// `boost::none` is now `std::nullopt`
///
/// unsafe: it goes with the change of the type
namespace boost_optional_none {
auto before() { return boost::none; }
auto after() { return std::nullopt; }
}

/// `boost::make_optional` is now `std::make_optional`
///
/// unsafe: it goes with the change of the type
namespace boost_optional_make {
template <class T>
auto before(T&& value) { return boost::make_optional(value); }
template <class T>
auto after(T&& value) { return std::make_optional(value); }
}

/// an optional's `get` is now `*`
///
/// unsafe: it goes with the change of the type
namespace boost_optional_get {
template <class T>
T& before(boost::optional<T>& optional) { return optional.get(); }
template <class T>
T& after(boost::optional<T>& optional) { return *optional; }
}

/// an optional's `is_initialized` is now `has_value`
///
/// unsafe: it goes with the change of the type
namespace boost_optional_is_initialized {
template <class T>
bool before(boost::optional<T>& optional) { return optional.is_initialized(); }
template <class T>
bool after(boost::optional<T>& optional) { return optional.has_value(); }
}

/// an optional's `get_value_or` is now `value_or`
///
/// unsafe: it goes with the change of the type
namespace boost_optional_get_value_or {
template <class T, class Other>
T before(boost::optional<T>& optional, const Other& other) { return optional.get_value_or(other); }
template <class T, class Other>
T after(boost::optional<T>& optional, const Other& other) { return optional.value_or(other); }
}

/// `boost::bad_optional_access` is now `std::bad_optional_access`
///
/// unsafe: it goes with the change of the type
namespace boost_optional_bad_access {
using before = boost::bad_optional_access;
using after = std::bad_optional_access;
}

/// `boost::any` is now `std::any`
///
/// unsafe: `std::any` throws another exception
namespace boost_any {
using before = boost::any;
using after = std::any;
}

/// `boost::any_cast` is now `std::any_cast`
///
/// unsafe: it goes with the change of the type
namespace boost_any_cast {
template <class T, class... Arguments>
auto before(Arguments&&... arguments) { return boost::any_cast<T>(arguments...); }
template <class T, class... Arguments>
auto after(Arguments&&... arguments) { return std::any_cast<T>(arguments...); }
}

/// an any's `empty` is now `!has_value`
///
/// unsafe: it goes with the change of the type
namespace boost_any_empty {
bool before(const boost::any& any) { return any.empty(); }
bool after(const std::any& any) { return !any.has_value(); }
}

/// `boost::bad_any_cast` is now `std::bad_any_cast`
///
/// unsafe: it goes with the change of the type
namespace boost_any_bad_cast {
using before = boost::bad_any_cast;
using after = std::bad_any_cast;
}

/// `boost::function` is now `std::function`
///
/// unsafe: an empty `std::function` throws another exception
namespace boost_function {
template <class Signature> using before = boost::function<Signature>;
template <class Signature> using after = std::function<Signature>;
}

/// a function's `empty` is now `!`
///
/// unsafe: it goes with the change of the type
namespace boost_function_empty {
template <class Signature>
bool before(const boost::function<Signature>& function) { return function.empty(); }
template <class Signature>
bool after(const std::function<Signature>& function) { return !function; }
}

/// a function's `clear` is now an assignment
///
/// unsafe: it goes with the change of the type
namespace boost_function_clear {
template <class Signature>
void before(boost::function<Signature>& function) { function.clear(); }
template <class Signature>
void after(std::function<Signature>& function) { function = nullptr; }
}

// These rules do not return `auto`, which would silence them in C++11.

/// `boost::tuple` is now `std::tuple`
///
/// unsafe: it is another type, with another layout
namespace boost_tuple {
template <class... Types> using before = boost::tuple<Types...>;
template <class... Types> using after = std::tuple<Types...>;
}

/// `boost::make_tuple` is now `std::make_tuple`
///
/// unsafe: it goes with the change of the type
namespace boost_tuple_make {
template <class... Arguments>
void before(Arguments&&... arguments) { return boost::make_tuple(arguments...); }
template <class... Arguments>
void after(Arguments&&... arguments) { return std::make_tuple(arguments...); }
}

/// `boost::tie` is now `std::tie`
///
/// unsafe: it goes with the change of the type
namespace boost_tuple_tie {
template <class... Arguments>
void before(Arguments&&... arguments) { return boost::tie(arguments...); }
template <class... Arguments>
void after(Arguments&&... arguments) { return std::tie(arguments...); }
}

/// a tuple's `get` is now `std::get`
///
/// unsafe: it goes with the change of the type
namespace boost_tuple_get {
template <int Index, class Tuple>
void before(Tuple& tuple) {
  static_assert(instance_of<Tuple, boost::tuples::cons>);
  return tuple.template get<Index>();
}
template <int Index, class Head, class Tail>
void before_free(boost::tuples::cons<Head, Tail>& tuple) { return boost::get<Index>(tuple); }
template <int Index, class Tuple>
void after(Tuple& tuple) { return std::get<Index>(tuple); }
}

/// `boost::bind` and its placeholders are now the standard's
///
/// unsafe: what `std::bind` returns has no operators, and cannot be compared
namespace boost_bind {
namespace before = boost::placeholders;
namespace after = std::placeholders;
}

/// `boost::bind` is now `std::bind`
///
/// unsafe: it goes with the change of `bind`
namespace boost_bind_call {
template <class... Arguments>
void before(Arguments&&... arguments) { return boost::bind(arguments...); }
template <class... Arguments>
void after(Arguments&&... arguments) { return std::bind(arguments...); }
}

/// `boost::ref` is now `std::ref`
///
/// unsafe: it goes with the change of `bind`
namespace boost_bind_ref {
template <class... Arguments>
void before(Arguments&&... arguments) { return boost::ref(arguments...); }
template <class... Arguments>
void after(Arguments&&... arguments) { return std::ref(arguments...); }
}

/// `boost::cref` is now `std::cref`
///
/// unsafe: it goes with the change of `bind`
namespace boost_bind_cref {
template <class... Arguments>
void before(Arguments&&... arguments) { return boost::cref(arguments...); }
template <class... Arguments>
void after(Arguments&&... arguments) { return std::cref(arguments...); }
}

/// Boost's `_1` is now `std::placeholders::_1`
///
/// unsafe: it goes with the change of `bind`
namespace boost_bind_1 {
boost::arg<1> before() { return boost::placeholders::_1; }
decltype(std::placeholders::_1) after() { return std::placeholders::_1; }
}

/// Boost's `_2` is now `std::placeholders::_2`
///
/// unsafe: it goes with the change of `bind`
namespace boost_bind_2 {
boost::arg<2> before() { return boost::placeholders::_2; }
decltype(std::placeholders::_2) after() { return std::placeholders::_2; }
}

/// Boost's `_3` is now `std::placeholders::_3`
///
/// unsafe: it goes with the change of `bind`
namespace boost_bind_3 {
boost::arg<3> before() { return boost::placeholders::_3; }
decltype(std::placeholders::_3) after() { return std::placeholders::_3; }
}

/// Boost's `_4` is now `std::placeholders::_4`
///
/// unsafe: it goes with the change of `bind`
namespace boost_bind_4 {
boost::arg<4> before() { return boost::placeholders::_4; }
decltype(std::placeholders::_4) after() { return std::placeholders::_4; }
}

/// Boost's `_5` is now `std::placeholders::_5`
///
/// unsafe: it goes with the change of `bind`
namespace boost_bind_5 {
boost::arg<5> before() { return boost::placeholders::_5; }
decltype(std::placeholders::_5) after() { return std::placeholders::_5; }
}

/// `boost::array` is now `std::array`
///
/// unsafe: `std::array` does not assert that an index is in range
namespace boost_array {
template <class T, std::size_t N> using before = boost::array<T, N>;
template <class T, std::size_t N> using after = std::array<T, N>;
}

/// `boost::unordered_map` is now `std::unordered_map`
///
/// unsafe: the elements come in another order, and `boost::hash` is no longer used
namespace boost_unordered_map {
template <class Key, class Value> using before = boost::unordered_map<Key, Value>;
template <class Key, class Value> using after = std::unordered_map<Key, Value>;
}

/// `boost::unordered_set` is now `std::unordered_set`
///
/// unsafe: the elements come in another order, and `boost::hash` is no longer used
namespace boost_unordered_set {
template <class Key> using before = boost::unordered_set<Key>;
template <class Key> using after = std::unordered_set<Key>;
}

/// `boost::string_view` is now `std::string_view`
///
/// unsafe: it is another type, without `to_string` and `clear`
namespace boost_string_view {
using before = boost::string_view;
using after = std::string_view;
}

/// `boost::string_ref` is now `std::string_view`
///
/// unsafe: it is another type, without `to_string` and `clear`
namespace boost_string_ref {
using before = boost::string_ref;
using after = std::string_view;
}

// ---- Functions

/// `boost::make_unique` is now `std::make_unique`
namespace boost_make_unique {
template <class T, class... Arguments>
std::unique_ptr<T> before(Arguments&&... arguments) { return boost::make_unique<T>(arguments...); }
template <class T, class... Arguments>
std::unique_ptr<T> after(Arguments&&... arguments) { return std::make_unique<T>(arguments...); }
}

/// `boost::move` is now `std::move`
namespace boost_move {
template <class T>
T&& before(T&& value) { return boost::move(value); }
template <class T>
T&& after(T&& value) { return std::move(value); }
}

/// `boost::addressof` is now `std::addressof`
namespace boost_addressof {
template <class T>
T* before(T& object) { return boost::addressof(object); }
template <class T>
T* after(T& object) { return std::addressof(object); }
}

/// `boost::next` is now `std::next`
namespace boost_next {
template <class Iterator, class... Steps>
Iterator before(Iterator at, Steps... steps) {
  static_assert(!std::is_integral<Iterator>::value);
  return boost::next(at, steps...);
}
template <class Iterator, class... Steps>
Iterator after(Iterator at, Steps... steps) { return std::next(at, steps...); }
}

/// `boost::prior` is now `std::prev`
namespace boost_prev {
template <class Iterator, class... Steps>
Iterator before(Iterator at, Steps... steps) {
  static_assert(!std::is_integral<Iterator>::value);
  return boost::prior(at, steps...);
}
template <class Iterator, class... Steps>
Iterator after(Iterator at, Steps... steps) { return std::prev(at, steps...); }
}

/// `boost::algorithm::all_of` is now `std::all_of`
namespace boost_algorithm_all_of {
template <class Iterator, class Test>
bool before(Iterator first, Iterator last, Test test) { return boost::algorithm::all_of(first, last, test); }
template <class Iterator, class Test>
bool after(Iterator first, Iterator last, Test test) { return std::all_of(first, last, test); }
}

/// `boost::algorithm::any_of` is now `std::any_of`
namespace boost_algorithm_any_of {
template <class Iterator, class Test>
bool before(Iterator first, Iterator last, Test test) { return boost::algorithm::any_of(first, last, test); }
template <class Iterator, class Test>
bool after(Iterator first, Iterator last, Test test) { return std::any_of(first, last, test); }
}

/// `boost::algorithm::none_of` is now `std::none_of`
namespace boost_algorithm_none_of {
template <class Iterator, class Test>
bool before(Iterator first, Iterator last, Test test) { return boost::algorithm::none_of(first, last, test); }
template <class Iterator, class Test>
bool after(Iterator first, Iterator last, Test test) { return std::none_of(first, last, test); }
}

/// `boost::algorithm::copy_if` is now `std::copy_if`
namespace boost_copy_if {
template <class Iterator, class Output, class Test>
Output before(Iterator first, Iterator last, Output output, Test test) {
  return boost::algorithm::copy_if(first, last, output, test);
}
template <class Iterator, class Output, class Test>
Output after(Iterator first, Iterator last, Output output, Test test) {
  return std::copy_if(first, last, output, test);
}
}

/// `boost::algorithm::iota` is now `std::iota`
namespace boost_iota {
template <class Iterator, class T>
void before(Iterator first, Iterator last, T start) { return boost::algorithm::iota(first, last, start); }
template <class Iterator, class T>
void after(Iterator first, Iterator last, T start) { return std::iota(first, last, start); }
}

/// `boost::algorithm::clamp` is now `std::clamp`
///
/// unsafe: `std::clamp` is undefined if its lower bound is above its upper
namespace boost_clamp {
template <class T>
const T& before(const T& value, const T& low, const T& high) {
  return boost::algorithm::clamp(value, low, high);
}
template <class T>
const T& after(const T& value, const T& low, const T& high) { return std::clamp(value, low, high); }
}

/// `boost::integer::gcd` is now `std::gcd`
namespace boost_gcd {
template <class T>
T before(T a, T b) {
  static_assert(std::is_integral<T>::value);
  return boost::integer::gcd(a, b);
}
template <class T>
T after(T a, T b) { return std::gcd(a, b); }
}

/// `boost::integer::lcm` is now `std::lcm`
namespace boost_lcm {
template <class T>
T before(T a, T b) {
  static_assert(std::is_integral<T>::value);
  return boost::integer::lcm(a, b);
}
template <class T>
T after(T a, T b) { return std::lcm(a, b); }
}

#if __cplusplus >= 202002L
template <class T>
concept is_text = instance_of<T, std::basic_string, std::basic_string_view>;

/// `boost::algorithm::starts_with` is now the string's `starts_with`
namespace boost_starts_with {
template <class Text, class Part> requires is_text<Text> && is_text<Part>
bool before(const Text& text, const Part& part) { return boost::algorithm::starts_with(text, part); }
template <class Text, class Char> requires is_text<Text>
bool before_pointer(const Text& text, const Char* part) { return boost::algorithm::starts_with(text, part); }
template <class Text, class Char, std::size_t N> requires is_text<Text>
bool before_literal(const Text& text, const Char (&part)[N]) {
  return boost::algorithm::starts_with(text, part);
}
template <class Text, class Part>
bool after(const Text& text, const Part& part) { return text.starts_with(part); }
}

/// `boost::algorithm::ends_with` is now the string's `ends_with`
namespace boost_ends_with {
template <class Text, class Part> requires is_text<Text> && is_text<Part>
bool before(const Text& text, const Part& part) { return boost::algorithm::ends_with(text, part); }
template <class Text, class Char> requires is_text<Text>
bool before_pointer(const Text& text, const Char* part) { return boost::algorithm::ends_with(text, part); }
template <class Text, class Char, std::size_t N> requires is_text<Text>
bool before_literal(const Text& text, const Char (&part)[N]) {
  return boost::algorithm::ends_with(text, part);
}
template <class Text, class Part>
bool after(const Text& text, const Part& part) { return text.ends_with(part); }
}

/// `boost::algorithm::contains` is now the string's `contains`
namespace boost_contains {
template <class Text, class Part> requires is_text<Text> && is_text<Part>
bool before(const Text& text, const Part& part) { return boost::algorithm::contains(text, part); }
template <class Text, class Char> requires is_text<Text>
bool before_pointer(const Text& text, const Char* part) { return boost::algorithm::contains(text, part); }
template <class Text, class Char, std::size_t N> requires is_text<Text>
bool before_literal(const Text& text, const Char (&part)[N]) {
  return boost::algorithm::contains(text, part);
}
template <class Text, class Part>
bool after(const Text& text, const Part& part) { return text.contains(part); }
}
#endif

// ---- Traits

/// `boost::is_same` is now `std::is_same`
namespace boost_is_same {
template <class A, class B>
bool before() { return boost::is_same<A, B>::value; }
template <class A, class B>
bool after() { return std::is_same<A, B>::value; }
}

/// `boost::is_base_of` is now `std::is_base_of`
namespace boost_is_base_of {
template <class A, class B>
bool before() { return boost::is_base_of<A, B>::value; }
template <class A, class B>
bool after() { return std::is_base_of<A, B>::value; }
}

/// `boost::is_pointer` is now `std::is_pointer`
namespace boost_is_pointer {
template <class T>
bool before() { return boost::is_pointer<T>::value; }
template <class T>
bool after() { return std::is_pointer<T>::value; }
}

/// `boost::is_enum` is now `std::is_enum`
namespace boost_is_enum {
template <class T>
bool before() { return boost::is_enum<T>::value; }
template <class T>
bool after() { return std::is_enum<T>::value; }
}

/// `boost::is_const` is now `std::is_const`
namespace boost_is_const {
template <class T>
bool before() { return boost::is_const<T>::value; }
template <class T>
bool after() { return std::is_const<T>::value; }
}

/// `boost::remove_const` is now `std::remove_const`
namespace boost_remove_const {
template <class T> using before = typename boost::remove_const<T>::type;
template <class T> using after = typename std::remove_const<T>::type;
}

/// `boost::remove_cv` is now `std::remove_cv`
namespace boost_remove_cv {
template <class T> using before = typename boost::remove_cv<T>::type;
template <class T> using after = typename std::remove_cv<T>::type;
}

/// `boost::remove_reference` is now `std::remove_reference`
namespace boost_remove_reference {
template <class T> using before = typename boost::remove_reference<T>::type;
template <class T> using after = typename std::remove_reference<T>::type;
}

/// `boost::remove_pointer` is now `std::remove_pointer`
namespace boost_remove_pointer {
template <class T> using before = typename boost::remove_pointer<T>::type;
template <class T> using after = typename std::remove_pointer<T>::type;
}

/// `boost::conditional` is now `std::conditional`
namespace boost_conditional {
template <bool Test, class A, class B> using before = typename boost::conditional<Test, A, B>::type;
template <bool Test, class A, class B> using after = typename std::conditional<Test, A, B>::type;
}

/// `boost::enable_if_c` is now `std::enable_if`
namespace boost_enable_if {
template <bool Test, class T> using before = typename boost::enable_if_c<Test, T>::type;
template <bool Test, class T> using after = typename std::enable_if<Test, T>::type;
}
#endif
