//! Baselines that are committed: what a refresh changes, and how branches merge.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde_json::{Value, json};

use crate::repository::{commit, git, repository};
use crate::sarif::{assert_valid, column, quoting, result, run, save, with};
use crate::support::{Outcome, Scratch};
use crate::triage::{gate, places, scan};

const FORMS: [&str; 2] = ["sarif", "baseline"];

fn record(project: &Scratch, form: &str) {
    project
        .uncute(&format!("gate ../scan.sarif --exit-zero --output-format {form} -o base.sarif"))
        .exits(0);
}

fn refresh(project: &Scratch, options: &str) -> Outcome {
    project.uncute(&format!("gate ../scan.sarif --baseline base.sarif -o base.sarif {options}"))
}

/// How many lines of the baseline were added and removed since the last commit.
fn changed_lines(project: &Scratch) -> String {
    let counts = project.run("git diff --numstat base.sarif").stdout;
    counts.split('\t').take(2).collect::<Vec<_>>().join(" ")
}

fn saved(project: &Scratch) -> Value {
    serde_json::from_str(&project.read("base.sarif")).unwrap()
}

fn function(name: usize) -> String {
    format!("void f{name}() {{\n  BAD({name});\n  done({name});\n}}\n")
}

#[test]
fn a_refresh_changes_only_the_results_that_came_or_went() {
    for form in FORMS {
        let project = repository();
        let write = |names: &[usize]| {
            scan(
                project.write("a.c", String::from_iter(names.iter().copied().map(function))),
                &["a.c"],
            );
        };
        write(&[1, 2, 3, 4]);
        record(&project, form);
        commit(&project);
        write(&[3, 1, 2, 4]);
        refresh(&project, "").exits(0);
        assert_eq!(changed_lines(&project), "");
        write(&[2, 3, 4]);
        gate(&project, "--baseline base.sarif --fail-on-gone")
            .exits(1)
            .notes("a.c: gone, but still");
        refresh(&project, "--fail-on-gone").exits(0);
        assert_eq!(changed_lines(&project), "0 1");
        commit(&project);

        // The new result is on the line that the baseline still gives for the first.
        write(&[2, 5, 3, 4]);
        refresh(&project, "").exits(1).notes("a.c:6:1: warning: bad [t/r]");
        assert_eq!(changed_lines(&project), "");
        refresh(&project, "--exit-zero").exits(0);
        assert_eq!(changed_lines(&project), "1 0");
        gate(&project, "--baseline base.sarif --fail-on-gone").exits(0).notes("4 unchanged");
        assert_valid(&saved(&project));

        project.write("base.sarif", format!("<<<<<<< HEAD\n{}", project.read("base.sarif")));
        refresh(&project, "").exits(2).notes("conflict markers").notes("git checkout --ours");
    }
}

#[test]
fn a_compact_baseline_shows_the_code_and_follows_what_a_full_one_does() {
    let project = Scratch::new();
    project.write("a b.c", function(1)).write("notes.txt", "BAD text\n");
    let printed = json!({ "fingerprints": { "id": "7" }, "level": "error" });
    let results = vec![
        result("r", "a b.c", 2, "m"),
        result("r", "notes.txt", 1, "m"),
        with(quoting(result("q", "elsewhere.c", 3, "not here"), "x = {0};"), printed),
    ];
    let category = json!({ "automationDetails": { "id": "linux/1" } });
    save(&project, "../scan.sarif", with(run("t", results), category));
    record(&project, "sarif");
    refresh(&project, "--output-format baseline").exits(0);
    let log = saved(&project);
    assert_valid(&log);
    assert_eq!(
        json!(serde_json::from_value::<serde_sarif::sarif::Sarif>(log.clone()).unwrap()),
        log
    );
    assert_eq!(column(&log, "/message/text"), json!(["BAD(1);", "not here", "BAD text"]));
    gate(&project, "--baseline base.sarif --fail-on error").exits(0).notes("3 unchanged, 0 gone");
    let once = project.read("base.sarif");
    record(&project, "baseline");
    assert_eq!(project.read("base.sarif"), once);
}

#[test]
fn settings_that_can_match_nothing_are_named_by_a_check_of_the_whole_project() {
    let project = Scratch::new();
    project.write("src/a.cpp", "int a;").write("src/b.cpp", "int b;").write("tools/x.py", "");
    project.database(&[("src/a.cpp", ""), ("src/b.cpp", "")]).write(
        "uncute.toml",
        "[[policy]]\nrule = 'std-end'\nlevel = 'note'\n\
         [[policy]]\ntool = 'pylint'\nrule = 'C1'\npaths = ['*.py', 'legacy/']\nlevel = 'note'\n\
         [[policy]]\nrule = 'core'\npaths = ['src/', '!src/old']\nlevel = 'note'\n\
         [[override]]\npaths = ['test/']\n\
         [[ban]]\nid = 'no-gets'\nname = 'gets'\npaths = ['scr']",
    );
    let expected = "\
        warning: uncute.toml: ban `no-gets`: no file matches `scr`\n\
        warning: uncute.toml: override 1: no file matches `test/`\n\
        warning: uncute.toml: policy entry 1 matches nothing: there is no rule `std-end`; did you mean `std-endl`?\n\
        warning: uncute.toml: policy entry 2: no file matches `legacy/`\n";
    assert_eq!(project.uncute("check").exits(0).stderr, expected);
    assert_eq!(project.uncute("check src/a.cpp").exits(0).stderr, "");
}

/// An edit of a small project, whose files are lists of functions with one statement on each line.
#[derive(Clone, Copy, Debug)]
enum Change {
    AddFinding,
    /// Adds a function with the same statement as a finding of the file.
    CopyFinding,
    RemoveFinding,
    AddStatement,
    MoveFunction,
    Indent,
    RenameFile,
}

const CHANGES: [Change; 7] = {
    use Change::*;
    [AddFinding, CopyFinding, RemoveFinding, AddStatement, MoveFunction, Indent, RenameFile]
};

fn sources(project: &Scratch) -> Vec<String> {
    let names = std::fs::read_dir(project.root()).unwrap().map(|it| it.unwrap().file_name());
    let mut names: Vec<_> = names.map(|name| name.into_string().unwrap()).collect();
    names.retain(|name| name.ends_with(".c"));
    names.sort();
    names
}

/// Scans all files, and returns the number of findings.
fn scan_all(project: &Scratch) -> usize {
    let files = sources(project);
    scan(project, &Vec::from_iter(files.iter().map(String::as_str)));
    files.iter().map(|file| project.read(file).matches("BAD").count()).sum()
}

/// Makes a change, and returns the place of the finding that it adds. `id` is new each time.
fn change(
    project: &Scratch,
    (change, file, at): (Change, Index, Index),
    id: usize,
) -> Option<String> {
    let file = file.get(&sources(project)).clone();
    let mut lines: Vec<String> = project.read(&file).lines().map(str::to_owned).collect();
    let pick = |word: &str| {
        let found: Vec<usize> = (0..lines.len()).filter(|&it| lines[it].contains(word)).collect();
        (!found.is_empty()).then(|| *at.get(&found))
    };
    let (head, finding, mut added) = (pick("void")?, pick("BAD"), None);
    match change {
        Change::AddFinding => {
            lines.insert(head + 1, format!("  BAD({id});"));
            added = Some(head + 2);
        }
        Change::CopyFinding => {
            let copy = function(id).replace(&format!("  BAD({id});"), &lines[finding?]);
            lines.splice(head..head, copy.lines().map(str::to_owned));
            added = Some(head + 2);
        }
        Change::RemoveFinding => _ = lines.remove(finding?),
        Change::AddStatement => lines.insert(pick("done")?, format!("  step({id});")),
        Change::MoveFunction => {
            let end = head + lines[head..].iter().position(|line| line.trim() == "}")?;
            lines[..=end].rotate_left(head);
        }
        Change::Indent => lines.iter_mut().for_each(|line| line.insert(0, '\t')),
        Change::RenameFile => {
            git(project, &format!("mv {file} {id}.c"));
            return None;
        }
    }
    project.write(&file, lines.join("\n") + "\n");
    added.map(|line| format!("{file}:{line}"))
}

#[test]
fn through_edits_branches_and_merges_the_gate_reports_exactly_what_was_added() {
    let one = (prop::sample::select(&CHANGES[..]), any::<Index>(), any::<Index>());
    let branch = prop::collection::vec(one, 1..4);
    let cases = (prop::sample::select(&FORMS[..]), [branch.clone(), branch]);
    let config = Config {
        cases: 16,
        rng_seed: RngSeed::Fixed(24),
        failure_persistence: None,
        ..Config::default()
    };
    let clean_merges = std::cell::Cell::new(0);
    let outcome = TestRunner::new(config).run(&cases, |(form, branches)| {
        let project = repository();
        for (file, first) in [("a.c", 0), ("b.c", 10), ("c.c", 20)] {
            project.write(file, String::from_iter((first..first + 5).map(function)));
        }
        scan_all(&project);
        record(&project, form);
        commit(&project);
        let mut ids = 100..;
        for (name, changes) in ["one", "two"].into_iter().zip(branches) {
            git(&project, &format!("checkout -q -b {name} main"));
            for (edit, id) in changes.into_iter().zip(&mut ids) {
                let added = change(&project, edit, id);
                let count = scan_all(&project);
                let reported = places(gate(&project, "--baseline base.sarif"));
                prop_assert_eq!(reported, Vec::from_iter(added));
                refresh(&project, "--exit-zero").exits(0);
                prop_assert_eq!(
                    saved(&project)["runs"][0]["results"].as_array().unwrap().len(),
                    count
                );
            }
            git(&project, "commit -q --allow-empty -am change");
        }
        project.run("git -c user.name=t -c user.email=t@example.invalid merge -q one");
        let conflicts = project.run("git diff --name-only --diff-filter=U").stdout;
        if conflicts.lines().any(|file| file != "base.sarif") {
            return Ok(());
        }
        scan_all(&project);
        if conflicts.is_empty() {
            clean_merges.set(clean_merges.get() + 1);
        } else {
            gate(&project, "--baseline base.sarif").exits(2).notes("conflict markers");
            git(&project, "checkout --ours base.sarif");
            refresh(&project, "--exit-zero").exits(0);
        }
        gate(&project, "--baseline base.sarif").exits(0).notes("0 new");
        Ok(())
    });
    outcome.unwrap();
    assert!(clean_merges.get() >= 8, "{clean_merges:?}");
}
