//! `uncute gate` makes one valid SARIF file of many, and loses nothing.

use serde_json::{Value, json};

use crate::sarif::{assert_valid, column, place, result, run, save, with};
use crate::support::Scratch;

fn merged(runs: impl IntoIterator<Item = Value>) -> Value {
    let project = Scratch::new();
    let runs: Value = runs.into_iter().collect();
    project.write("in.sarif", json!({ "version": "2.1.0", "runs": runs }).to_string());
    let log = project.uncute("gate in.sarif --output-format sarif").json();
    assert_valid(&log);
    log
}

fn follow<'a>(table: &'a Value, reference: &Value) -> &'a Value {
    &table[reference["index"].as_u64().unwrap() as usize]
}

#[test]
fn categories_stay_apart_in_the_report_and_in_the_baseline() {
    let part = |id: &str, line| {
        with(
            run("t", vec![result("r", "a.c", line, id)]),
            json!({ "automationDetails": { "id": id } }),
        )
    };
    let log = merged([part("linux/1", 1), part("windows/", 2), part("linux/2", 3)]);
    let runs = log["runs"].as_array().unwrap().iter();
    let runs = runs
        .map(|it| json!([it["automationDetails"]["id"], it["results"].as_array().unwrap().len()]));
    assert_eq!(runs.collect::<Value>(), json!([["linux/1", 2], ["windows/", 1]]));

    let project = Scratch::new();
    project.write("base.sarif", log.to_string());
    save(
        &project,
        "now.sarif",
        with(part("windows/", 2), json!({ "automationDetails": { "id": "linux/" } })),
    );
    project.uncute("gate now.sarif --baseline base.sarif").exits(1).prints("in the category linux");
}

#[test]
fn references_to_taxa_and_notifications_lead_where_they_led() {
    let part = |taxonomies: [&str; 2], ids: [&str; 2]| {
        let descriptors = ids.map(|id| json!({ "id": id }));
        let taxon = json!({ "index": 1, "toolComponent": { "index": 1 } });
        let driver = json!({
            "name": "t",
            "rules": [{ "id": ids[0], "relationships": [{ "target": taxon }] }],
            "notifications": descriptors,
            "supportedTaxonomies": [{ "index": 1 }],
        });
        let notification =
            json!({ "descriptor": { "index": 1 }, "level": "note", "message": { "text": ids[1] } });
        let members = json!({ "ruleIndex": 0, "taxa": [taxon] });
        json!({
            "tool": { "driver": driver },
            "taxonomies": taxonomies.map(|name| json!({ "name": name, "taxa": descriptors })),
            "invocations": [{ "executionSuccessful": true, "toolExecutionNotifications": [notification] }],
            "results": [with(result(ids[0], "a.c", 1, &format!("{} {}", taxonomies[1], ids[1])), members)],
        })
    };
    let log = merged([
        part(["OWASP", "CWE"], ["a", "b"]),
        part(["CWE", "CERT"], ["b", "c"]),
        part(["CERT", "CWE"], ["c", "a"]),
    ]);
    let (run, driver) = (&log["runs"][0], &log["runs"][0]["tool"]["driver"]);
    let name = |reference: &Value| {
        let taxonomy = follow(&run["taxonomies"], &reference["toolComponent"]);
        let id = &follow(&taxonomy["taxa"], reference)["id"];
        format!("{} {}", taxonomy["name"].as_str().unwrap(), id.as_str().unwrap())
    };
    assert_eq!(column(&log, "/ruleIndex"), json!([0, 1, 2]));
    for (at, result) in run["results"].as_array().unwrap().iter().enumerate() {
        assert_eq!(name(&result["taxa"][0]), result["message"]["text"]);
        assert_eq!(
            name(&driver["rules"][at]["relationships"][0]["target"]),
            result["message"]["text"]
        );
        let notification = &run["invocations"][at]["toolExecutionNotifications"][0];
        let descriptor = follow(&driver["notifications"], &notification["descriptor"]);
        assert_eq!(descriptor["id"], notification["message"]["text"]);
    }
    assert_eq!(driver["supportedTaxonomies"], json!([{ "index": 1 }, { "index": 2 }]));
}

#[test]
fn namesakes_with_other_parents_stay_apart_and_a_loose_index_leads_nowhere() {
    let part = |outer: &str, at: usize| {
        let members = json!({ "locations": [{ "logicalLocations": [{ "index": at }] }] });
        let logical =
            json!({ "logicalLocations": [{ "name": "f", "parentIndex": 1 }, { "name": outer }] });
        with(run("t", vec![with(result(outer, "", 1, "m"), members)]), logical)
    };
    let log = merged([part("a", 0), part("b", 0), part("c", 2)]);
    let table = &log["runs"][0]["logicalLocations"];
    let found = column(&log, "/locations/0/logicalLocations/0");
    for (at, outer) in ["a", "b"].into_iter().enumerate() {
        let parent = follow(table, &found[at])["parentIndex"].as_u64().unwrap();
        assert_eq!(table[parent as usize]["name"], outer);
    }
    assert_eq!(found[2]["index"], -1);
}

#[test]
fn what_breaks_the_schema_is_mended() {
    let members = json!({
        "kind": "review", "level": "warning", "fixes": null,
        "relatedLocations": [place("b c.c", 1), place("./b%20c.c", 1)],
        "properties": { "tags": ["x", "x"], "kept": null },
    });
    let log = merged([run("t", vec![with(result("r", "a.c", 0, "m"), members)])]);
    let written = &log["runs"][0]["results"][0];
    assert_eq!(written["relatedLocations"].as_array().unwrap().len(), 1);
    assert_eq!((&written["kind"], &written["level"]), (&json!("fail"), &json!("warning")));
    assert_eq!(written["properties"], json!({ "tags": ["x"], "kept": null }));
}

#[test]
fn results_that_differ_anywhere_are_not_duplicates() {
    let physical = |members: Value| json!({ "locations": [{ "physicalLocation": members }] });
    let variants: [fn(usize) -> Value; 4] = [
        |n| json!({ "locations": [place("a.c", 1), place("b.c", n)] }),
        |n| json!({ "relatedLocations": [place("b.c", n)] }),
        |n| json!({ "codeFlows": [{ "threadFlows": [{ "locations": [{ "location": place("b.c", n) }] }] }] }),
        |n| json!({ "webRequest": { "target": n.to_string() } }),
    ];
    let bytes = |n| {
        physical(json!({ "artifactLocation": { "uri": "a.bin" }, "region": { "byteOffset": n } }))
    };
    let address = |n| physical(json!({ "address": { "absoluteAddress": n } }));
    let all =
        variants.iter().map(|it| it as &dyn Fn(usize) -> Value).chain([&bytes as _, &address as _]);
    for variant in all {
        let results = [1, 2, 1].map(|n| with(result("r", "a.c", 1, "m"), variant(n)));
        assert_eq!(column(&merged([run("t", results.into())]), "/ruleId"), json!(["r", "r"]));
    }
    // Clang tells how each unit came to include a header.
    let included =
        |unit| with(result("r", "a.h", 1, "m"), json!({ "relatedLocations": [place(unit, 1)] }));
    let log = merged(["a.c", "b.c"].map(|unit| run("clang", vec![included(unit)])));
    assert_eq!(column(&log, "/ruleId"), json!(["r"]));
}
