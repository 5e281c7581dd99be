//! `uncute gate` on the SARIF of other tools: reading and merging.

use std::io::Read;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::sarif::{assert_valid, column, log, result, run, save, with};
use crate::support::Scratch;

fn concise(project: &Scratch, run: Value) -> String {
    save(project, "in.sarif", run);
    project.uncute("gate in.sarif --output-format concise --exit-zero").exits(0).stdout
}

#[test]
fn reads_what_clang_writes_to_standard_error() {
    let project = Scratch::new();
    project.write("a é.cpp", "void f() { auto s = \"😀\"; int idle; (void)s; }\n");
    project.write("b.cpp", "void g() { int spare; } // NOLINT\nvoid h() { int extra; }\n");
    let clang = "clang++ -Wall -fsyntax-only -fdiagnostics-format=sarif 'a é.cpp' b.cpp";
    project.write("clang.sarif", project.run(clang).exits(0).stderr);
    let report =
        project.uncute("gate clang.sarif").exits(1).notes("2 warnings.\nLeft out: 1 suppressed");
    report.prints("--> a é.cpp:1:30").prints("--> b.cpp:2:16");
    assert_valid(&project.uncute("gate clang.sarif --output-format sarif").json());
}

#[test]
fn fills_in_rules_levels_and_messages() {
    let rules = json!([
        { "id": "R0", "defaultConfiguration": { "level": "note" } },
        { "id": "R1", "defaultConfiguration": { "level": "error" },
          "messageStrings": { "m": { "text": "{{{0}}} is {1}" } } },
        { "id": "R2" },
    ]);
    let results = json!([
        { "ruleIndex": 1, "message": { "id": "m", "arguments": ["x", "bad"] } },
        { "ruleId": "R0/sub", "message": { "id": "global" } },
        { "ruleId": "R2", "message": { "text": "overridden" } },
        { "rule": { "index": 0, "toolComponent": { "index": 0 } }, "message": { "text": "plug-in" } },
        { "ruleId": "R3", "message": { "text": "plain" } },
        { "ruleId": "R1", "kind": "pass", "message": { "text": "passed" } },
        { "ruleId": "R1", "kind": "review", "message": { "text": "look" } },
        { "ruleId": "R1", "level": "none", "message": { "text": "no level" } },
        { "ruleId": "R1", "baselineState": "absent", "message": { "text": "gone" } },
    ]);
    let extension = json!({ "name": "e", "rules": [{ "id": "X", "defaultConfiguration": { "level": "note" } }] });
    let driver = json!({ "name": "t", "rules": rules, "globalMessageStrings": { "global": { "text": "shared" } } });
    let overrides =
        json!([{ "descriptor": { "index": 2 }, "configuration": { "level": "error" } }]);
    let run = json!({
        "tool": { "driver": driver, "extensions": [extension] },
        "invocations": [{ "executionSuccessful": true, "ruleConfigurationOverrides": overrides }],
        "results": results,
    });
    let expected = "t: note: shared [t/R0/sub]\nt: error: {x} is bad [t/R1]\nt: error: overridden [t/R2]\n\
                    t: warning: plain [t/R3]\nt: note: plug-in [t/X]\n";
    assert_eq!(concise(&Scratch::new(), run), expected);
}

#[test]
fn only_accepted_suppressions_silence() {
    let suppressed = |name: &str, list: Value| {
        with(result("r", "a.c", 1, name), json!({ "suppressions": list }))
    };
    let results = vec![
        suppressed("bare", json!([{ "kind": "inSource" }])),
        suppressed("accepted", json!([{ "kind": "external", "status": "accepted" }])),
        suppressed("empty", json!([])),
        suppressed(
            "rejected",
            json!([{ "kind": "inSource" }, { "kind": "external", "status": "rejected" }]),
        ),
        suppressed("pending", json!([{ "kind": "external", "status": "underReview" }])),
        suppressed(
            "ended",
            json!([{ "kind": "external", "properties": { "uncute/until": "2001-01-01" } }]),
        ),
    ];
    let project = Scratch::new();
    let listed = concise(&project, run("t", results));
    let names: Vec<_> = listed.lines().map(|line| line.split(' ').nth(2).unwrap()).collect();
    assert_eq!(names, ["empty", "ended", "pending", "rejected"]);
    let all = project.uncute("gate in.sarif --output-format sarif --show-suppressed").json();
    assert_eq!(all["runs"][0]["results"].as_array().unwrap().len(), 6);
}

#[test]
fn every_spelling_of_a_file_is_the_same_file() {
    let project = Scratch::new();
    project.write("src/a b.c", "int é;\nint y;\n");
    let here = format!("file://{}/src/a%20b.c", project.root().display());
    let at = |link: Value, region: Value| {
        let place = json!({ "physicalLocation": { "artifactLocation": link, "region": region } });
        with(result("r", "", 1, "m"), json!({ "locations": [place] }))
    };
    let region = json!({ "startLine": 2.0, "startColumn": 5, "endColumn": 6 });
    let links = [
        json!({ "uri": here }),
        json!({ "uri": "./src/../src/a b.c" }),
        json!({ "uri": "src\\a b.c" }),
        json!({ "uri": "a%20b.c", "uriBaseId": "SRC" }),
        json!({ "uri": "src/a%20b.c", "uriBaseId": "UNDEFINED" }),
        json!({ "uri": "src/a%20b.c", "uriBaseId": "LOOP" }),
        json!({ "uri": "file:///C:/agent/work/src/a%20b.c" }),
        json!({ "index": 0 }),
    ];
    let mut results: Vec<Value> = links.into_iter().map(|link| at(link, region.clone())).collect();
    results.push(at(json!({ "index": 0 }), json!({ "charOffset": 11, "charLength": 1 })));
    results.push(at(json!({ "index": 0 }), json!({ "byteOffset": 12, "byteLength": 1 })));
    let bases = json!({
        "SRC": { "uri": "src/", "uriBaseId": "TOP" },
        "TOP": { "uri": "file:///another/machine/" },
        "LOOP": { "uri": "./", "uriBaseId": "LOOP" },
    });
    let more =
        json!({ "originalUriBaseIds": bases, "artifacts": [{ "location": { "uri": here } }] });
    assert_eq!(
        concise(&project, with(run("t", results), more)),
        "src/a b.c:2:5: warning: m [t/r]\n"
    );
}

#[test]
fn a_file_outside_the_repository_is_never_quoted() {
    let project = Scratch::new();
    project.write("../private.txt", "not for the report\n");
    save(&project, "in.sarif", run("t", vec![result("r", "../private.txt", 1, "m")]));
    for format in ["text", "html"] {
        let report = project.uncute(&format!("gate in.sarif --output-format {format}")).exits(1);
        assert!(!report.prints("private.txt").stdout.contains("not for the report"));
    }
}

#[test]
fn a_run_that_failed_never_passes_even_once_merged() {
    let project = Scratch::new();
    project.write("tolerant.toml", "[build]\non-failure = 'warning'\n");
    save(&project, "good.sarif", run("t", vec![]));
    assert_eq!(project.uncute("gate good.sarif").exits(0).stderr, "");
    let notification = json!([{ "level": "error", "message": { "text": "out of memory" } }]);
    for (failure, told) in [
        (
            json!({ "invocations": [{ "executionSuccessful": false }] }),
            "bad.sarif: the run of t failed",
        ),
        (json!({ "results": null }), "no list of results"),
        (
            json!({ "invocations": [{ "executionSuccessful": true, "toolExecutionNotifications": notification }] }),
            "out of memory",
        ),
    ] {
        save(&project, "bad.sarif", with(run("t", vec![]), failure));
        project.uncute("gate good.sarif bad.sarif --exit-zero -o all.sarif").exits(2).notes(told);
        project.uncute("gate all.sarif").exits(2);
        project.uncute("gate bad.sarif --config tolerant.toml -o all.sarif").exits(0).notes(told);
        project.uncute("gate all.sarif").exits(2);
    }
}

#[test]
fn what_is_not_sarif_is_refused_with_its_position() {
    let project = Scratch::new();
    let head = "{\"version\": \"2.1.0\", \"runs\": [{\"tool\": {\"driver\": {\"name\": \"t\"}},\n";
    for (content, told) in [
        (String::new(), "x.sarif:1:1: the file holds no SARIF"),
        (format!("{head} \"results\": [{{"), "x.sarif:2:14: the file is cut short"),
        (format!("{head} \"results\": [,]}}]}}"), "x.sarif:2:14: not valid JSON"),
        (
            format!("{head} \"results\": [\n {{\"level\": \"fatal\"}}]}}]}}"),
            "x.sarif:3:18: not SARIF 2.1.0: unknown variant `fatal`",
        ),
        (format!("{head} \"results\": []}}]}}\nSegmentation fault"), "x.sarif:3:1: not valid JSON"),
        ("[{\"file\": \"a.c\"}]".into(), "x.sarif:1:1: not SARIF 2.1.0: invalid type: sequence"),
        (
            "\n{\"name\": \"package\"}".into(),
            "x.sarif:2:1: not SARIF: this object has no list of `runs`",
        ),
        ("{\"version\": \"1.0.0\", \"runs\": []}".into(), "only 2.1.0"),
        ("{\"version\": \"2.1.0\", \"runs\": [{}]}".into(), "`runs[0]` has no `tool.driver.name`"),
    ] {
        project.write("x.sarif", content).uncute("gate x.sarif").exits(2).notes(told);
    }
    project.write("x.sarif", format!("{head} \"properties\": {}", "[".repeat(200)));
    project.uncute("gate x.sarif").exits(2).notes("limit of 128 levels");
    project.uncute("gate x.sarif --config /dev/zero").exits(2).notes("limit of 16 MB");
    project.uncute("gate missing.sarif").exits(2).notes("cannot read missing.sarif");
}

#[test]
fn reads_sarif_as_powershell_saves_it() {
    let project = Scratch::new();
    let text = format!("{}\r\n", log(run("t", vec![result("r", "a.c", 1, "größe 😀")])));
    let marked = format!("\u{FEFF}{text}");
    let wide =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let (little, big) = (u16::to_le_bytes, u16::to_be_bytes);
    for bytes in [wide(&marked, little), wide(&marked, big), marked.into_bytes()] {
        project.write("x.sarif", bytes).uncute("gate x.sarif").exits(1).prints("größe 😀");
    }
}

#[test]
fn merging_renumbers_references_and_keeps_unknown_properties() {
    let project = Scratch::new();
    let part = |rules: [&str; 2], file: &str| {
        let place = json!({
            "physicalLocation": { "artifactLocation": { "index": 0 } },
            "logicalLocations": [{ "index": 0 }],
        });
        let own = json!({ "ruleIndex": 0, "message": { "text": file }, "locations": [place], "properties": { "index": 0 } });
        json!({
            "tool": { "driver": { "name": "t", "rules": rules.map(|id| json!({ "id": id })) } },
            "artifacts": [{ "location": { "uri": file } }],
            "logicalLocations": [{ "name": file, "parentIndex": 1 }, { "name": "outer" }],
            "properties": { file: true },
            "results": [own, with(result("a", "shared.h", 1, "twice"), json!({ "x-vendor": [1] }))],
        })
    };
    save(&project, "1.sarif", part(["a", "b"], "one.c"));
    save(&project, "2.sarif", part(["c", "a"], "two.c"));
    save(&project, "3.sarif", run("u", vec![]));
    let merged =
        project.uncute("gate 3.sarif 1.sarif 2.sarif --output-format sarif").exits(1).json();
    assert_eq!(merged["runs"].as_array().unwrap().len(), 2);
    assert_eq!(column(&merged, "/ruleId"), json!(["a", "a", "c"]));
    assert_eq!(column(&merged, "/x-vendor"), json!([null, [1], null]));
    let run = &merged["runs"][0];
    assert_eq!(run["properties"], json!({ "one.c": true, "two.c": true }));
    let last = &run["results"][2];
    let follow = |table: &Value, index: &Value| table[index.as_u64().unwrap() as usize].clone();
    assert_eq!(follow(&run["tool"]["driver"]["rules"], &last["ruleIndex"])["id"], "c");
    let link = &last["locations"][0]["physicalLocation"]["artifactLocation"];
    assert_eq!(follow(&run["artifacts"], &link["index"])["location"]["uri"], "two.c");
    let logical =
        follow(&run["logicalLocations"], &last["locations"][0]["logicalLocations"][0]["index"]);
    assert_eq!(logical["name"], "two.c");
    assert_eq!(follow(&run["logicalLocations"], &logical["parentIndex"])["name"], "outer");
    assert_eq!(last["properties"], json!({ "index": 0 }));
}

#[test]
fn fail_on_comes_from_the_command_line_or_the_settings() {
    let project = Scratch::new();
    save(&project, "in.sarif", run("t", vec![result("r", "a.c", 1, "m")]));
    project.uncute("gate in.sarif --fail-on error").exits(0).prints("warning");
    project.write("uncute.toml", "fail-on = 'error'").uncute("gate in.sarif").exits(0);
    project.uncute("gate in.sarif --fail-on note").exits(1);
}

#[test]
fn a_closed_pipe_leaves_the_status_alone() {
    let project = Scratch::new();
    save(
        &project,
        "in.sarif",
        run("t", (1..3000).map(|n| result("r", "a.c", n, "a message")).collect()),
    );
    let mut command = project.uncute_command();
    command.args(["gate", "in.sarif", "--output-format", "github"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (output.status.code(), &output.stderr[..]),
        (Some(1), &b"Found 2999 warnings.\n"[..])
    );
}

#[test]
fn a_failing_run_replaces_neither_its_baseline_nor_its_input() {
    let project = Scratch::new();
    save(&project, "base.sarif", run("t", vec![result("r", "a.c", 1, "old")]));
    save(&project, "now.sarif", run("t", vec![result("r", "a.c", 1, "new")]));
    save(&project, "failed.sarif", with(run("t", vec![]), json!({ "results": null })));
    let before = (project.read("base.sarif"), project.read("now.sarif"));
    let update = "gate now.sarif --baseline base.sarif -o ./base.sarif";
    project.uncute(update).exits(1).notes("base.sarif was left as it is");
    project.uncute(&format!("{update} --output-format text")).exits(2).notes("would replace");
    project.uncute("gate now.sarif failed.sarif -o now.sarif").exits(2);
    project.uncute("gate missing.sarif -o now.sarif").exits(2);
    assert_eq!((project.read("base.sarif"), project.read("now.sarif")), before);
    project.uncute(&format!("{update} --exit-zero")).exits(0);
    project.uncute(update).exits(0).notes("0 new, 1 unchanged, 0 gone");
}
