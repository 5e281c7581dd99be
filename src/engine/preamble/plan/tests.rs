use std::fs;

use tempfile::TempDir;

use super::headers::SMALL_UNIT;
use super::*;

/// A project in a folder, with system headers of its own in `system`.
struct TestProject(TempDir);

impl TestProject {
    fn new(headers: &[(&str, &str)]) -> TestProject {
        let files = TestProject(tempfile::tempdir().unwrap());
        let system = ["vector", "map", "boost/any.hpp"].map(|name| format!("system/{name}"));
        for (name, text) in system.iter().map(|name| (&**name, "")).chain(headers.iter().copied()) {
            let path = files.root().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, format!("#pragma once\n{text}\nint code;\n")).unwrap();
        }
        files
    }

    fn root(&self) -> PathBuf {
        self.0.path().canonicalize().unwrap()
    }

    /// Plans for units, each with its flags and its text. `@` in flags stands for the root.
    fn plan(&self, units: &[(&str, &str)], edited: &[&str], stored: &[PreambleRecipe]) -> Plan {
        let root = self.root();
        let unit = |(at, (flags, text)): (usize, &(&str, &str))| {
            let file = root.join(format!("{at}.cpp"));
            fs::write(&file, text).unwrap();
            let flags = format!("-nostdlibinc {flags} -isystem@/system")
                .replace('@', root.to_str().unwrap());
            (file, flags.split_whitespace().map(str::to_owned).collect::<Vec<_>>())
        };
        let units: Vec<_> = units.iter().enumerate().map(unit).collect();
        let candidates: Vec<_> =
            units.iter().map(|(file, flags)| PlannedUnit { file, flags, parses: 1 }).collect();
        let volatile = edited.iter().map(|name| root.join(name)).collect();
        let (includes, included_last_time) = (&Includes::default(), &BTreeSet::new());
        Planner { includes, included_last_time, volatile: &volatile, stored, is_ready: &|_| true }
            .plan(&candidates)
    }

    /// The roots of each unit's first choice.
    fn first_choices(&self, units: &[(&str, &str)]) -> Vec<String> {
        let plan = self.plan(units, &[], &[]);
        let roots =
            |choices: &Vec<usize>| choices.first().map(|&at| self.roots(&plan.recipes[at].0));
        plan.choices.iter().map(|choices| roots(choices).unwrap_or_default()).collect()
    }

    fn roots(&self, recipe: &PreambleRecipe) -> String {
        recipe.roots.join(" ").replace(&format!("{}/", self.root().display()), "")
    }
}

const VECTOR: &str = "#include <vector>\n";
const SHARED: &str = "#include \"shared.h\"\n";

#[test]
fn a_header_is_shared_once_three_units_include_it() {
    let files = TestProject::new(&[("own.h", SHARED), ("shared.h", VECTOR)]);
    assert_eq!(files.first_choices(&[("", SHARED); 2]), ["", ""]);
    let units = ["#include \"own.h\"\n#include <map>", SHARED, SHARED, VECTOR, "#include <map>"];
    let shared = "\"shared.h\"";
    assert_eq!(
        files.first_choices(&units.map(|text| ("", text))),
        [shared, shared, shared, shared, ""]
    );
}

#[test]
fn the_system_headers_alone_are_the_second_choice() {
    let files = TestProject::new(&[("shared.h", VECTOR)]);
    let plan = files.plan(&[("", SHARED); 3], &[], &[]);
    let choices: Vec<_> =
        plan.choices[0].iter().map(|&at| files.roots(&plan.recipes[at].0)).collect();
    assert_eq!(choices, ["\"shared.h\"", "<vector>"]);
}

#[test]
fn flags_that_no_header_can_see_make_no_other_preamble() {
    let files = TestProject::new(&[("shared.h", "#include <vector>\n#ifdef LOUD\n#endif")]);
    let flags = |units: [&str; 3]| {
        let plan = files.plan(&units.map(|flags| (flags, SHARED)), &[], &[]);
        plan.recipes.last().map(|(recipe, _)| files.roots(recipe))
    };
    assert_eq!(flags(["-DA=1", "-DA=2 -I@/empty", "-fPIC"]).unwrap(), "\"shared.h\"");
    assert_eq!(flags(["", "", "-DLOUD"]).unwrap(), "<vector>");
    assert_eq!(flags(["", "", "-D_GLIBCXX_DEBUG"]), None);
}

#[test]
fn the_switches_of_a_library_are_known_by_its_name() {
    let (files, any) = (TestProject::new(&[]), "#include <boost/any.hpp>");
    assert_eq!(
        files.first_choices(&[("", any), ("", any), ("-DBOOST_NO_RTTI", any)]),
        ["", "", ""]
    );
    assert_eq!(
        files.first_choices(&[("", any), ("", any), ("-DQT_CORE", any)])[2],
        "<boost/any.hpp>"
    );
}

#[test]
fn a_small_unit_tries_the_preamble_of_others_where_its_library_may_not_mind() {
    let (files, any) = (TestProject::new(&[]), "#include <boost/any.hpp>\n");
    let large = format!("{any}{}", "int code;\n".repeat(SMALL_UNIT));
    let others = [("-DBOOST_A", any), ("-DBOOST_B", &large), ("-DBOOST_C -I@/other", any)];
    let choices = files.first_choices(&[[("", any); 3], others].concat());
    assert_eq!(choices[3..], ["<boost/any.hpp>", "", ""]);
}

#[test]
fn a_unit_that_sets_a_switch_of_a_shared_header_takes_only_the_system_headers() {
    let files = TestProject::new(&[("shared.h", "#include <vector>\n#ifdef LOUD\n#endif")]);
    let [loud, other] = ["LOUD", "OTHER"].map(|name| format!("#define {name}\n{SHARED}"));
    let units = [SHARED, SHARED, SHARED, &other, &loud].map(|text| ("", text));
    assert_eq!(files.first_choices(&units)[3..], ["\"shared.h\"", "<vector>"]);
}

#[test]
fn a_name_that_two_folders_hold_parts_their_units() {
    let files = TestProject::new(&[("a/config.h", VECTOR), ("b/config.h", VECTOR)]);
    let units = ["-I@/a", "-I@/a", "-I@/a", "-I@/b"].map(|flags| (flags, "#include <config.h>"));
    assert_eq!(files.first_choices(&units)[2..], ["\"a/config.h\"", "<vector>"]);
}

#[test]
fn only_includes_that_are_likely_to_be_reached_count() {
    let files = TestProject::new(&[]);
    let text = "#ifdef _WIN32\n#include <map>\n#else\n#include <vector>\n#endif";
    assert_eq!(files.first_choices(&[("", text); 3])[0], "<vector>");
    assert_eq!(files.first_choices(&[("-D_WIN32", text); 3])[0], "<map>");
    assert_eq!(files.first_choices(&[("", "#define SWITCH\n#include <map>"); 3])[0], "");
}

#[test]
fn a_header_that_is_being_edited_stays_out_with_those_that_include_it() {
    let files = TestProject::new(&[
        ("shared.h", "#include \"edited.h\"\n#include <map>"),
        ("edited.h", VECTOR),
    ]);
    let plan = files.plan(&[("", SHARED); 3], &["edited.h"], &[]);
    assert_eq!(files.roots(&plan.recipes[0].0), "<vector> <map>");
}

#[test]
fn a_stored_preamble_is_kept_unless_a_new_one_saves_more() {
    let files = TestProject::new(&[]);
    let built = files.plan(&[("", "#include <map>\n#include <vector>"); 3], &[], &[]).recipes;
    let stored = [built[0].0.clone()];
    assert_eq!(files.plan(&[("", VECTOR)], &[], &stored).recipes, built);
    assert_eq!(files.plan(&[("-DNDEBUG", VECTOR)], &[], &stored).recipes, []);
    let other = "#include <vector>\n#include <boost/any.hpp>";
    let plan = files.plan(&[("", other); 9], &[], &stored);
    let (recipe, base) = &plan.recipes[plan.choices[0][0]];
    assert_eq!(files.roots(recipe), "<vector> <boost/any.hpp>");
    assert_eq!(base.map(|at| &plan.recipes[at].0), Some(&stored[0]));
}
