//! `uncute gate` accounts for every result, and hides none that it cannot place or understand.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde_json::{Value, json};

use crate::repository::{commit, repository};
use crate::sarif::{assert_valid, log, place, quoting, result, run, save, with};
use crate::support::{Outcome, Scratch};
use crate::triage::{gate, places};

/// A result, and what must become of it.
#[derive(Clone, Debug)]
struct Case {
    /// How its file is spelled, of those in [`Case::uri`].
    spelling: usize,
    /// Line 1 is old, 2 is changed, 3 is changed and has a `NOLINT`, and there is no line 9.
    line: usize,
    /// Whether it has a second location on the changed line.
    has_more: bool,
    kind: Option<&'static str>,
    level: Option<&'static str>,
    suppression: Option<&'static str>,
    state: Option<&'static str>,
    is_external: bool,
    is_repeated: bool,
}

impl Case {
    fn any() -> impl Strategy<Value = Case> {
        let rarely = |words: &[&'static str]| {
            prop::option::weighted(0.3, prop::sample::select(words.to_vec()))
        };
        let at = (0..7usize, prop::sample::select(vec![1, 2, 3, 9]), prop::bool::weighted(0.2));
        let words = (
            rarely(&["fail", "pass", "review", "open", "informational", "notApplicable"]),
            rarely(&["none", "note", "warning", "error"]),
            rarely(&["accepted", "rejected", "underReview"]),
            rarely(&["new", "unchanged", "updated", "absent"]),
        );
        (at, words, prop::bool::weighted(0.2), prop::bool::weighted(0.2)).prop_map(
            |(
                (spelling, line, has_more),
                (kind, level, suppression, state),
                is_external,
                is_repeated,
            )| {
                Case {
                    spelling,
                    line,
                    has_more,
                    kind,
                    level,
                    suppression,
                    state,
                    is_external,
                    is_repeated,
                }
            },
        )
    }

    /// The first four are the file of the checkout.
    fn uri(&self, project: &Scratch) -> String {
        let root = project.root().display();
        match self.spelling {
            0 => "src/a.c".to_owned(),
            1 => format!("file://{root}/src/a.c"),
            2 => format!("file://{root}/../stage/src/a.c"),
            3 => "file:///D:/agent/src/a.c".to_owned(),
            4 => "src/missing.c".to_owned(),
            5 => "file:///another/machine/b.c".to_owned(),
            _ => "https://example.invalid/a.c".to_owned(),
        }
    }

    fn json(&self, project: &Scratch, message: &str) -> Value {
        let more = self.has_more.then(|| place("src/a.c", 2));
        let locations: Value =
            [place(&self.uri(project), self.line)].into_iter().chain(more).collect();
        let suppressions = self.suppression.map(|it| json!([{ "kind": "external", "status": it }]));
        json!({
            "ruleId": "r", "message": { "text": message }, "locations": locations, "kind": self.kind,
            "level": self.level, "suppressions": suppressions, "baselineState": self.state,
        })
    }

    /// `windows_fits` tells whether all results that name the other machine's file fit this one.
    fn verdict(&self, windows_fits: bool) -> &'static str {
        let is_placed =
            self.line < 9 && (self.spelling < 3 || (self.spelling == 3 && windows_fits));
        let can_fail = match self.kind {
            None | Some("fail") => self.level != Some("none"),
            Some("open" | "review") => self.level.is_some_and(|level| level != "none"),
            Some(_) => false,
        };
        if !can_fail || self.state == Some("absent") {
            "not a failure"
        } else if is_placed && self.line == 1 && !self.has_more {
            "outside the changed lines"
        } else if self.suppression == Some("accepted") || (is_placed && self.line == 3) {
            "suppressed"
        } else if matches!(self.state, Some("unchanged" | "updated")) {
            "unchanged"
        } else {
            "shown"
        }
    }
}

/// The number before some words in the summary.
fn counted(outcome: &Outcome, words: &str) -> usize {
    let Some((before, _)) = outcome.stderr.split_once(&format!(" {words}")) else { return 0 };
    before.rsplit(' ').next().unwrap().parse().unwrap()
}

#[test]
fn each_result_is_shown_or_counted_and_one_in_doubt_is_shown() {
    let project = repository();
    commit(project.write("src/a.c", "old();\n"));
    let text = "old();\nchanged();\nquiet(); // NOLINT\n";
    project.write("src/a.c", text).write("../stage/src/a.c", text);
    let seed = RngSeed::Fixed(1998);
    let config =
        Config { rng_seed: seed, cases: 40, failure_persistence: None, ..Config::default() };
    let outcome =
        TestRunner::new(config).run(&prop::collection::vec(Case::any(), 1..12), |cases| {
            let read = |it: &&Case| it.state != Some("absent");
            let windows_fits = cases.iter().filter(read).all(|it| it.spelling != 3 || it.line < 9);
            let (mut inline, mut external) = (Vec::new(), Vec::new());
            let (mut expected, mut shown) = (BTreeMap::<_, usize>::new(), Vec::new());
            for (number, case) in cases.iter().enumerate() {
                let (message, verdict) = (format!("<{number}>"), case.verdict(windows_fits));
                let list = if case.is_external { &mut external } else { &mut inline };
                list.push(case.json(&project, &message));
                *expected.entry(verdict).or_default() += 1;
                if case.is_repeated {
                    inline.push(case.json(&project, &message));
                    *expected.entry(if read(&case) { "repeated" } else { verdict }).or_default() +=
                        1;
                }
                shown.extend((verdict == "shown").then_some(message));
            }
            project.write("../more.json", json!({ "results": external }).to_string());
            let references = json!({ "results": [{ "location": { "uri": "more.json" } }] });
            let run =
                with(run("t", inline), json!({ "externalPropertyFileReferences": references }));
            save(&project, "../scan.sarif", run);

            let outcome = gate(&project, "--since HEAD --fail-on note --sarif-file ../all.sarif");
            prop_assert_eq!(outcome.status, i32::from(!shown.is_empty()), "{:?}", outcome);
            prop_assert_eq!(outcome.stdout.lines().count(), shown.len(), "{:?}", outcome);
            prop_assert!(shown.iter().all(|message| outcome.stdout.contains(message)));
            for (words, count) in expected.into_iter().filter(|(words, _)| *words != "shown") {
                prop_assert_eq!(counted(&outcome, words), count, "{}: {:?}", words, outcome);
            }
            let again = project.uncute("gate ../all.sarif --since HEAD --output-format concise");
            prop_assert_eq!(again.stdout, outcome.stdout);
            Ok(())
        });
    outcome.unwrap();
    assert_valid(&serde_json::from_str(&project.read("../all.sarif")).unwrap());
}

/// A repository in which `svc/src/main.c` has changed on line 2, and its namesake has not.
fn namesakes() -> Scratch {
    let project = repository();
    let old = "void m() {\n  int a;\n}\n";
    project.write("src/main.c", old).write("svc/src/main.c", old).write("svc/only.c", "old();\n");
    commit(project.write("main.c", old));
    project.write("svc/src/main.c", "void m() {\n  system(in);\n}\nvoid longer() {}\n");
    project
}

fn since(project: &Scratch, folder: &str, run: Value) -> Vec<String> {
    save(project, "../scan.sarif", run);
    let mut command = project.uncute_command();
    command.current_dir(project.path(folder)).arg("gate").arg(project.path("../scan.sarif"));
    places(Outcome::of(command.args(["--since", "HEAD", "--output-format", "concise"])))
}

#[test]
fn a_path_from_a_subfolder_is_told_by_snippet_length_or_company() {
    let project = namesakes();
    let at = |uri, line| result("r", uri, line, "m");
    let found = |results| since(&project, "", run("t", results));
    let there = ["svc/src/main.c:2"];
    assert_eq!(found(vec![quoting(at("src/main.c", 2), "system(in);")]), there);
    assert_eq!(found(vec![at("src/main.c", 4)]), ["svc/src/main.c:4"]);
    assert_eq!(found(vec![at("src/main.c", 2), at("only.c", 1)]), there);
    assert_eq!(found(vec![quoting(at("../src/main.c", 2), "system(in);")]), there);
    assert_eq!(found(vec![quoting(at("file:///mnt/main.c", 2), "system(in);")]), there);
    assert!(found(vec![quoting(at("src/main.c", 2), "int a;")]).is_empty());
    assert!(found(vec![at("src/main.c", 2)]).is_empty());

    let sized = json!({ "artifacts": [{ "location": { "uri": "src/main.c" }, "length": 44 }] });
    assert_eq!(since(&project, "", with(run("t", vec![at("src/main.c", 2)]), sized)), there);
    let invocation =
        json!({ "executionSuccessful": true, "workingDirectory": { "uri": "file:///ci/svc/" } });
    let elsewhere =
        with(run("t", vec![at("src/main.c", 2)]), json!({ "invocations": [invocation] }));
    assert_eq!(since(&project, "", elsewhere), there);
}

#[test]
fn a_path_that_fits_no_file_or_several_is_kept() {
    let project = namesakes();
    let mut based = result("r", "src/main.c", 1, "m");
    based["locations"][0]["physicalLocation"]["artifactLocation"]["uriBaseId"] = "SRCROOT".into();
    assert_eq!(since(&project, "svc", run("t", vec![based])), ["src/main.c:1"]);

    let kept = |result| since(&project, "", run("t", vec![result]));
    assert_eq!(kept(quoting(result("r", "main.c", 2, "m"), "gets(b);")), ["main.c:2"]);
    assert_eq!(
        kept(quoting(result("r", "/ci/lib/main.c", 2, "m"), "gets(b);")),
        ["/ci/lib/main.c:2"]
    );
    project.write("../stage/main.c", "void m() {\n  gets(b);\n}\n");
    assert_eq!(kept(result("r", "../stage/main.c", 2, "m")).len(), 1);
    // The other results show that the checkout was `/ci`, so this is no file of it.
    let all =
        ["/ci/svc/only.c", "/ci/src/main.c", "/ci/vendor/main.c"].map(|it| result("r", it, 1, "m"));
    assert_eq!(since(&project, "", run("t", all.into())), ["/ci/vendor/main.c:1"]);

    assert!(kept(result("r", "/usr/include/main.c", 2, "m")).is_empty());
    gate(&project, "--since HEAD").exits(0).notes("1 outside the changed lines");
}

#[test]
fn since_looks_at_every_place_of_a_result() {
    let project = namesakes();
    let changed = place("svc/src/main.c", 2);
    let flow = |step: Value| json!([{ "threadFlows": [{ "locations": [step] }] }]);
    for members in [
        json!({ "locations": [place("main.c", 1), changed] }),
        json!({ "relatedLocations": [changed] }),
        json!({ "codeFlows": flow(json!({ "location": changed })) }),
        json!({ "codeFlows": flow(json!({ "index": 0 })) }),
    ] {
        let run = run("t", vec![with(result("r", "main.c", 1, "m"), members)]);
        let run = with(run, json!({ "threadFlowLocations": [{ "location": changed }] }));
        assert_eq!(since(&project, "", run), ["main.c:1"]);
    }
}

#[test]
fn neither_nolint_nor_since_hides_a_compile_error() {
    let project = repository();
    commit(
        project.write("a.cpp", "int two(int);\nint h() { int idle; return two(2); } // NOLINT\n"),
    );
    let text = project.read("a.cpp").replacen("two(int)", "two(char*)", 1);
    let clang =
        project.write("a.cpp", text).run("clang++ -fsyntax-only -fdiagnostics-format=sarif a.cpp");
    project.write("../scan.sarif", clang.exits(1).stderr);
    gate(&project, "--since HEAD").exits(1).prints("error: no matching function");

    for (tool, rule, status) in [
        ("GNU C++17", "error", 1),
        ("clang-tidy", "clang-diagnostic-error", 1),
        ("GNU C++17", "-Werror=unused-variable", 0),
        ("linter", "error", 0),
    ] {
        let error = with(result(rule, "a.cpp", 2, "m"), json!({ "level": "error" }));
        save(&project, "../scan.sarif", run(tool, vec![error]));
        gate(&project, "").exits(status);
        gate(&project, "--since HEAD").exits(status);
    }
}

#[test]
fn levels_come_from_descriptors_wherever_they_are() {
    let project = Scratch::new();
    let level =
        |id: &str, level: &str| json!({ "id": id, "defaultConfiguration": { "level": level } });
    let tool = json!({
        "driver": { "name": "t", "rules": [level("mild", "note"), level("odd", "fatal")],
                    "notifications": [level("quiet", "note"), level("grave", "error")] },
        "extensions": [{ "name": "pack", "rules": [level("packed", "error")] }],
    });
    for reference in [
        json!({ "ruleId": "packed" }),
        json!({ "ruleId": "packed", "ruleIndex": 0 }),
        json!({ "ruleId": "odd" }),
    ] {
        let results = [with(reference, json!({ "message": { "text": "m" } }))];
        save(&project, "in.sarif", json!({ "tool": tool, "results": results }));
        project.uncute("gate in.sarif --fail-on error").exits(1);
    }
    let raised = json!([{ "descriptor": { "index": 0 }, "configuration": { "level": "error" } }]);
    for (descriptor, overrides, status, told) in [
        (json!({ "id": "quiet" }), json!([]), 0, ""),
        (json!({ "id": "unlisted" }), json!([]), 0, "warning: t: gave up\n"),
        (json!({ "index": 1 }), json!([]), 2, "error: t failed: gave up\n"),
        (json!({ "id": "quiet" }), raised, 2, "error: t failed: gave up\n"),
    ] {
        let invocation = json!({
            "executionSuccessful": true,
            "notificationConfigurationOverrides": overrides,
            "toolExecutionNotifications": [{ "descriptor": descriptor, "message": { "text": "gave up" } }],
        });
        save(
            &project,
            "in.sarif",
            json!({ "tool": tool, "invocations": [invocation], "results": [] }),
        );
        assert_eq!(project.uncute("gate in.sarif -o out.sarif").exits(status).stderr, told);
        project.uncute("gate out.sarif").exits(status);
    }
}

#[test]
fn external_properties_are_read_or_refused() {
    let project = Scratch::new();
    let error = json!({ "ruleIndex": 0, "message": { "text": "far away" } });
    let driver = json!({ "name": "t", "rules": [{ "id": "r", "defaultConfiguration": { "level": "error" } }] });
    let properties = json!({ "guid": "g", "results": [error], "driver": driver });
    let referring = |reference: Value| {
        let references = json!({ "results": [reference], "driver": reference });
        log(
            json!({ "tool": { "driver": { "name": "t" } }, "externalPropertyFileReferences": references }),
        )
    };
    let file = |uri: &str| json!({ "location": { "uri": uri }, "itemCount": 1 });
    let inline = json!({ "inlineExternalProperties": [properties] });
    project
        .write("out/more.json", properties.to_string())
        .write("../far.json", properties.to_string());
    project.write("out/short.json", r#"{ "results": [] }"#);
    for (log, status, told) in [
        (referring(file("more.json")), 1, "1 error"),
        (referring(file("file:///another/machine/more.json")), 1, "1 error"),
        (with(referring(json!({ "guid": "g" })), inline.clone()), 1, "1 error"),
        (with(referring(file("sarif:/inlineExternalProperties/0")), inline.clone()), 1, "1 error"),
        (referring(file("missing.json")), 2, "missing.json is neither beside"),
        (referring(file("../../far.json")), 2, "far.json is neither beside"),
        (referring(file("short.json")), 2, "short.json has"),
        (with(log(run("t", vec![])), inline), 2, "no run refers to the results"),
    ] {
        project.write("out/in.sarif", log.to_string());
        let outcome =
            project.uncute("gate out/in.sarif --output-format sarif").exits(status).notes(told);
        assert!(!outcome.stdout.contains("xternalPropert"));
    }
    let web = json!({ "taxonomies": [file("https://example.invalid/cwe.sarif")] });
    save(
        &project,
        "in.sarif",
        with(run("t", vec![]), json!({ "externalPropertyFileReferences": web })),
    );
    let written = project.uncute("gate in.sarif in.sarif --output-format sarif").exits(0).json();
    assert_eq!(written["runs"][0]["externalPropertyFileReferences"], web);
}
