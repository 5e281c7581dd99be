//! What is known of single flags. Every flag that is passed on is one that Clang 19 accepts.

/// `-fNAME` and `-fno-NAME` that change the language or its predefined macros.
pub const SWITCHES: &str = "
    exceptions cxx-exceptions rtti access-control char8_t signed-char unsigned-char short-wchar
    short-enums coroutines sized-deallocation aligned-new aligned-allocation operator-names
    gnu-keywords asm ms-extensions ms-compatibility declspec blocks builtin threadsafe-statics
    dollars-in-identifiers trigraphs digraphs fast-math finite-math-only math-errno PIC pic PIE pie
    experimental-library pack-struct inline stack-protector wrapv";

/// `-fNAME` that have no negative form.
pub const POSITIVE_SWITCHES: &str = "
    freestanding hosted enable-matrix stack-protector-strong stack-protector-all";

/// `-fNAME=VALUE`
pub const SETTINGS: &str = "
    constexpr-depth constexpr-steps template-depth bracket-depth operator-arrow-depth pack-struct
    aligned-new new-alignment ms-compatibility-version msc-version gnuc-version
    lax-vector-conversions";

/// Flags, with or without `=VALUE`, that only one compiler or another language than C++ knows, or
/// that only change the warnings of code generation.
pub const NATIVE: &str = "
    -fconcepts -fconcepts-ts -fcontracts -fgnu-tm -fext-numeric-literals -fconstexpr-ops-limit
    -fconstexpr-loop-limit -fimplicit-constexpr -finput-charset -fexec-charset -fgnu89-inline
    -fobjc-arc -fobjc-weak -fobjc-exceptions -fobjc-runtime -nocudainc -nocudalib -nogpuinc
    -nogpulib --cuda-gpu-arch --offload-arch --cuda-host-only -fstrict-aliasing
    -fno-strict-aliasing";

/// Sanitizers that code tests for, and the macro by which GCC announces each.
pub const SANITIZERS: &[(&str, &str)] =
    &[("address", "-D__SANITIZE_ADDRESS__=1"), ("thread", "-D__SANITIZE_THREAD__=1")];

/// `-mNAME` and `-mno-NAME` that change predefined macros or the sizes of types.
pub const MACHINE_SWITCHES: &str = "
    32 64 x32 mmx sse sse2 sse3 ssse3 sse4 sse4.1 sse4.2 sse4a avx avx2 avxvnni avx512f avx512cd
    avx512bw avx512dq avx512vl avx512ifma avx512vbmi avx512vbmi2 avx512vnni avx512bf16 avx512fp16
    avx512bitalg avx512vpopcntdq amx-tile amx-int8 amx-bf16 fma fma4 xop f16c bmi bmi2 lzcnt popcnt
    aes vaes pclmul vpclmulqdq gfni sha crc32 adx rdrnd rdseed rtm cx16 movbe xsave fsgsbase prfchw
    clflushopt clwb waitpkg thumb arm soft-float hard-float big-endian little-endian
    unaligned-access altivec vsx simd128 ms-bitfields long-double-64 long-double-128";

/// `-mNAME=VALUE`
pub const MACHINE_SETTINGS: &str = "
    arch cpu fpu float-abi abi mcu macosx-version-min macos-version-min ios-version-min
    iphoneos-version-min ios-simulator-version-min";

/// Flags of no interest whose next word is theirs, and could pass for a flag itself.
pub const IGNORED_WITH_VALUE: &str = "
    -o -MF -MT -MQ -MJ -Xlinker -Xassembler -Xanalyzer -Xcompiler -Xarch_host -Xarch_device -mllvm
    -load -plugin -add-plugin -isystem-after -wrapper -dumpbase -dumpdir -aux-info";

pub fn lists(table: &str, name: &str) -> bool {
    table.split_ascii_whitespace().any(|listed| listed == name)
}
