// What src/clang/every_query.rs asks about: real headers, rare constructs, and code with errors.
#include <compare>
#include <coroutine>
#include <new>
#include <typeinfo>
#include <utility>

#define QUOTE(x) #x
#define JOIN(a, b) a##b
#define CALL(f, ...) f(__VA_ARGS__ __VA_OPT__(, ) 0)
#define NOTHING()

template <class C, class... Ts> struct Members : Ts... {
  void (C::*method)() const &;
  int C::Nested::*field;
  C Members::*own;
  using Ts::operator()...;
  using typename C::type;
  template <class U> friend struct Friend;
  template <class U> friend void befriended(U) {}
  Members(Ts... ts) : Ts(ts)..., own() {}
  auto operator<=>(const Members &) const = default;
  void use(this auto &&self) { (self.Ts::use(), ...); self.~C(); new C{sizeof...(Ts)}; }
};
template <class T> Members(T) -> Members<T>;
template <template <class...> class T, auto V, decltype(auto) W> auto undeduced = T<int>{V, W};
template <class T> constexpr int variable = 1;
template <class T> constexpr int variable<T *> = 2;
template <class T> concept Small = requires(T t) { { t + 1 } noexcept; typename T::x; } && sizeof(T) < 4;
template <class T> struct Outer { template <class U> void inner(U); enum E : T; };
template <> template <class U> void Outer<int>::inner(U) {}
template struct Outer<long>;

struct Incomplete;
extern Incomplete incomplete[], *pointers[];
enum class Opaque : char8_t;
struct Plain : virtual std::partial_ordering {
  unsigned bits : 3, : 0;
  union { int a; float b; };
  int Incomplete::*member;
  static thread_local int local;
  void overloaded(int), overloaded(long);
  explicit operator bool() const;
  alignas(16) char flexible[];
};
using Vector [[gnu::vector_size(16)]] = int;
_Atomic(int) atomic;
_Complex double complex;
unsigned _BitInt(200) wide = 1;
auto later();
auto &text = L"wide" QUOTE(x);
extern "C" { int JOIN(pas, ted)(int, ...) asm("other"); }
asm("");

struct Task {
  struct promise_type {
    Task get_return_object();
    std::suspend_never initial_suspend(), final_suspend() noexcept, yield_value(int);
    void return_void(), unhandled_exception();
  };
};
Task coroutine() { co_yield 1; co_await std::suspend_always{}; }

int statements(Plain plain, int n) try {
  int sized[n], matrix[2][n];
  auto [first, second] = std::pair(1, 2.0);
  auto generic = [&, copy = first]<Small T>(T t, auto... rest) mutable { return (t + ... + rest); };
  using Int = int;
  n.~Int();
  plain.overloaded(CALL(pasted, 1));
  void *target = &&label;
label:
  switch (n) { case 1 ... 3: [[fallthrough]]; default: goto *target; }
  struct { int x, y[2]; } designated{.x = 1, .y = {[1] = 2}};
  (void)typeid(plain), (void)__builtin_offsetof(std::pair<int, int>, first), (void)__func__;
  return ({ n ?: __builtin_bit_cast(int, 1.f); }) + (n <=> 1 < 0) + _Generic(n, int: 1) NOTHING();
} catch (...) { throw; }

#include "no-such-header.h"
struct Broken : Missing { Unknown field; Incomplete held; Broken() : Missing(4), field{nothing} {} };
Broken broken[2] = {{1, 2}, nothing()};
auto endless = endless;
std::pair undeducible;
enum Forward;
template <class T> Unknown T::nowhere(T) { return Plain::overloaded; }
template <> template <class U> void Outer<Unknown>::inner(U) {}
int errors(Unknown u) { for (auto x : u) later(); return sizeof(Broken) + errors.x + &Plain::overloaded;
