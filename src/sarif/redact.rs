//! Taking secrets out of what other tools wrote, before it is written again.

use std::sync::LazyLock;

use regex::Regex;
use serde_json::Value;

use super::shape::index;
use super::uri;
use crate::triage::secrets::{SecretLines, has_mask};

/// Removes each snippet and embedded file that shows a secret line unmasked. The URIs in `value`
/// are those that uncute writes.
pub fn remove_secret_lines(value: &mut Value, secrets: &SecretLines) {
    if secrets.is_empty() {
        return;
    }
    let object = match value {
        Value::Object(object) => object,
        Value::Array(all) => return all.iter_mut().for_each(|it| remove_secret_lines(it, secrets)),
        _ => return,
    };
    let link = object.get("artifactLocation").or(object.get("location"));
    if let Some(file) = link.and_then(|link| link["uri"].as_str()) {
        let file = uri::decode(file.strip_prefix("file://").unwrap_or(file));
        if secrets.any_in(&file, 0..=usize::MAX) {
            object.remove("contents");
        }
        for key in ["region", "contextRegion"] {
            let Some(Value::Object(region)) = object.get_mut(key) else { continue };
            let Some(snippet) = region.get("snippet") else { continue };
            let quoted = snippet["text"].as_str().unwrap_or_default();
            let line = |key| region.get(key).and_then(index);
            let lines = line("startLine").map_or(0..=usize::MAX, |first| {
                let last = first + quoted.trim_end().matches('\n').count();
                first..=last.max(line("endLine").unwrap_or(last))
            });
            if secrets.any_in(&file, lines) && !has_mask(quoted) {
                region.remove("snippet");
            }
        }
    }
    object.values_mut().for_each(|member| remove_secret_lines(member, secrets));
}

/// Masks the values of `-D` in the command lines of a run. GCC, for one, records its own.
pub fn mask_definitions(frame: &mut Value) {
    static IN_LINE: LazyLock<Regex> = LazyLock::new(|| {
        let word = r#"(?:\\.|"(?:\\.|[^"])*"|'[^']*'|\S)*"#;
        let pattern = format!(
            r#"((?:^|\s)[-/]D\s*\w+=){word}|([-/]D\s*["']\w+=|["'][-/]D\w+=)(?:\\.|[^"'])*"#
        );
        Regex::new(&pattern).expect("a valid regex")
    });
    let invocations = frame.get_mut("invocations").and_then(Value::as_array_mut);
    for invocation in invocations.into_iter().flatten() {
        if let Some(Value::String(line)) = invocation.get_mut("commandLine") {
            *line = IN_LINE.replace_all(line, "$1$2…").into_owned();
        }
        let mut follows_option = false;
        let arguments = invocation.get_mut("arguments").and_then(Value::as_array_mut);
        for argument in arguments.into_iter().flatten() {
            let Value::String(word) = argument else { continue };
            let is_option = word.starts_with("-D") || word.starts_with("/D");
            if let Some(at) = word.find('=').filter(|_| is_option || follows_option) {
                word.replace_range(at + 1.., "…");
            }
            follows_option = is_option && word.len() == 2;
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn definitions_keep_their_names() {
        let mut frame = json!({ "invocations": [{
            "commandLine": r#"cc -DA=\"1\" -D B='2 3' "-DC=4 5" -DE -o a=b"#,
            "arguments": ["cc", "-DA=1 2", "-D", "B=3", "-DC", "a=b"],
        }] });
        mask_definitions(&mut frame);
        let masked = json!({
            "commandLine": r#"cc -DA=… -D B=… "-DC=…" -DE -o a=b"#,
            "arguments": ["cc", "-DA=…", "-D", "B=…", "-DC", "a=b"],
        });
        assert_eq!(frame["invocations"][0], masked);
    }
}
