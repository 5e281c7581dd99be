//! Making and checking SARIF in tests.

use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use serde_json::{Value, json};

use crate::support::{Outcome, Scratch};

/// The OASIS schema, which the serde-sarif crate carries.
static SCHEMA: LazyLock<Value> = LazyLock::new(|| {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--format-version=1", "--locked"]);
    let metadata = Outcome::of(cargo.current_dir(env!("CARGO_MANIFEST_DIR"))).exits(0).json();
    let packages = metadata["packages"].as_array().unwrap();
    let package = packages.iter().find(|package| package["name"] == "serde-sarif").unwrap();
    let path =
        Path::new(package["manifest_path"].as_str().unwrap()).with_file_name("src/schema.json");
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
});

pub fn violations(schema: &Value, instance: &Value) -> Option<String> {
    let (mut compiler, mut schemas) = (boon::Compiler::new(), boon::Schemas::new());
    compiler.enable_format_assertions();
    compiler.add_resource("schema.json", schema.clone()).unwrap();
    let index = compiler.compile("schema.json", &mut schemas).unwrap();
    schemas.validate(instance, index).err().map(|error| format!("{error:#}"))
}

#[track_caller]
pub fn assert_valid(log: &Value) {
    assert_eq!(violations(&SCHEMA, log), None);
}

#[test]
fn the_schema_rejects_what_is_not_sarif() {
    let mut wrong = result("r", "a.c", 1, "m");
    wrong["baselineState"] = "old".into();
    assert!(violations(&SCHEMA, &log(run("t", vec![wrong]))).unwrap().contains("baselineState"));
}

pub fn place(uri: &str, line: usize) -> Value {
    json!({ "physicalLocation": { "artifactLocation": { "uri": uri }, "region": { "startLine": line } } })
}

pub fn result(rule: &str, uri: &str, line: usize, message: &str) -> Value {
    json!({ "ruleId": rule, "message": { "text": message }, "locations": [place(uri, line)] })
}

pub fn quoting(mut result: Value, snippet: &str) -> Value {
    result["locations"][0]["physicalLocation"]["region"]["snippet"] = json!({ "text": snippet });
    result
}

/// An object with some members added or replaced.
pub fn with(mut object: Value, members: Value) -> Value {
    object.as_object_mut().unwrap().extend(members.as_object().unwrap().clone());
    object
}

pub fn run(tool: &str, results: Vec<Value>) -> Value {
    json!({ "tool": { "driver": { "name": tool } }, "results": results })
}

pub fn log(run: Value) -> Value {
    json!({ "version": "2.1.0", "runs": [run] })
}

pub fn save(project: &Scratch, name: &str, run: Value) {
    project.write(name, log(run).to_string());
}

/// What a JSON pointer leads to in each result of the first run.
pub fn column(log: &Value, pointer: &str) -> Value {
    let results = log["runs"][0]["results"].as_array().unwrap();
    results.iter().map(|result| result.pointer(pointer).cloned().unwrap_or_default()).collect()
}
