//! Shortcuts never change the outcome: every run here is compared with `--no-cache`.

use std::fs;

use crate::support::{Outcome, Scratch};

pub const CHECK: &str = "check -j1 --select all --output-format sarif";
const PRINT: &str = "inline void say() { std::cout << 1 << std::endl; }\n";

/// Runs with the cache, and gives the way that each unit took, by file name.
#[track_caller]
fn same_as_plain(scratch: &Scratch, status: i32) -> Vec<String> {
    let plain = scratch.uncute(&format!("{CHECK} --no-cache")).exits(status);
    let cached = explained(scratch, CHECK).exits(status);
    assert_eq!(cached.stdout, plain.stdout);
    ways(scratch, &cached)
}

pub fn explained(scratch: &Scratch, arguments: &str) -> Outcome {
    Outcome::of(scratch.uncute_command().env("UNCUTE_EXPLAIN", "1").args(arguments.split(' ')))
}

fn ways(scratch: &Scratch, outcome: &Outcome) -> Vec<String> {
    let root = format!("{}/", scratch.root().display());
    let way = |line: &str| Some(line.strip_prefix(&root)?.split(',').next()?.to_owned());
    let mut ways: Vec<String> = outcome.stderr.lines().filter_map(way).collect();
    ways.sort();
    ways
}

/// Without the headers that were parsed on their own, as no unit includes them.
fn units(mut ways: Vec<String>) -> Vec<String> {
    ways.retain(|way| way.contains(".cpp"));
    ways
}

/// Two ordinary units that are worth a preamble of `opening`, and `x.cpp`.
fn project(opening: &str, x: &str) -> Scratch {
    let scratch = Scratch::new();
    let flags = "-std=c++17 -Ifirst -Iinclude -isystem vendor";
    scratch
        .write("a.cpp", format!("{opening}int a;\n"))
        .write("b.cpp", format!("{opening}int b;\n"))
        .write("x.cpp", x);
    scratch.database(&[("a.cpp", flags), ("b.cpp", flags), ("x.cpp", flags)]);
    scratch
}

#[test]
fn a_second_run_needs_no_parse_and_an_edit_costs_one() {
    let scratch = project(
        "#include <iostream>\n",
        &format!("#include <vector>\n#include <iostream>\n{PRINT}"),
    );
    let all = |way: &str| ["a", "b", "x"].map(|name| format!("{name}.cpp: {way}"));
    assert_eq!(same_as_plain(&scratch, 1), all("parsed on a preamble"));
    assert_eq!(same_as_plain(&scratch, 1), all("from the cache"));
    scratch.write("x.cpp", "#include <iostream>\n");
    assert_eq!(
        same_as_plain(&scratch, 0)[1..],
        ["b.cpp: from the cache", "x.cpp: parsed on a preamble"]
    );

    let other_rules = explained(&scratch, "check -j1 --select ctad a.cpp");
    assert_eq!(ways(&scratch, &other_rules), ["a.cpp: parsed alone"]);
}

#[test]
fn a_file_that_is_being_edited_gets_a_preamble_of_its_own() {
    let scratch = Scratch::new();
    let edit = |n: u32| {
        scratch.write("x.cpp", format!("#include <iostream>\nint v{n};\n"));
        ways(&scratch, &explained(&scratch, "check x.cpp -- -std=c++17").exits(0)).concat()
    };
    assert_eq!([edit(1), edit(2)], ["x.cpp: parsed alone", "x.cpp: parsed on a preamble"]);
}

#[test]
fn shared_instantiations_hide_no_error_and_survive_a_copy_of_the_cache() {
    let scratch = Scratch::new();
    let unit = "#include <vector>\nvoid f(std::vector<int> &v) { v.insert(v.begin(), 3, 4); }\n";
    let names = ["a.cpp", "b.cpp", "c.cpp", "d.cpp", "e.cpp", "x.cpp"];
    names.iter().for_each(|name| _ = scratch.write(name, unit));
    scratch.database(&names.map(|name| (name, "-std=c++17")));
    same_as_plain(&scratch, 0);
    let headers = cached_files(&scratch)
        .into_iter()
        .filter(|file| fs::read(file).unwrap().starts_with(b"CPCH"));
    let touched = headers.map(|file| {
        fs::File::open(file).unwrap().set_modified(std::time::SystemTime::UNIX_EPOCH).unwrap()
    });
    assert_eq!(touched.count(), 2);

    scratch.write("x.cpp", format!("{unit}int edited;\n"));
    assert_eq!(ways(&scratch, &explained(&scratch, CHECK))[5], "x.cpp: parsed on a preamble");
    scratch
        .write("x.cpp", format!("{unit}struct N {{ N(int); }};\nstd::vector<N> no_default(3);\n"));
    explained(&scratch, CHECK).exits(2);
}

#[test]
fn a_missing_include_is_not_hidden() {
    let opening = "#include <iostream>\n#include <map>\n";
    for header in [
        "std::map<int, int> early();\n",
        "#include <iosfwd>\nstruct S { std::ostream held; };\n",
        "int end = EOF;\n",
    ] {
        let scratch = project(opening, &format!("#include \"early.h\"\n{opening}"));
        scratch.write("early.h", header);
        assert_eq!(
            same_as_plain(&scratch, 2)[1..],
            ["b.cpp: parsed on a preamble", "x.cpp: parsed alone"]
        );
    }
    let scratch = project(opening, "#include <iostream>\nstd::map<int, int> never_included;\n");
    same_as_plain(&scratch, 2);
}

#[test]
fn a_macro_before_an_include_keeps_its_effect() {
    let library = "#pragma once\n#include <iostream>\n#ifndef QUIET\nusing std::endl;\n#else\nconst char endl = 10;\n#endif\n";
    let body = "#include <lib.h>\nvoid f() { std::cout << endl; }\n";
    for before in ["#define QUIET\n", "#include \"quiet.h\"\n", "#include <switches.h>\n"] {
        let scratch = project("#include <lib.h>\n", &format!("{before}{body}"));
        scratch.write("vendor/lib.h", library);
        scratch
            .write("include/quiet.h", "#pragma once\n#define QUIET\n")
            .write("vendor/switches.h", "#pragma once\n#define QUIET\n");
        assert_eq!(
            units(same_as_plain(&scratch, 0))[1..],
            ["b.cpp: parsed on a preamble", "x.cpp: parsed alone"]
        );
    }
}

#[test]
fn a_test_before_an_include_sees_no_macro_of_it() {
    let x = format!(
        "#ifndef EOF\n#define EARLY\n#endif\n#include <iostream>\n#ifdef EARLY\n{PRINT}#endif\n"
    );
    same_as_plain(&project("#include <iostream>\n", &x), 1);
}

#[test]
fn a_template_before_an_include_sees_no_overload_of_it() {
    let opening = "#include <functional>\n#include <iostream>\n";
    let early = |call: &str| {
        format!(
            "#include <cstddef>\nusing namespace std;\ntemplate <class F> auto g(F f) {{ return {call}(f, 1); }}\n"
        )
    };
    let scratch = project(opening, &format!("{}{opening}", early("bind")));
    let plain = scratch.uncute("check --select std-bind --no-cache").exits(0);
    let cached = explained(&scratch, "check -j1 --select std-bind").exits(0);
    assert_eq!(
        (&cached.stdout, &*ways(&scratch, &cached)[2]),
        (&plain.stdout, "x.cpp: parsed on a preamble")
    );

    scratch.write("x.cpp", format!("{opening}{}", early("bind")));
    explained(&scratch, "check -j1 --select std-bind").exits(1);
    scratch.write("x.cpp", format!("{}{opening}", early("std::bind")));
    same_as_plain(&scratch, 2);
}

#[test]
fn an_include_under_a_condition_is_shared_only_where_it_is_taken() {
    let scratch = project(
        "int early;\n#include \"port.h\"\n",
        "#include \"bare.h\"\n#include \"port.h\"\nstd::map<int, int> m;\n",
    );
    scratch.write(
        "port.h",
        "#pragma once\n#ifndef BARE\n#include <iostream>\n#include <map>\n#endif\n",
    );
    scratch.write("bare.h", "#pragma once\n#define BARE\n");
    assert_eq!(
        same_as_plain(&scratch, 2)[1..],
        ["b.cpp: parsed on a preamble", "x.cpp: parsed alone"]
    );
}

#[test]
fn what_only_library_code_instantiates_is_still_seen() {
    let opening = "#include <string>\n#include <vector>\n";
    let keeper = "template <class T> struct K { T held; K() : held() {} K(const K &k) : held(k.held) {} };\n";
    let scratch = project(
        opening,
        &format!("{opening}{keeper}void f(std::vector<K<std::string[2]>> &v) {{ v.resize(1); }}\n"),
    );
    assert_eq!(same_as_plain(&scratch, 1)[2], "x.cpp: parsed on a preamble");
    scratch.uncute("check --select array-member-init").exits(1);

    scratch.write(
        "x.cpp",
        format!("{opening}struct N {{ N(int); }};\nstd::vector<N> no_default(3);\n"),
    );
    same_as_plain(&scratch, 2);
}

#[test]
fn a_shared_header_of_the_project_is_reported_and_fixed_as_its_users_allow() {
    let opening = "#include \"say.h\"\n";
    let scratch = project(opening, &format!("{opening}int x;\n"));
    scratch.write(
        "include/say.h",
        format!("#pragma once\n#include <cstdlib>\n#include <iostream>\n{PRINT}"),
    );
    assert_eq!(same_as_plain(&scratch, 1)[2], "x.cpp: parsed on a preamble");

    scratch.write("x.cpp", format!("{opening}void x() {{ say(); std::abort(); }}\n"));
    assert_eq!(same_as_plain(&scratch, 1)[2], "x.cpp: parsed on a preamble");
    scratch.uncute("check -j1 --fix").exits(1).prints("`abort`");

    scratch.write("x.cpp", format!("{opening}int x;\n"));
    scratch.uncute("check -j1 --fix").exits(0);
    same_as_plain(&scratch, 0);
}

#[test]
fn a_new_header_that_shadows_or_answers_a_probe_is_noticed() {
    let x =
        "#include <iostream>\n#include \"h.h\"\n#if __has_include(<new.h>)\n#error found\n#endif\n";
    let scratch = project("", x);
    scratch.write("include/h.h", "");
    same_as_plain(&scratch, 0);
    scratch.write("first/h.h", PRINT);
    same_as_plain(&scratch, 1);
    scratch.write("h.h", "");
    same_as_plain(&scratch, 0);
    scratch.write("vendor/new.h", "");
    same_as_plain(&scratch, 2);
}

#[test]
fn a_fresh_checkout_in_another_folder_hits() {
    let checkouts = [(); 2].map(|()| project("", "#include \"h.h\"\n"));
    let runs = checkouts.each_ref().map(|scratch| {
        scratch.write("include/h.h", format!("#include <iostream>\n{PRINT}"));
        let mut command = scratch.uncute_command();
        command.env("UNCUTE_CACHE_DIR", checkouts[0].cache()).env("UNCUTE_EXPLAIN", "1");
        Outcome::of(command.args(["check", "--output-format", "concise"])).exits(1)
    });
    assert_eq!(runs[0].stdout, runs[1].stdout);
    assert_eq!(ways(&checkouts[1], &runs[1])[2], "x.cpp: from the cache");
}

fn cached_files(scratch: &Scratch) -> Vec<std::path::PathBuf> {
    let shelves = fs::read_dir(scratch.cache())
        .unwrap()
        .filter_map(|shelf| fs::read_dir(shelf.unwrap().path()).ok());
    shelves.flatten().map(|file| file.unwrap().path()).collect()
}

#[test]
fn the_cache_heals_stays_bounded_and_can_be_emptied() {
    let scratch = project("#include <iostream>\n", &format!("#include <iostream>\n{PRINT}"));
    let racing = std::thread::scope(|scope| {
        [(); 2].map(|()| scope.spawn(|| scratch.uncute(CHECK))).map(|run| run.join().unwrap())
    });
    assert_eq!(racing[0], racing[1]);

    for file in cached_files(&scratch) {
        let mut bytes = fs::read(&file).unwrap();
        let middle = bytes.len() / 2;
        bytes[middle] ^= 1;
        fs::write(file, bytes).unwrap();
    }
    assert_eq!(same_as_plain(&scratch, 1)[2], "x.cpp: parsed on a preamble");
    assert_eq!(ways(&scratch, &explained(&scratch, CHECK))[2], "x.cpp: from the cache");

    scratch.write("uncute.toml", "[cache]\nsize-limit = 1\n");
    scratch.uncute(CHECK).exits(1);
    let size: u64 = cached_files(&scratch).iter().map(|file| file.metadata().unwrap().len()).sum();
    assert!((1..=1 << 20).contains(&size), "{size}");

    fs::write(scratch.cache().join("theirs.txt"), "kept").unwrap();
    scratch.uncute("clean").exits(0);
    assert_eq!(fs::read_dir(scratch.cache()).unwrap().count(), 1);
}

#[test]
fn a_cache_that_cannot_be_written_is_done_without() {
    let scratch = project("", "");
    fs::write(scratch.cache(), "a file").unwrap();
    scratch.uncute("check").exits(0).notes("without the cache");
}
