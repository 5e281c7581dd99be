//! A run parses only the units that a change or a fix can affect, and all of those.

use crate::cache::explained;
use crate::repository::{commit, repository};
use crate::support::{Outcome, Scratch};
use crate::triage::places;

const FIXABLE: &str = "inline void f() throw() {}\n";

/// The names of the files that were parsed or found in the cache.
fn parsed(outcome: &Outcome) -> Vec<String> {
    let lines = outcome.stderr.lines().filter(|line| line.starts_with('/'));
    let names = lines.filter_map(|line| line.split_once(": ")?.0.rsplit('/').next());
    let names = std::collections::BTreeSet::from_iter(names);
    names.into_iter().map(str::to_owned).collect()
}

/// Each unit but `other.cpp` and `twin.cpp` reaches `one/shared.h`, in a way of its own.
fn project() -> Scratch {
    let project = repository();
    project.write("one/shared.h", "#pragma once\n").write("two/shared.h", "#pragma once\n");
    project.write("one/Core", "#include \"../one/shared.h\"\n");
    project.write("../library/library.h", "#include <shared.h>\n");
    std::os::unix::fs::symlink("shared.h", project.path("one/link.h")).unwrap();
    let units = [
        ("direct.cpp", "-Ione", "#include <shared.h>\n"),
        ("forced.cpp", "-include one/shared.h", ""),
        ("library.cpp", "-Ione -isystem ../library", "#include <library.h>\n"),
        ("link.cpp", "-Ione", "#include <link.h>\n"),
        ("macro.cpp", "-Ione", "#define NAME <shared.h>\n#include NAME\n"),
        ("nameless.cpp", "", "#include \"one/Core\"\n"),
        ("other.cpp", "-Ione", "/*\n#include <shared.h>\n*/ void old() throw();\n"),
        ("twin.cpp", "-Itwo", "#include <shared.h>\n"),
    ];
    units.iter().for_each(|(file, _, text)| _ = project.write(file, text));
    commit(project.database(&units.map(|(file, flags, _)| (file, flags))));
    project
}

const READERS: [&str; 6] =
    ["direct.cpp", "forced.cpp", "library.cpp", "link.cpp", "macro.cpp", "nameless.cpp"];

#[test]
fn since_parses_only_what_reads_a_changed_file() {
    let project = project();
    let since = |more: &str| {
        explained(&project, &format!("check --since HEAD --output-format concise{more}"))
    };
    let unchanged = since("").exits(0).notes("8 units not parsed");
    assert_eq!(parsed(&unchanged), [""; 0]);

    project.write("one/shared.h", format!("#pragma once\n{FIXABLE}")).write("new.h", FIXABLE);
    for paths in ["", " ."] {
        let changed = since(paths).exits(1).notes("2 units not parsed");
        assert_eq!(parsed(&changed), [&READERS[..], &["new.h"]].concat());
        assert_eq!(places(changed), ["new.h:1", "one/shared.h:2"]);
    }

    // That file is to have every finding, and as a baseline it keeps those that are not looked at.
    since(" --sarif-file all.sarif").exits(1).notes("1 outside the changed lines");
    since(" --baseline all.sarif").exits(0).notes("0 gone, 1 not looked at");

    std::fs::remove_file(project.path("two/shared.h")).unwrap();
    since("").exits(2).notes("'shared.h' file not found");
}

#[test]
fn a_fix_to_a_header_is_verified_in_its_readers_alone() {
    let project = project();
    project.write("one/shared.h", format!("#pragma once\n{FIXABLE}"));
    let fixed = explained(&project, "check --fix one/shared.h").exits(0).notes("Fixed 1 finding");
    assert_eq!(parsed(&fixed), READERS);
}

#[test]
fn commands_that_differ_in_more_than_their_files_are_not_taken_for_one() {
    let project = Scratch::new();
    project.write("a.cpp", "static_assert(sizeof NAME == 6);\n");
    project.write("bb.cpp", "static_assert(sizeof NAME == 7);\n");
    let flags = |name| format!("-DNAME=\"{name}\" -o {name}.o");
    project.database(&[("a.cpp", &flags("a.cpp")), ("bb.cpp", &flags("bb.cpp"))]);
    project.uncute("check").exits(0);
}
