//! What fixtures cannot show of the rules about builds, and of house rules.

use crate::support::Scratch;

fn count(scratch: &Scratch, arguments: &str) -> usize {
    let outcome =
        scratch.uncute(&format!("check --exit-zero --output-format sarif {arguments}")).exits(0);
    outcome.json()["runs"][0]["results"].as_array().unwrap().len()
}

#[test]
fn the_flag_is_reported_once_over_all_shards() {
    let scratch = Scratch::new();
    let units = [
        ("a.cpp", "-Weffc++ -Wno-effc++"),
        ("b.cpp", "-Werror=effc++"),
        ("c.cpp", "-Weffc++"),
        ("d.cpp", "-Weffc++"),
    ];
    for (name, _) in units {
        scratch.write(name, "int x;\n");
    }
    scratch.database(&units);
    assert_eq!(count(&scratch, ""), 1);
    assert_eq!([1, 2, 3].map(|shard| count(&scratch, &format!("--shard {shard}/3"))), [0, 1, 0]);
    assert_eq!(count(&scratch, "a.cpp"), 0);
    assert_eq!(count(&scratch, "d.cpp"), 1);
}

#[test]
fn a_partition_belongs_to_the_nearest_module_that_the_build_has() {
    let scratch = Scratch::new();
    scratch
        .write("one/m.cppm", "export module m;\n")
        .write("one/unbuilt.cppm", "export module m:unbuilt;\n");
    scratch
        .write("two/m.cppm", "export module m;\n")
        .write("two/part.cppm", "export module m:part;\n");
    scratch
        .database(&["one/m.cppm", "two/m.cppm", "two/part.cppm"].map(|file| (file, "-std=c++20")));
    assert_eq!((count(&scratch, "one/m.cppm"), count(&scratch, "two/m.cppm")), (0, 1));
    scratch.write("two/part.cppm", "module m:part;\n");
    assert_eq!(count(&scratch, "two/m.cppm"), 0);
}

#[test]
fn a_ban_is_a_rule_of_its_own() {
    let scratch = Scratch::new();
    scratch.write("uncute.toml", "[[ban]]\nid = 'no-old'\nname = 'old'\nlevel = 'error'\n");
    scratch.write("a.cpp", "int old();\nint a = old();\nint b = old(); // NOLINT(no-old)\n");
    let log = scratch.uncute("check --output-format sarif a.cpp -- -std=c++17").exits(1).json();
    let run = &log["runs"][0];
    let [result] = run["results"].as_array().unwrap().as_slice() else { panic!("{run}") };
    assert_eq!((&result["ruleId"], &result["level"]), (&"no-old".into(), &"error".into()));
    assert!(
        run["tool"]["driver"]["rules"]
            .as_array()
            .unwrap()
            .iter()
            .any(|rule| rule["id"] == "no-old")
    );
    assert_eq!(count(&scratch, "--ignore no-old a.cpp -- -std=c++17"), 0);
}
