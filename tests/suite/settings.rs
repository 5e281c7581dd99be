//! `uncute.toml` and the options that choose rules and files.

use crate::support::Scratch;

/// Has one finding of `ctad`, and one of `std-endl`.
const SOURCE: &str = "#include <ostream>\n\
    template <class T> struct Box { Box(T) {} };\n\
    Box box(1);\n\
    void f(std::ostream &os) { os << std::endl; }\n";

fn project(settings: &str) -> Scratch {
    let scratch = Scratch::new().with_small_streams();
    scratch.write("new/a.cpp", SOURCE).write("old/a.cpp", SOURCE).write("uncute.toml", settings);
    scratch
}

/// The folder, rule and level of each finding.
fn found(scratch: &Scratch, options: &str) -> Vec<String> {
    let sarif = scratch.uncute(&format!("check --output-format sarif {options}")).json();
    let describe = |result: &serde_json::Value| {
        let uri = &result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"];
        format!("{} {} {}", uri, result["ruleId"], result["level"])
            .replace('"', "")
            .replace("/a.cpp", "")
    };
    sarif["runs"][0]["results"].as_array().unwrap().iter().map(describe).collect()
}

#[test]
fn the_narrower_word_wins_and_the_command_line_beats_the_file() {
    let scratch = project("exclude = [\"old\"]\nselect = [\"std-endl\"]\nignore = [\"core\"]\n");
    assert_eq!(found(&scratch, ""), ["new std-endl warning"]);
    assert_eq!(found(&scratch, "--select 'c*d' new old/a.cpp"), ["new ctad warning"]);
    assert_eq!(found(&scratch, "--extend-select ctad --ignore std-endl"), ["new ctad warning"]);
    assert_eq!(found(&scratch, "--exclude 'new/*.cpp'"), [""; 0]);
}

#[test]
fn overrides_change_rules_levels_and_rule_settings_by_path() {
    let scratch = project(
        "\u{FEFF}[levels]\r\nstd-endl = \"error\"\r\n\
         [[override]]\r\npaths = [\"old/\"]\r\nlevels.core = \"note\"\r\nrules.ctad.allow = [\"B*\"]\r\n\
         [[override]]\r\npaths = [\"new\"]\r\nignore = [\"std-endl\"]\r\n",
    );
    assert_eq!(found(&scratch, ""), ["new ctad warning", "old std-endl note"]);
    scratch.uncute("check old").exits(0);
    scratch.uncute("check old --fail-on note").exits(1);
}

#[test]
fn the_oldest_standard_limits_advice_and_fixes_also_with_a_warm_cache() {
    let scratch = Scratch::new();
    let source = "#include <type_traits>\n\
        template <class T> struct Box { Box(T) {} };\n\
        Box box(1);\n\
        template <class T> typename std::enable_if<sizeof(T) == 1>::type f(T) {}\n\
        std::aligned_union<0, int, char>::type room;\n";
    scratch.write("a.cpp", source);
    let fixes = |settings: &str| {
        scratch.write("uncute.toml", settings);
        let sarif = scratch.uncute("check --output-format sarif -- -std=c++20").json();
        let describe = |result: &serde_json::Value| {
            format!("{} {}", result["ruleId"], result["properties"]["uncute/fix"] == "safe")
        };
        let results = sarif["runs"][0]["results"].as_array().unwrap();
        results.iter().map(describe).collect::<Vec<_>>().join(", ").replace('"', "")
    };
    let all = "ctad true, enable-if true, aligned-storage true";
    assert_eq!(fixes(""), all);
    assert_eq!(fixes("oldest-standard = 17"), "ctad true, aligned-storage true");
    // The size of the union takes a `constexpr` `std::max`.
    assert_eq!(fixes("oldest-standard = 11"), "ctad true, aligned-storage false");
    assert_eq!(fixes("oldest-standard = 23"), all);
}

#[test]
fn extra_flags_reach_the_parser() {
    let scratch = Scratch::new();
    scratch.write("a.cpp", "static_assert(SET == 1);\n").uncute("check").exits(2);
    scratch.write("uncute.toml", "[build]\nextra-flags = [\"-DSET=1\"]\n").uncute("check").exits(0);
}

#[test]
fn mistakes_get_the_file_the_cause_and_a_suggestion() {
    for (settings, message) in [
        ("\nselcet = []", "uncute.toml:2:1: unknown key `selcet`; did you mean `select`?"),
        ("select = [\"std-edl\"]", "uncute.toml: unknown rule `std-edl`; did you mean `std-endl`?"),
        ("levels.performance-avoid-endl = \"note\"", "did you mean `std-endl`?"),
        ("fail-on = \"eror\"", "did you mean `error`?"),
        ("exclude = [\"a[\"]", "`a[` is not a valid path pattern"),
        ("oldest-standard = 15", "uncute.toml:1:19: there is no C++15; give 98, 3, 11"),
        ("select = [", "uncute.toml:1:"),
    ] {
        project(settings).uncute("check").exits(2).notes(message);
    }
}

#[test]
fn shards_cover_every_unit_once() {
    let scratch = project("");
    let shards = ["1/3", "2/3", "3/3"].map(|shard| found(&scratch, &format!("--shard {shard}")));
    assert_eq!(shards.each_ref().map(Vec::len), [2, 2, 0]);
    assert_eq!(shards.concat(), found(&scratch, ""));
    scratch.uncute("check --shard 0/3").exits(2).notes("from 1 to N");
}
