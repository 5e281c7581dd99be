//! What users stored with a release still opens. tests/released has a folder for each release,
//! named for its commit.

use std::fs;
use std::path::Path;

use crate::support::Scratch;

const SOURCES: [&str; 2] = ["src/log.h", "src/main.cpp"];

/// Copies a folder of tests/released to a folder of the project.
fn copy(from: &str, project: &Scratch, to: &str) {
    let from = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released").join(from);
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.path().is_file() {
            let name = Path::new(to).join(entry.file_name());
            project.write(name.to_str().unwrap(), fs::read(entry.path()).unwrap());
        }
    }
}

fn project_of(release: &str) -> Scratch {
    let project = Scratch::new();
    copy(release, &project, "");
    copy(&format!("{release}/src"), &project, "src");
    project
}

fn baseline_matches_in_full(release: &str) {
    let project = project_of(release);
    let all_known = "Baseline: 0 new, 9 unchanged, 0 gone.";
    project.uncute("check --baseline baseline.sarif").exits(0).notes(all_known);

    project.run("clang-format '--style={ColumnLimit: 30}' -i src/log.h src/main.cpp").exits(0);
    project
        .write("src/main.cpp", project.read("src/main.cpp").replace("endl;\n", "endl; // why\n"));
    project.uncute("check --baseline baseline.sarif -o baseline.sarif").exits(0).notes(all_known);

    fs::rename(project.path("src/main.cpp"), project.path("src/start.cpp")).unwrap();
    project.run("clang-format --style=Microsoft -i src/log.h src/start.cpp").exits(0);
    project.uncute("check --baseline baseline.sarif").exits(0).notes(all_known);
}

#[test]
fn a_baseline_of_6538dc8_matches_in_full() {
    baseline_matches_in_full("6538dc8");
}

#[test]
fn a_baseline_of_3cd53bf_matches_in_full() {
    baseline_matches_in_full("3cd53bf");
}

#[test]
fn the_journal_of_a_killed_run_of_3cd53bf_restores_the_sources() {
    let project = project_of("3cd53bf");
    let originals = SOURCES.map(|file| project.read(file));
    copy("3cd53bf/killed-run/src", &project, "src");
    copy("3cd53bf/killed-run/journal", &project, ".uncute-journal-x");
    assert_ne!(SOURCES.map(|file| project.read(file)), originals);

    project.uncute("fix --restore").exits(0).notes("restored 2 files");
    assert_eq!(SOURCES.map(|file| project.read(file)), originals);
    assert!(!project.path(".uncute-journal-x").exists());
}
