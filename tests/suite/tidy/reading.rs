//! `gate` on the YAML of `--export-fixes`.

use serde_json::json;

use super::{HEADER, export, project};
use crate::repository::repository;
use crate::sarif::{assert_valid, column};

#[test]
fn a_folder_of_exports_is_one_run_with_places_notes_fixes_and_links() {
    let project = project("modernize-use-nullptr,readability-redundant-declaration");
    project.write(
        "b.cpp",
        "\u{FEFF}#include \"h.h\"\r\n/* é😀 */ int *b = 0;\r\nvoid f();\r\nvoid f();\r\n",
    );
    export(&project, &["a.cpp", "b.cpp"]);
    let log = project
        .write("../fixes/clean.yaml", "")
        .uncute("gate ../fixes --output-format sarif")
        .exits(1)
        .json();
    assert_valid(&log);
    let place = |part: &str| column(&log, &format!("/locations/0/physicalLocation/{part}"));
    assert_eq!(place("artifactLocation/uri"), json!(["a.cpp", "b.cpp", "b.cpp", "h.h"]));
    assert_eq!(
        (place("region/startLine"), place("region/startColumn")),
        (json!([2, 2, 4, 2]), json!([10, 20, 6, 29]))
    );

    let run = &log["runs"][0];
    let note = &run["results"][2]["relatedLocations"][0];
    assert_eq!(note["message"]["text"], "previously declared here");
    assert_eq!(note["physicalLocation"]["region"]["startLine"], 3);
    let edit = &run["results"][1]["fixes"][0]["artifactChanges"][0]["replacements"][0];
    assert_eq!(
        (&edit["deletedRegion"]["endColumn"], &edit["insertedContent"]["text"]),
        (&json!(21), &json!("nullptr"))
    );
    let driver = &run["tool"]["driver"];
    assert_eq!(driver["name"], "clang-tidy");
    assert!(
        driver["rules"][0]["helpUri"]
            .as_str()
            .unwrap()
            .ends_with("/checks/modernize/use-nullptr.html")
    );
}

#[test]
fn an_export_from_another_machine_is_placed_here_and_matches_a_baseline() {
    let there = project("modernize-use-nullptr");
    export(&there, &["a.cpp"]);
    let yaml =
        there.read("../fixes/a.cpp.yaml").replace(there.root().to_str().unwrap(), "/builds/job");
    let here = repository();
    here.write("h.h", HEADER).write("a.cpp", there.read("a.cpp")).write("fixes.yml", yaml);
    here.uncute("gate fixes.yml --output-format concise")
        .exits(1)
        .prints("h.h:2:29: warning: use nullptr");
    here.uncute("gate fixes.yml -o base.sarif").exits(1);
    here.uncute("gate fixes.yml --baseline base.sarif").exits(0).notes("2 unchanged");
}

#[test]
fn other_yaml_and_a_cut_export_are_refused_by_name() {
    let project = project("modernize-use-nullptr");
    export(&project, &["a.cpp"]);
    let whole = project.read("../fixes/a.cpp.yaml");
    for text in ["Checks: '*'\n", "[1, 2", &whole[..whole.find("Length").unwrap()]] {
        project
            .write("bad.yaml", text)
            .uncute("gate bad.yaml")
            .exits(2)
            .notes("bad.yaml: not the YAML of");
    }
    project
        .write("a.cpp", "")
        .uncute("gate ../fixes")
        .exits(1)
        .notes("was written for another text of a.cpp");
}
