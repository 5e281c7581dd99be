//! Turning the flags of cl and clang-cl into those of Clang's usual driver.

use super::context::CommandContext;

/// Flags with a value, joined or in the next word.
const WITH_VALUE: &[(&str, &str)] = &[
    ("D", "-D"),
    ("U", "-U"),
    ("I", "-I"),
    ("FI", "-include"),
    ("external:I", "-isystem"),
    ("imsvc", "-isystem"),
    ("winsysroot", "-Xmicrosoft-windows-sys-root"),
];

const PLAIN: &[(&str, &str)] = &[
    ("TP", "-xc++"),
    ("TC", "-xc"),
    ("interface", "-xc++"),
    ("internalPartition", "-xc++"),
    ("GR", "-frtti"),
    ("GR-", "-fno-rtti"),
    ("J", "-funsigned-char"),
    ("MDd", "-D_DEBUG"),
    ("MTd", "-D_DEBUG"),
    ("openmp", "-fopenmp"),
    ("std:c++latest", "-std=c++26"),
    ("std:c++23preview", "-std=c++23"),
    ("Zc:char8_t", "-fchar8_t"),
    ("Zc:char8_t-", "-fno-char8_t"),
    ("Zc:alignedNew-", "-fno-aligned-allocation"),
    ("Zc:sizedDealloc-", "-fno-sized-deallocation"),
    ("Zc:trigraphs", "-ftrigraphs"),
    ("arch:AVX", "-mavx"),
    ("arch:AVX2", "-march=haswell"),
    ("arch:AVX512", "-march=skylake-avx512"),
];

/// Flags that clang-cl takes as Clang does.
const SHARED: &[&str] = &["--target", "-target", "-f", "-m", "-W", "-Xclang", "-std="];

pub fn translate(words: &[String], context: CommandContext) -> Vec<String> {
    let mut flags = Vec::new();
    let ends = |word: &&String| matches!(word.as_str(), "/link" | "-link" | "--");
    let mut words = words.iter().take_while(|word| !ends(word));
    while let Some(word) = words.next() {
        let Some(name) = word.strip_prefix(['/', '-']) else { continue };
        let valued = WITH_VALUE.iter().find_map(|(cl, gnu)| Some((name.strip_prefix(cl)?, *gnu)));
        let takes_next = valued.is_some_and(|(joined, _)| joined.is_empty());
        let next = (takes_next || word == "-Xclang" || word == "-target").then(|| words.next());
        let next = next.flatten().map(String::as_str);
        if context.removes(word, next) {
            continue;
        }
        if let Some((joined, flag)) = valued {
            let value = next.unwrap_or(joined);
            let value = match flag {
                "-D" if !value.contains('=') => value.replacen('#', "=", 1),
                "-D" | "-U" => value.to_owned(),
                _ => value.replace('\\', "/"),
            };
            flags.extend([flag.to_owned(), value]);
        } else if let Some((_, flag)) = PLAIN.iter().find(|(cl, _)| *cl == name) {
            flags.push((*flag).to_owned());
        } else if let Some(standard) = name.strip_prefix("std:") {
            flags.push(format!("-std={standard}"));
        } else if let Some(flag) = name.strip_prefix("clang:") {
            flags.push(flag.to_owned());
        } else if name.starts_with("Tp") {
            flags.push("-xc++".into());
        } else if SHARED.iter().any(|start| word.starts_with(start)) {
            flags.push(word.clone());
            flags.extend(next.map(str::to_owned));
        }
    }
    flags
}
