#ifndef GUARDS_H
#define GUARDS_H
#include <bit>
#include <span>
#include <version>

#ifdef __cpp_lib_span
std::span<int> by_macro;
#endif
#if __has_include(<span>) && !defined(_WIN32)
std::span<int> by_include;
#endif
#if __cplusplus < 202002L
#else
consteval int by_else() { return 1; }
#endif
#if __cpp_constexpr >= 201603
auto by_value = []() constexpr {};
#endif
#if defined(__cpp_char8_t)
#define ACME_MODERN 1
#define ACME_EXPLICIT(x) explicit(x)
#else
#define ACME_MODERN 0
#endif
#if ACME_MODERN
char8_t by_own_macro;
#include "modern.h"
#endif
struct S { ACME_EXPLICIT(true) S(int); };
#define ACME_STANDARD __cplusplus
#define ACME_HAS(x) __has_cpp_attribute(x)
#if ACME_STANDARD >= 201703L
static_assert(true);
#endif
#if ACME_HAS(nodiscard)
#define ACME_NODISCARD [[nodiscard]]
#endif
ACME_NODISCARD int kept();
#ifdef HAVE_STD_BIT_CAST
float by_configuration = std::bit_cast<float>(0);
#endif
#if __cpp_constexpr >= 201304
#define ACME_CONSTEXPR constexpr
#endif
#define ACME_FUNCTION inline ACME_CONSTEXPR
#define ACME_WHILE while
ACME_FUNCTION int by_keyword(int n) { int m = n; ACME_WHILE (m > 9) m /= 10; return m; }
#define UNUSED_MACRO [[fallthrough]]

// None of these conditions keeps an older toolchain out.
#ifndef NDEBUG
inline int debug;
#endif
#if __cplusplus >= 201703L
constinit int too_low = 0;
#endif
#ifdef __cpp_lib_inplace_vector
#else
int fallback = 0b1;
#endif
#if __cpp_using_enum || __clang_major__ > 1
enum class E { e };
using enum E;
#endif
auto unguarded = std::endian::native;
#endif
