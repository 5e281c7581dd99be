//! The compiler flags that clang-tidy must not get from a file of the project.

/// Flags whose value is the next word, and is a flag for another part of the compiler.
const PASSING_ON: &[&str] = &["-Xclang", "-Xpreprocessor", "-Xanalyzer", "-Xarch_"];

/// The starts of the flags by which Clang loads or runs code, or reads more flags that might.
const LOADING: &str = "-fplugin -fpass-plugin -load -plugin -add-plugin --hipspv-pass-plugin \
    -mllvm --config -ccc- --amdgpu-arch-tool --nvptx-arch-tool --offload-arch-tool @";

/// The starts of the driver's flags that write a file, or name a folder of programs.
const WRITING: &str = "-M -B -save- --save- -ftime-trace -serialize-diag --serialize-diag \
    -gen-cdb -fcrash-diag -fmodules-cache -fmodule-output -fproc-stat -foptimization-record \
    -fsave-optimization -fdiagnostics-add-output -dependency- --emit-extension -emit-symbol-graph \
    --symbol-graph-dir --output";

/// Those of both lists, and `-o`, that take the next word as their value.
const WITH_VALUE: &str = "-o -MF -MT -MQ -MJ -B -mllvm -load -plugin -add-plugin --config --output \
    -serialize-diagnostics --serialize-diagnostics -gen-cdb-fragment-path -dependency-file \
    -dependency-dot -ccc-install-dir -ccc-gcc-name";

fn starts_with_any(flag: &str, starts: &str) -> bool {
    starts.split_whitespace().any(|start| flag.starts_with(start))
}

/// The flag itself, and those that it hands on, as `-Wp,-a,-b` and `-Xclang=-a` do.
fn parts(flag: &str) -> impl Iterator<Item = &str> {
    let flag = flag.strip_prefix("/clang:").or(flag.strip_prefix("-clang:")).unwrap_or(flag);
    let hands_on = flag.starts_with("-X") || flag.starts_with("-Wp,");
    flag.split(move |c| hands_on && (c == ',' || c == '='))
}

pub fn may_load_code(flag: &str) -> bool {
    parts(flag).any(|part| starts_with_any(part, LOADING))
}

/// The front end has many flags that write files, so it is handed only those that are known not to.
fn is_harmless_to_front_end(flag: &str) -> bool {
    let is_switch = flag.starts_with("-f") && !flag.contains('=') && !flag.contains("dump");
    (is_switch || starts_with_any(flag, "-D -U -I -W -include -isystem -std"))
        && !may_load_code(flag)
}

/// A command without the flags that write files or load code. None of them bears on a finding.
pub fn without_side_effects(arguments: &[String]) -> Vec<String> {
    let is_cl = arguments.iter().any(|it| it == "--driver-mode=cl" || it == "/c");
    let (mut kept, mut words) = (Vec::new(), arguments.iter());
    let mut drops_value = false;
    while let Some(word) = words.next() {
        let hands_on_next = PASSING_ON.iter().any(|it| word.starts_with(it)) && !word.contains('=');
        if hands_on_next {
            let Some(next) = words.next() else { break };
            // A word that is no flag is the value of the flag that was handed on before it.
            if next.starts_with(['-', '@']) {
                drops_value = !is_harmless_to_front_end(next);
            }
            kept.extend([word, next].into_iter().filter(|_| !drops_value).cloned());
        } else if is_cl && ["-MD", "-MDd", "-MT", "-MTd"].contains(&&**word) {
            kept.push(word.clone());
        } else if WITH_VALUE.split_whitespace().any(|flag| flag == word) {
            words.next();
        } else {
            let mut parts = parts(word);
            let is_harmful = parts.next().is_some_and(|it| starts_with_any(it, WRITING))
                || may_load_code(word)
                || !parts.all(is_harmless_to_front_end) && !word.starts_with("-Wp,-D")
                || word.contains(",-M");
            kept.extend((!is_harmful).then(|| word.clone()));
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_flags_that_write_or_load_are_taken_out() {
        let kept = "g++ -Iplugins -DA=-load,@b -Wp,-D_FORTIFY_SOURCE=2 -Xclang -include -Xclang p.h -c a.cpp";
        let gone = "-o a.o -MD -MF a.d -Wp,-MMD,b.d -fplugin=p.so -Xclang -load -Xclang p.so \
            -Xclang=-load -Xclang -stats-file=s -mllvm -x --serialize-diagnostics d -save-temps -B.";
        let words = |text: &str| Vec::from_iter(text.split_whitespace().map(str::to_owned));
        assert_eq!(without_side_effects(&words(&format!("{kept} {gone}"))), words(kept));
    }
}
