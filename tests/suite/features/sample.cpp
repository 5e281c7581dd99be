#include <algorithm>
#include <any>
#include <array>
#include <atomic>
#include <bit>
#include <charconv>
#include <chrono>
#include <compare>
#include <concepts>
#include <coroutine>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <numbers>
#include <numeric>
#include <optional>
#include <ranges>
#include <span>
#include <string>
#include <tuple>
#include <utility>
#include <variant>
#include <vector>
using namespace std::literals;

struct Defaults { int n = 1; } defaults{2};
int binary = 0b1;
decltype(auto) same = 1;
int million = 1'000'000;
auto generic = [](auto) {};
auto captures = [n = 1] {};
auto deduced() { return 1; }
constexpr int stated() { int n = 1; return n; }
template <class T> T zero = 0;
[[deprecated]] void retired();
auto delay = 1ms;
auto text = "text"s;
int before = std::exchange(binary, 2);
std::index_sequence<0> indices;
template <class T> void own(T t) { std::make_unique<T>(t); }
std::decay_t<int> decayed;

struct Derived : Defaults {} derived{{1}};
namespace outer::inner {}
namespace [[gnu::visibility("default")]] outer {}
enum Colour { red [[maybe_unused]] };
template <auto N> struct Value {};
struct Self { void f() { [*this] {}(); } };
std::pair pair(1, 2);
auto constant = []() constexpr {};
template <class... T> int sum(T... t) { return (t + ...); }
double hex = 0x1p0;
inline int shared;
static_assert(true);
template <template <class> typename T> struct Wrap;
template <class... T> struct All : T... { using T::f...; };
[[using gnu: cold]] void rare();
[[gnu::cold, nodiscard]] int seventeen(std::map<int, int> &map) {
  if constexpr (true) {}
  if (int n = 1; n) {}
  auto [a, b] = pair;
  switch (a) { case 0: [[fallthrough]]; default: break; }
  map.try_emplace(1);
  map.extract(1);
  std::apply([] {}, std::tuple<>());
  std::invoke([] {});
  std::scoped_lock<> lock;
  return std::clamp(a, 0, 1) + std::gcd(a, b) + std::size(map) + *std::launder(&std::as_const(a));
}
std::any any;
std::byte byte;
std::filesystem::path path;
std::optional<int> optional;
std::string_view view;
std::variant<int> variant;
std::void_t<int> *nothing;
std::to_chars_result converted;
template <class T> bool trait() { return std::is_same_v<T, int> && std::is_invocable_v<T>; }
template <class T> bool all_of = std::conjunction<T>::value;

Defaults parenthesised(1);
struct Bits { int n : 1 = 0; explicit(true) Bits(int); auto operator<=>(const Bits &) const = default; };
char8_t unit;
template <class T> concept Small = sizeof(T) < 8;
consteval int immediate() { return 1; }
struct Literal { constexpr ~Literal() {} [[no_unique_address]] Self self; };
constinit int early = 0;
Defaults designated{.n = 1};
auto templated = []<class T>(T) {};
namespace outer::inline v1 {}
enum class Mode { on };
using enum Mode;
struct Job {
  struct promise_type {
    Job get_return_object();
    std::suspend_never initial_suspend();
    std::suspend_never final_suspend() noexcept;
    void return_void();
    void unhandled_exception();
  };
};
Job job() { co_return; }
template <std::integral T> bool has(const std::map<T, T> &map) { return map.contains(1); }
int twenty(std::vector<int> &all, std::atomic<int> &flag) {
  for (int i = 0; int n : all) [[likely]] i += n;
  std::ranges::sort(all);
  std::erase(all, 1);
  flag.notify_one();
  return text.starts_with('a') + std::ssize(all) + std::popcount(1u) + std::bit_ceil(1u) + std::midpoint(1, 2);
}
float bits = std::bit_cast<float>(0) + std::numbers::pi;
bool less = std::cmp_less(1, 2u) || std::is_constant_evaluated();
auto bound = std::bind_front(rare);
auto array = std::to_array({1});
std::endian endian;
std::remove_cvref_t<int> plain;
std::span<int> span;
std::strong_ordering *order;
std::type_identity<int> identity;

struct Grid {
  int operator[](int, int);
  static int operator()();
  void visit(this Grid &);
};
constexpr int twenty_three(int n) {
  if consteval { return auto(n); }
  [[assume(n > 0)]];
  if (using T = int; T(n)) std::unreachable();
  return 1uz + std::to_underlying(on) + std::byteswap(n);
}
const char *named = "\N{DIGIT ONE}";
bool contained = text.contains('a') && std::is_scoped_enum_v<Mode>;
auto chained = optional.transform([](int n) { return n; });
