//! The output formats, and the commands that describe rules.

use serde_json::{Value, json};

use crate::sarif::{assert_valid, column, place, result, run, save, with};
use crate::support::{Outcome, Scratch, snapshot};

const MARKUP: &str = "</script><b>50%,\n::error::\u{1B}[2J";

/// A finding on each `BAD` in a file with a byte order mark, tabs, Latin-1, CRLF, control
/// characters and a huge line.
fn awkward() -> Scratch {
    let project = Scratch::new();
    let long = "x + ".repeat(50_000);
    let lines: [&[u8]; 4] = [
        b"\xEF\xBB\xBF\tf(\"\xE9\", BAD);\r\n",
        "g(\"😀\x1B[0m\", BAD); // </script>\r\n".as_bytes(),
        &format!("{long}BAD + {long}1;\r\n").into_bytes(),
        b"BAD",
    ];
    project.write("a,b.cpp", lines.concat());
    let results = [(1, 9), (2, 13), (3, 200_001), (4, 1), (99, 1)].map(|(line, column)| {
        let region = json!({ "startLine": line, "startColumn": column, "endColumn": column + 3 });
        let link = json!({ "uri": "a%2Cb.cpp" });
        let replacement = json!({ "deletedRegion": region, "insertedContent": { "text": "good" } });
        let change = json!({ "artifactLocation": link, "replacements": [replacement] });
        let members = json!({
            "locations": [{ "physicalLocation": { "artifactLocation": link, "region": region } }],
            "fixes": [{ "description": { "text": "mend it" }, "artifactChanges": [change] }],
        });
        with(result("r", "", line, if line == 2 { MARKUP } else { "bad" }), members)
    });
    save(&project, "in.sarif", run("t", results.into()));
    project
}

#[test]
fn awkward_text_stays_text() {
    let project = awkward();
    for format in ["text", "concise", "github"] {
        let report = project.uncute(&format!("gate in.sarif --output-format {format}")).exits(1);
        snapshot(&format!("output-awkward-{format}"), &report.stdout);
    }
}

#[test]
fn a_fix_across_lines_and_files_shows_all_that_it_removes() {
    let project = Scratch::new();
    project
        .write("a.c", "one\n  two(a,\n    b);\nkept\nfour\nlast\n")
        .write("b.c", "first\nsecond\n");
    let edit = |[line, column, end_line, end_column]: [usize; 4], text: &str| {
        let region = json!({ "startLine": line, "startColumn": column, "endLine": end_line, "endColumn": end_column });
        json!({ "deletedRegion": region, "insertedContent": { "text": text } })
    };
    let change =
        |uri, edits: Value| json!({ "artifactLocation": { "uri": uri }, "replacements": edits });
    let changes = [
        change(
            "a.c",
            json!([edit([2, 3, 3, 7], "for (x) {\n    y;\n  }"), edit([5, 1, 6, 1], "4\n")]),
        ),
        change("b.c", json!([edit([1, 1, 2, 1], "x\ny\n")])),
    ];
    let fixes = json!({ "fixes": [{ "artifactChanges": changes }] });
    save(&project, "in.sarif", run("t", vec![with(result("r", "a.c", 2, "m"), fixes)]));
    snapshot("output-long-fix", &project.uncute("gate in.sarif").exits(1).stdout);
}

#[test]
fn the_page_holds_findings_only_as_data() {
    let page = awkward().uncute("gate in.sarif --output-format html").exits(1).stdout;
    assert_eq!(page.matches("</script>").count(), 2);
    assert!(page.len() < 30_000 && !page.contains("<b>") && !page.contains("://"));
    let data = page.split_once("application/json\">").unwrap().1.split_once("</script>").unwrap().0;
    let data: Value = serde_json::from_str(data).unwrap();
    assert_eq!(data["findings"][0]["snippet"][2], "BAD");
    let diff = json!([["-", 1, "\tf(\"\u{FFFD}\", BAD);"], ["+", 1, "\tf(\"\u{FFFD}\", good);"]]);
    assert_eq!(data["findings"][0]["fix"]["hunks"][0]["diff"], diff);
}

#[test]
fn links_and_related_places_are_shown_as_places() {
    let project = Scratch::new();
    let members = json!({
        "message": { "text": "uses [this input](1) in a\\[0\\]", "markdown": "uses [**this** input](1)" },
        "locations": [place("a.c", 9), place("a.c", 9), place("b.c", 2)],
        "relatedLocations": [
            with(place("in.c", 4), json!({ "id": 1 })),
            with(place("c.c", 7), json!({ "message": { "text": "checked here" } })),
        ],
    });
    save(&project, "in.sarif", run("t", vec![with(result("r", "", 1, ""), members)]));
    for format in ["text", "concise", "github", "gitlab", "html"] {
        let report = project.uncute(&format!("gate in.sarif --output-format {format}"));
        let report = report.prints("uses this input (in.c:4:1) in a[0]");
        if !matches!(format, "concise" | "gitlab") {
            report.prints("also at b.c:2:1").prints("c.c:7:1: checked here");
        }
    }
    let page = project.uncute("gate in.sarif --output-format html");
    page.prints("this\\u003c/strong> input (in.c:4:1)");
    project.uncute("gate in.sarif --output-format sarif").prints("uses [this input](1)");
}

#[test]
fn gitlab_gets_a_fingerprint_for_each_copy_that_outlives_a_new_layout() {
    let project = Scratch::new();
    let report = |text: &str, lines: [usize; 2]| {
        let mut results = lines.map(|line| result("r", "src/a.c", line, "m")).to_vec();
        results.push(json!({ "level": "error", "message": { "text": "nowhere" } }));
        let failed = json!({ "invocations": [{ "executionSuccessful": false }] });
        save(project.write("src/a.c", text), "in.sarif", with(run("t", results), failed));
        project.uncute("gate in.sarif --output-format gitlab").exits(2).json()
    };
    let before = report("f(x);\nf(x);\n", [1, 2]);
    let after = report("g();\nf(\n  x);\nf(x); // again\n", [2, 4]);
    let all = |report: &Value, key| {
        report.as_array().unwrap().iter().map(|it| it[key].clone()).collect::<Value>()
    };
    assert_eq!(all(&before, "severity"), json!(["blocker", "major", "minor", "minor"]));
    assert_eq!(all(&before, "fingerprint"), all(&after, "fingerprint"));
    assert_ne!(after[2]["fingerprint"], after[3]["fingerprint"]);
    let expected = json!({
        "check_name": "t/r", "description": "m", "severity": "minor",
        "fingerprint": after[3]["fingerprint"].as_str().unwrap(),
        "location": { "path": "src/a.c", "lines": { "begin": 4 } },
    });
    assert_eq!(after[3], expected);

    let function = |name: &str| format!("void {name}() {{\n  if (x) f(x);\n}}\n");
    let before = report(&(function("a") + &function("b")), [2, 5]);
    let after = report(&(function("c") + &function("a")), [2, 5]);
    assert_eq!(before[2]["fingerprint"], after[3]["fingerprint"]);
    assert_ne!(before[2]["fingerprint"], after[2]["fingerprint"]);
}

#[test]
fn colour_is_for_terminals_only() {
    let project = awkward();
    let forced = |arguments: &[&str]| {
        let mut command = project.uncute_command();
        Outcome::of(command.env_remove("NO_COLOR").env("CLICOLOR_FORCE", "1").args(arguments))
    };
    forced(&["gate", "in.sarif"]).prints("\u{1B}[1m");
    forced(&["gate", "in.sarif", "-o", "new/report.txt"]).exits(1);
    assert!(!project.read("new/report.txt").contains('\u{1B}'));
}

#[test]
fn statistics_replace_text_and_accompany_other_formats() {
    let project = awkward();
    let table = "  count     fix  unsafe  level    rule\n      5       0       0  warning  t/r\n";
    assert_eq!(project.uncute("gate in.sarif --statistics").exits(1).stdout, table);
    let both = project.uncute("gate in.sarif --statistics --output-format sarif").notes(table);
    assert_valid(&both.json());
}

#[test]
fn our_sarif_is_valid_and_fit_for_code_scanning() {
    let project = Scratch::new();
    let source =
        b"#include <iostream>\nvoid f() { std::cerr << \"\xF0\x9F\x98\x80\" << 1 << std::endl; }\n\
        void g() { std::cerr << \"\xE9\" << std::endl; }\n\
        void h() { std::cerr << std::endl; } // NOLINT(std-endl): a prompt\n";
    project.write("real/a é#.cpp", source).write("real/broken.cpp", "#error stop\n");
    project
        .write("uncute.toml", "[[ban]]\nid = 'no-gets'\nname = 'gets'\nmessage = 'it {overflows}'");
    std::os::unix::fs::symlink("real", project.path("link")).unwrap();
    let check = "check link --select std-endl,no-gets --output-format sarif --show-suppressed -- -std=c++17";
    let log = project.uncute(check).exits(2).notes("real/broken.cpp could not be analysed").json();
    assert_valid(&log);
    let typed: serde_sarif::sarif::Sarif = serde_json::from_value(log.clone()).unwrap();
    assert_eq!(json!(typed), log);

    let run = &log["runs"][0];
    let rules = run["tool"]["driver"]["rules"].as_array().unwrap();
    assert_eq!(rules.iter().map(|rule| &rule["id"]).collect::<Vec<_>>(), ["no-gets", "std-endl"]);
    assert_eq!(rules[0]["fullDescription"]["text"], "This project bans `gets`: it {{overflows}}");
    assert!(rules[1]["help"]["text"].as_str().unwrap().contains("## Better"));
    assert_eq!(run["invocations"][0]["executionSuccessful"], false);
    assert_eq!(run["invocations"][0]["toolExecutionNotifications"][0]["level"], "error");
    assert_eq!(column(&log, "/ruleIndex"), json!([1, 1, 1]));
    assert_eq!(column(&log, "/fixes/0/properties/safe"), json!([true, true, true]));
    assert_eq!(column(&log, "/suppressions/0/justification"), json!([null, null, "a prompt"]));
    let place = json!({
        "artifactLocation": { "uri": "real/a%20%C3%A9%23.cpp", "uriBaseId": "%SRCROOT%" },
        "region": { "startLine": 2, "startColumn": 38, "endLine": 2, "endColumn": 47 },
    });
    assert_eq!(run["results"][0]["locations"][0]["physicalLocation"], place);
    assert!(run["results"][0]["partialFingerprints"]["uncuteLineHash/v1"].is_string());
}

#[test]
fn a_clean_run_prints_nothing_and_its_sarif_has_an_empty_list() {
    let project = Scratch::new();
    project.write("a.cpp", "int x;\n");
    assert_eq!(project.uncute("check a.cpp --").exits(0).stdout, "");
    let log = project.uncute("check a.cpp --fix --output-format sarif --").exits(0).json();
    assert_eq!(log["runs"][0]["results"], json!([]));
    assert_valid(&log);
    project.uncute("check a.cpp -o a.cpp --").exits(2).notes("names a source file");
    assert_eq!(project.read("a.cpp"), "int x;\n");
}

#[test]
fn a_tolerated_failure_is_told_but_passes() {
    let project = Scratch::new();
    project.write("a.cpp", "#error stop\n").write("uncute.toml", "[build]\non-failure = 'warning'");
    project
        .uncute("check a.cpp -o a.sarif --")
        .exits(0)
        .notes("warning: a.cpp could not be analysed");
    project.uncute("gate a.sarif").exits(0).notes("warning: a.cpp could not be analysed");
}

#[test]
fn rules_and_explain_know_the_settings() {
    let project = Scratch::new();
    let ban =
        "ignore = ['std-endl']\n[[ban]]\nid = 'no-gets'\nname = 'gets'\nreplacement = 'fgets'";
    let listed = project.write("uncute.toml", ban).uncute("rules").exits(0).stdout;
    let row = |id: &str| {
        let line = listed.lines().find(|line| line.starts_with(&format!("{id} "))).unwrap();
        line.split_whitespace().skip(1).take(4).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(row("std-endl"), "core no warning safe");
    assert_eq!(row("no-gets"), "house yes warning unsafe");
    project
        .uncute("explain performance-avoid-endl")
        .exits(0)
        .prints("# std-endl")
        .prints("## Better");
    project.uncute("explain no-gets").exits(0).prints("Write `fgets` instead");
    project.uncute("explain std-end").exits(2).notes("did you mean `std-endl`?");
}

#[test]
fn bash_completes_commands_and_rules() {
    let project = Scratch::new();
    project.write("completions", project.uncute("completions bash").exits(0).stdout);
    let complete = |before: &str, word: &str| {
        let words =
            format!("COMP_WORDS=(uncute {before} {word}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))");
        let call = format!("_uncute uncute {word} \"${{COMP_WORDS[COMP_CWORD-1]}}\"");
        let script = format!(". ./completions; {words}; {call}; echo ${{COMPREPLY[*]}}");
        Outcome::of(project.command("bash").args(["-c", &script])).stdout
    };
    assert_eq!(complete("", "ga"), "gate\n");
    assert_eq!(complete("explain", "std-en"), "std-endl\n");
}

#[test]
fn the_readme_shows_what_the_sample_gives() {
    let scratch = Scratch::new();
    let mut command = scratch.uncute_command();
    let outcome =
        Outcome::of(command.current_dir(env!("CARGO_MANIFEST_DIR")).args(["check", "sample"]));
    let shown = include_str!("../../README.md").split("```text\n").nth(1).unwrap();
    let (finding, summary) = shown.split("```").next().unwrap().split_once("\n\n").unwrap();
    outcome.exits(1).prints(finding).prints("may matter to `~Letter`").notes(summary);
}
