//! What reports must not show, and files that they must not replace.

use serde_json::{Value, json};

use crate::sarif::{quoting, result, run, save, with};
use crate::support::Scratch;
use crate::triage::gate;

const SECRET: &str = "madeup_Zq81xv7T";
const FORMATS: [&str; 7] = ["text", "concise", "github", "gitlab", "sarif", "baseline", "html"];

#[test]
fn no_report_shows_a_line_that_a_tool_masked_or_calls_a_secret() {
    let project = Scratch::new();
    let line = format!("auto key = \"{SECRET}\";");
    project.write("a.c", format!("int above;\n{line}\nint plain;\n\n\nint far; /*** x ***/\n"));
    // Another tool quotes the line, has a fix for it, and reports the lines beside it.
    let edit = json!({ "deletedRegion": { "startLine": 2 }, "insertedContent": { "text": line } });
    let change = json!({ "artifactLocation": { "uri": "a.c" }, "replacements": [edit] });
    let fix = json!({ "fixes": [{ "artifactChanges": [change] }] });
    let mut beside = result("style", "a.c", 1, "beside");
    beside["locations"][0]["physicalLocation"]["contextRegion"] =
        json!({ "startLine": 1, "snippet": { "text": format!("int above;\n{line}") } });
    let others = vec![
        with(quoting(result("style", "a.c", 2, "on it"), &line), fix),
        beside,
        quoting(result("style", "a.c", 6, "far"), "int far; /*** x ***/"),
    ];
    let embedded = json!([{ "location": { "uri": "a.c" }, "contents": { "text": line } }]);
    save(&project, "other.sarif", with(run("other", others), json!({ "artifacts": embedded })));

    let found = || result("r", "a.c", 2, "found");
    let described = |rule: Value| {
        let tool = json!({ "tool": { "driver": { "name": "t", "rules": [rule] } } });
        with(run("t", vec![found()]), tool)
    };
    for scan in [
        run("t", vec![quoting(found(), "auto key = \"********\";")]),
        run("t", vec![quoting(found(), "REDACTED")]),
        with(run("t", vec![quoting(found(), "[?]")]), json!({ "redactionTokens": ["[?]"] })),
        run("t", vec![result("r", "a.c", 2, "Match: key = ****")]),
        run("t", vec![result("generic-api-key", "a.c", 2, "found")]),
        run("Gitleaks", vec![found()]),
        described(json!({ "id": "r", "properties": { "tags": ["external/cwe/cwe-798"] } })),
        described(json!({ "id": "r", "relationships": [{ "target": { "id": "259" } }] })),
    ] {
        save(&project, "scan.sarif", scan.clone());
        for format in FORMATS {
            let shown =
                project.uncute(&format!("gate scan.sarif other.sarif --output-format {format}"));
            let shown = shown.exits(1);
            assert!(!format!("{shown:?}").contains(SECRET), "{format} of {scan}: {shown:?}");
        }
        project.uncute("gate scan.sarif other.sarif").prints("6 | int far;");
    }
    project.uncute("gate other.sarif").prints(SECRET);
}

#[test]
fn a_baseline_tells_masked_secrets_apart() {
    let project = Scratch::new();
    let scan = |file: &str, text: &str, lines: [usize; 2], snippet: &str| {
        let mut found = quoting(result("api-key", file, lines[0], "a key"), snippet);
        found["locations"][0]["physicalLocation"]["region"]["endLine"] = lines[1].into();
        save(project.write(file, text), "../scan.sarif", run("t", vec![found]));
    };
    for snippet in ["REDACTED", "not shown"] {
        for (file, old, new, last) in
            [("a.c", "k = 1;\n", "k = 2;\n", 0), ("a.pem", "BEGIN\nab\n", "BEGIN\ncd\n", 1)]
        {
            scan(file, old, [1, 1 + last], snippet);
            project.write("../raw.sarif", project.read("../scan.sarif"));
            project.uncute("gate ../scan.sarif -o ../base.sarif").exits(1);
            scan(file, &format!("\n{old}"), [2, 2 + last], snippet);
            gate(&project, "--baseline ../base.sarif").exits(0);
            scan(file, &format!("\n{new}"), [2, 2 + last], snippet);
            gate(&project, "--baseline ../base.sarif").exits(1);
            gate(&project, "--baseline ../raw.sarif").exits(1);
        }
    }
}

#[test]
fn the_values_of_definitions_stay_out_of_reports() {
    let project = Scratch::new();
    project.write("a.cpp", "#ifdef KEY\nint x = KEY;\n#endif\n");
    project.database(&[("a.cpp", &format!("-DKEY={SECRET}")), ("a.cpp", "")]);
    let arguments =
        json!([{ "executionSuccessful": true, "arguments": [format!("-DKEY={SECRET}")] }]);
    save(&project, "gcc.sarif", with(run("t", vec![]), json!({ "invocations": arguments })));
    for command in ["check", "gate gcc.sarif"] {
        let shown = project.uncute(&format!("{command} --output-format sarif")).prints("-DKEY");
        assert!(!format!("{shown:?}").contains(SECRET), "{shown:?}");
    }
}

#[test]
fn a_report_never_replaces_source_code() {
    let project = Scratch::new();
    let sources = [("a.cpp", "int a;"), ("b.c", "int b;"), ("Dense", "// Eigen\n#include \"x\"\n")];
    save(&project, "in.sarif", run("t", vec![]));
    std::os::unix::fs::symlink("a.cpp", project.path("link")).unwrap();
    for (name, text) in sources {
        project.write(name, text);
    }
    for option in ["-o", "--sarif-file", "--export-fixes"] {
        for name in ["a.cpp", "b.c", "Dense", "link", "new.h"] {
            let refused = project.uncute(&format!("gate in.sarif {option} {name}")).exits(2);
            refused.notes("names a source file");
        }
    }
    sources.iter().for_each(|(name, text)| assert_eq!(project.read(name), *text));
}
