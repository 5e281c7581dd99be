//! The cache never changes the outcome: runs here are compared with `--no-cache`.

use std::fs;

use crate::support::{Outcome, Scratch};

const CHECK: &str = "check -j1 --select all --ignore deprecated-use --output-format sarif";
pub const PRINT: &str = "inline void say() { std::cout << 1 << std::endl; }\n";
pub const SHARED: &str = "parsed on a preamble";
const CACHED: &str = "from the cache";

/// Runs with the cache, and tells how `x.cpp` came to its report.
#[track_caller]
pub fn same_as_exact(scratch: &Scratch, status: i32) -> String {
    let exact = scratch.uncute(&format!("{CHECK} --no-cache")).exits(status);
    let cached = explained(scratch, CHECK).exits(status);
    assert_eq!(cached.stdout, exact.stdout, "{}", cached.stderr);
    route(&cached, "x.cpp")
}

pub fn explained(scratch: &Scratch, arguments: &str) -> Outcome {
    Outcome::of(scratch.uncute_command().env("UNCUTE_EXPLAIN", "1").args(arguments.split(' ')))
}

#[track_caller]
pub fn route(outcome: &Outcome, file: &str) -> String {
    let mut lines = outcome.stderr.lines().filter(|line| line.starts_with('/'));
    let route = lines.find_map(|line| line.split_once(&format!("/{file}: ")));
    route.unwrap_or_else(|| panic!("{}", outcome.stderr)).1.to_owned()
}

/// Three ordinary units that are worth a preamble of `opening`, and `x.cpp`.
pub fn project(opening: &str, x: &str) -> Scratch {
    let scratch = Scratch::new().with_small_streams();
    for name in ["a", "b", "c"] {
        scratch.write(&format!("{name}.cpp"), format!("{opening}int {name};\n"));
    }
    let flags = "-std=c++17 -Ifirst -Iinclude -isystem vendor";
    scratch
        .write("x.cpp", x)
        .database(&["a.cpp", "b.cpp", "c.cpp", "x.cpp"].map(|name| (name, flags)));
    scratch
}

#[test]
fn a_second_run_needs_no_parse_and_an_edit_costs_one() {
    let scratch = project(
        "#include <iostream>\n",
        &format!("#include <vector>\n#include <iostream>\n{PRINT}"),
    );
    assert_eq!(same_as_exact(&scratch, 1), SHARED);
    assert_eq!(same_as_exact(&scratch, 1), CACHED);
    scratch.write("x.cpp", "#include <iostream>\n");
    let edited = explained(&scratch, CHECK).exits(0);
    assert_eq!([route(&edited, "a.cpp"), route(&edited, "x.cpp")], [CACHED, SHARED]);

    let other_rules = explained(&scratch, "check -j1 --select ctad a.cpp");
    assert_eq!(route(&other_rules, "a.cpp"), "parsed alone");
}

#[test]
fn only_the_units_that_include_an_edited_header_are_parsed_again() {
    let scratch = project("#include \"h.h\"\n", "#include <cstddef>\n");
    scratch.write("h.h", "#pragma once\n#include <cstddef>\n");
    assert_eq!(same_as_exact(&scratch, 0), SHARED);
    scratch.write("h.h", "#pragma once\n#include <cstddef>\nvoid f() throw();\n");
    assert_eq!(same_as_exact(&scratch, 1), CACHED);
}

#[test]
fn settings_that_only_judge_cost_no_parse() {
    let scratch = project("", "void f() throw();\n");
    same_as_exact(&scratch, 1);
    let judging = "fail-on = \"error\"\n[levels]\nctad = \"note\"\n[cache]\nsize-limit = 99\n\
        [[override]]\npaths = [\"x.cpp\"]\nlevels = { all = \"note\" }\n\
        [[policy]]\nrule = \"std-endl\"\nwaive = true\nreason = \"why\"\n";
    scratch.write("uncute.toml", judging);
    assert_eq!(same_as_exact(&scratch, 0), CACHED);
    scratch.write("uncute.toml", "[[override]]\npaths = [\"x.cpp\"]\nselect = []\n");
    assert_eq!(same_as_exact(&scratch, 0), "parsed alone");
}

#[test]
fn a_header_that_is_probed_through_macros_is_noticed_when_it_appears() {
    for probe in [
        "#define NAME \"local.h\"\n#if __has_include(NAME)",
        "#define HAVE(name) __has_include(name)\n#if HAVE(\"local.h\")",
        "#define HAVE(name) __has_include(#name)\n#if HAVE(local.h)",
    ] {
        let scratch = Scratch::new();
        scratch
            .write("x.cpp", format!("{probe}\nvoid f() throw();\n#endif\n"))
            .database(&[("x.cpp", "-nostdinc")]);
        same_as_exact(&scratch, 0);
        assert_eq!(same_as_exact(&scratch, 0), CACHED);
        scratch.write("local.h", "");
        same_as_exact(&scratch, 1);
    }
}

#[test]
fn checkouts_with_their_build_folders_beside_them_keep_apart() {
    let scratch = Scratch::new();
    for (name, legacy) in [("main", 0), ("topic", 1)] {
        scratch.write(
            &format!("{name}/a.cpp"),
            "#include \"config.h\"\n#if LEGACY\nvoid f() throw();\n#endif\n",
        );
        scratch.write(&format!("{name}-build/config.h"), format!("#define LEGACY {legacy}\n"));
        let mut command = scratch.uncute_command();
        command.current_dir(scratch.path(name)).args([
            "check",
            "--",
            &format!("-I../{name}-build"),
        ]);
        Outcome::of(&mut command).exits(legacy);
    }
}

#[test]
fn a_new_header_that_shadows_or_answers_a_probe_is_noticed() {
    let x =
        "#include <iostream>\n#include \"h.h\"\n#if __has_include(<new.h>)\n#error found\n#endif\n";
    let scratch = project("", x);
    scratch.write("include/h.h", "");
    same_as_exact(&scratch, 0);
    scratch.write("first/h.h", PRINT);
    same_as_exact(&scratch, 1);
    scratch.write("h.h", "");
    same_as_exact(&scratch, 0);
    scratch.write("vendor/new.h", "");
    same_as_exact(&scratch, 2);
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
    assert_eq!(route(&runs[1], "x.cpp"), CACHED);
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
    assert_eq!(same_as_exact(&scratch, 1), SHARED);
    assert_eq!(route(&explained(&scratch, CHECK), "x.cpp"), CACHED);

    scratch.write("uncute.toml", "[cache]\nsize-limit = 1\n").write("a.cpp", "");
    scratch.uncute(CHECK).exits(1);
    let size: u64 = cached_files(&scratch).iter().map(|file| file.metadata().unwrap().len()).sum();
    assert!((1..=1 << 20).contains(&size), "{size}");

    fs::write(scratch.cache().join("theirs.txt"), "kept").unwrap();
    let theirs = scratch.cache().join("results").join("0123456789abcdef".repeat(2));
    fs::write(&theirs, vec![0; 2 << 20]).unwrap();
    scratch.write("a.cpp", "int changed;").uncute(CHECK).exits(1);
    scratch.uncute("clean").exits(0);
    assert_eq!(cached_files(&scratch), [theirs]);
    assert_eq!(fs::read_dir(scratch.cache()).unwrap().count(), 2);
}

#[test]
fn a_cache_that_cannot_be_written_is_done_without() {
    let scratch = project("", "");
    fs::write(scratch.cache(), "a file").unwrap();
    scratch.uncute("check").exits(0).notes("without the cache");
}
