//! Turning the flags of cl and clang-cl into those of Clang's usual driver.

use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;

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

/// The flags that choose warnings or change the language. None takes a path or writes a file.
static SWITCH: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = r"(?x) ^[/-] (
        W([0-4]|all|X-?|v:[\d.]+) | w([deo1-4]\d+)? | external:(W[0-4]|anglebrackets|templates-?)
        | EH[acrs-]+ | GR-? | G[drvz] | J | M[DT]d? | X | u | Z[ae] | Zp\d* | vm[bgmsv] | sdl-?
        | permissive-? | await(:strict)? | openmp(:\w+)? | utf-8
        | (std|Zc|arch|fp|constexpr|source-charset|execution-charset):[\w.:+-]+
        | fms-compatibility-version=[\d.]+
    )$";
    Regex::new(pattern).expect("the pattern is valid")
});

fn before_linker(words: &[String]) -> impl Iterator<Item = &String> {
    words.iter().take_while(|word| !matches!(word.as_str(), "/link" | "-link" | "--"))
}

pub fn switches(words: &[String], context: CommandContext) -> Vec<String> {
    let kept = before_linker(words).filter(|it| SWITCH.is_match(it) && !context.removes(it, None));
    kept.map(|word| format!("-{}", &word[1..])).collect()
}

pub fn translate(words: &[String], file: &Path, context: CommandContext) -> Vec<String> {
    let (mut flags, mut precompiled) = (Vec::new(), None);
    let mut words = before_linker(words);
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
        } else if let Some(header) = name.strip_prefix("Yu") {
            precompiled = Some(header.replace('\\', "/"));
        } else if name.starts_with("Tp") {
            flags.push("-xc++".into());
        } else if SHARED.iter().any(|start| word.starts_with(start)) {
            flags.push(word.clone());
            flags.extend(next.map(str::to_owned));
        }
    }
    // With /Yu, cl never looks for the header, so a file in any subfolder can `#include "pch.h"`.
    if let Some(header) = precompiled.filter(|it| Path::new(it).is_relative()) {
        let folders = flags.windows(2).filter(|pair| pair[0] == "-I" || pair[0] == "-isystem");
        let searched = Vec::from_iter(folders.map(|pair| context.folder(&pair[1])));
        let has_it = |folder: &&Path| folder.join(&header).is_file();
        let above = file.ancestors().skip(1).find(has_it).filter(|it| Some(*it) != file.parent());
        if let Some(above) = above.filter(|_| !searched.iter().any(|it| has_it(&it.as_path()))) {
            flags.extend(["-iquote".to_owned(), above.display().to_string()]);
        }
    }
    flags
}
