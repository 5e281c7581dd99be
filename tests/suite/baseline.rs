//! What a baseline knows again, and what it keeps when it is refreshed.

use std::fs;

use serde_json::{Value, json};

use crate::sarif::{assert_valid, column, quoting, result, run, save, with};
use crate::support::Scratch;
use crate::triage::{HEAD, check, gate, places, scan};

/// How a tool reports the `BAD` on a line.
#[derive(Clone, Copy, Debug)]
enum Style {
    LineOnly,
    Columns,
    /// With a snippet, and a fingerprint that is always the same.
    ConstantPrint,
    /// With a fingerprint of the line as it is written, and of the file's name.
    LayoutPrint,
}

fn report(project: &Scratch, files: &[(&str, &str)], style: Style) {
    let mut results = Vec::new();
    for (file, text) in files {
        project.write(file, text);
        for (line, number) in text.lines().zip(1..) {
            let Some(at) = line.find("BAD") else { continue };
            let mut result = result("r", file, number, "m");
            if !matches!(style, Style::LineOnly) {
                let region =
                    json!({ "startLine": number, "startColumn": at + 1, "endColumn": at + 4 });
                result["locations"][0]["physicalLocation"]["region"] = region;
            }
            let printed =
                |result, value| with(result, json!({ "fingerprints": { "id/v1": value } }));
            results.push(match style {
                Style::ConstantPrint => printed(quoting(result, line), "requires login".to_owned()),
                Style::LayoutPrint => printed(result, format!("{file}{line}")),
                _ => result,
            });
        }
    }
    save(project, "../scan.sarif", run("t", results));
}

/// The places that are new once `before` has become `after`.
fn new_places(
    before: &[(&str, &str)],
    after: &[(&str, &str)],
    style: Style,
    is_raw: bool,
) -> Vec<String> {
    let project = Scratch::new();
    report(&project, before, style);
    match is_raw {
        true => _ = project.write("../base.sarif", project.read("../scan.sarif")),
        false => _ = project.uncute("gate ../scan.sarif -o ../base.sarif").exits(1),
    }
    before.iter().for_each(|(file, _)| fs::remove_file(project.path(file)).unwrap());
    report(&project, after, style);
    places(gate(&project, "--baseline ../base.sarif"))
}

const STYLES: [Style; 4] =
    [Style::LineOnly, Style::Columns, Style::ConstantPrint, Style::LayoutPrint];
const OLD: &str = "void f(int v) {\n  first();\n  if (v) BAD(v, \"a b\");\n  last();\n}\n";

#[test]
fn a_finding_stays_known_through_layout_comments_and_renames() {
    let split = "void f(int v)\n{\n\tfirst();\n\tif (v)\n\t{\n\t\tBAD(v,\n\"a \"\n\"b\");\n\t}\n\tlast();\n}\n";
    let joined = OLD.replace('\n', " ");
    let commented = OLD.replace(");\n", "); // why\n");
    let edited = OLD.replace("first", "other");
    for style in STYLES {
        for after in [
            ("a.c", split),
            ("a.c", &joined),
            ("a.c", &commented),
            ("b.c", OLD),
            ("b.c", split),
            ("b.c", &edited),
        ] {
            let new = new_places(&[("a.c", OLD)], &[after], style, false);
            assert!(new.is_empty(), "{style:?}: {after:?}");
        }
    }
    for after in
        [("a.c", &*commented), ("a.c", &OLD.replace("(v) ", "(v)\n")), ("a.c", split), ("b.c", OLD)]
    {
        assert!(new_places(&[("a.c", OLD)], &[after], Style::ConstantPrint, true).is_empty());
    }
}

#[test]
fn other_code_another_file_and_another_copy_are_new() {
    let other = OLD.replace("a b", "c");
    let (empty, twice) = ("void f() {}\n", format!("void g() {{\n  BAD(v, \"a b\");\n}}\n{OLD}"));
    let elsewhere = "void g() {\n  BAD(v, \"a b\");\n}\n";
    for style in STYLES {
        for (after, expected) in [
            (&[("a.c", &*other)][..], "a.c:3"),
            (&[("a.c", empty), ("b.c", OLD)], "b.c:3"),
            (&[("b.c", elsewhere)], "b.c:2"),
            (&[("a.c", &twice)], "a.c:2"),
            (&[("b.c", OLD), ("c.c", OLD)], "c.c:3"),
        ] {
            assert_eq!(new_places(&[("a.c", OLD)], after, style, false), [expected], "{style:?}");
        }
        let wrapped = |argument| format!("void f() {{\n  BAD(\n    {argument});\n}}\n");
        assert_eq!(
            new_places(&[("a.c", &wrapped(1))], &[("a.c", &wrapped(2))], style, false).len(),
            1
        );
    }
    assert_eq!(
        new_places(&[("a.c", OLD)], &[("a.c", &other)], Style::ConstantPrint, true),
        ["a.c:3"]
    );
}

#[test]
fn a_result_that_could_not_fail_does_not_vouch_for_one_that_can() {
    let project = Scratch::new();
    let suppressed = json!({ "suppressions": [{ "kind": "external" }] });
    for (before, options, status) in [
        (json!({ "level": "none" }), "", 1),
        (json!({ "kind": "pass" }), "", 1),
        (json!({ "level": "note" }), "", 1),
        (suppressed, "", 1),
        (json!({ "level": "warning" }), "--fail-on error", 1),
        (json!({ "level": "warning" }), "", 0),
    ] {
        save(&project, "base.sarif", run("t", vec![with(result("r", "a.c", 1, "m"), before)]));
        let error = with(result("r", "a.c", 1, "m"), json!({ "level": "error" }));
        save(&project, "../scan.sarif", run("t", vec![error]));
        gate(&project, &format!("--baseline base.sarif {options}")).exits(status);
    }
    // The policy held when the tool wrote this baseline, though the tool did not know it.
    project.write("uncute.toml", "[[policy]]\nlevel = 'error'");
    gate(&project, "--baseline base.sarif --fail-on error").exits(0);
}

fn saved(project: &Scratch) -> Value {
    let log = serde_json::from_str(&project.read("base.sarif")).unwrap();
    assert_valid(&log);
    log
}

#[test]
fn refreshing_keeps_the_files_rules_shards_and_branches_that_a_check_did_not_see() {
    let project = Scratch::new().with_small_streams();
    let line = |n: usize| format!("void f{n}() {{ out << {n} << std::endl; }}\n");
    project.write("shared.h", format!("#ifdef A\n{}#endif\n", line(0)));
    project.write("a.cpp", format!("{HEAD}#define A\n#include \"shared.h\"\n{}", line(1)));
    let b =
        format!("{HEAD}#include \"shared.h\"\n#ifdef WIDE\n{}#endif\nvoid g() throw();\n", line(2));
    project.write("b.cpp", format!("{b}{}", line(3)));
    project.database(&[("a.cpp", "-std=c++17"), ("b.cpp", "-std=c++17")]);
    project.uncute("check -o base.sarif -- -DWIDE").exits(1).notes("Found 5 warnings");
    let refresh = "--baseline base.sarif -o base.sarif";
    let count = || column(&saved(&project), "/ruleId").as_array().unwrap().len();
    for part in ["b.cpp", "--select std-endl", "--shard 1/2", "--shard 2/2", "--exclude a.cpp", ""]
    {
        project
            .uncute(&format!("check {part} {refresh}"))
            .exits(0)
            .notes("0 gone")
            .notes("not looked at");
        assert_eq!(count(), 5, "{part}");
    }
    project.uncute("check --shard 2/2 -o shard.sarif").exits(1);
    project
        .uncute(&format!("gate shard.sarif --allow-missing-shards {refresh}"))
        .exits(0)
        .notes("0 gone, 3 not looked at");
    project.uncute("check --baseline base.sarif -- -DWIDE").exits(0).notes("5 unchanged, 0 gone.");

    fs::rename(project.path("a.cpp"), project.path("c.cpp")).unwrap();
    project.write("b.cpp", &b).database(&[("b.cpp", "-std=c++17")]);
    check(&project, &format!("b.cpp {refresh}")).exits(0).notes("1 gone");
    assert_eq!(count(), 4);
    fs::remove_file(project.path("c.cpp")).unwrap();
    project.uncute(&format!("check {refresh}")).exits(0).notes("1 gone");
    assert_eq!(count(), 3);
}

#[test]
fn refreshing_keeps_other_tools_and_what_a_tool_may_not_have_seen() {
    let project = Scratch::new();
    let other = with(
        run("u", vec![with(result("x", "a.c", 1, "m"), json!({ "ruleIndex": 0 }))]),
        json!({
            "tool": { "driver": { "name": "u", "rules": [{ "id": "x" }] } },
        }),
    );
    save(&project, "other.sarif", other);
    project.write("a.c", "BAD(1);\n").write("b.c", "BAD(2);\n").write("c.c", "BAD(3);\nBAD(4);\n");
    scan(&project, &["a.c", "b.c", "c.c"]);
    project.uncute("gate ../scan.sarif other.sarif -o base.sarif").exits(1);

    let refresh =
        || project.uncute("gate ../scan.sarif --baseline base.sarif -o base.sarif").exits(0);
    scan(project.write("c.c", "BAD(4);\n"), &["a.c"]);
    refresh().notes("0 new, 1 unchanged, 1 gone, 3 not looked at");
    let log = saved(&project);
    let files = column(&log, "/locations/0/physicalLocation/artifactLocation/uri");
    assert_eq!(files, json!(["a.c", "b.c", "c.c"]));
    assert_eq!(log["runs"][1]["tool"]["driver"]["rules"], json!([{ "id": "x" }]));
    let once = project.read("base.sarif");
    refresh();
    assert_eq!(project.read("base.sarif"), once);

    scan(&project, &["a.c", "b.c", "c.c"]);
    gate(&project, "other.sarif --baseline base.sarif").exits(0).notes("4 unchanged, 0 gone.");
}
