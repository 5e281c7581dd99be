//! What a run leaves on disk when files have links or attributes, or when others act meanwhile.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};

use crate::support::{Outcome, Scratch};

const OLD: &str = "void f() throw();\n";
const NEW: &str = "void f() noexcept;\n";

fn project() -> Scratch {
    let project = Scratch::new();
    project.write("a.cpp", OLD).database(&[("a.cpp", "")]);
    project
}

fn fix(project: &Scratch, test: &str) -> Outcome {
    Outcome::of(project.uncute_command().args(["check", "--fix", "--test", test]))
}

/// A test command that does something once it sees the fix.
fn once_fixed(action: &str) -> String {
    format!("grep -q noexcept a.cpp || exit 0; {action}")
}

#[test]
fn sources_and_reports_keep_their_attributes_and_their_links_within_the_project() {
    let project = project();
    project.write("b.cpp", OLD).write("r.txt", "").write(".gitignore", "ignored.cpp");
    project.database(&[("a.cpp", ""), ("b.cpp", "")]).run("git init -q").exits(0);
    let links =
        [("a.cpp", "ignored.cpp"), ("a.cpp", "../backup"), ("b.cpp", "c.h"), ("r.txt", "s.txt")];
    for (file, link) in links {
        fs::hard_link(project.path(file), project.path(link)).unwrap();
    }
    // Not every file system has extended attributes.
    let attribute = |file| xattr::get(project.path(file), "user.note").ok().flatten();
    let before = ["a.cpp", "r.txt"].map(|file| {
        _ = xattr::set(project.path(file), "user.note", b"kept");
        attribute(file)
    });
    project
        .uncute("check --fix -o r.txt a.cpp b.cpp")
        .exits(1)
        .notes("`b.cpp` is a hard link to `c.h`");
    assert_eq!(["a.cpp", "r.txt"].map(attribute), before);
    let inode = |file| fs::metadata(project.path(file)).unwrap().ino();
    assert_eq!(links.map(|(file, link)| inode(file) == inode(link)), [true, false, true, true]);
    assert_eq!(["a.cpp", "../backup", "b.cpp"].map(|it| project.read(it)), [NEW, OLD, OLD]);
    assert!(project.read("s.txt").contains("b.cpp"));
}

#[test]
fn a_signal_ends_all_that_the_test_started_and_leaves_no_temporary_folder() {
    let project = project();
    project.write("../tmp/.keep", "");
    // `timeout` leaves the process group, and the subshell's child is nobody's descendant.
    let build =
        "sh -c 'trap \"cp a.cpp ../seen; exit\" TERM; kill -TERM $0; while :; do sleep 0.1; done'";
    let test = once_fixed(&format!(
        "ls -ld $TMPDIR/uncute-* > ../modes; (timeout 60 {build} $PPID &); sleep 60"
    ));
    let mut command = project.uncute_command();
    Outcome::of(
        command.args(["check", "--fix", "--test", &test]).env("TMPDIR", project.path("../tmp")),
    )
    .exits(-1);
    assert_eq!([project.read("../seen"), project.read("a.cpp")], [NEW, OLD]);
    assert!(project.read("../modes").starts_with("drwx------"));
    assert_eq!(fs::read_dir(project.path("../tmp")).unwrap().count(), 1);
}

#[test]
fn an_edit_during_the_test_is_kept_and_the_outcome_is_told_truly() {
    let project = project();
    let append = "echo '// mine' >> a.cpp";
    for (action, status, said, text) in [
        (append.to_owned(), 0, "Fixed 1 finding.", format!("{NEW}// mine\n")),
        (format!("{append}; false"), 2, "no file was changed", format!("{OLD}// mine\n")),
        (format!("echo '{}' > a.cpp", OLD.trim()), 2, "no file was changed", OLD.to_owned()),
        ("sed -i s/f/g/ a.cpp".to_owned(), 2, "could not be taken back", NEW.replace('f', "g")),
    ] {
        let outcome =
            fix(project.write("a.cpp", OLD), &once_fixed(&action)).exits(status).notes(said);
        assert_eq!(project.read("a.cpp"), text, "{outcome:?}");
    }
}

#[test]
fn a_second_run_waits_for_the_first() {
    let project = project();
    let second = format!("env -u UNCUTE_TEST_RUN {} check --fix", env!("CARGO_BIN_EXE_uncute"));
    let start = format!("({second} 2> ../said; touch ../done) > /dev/null 2>&1 &");
    let wait = |what: &str| format!("timeout 60 sh -c 'until {what}; do sleep 0.05; done'");
    let test = format!("[ -e ../said ] || {{ {start} {}; }}", wait("grep -q waiting ../said"));
    fix(&project, &test).exits(0).notes("Fixed 1 finding.");
    project.run(&wait("[ -e ../done ]")).exits(0);
    assert!(!project.read("../said").contains("Fixed"));
    assert_eq!(project.read("a.cpp"), NEW);
}

#[test]
fn the_journal_is_private_and_outlasts_git_clean_and_a_damaged_log() {
    let project = project();
    project.run("git init -q").exits(0);
    project.run("git add .").exits(0);
    let killed = once_fixed("git clean -ffdxq; kill -KILL $PPID");
    fix(&project, &killed).exits(-1);
    project.uncute("fix --restore").exits(0).notes("restored 1 file");
    assert_eq!(project.read("a.cpp"), OLD);

    fix(&project, &killed).exits(-1);
    let journal = project.run("find .git -name .uncute-journal-*").stdout;
    assert_eq!(fs::metadata(project.path(journal.trim())).unwrap().permissions().mode() & 0o77, 0);
    project.write(&format!("{}/log", journal.trim()), "");
    let outcome = project.uncute("fix --restore").notes("damaged");
    let copy = outcome.stderr.split_whitespace().find(|word| word.ends_with(".cpp")).unwrap();
    assert_eq!(project.read(copy), OLD);
}

#[test]
fn a_nolint_stays_with_its_code_through_formatting_and_when_it_has_strayed() {
    let project = project();
    let long = "void first() throw(), second_with_a_long_name() throw(int); // NOLINT(other)\n";
    let strayed =
        "void g() throw(),\n     h(); // NOLINT(dynamic-exception-spec): for the old ABI\n";
    project.write("a.cpp", [long, strayed].concat()).database(&[("a.cpp", "-std=c++14")]);
    project.write(".clang-format", "{ColumnLimit: 50, ReflowComments: false}");
    project.uncute("check --fix").exits(1).notes("Fixed 1 finding.").prints("on another line");
    assert_eq!(project.read("a.cpp"), long.replace("throw()", "noexcept") + strayed);

    project.write("a.cpp", OLD).write(".clang-format", "NoSuchKey: 1");
    project.uncute("check --fix").exits(0).notes("so the fixes were not formatted in: a.cpp");
}

#[test]
fn only_verified_fixes_are_exported_and_none_overlap() {
    let project = project();
    let nested = "int n = std::alignment_of<char[std::alignment_of<int>::value]>::value;\n";
    let poisoned = "#ifndef __clang__\n#pragma GCC poison noexcept\n#endif\nvoid g() throw();\n";
    project.write("a.cpp", format!("#include <type_traits>\n{OLD}{nested}{poisoned}"));
    project.write("../fixes/.keep", "");
    project
        .uncute("check --export-fixes ../fixes/a.yaml")
        .exits(1)
        .notes("a.cpp:7:10: dropped the fix");
    project.run("clang-apply-replacements ../fixes").exits(0);
    let fixed = project.read("a.cpp");
    assert!(
        fixed.contains(NEW) && fixed.contains("alignof(") && fixed.ends_with(poisoned),
        "{fixed}"
    );
    project.run("g++ -fsyntax-only a.cpp").exits(0);
}

#[test]
fn what_a_diff_has_verified_is_not_verified_again_until_a_header_changes() {
    let project = project();
    let script = "#!/bin/sh\ncase $* in *a.cpp) echo >> \"$RUNS\";; esac\nexec g++ \"$@\"\n";
    project.write("../c++", script).write("gcc.h", "").write("../runs", "");
    fs::set_permissions(project.path("../c++"), PermissionsExt::from_mode(0o755)).unwrap();
    project.write("a.cpp", format!("#ifndef __clang__\n#include \"gcc.h\"\n#endif\n{OLD}"));
    let diff = || {
        let mut command = project.uncute_command();
        command
            .args(["check", "--diff", "a.cpp", "--verify-with", "../c++"])
            .env("UNCUTE_EXPLAIN", "1");
        Outcome::of(command.env("RUNS", project.path("../runs")))
    };
    let first = diff().prints("noexcept");
    let runs = project.read("../runs");
    let second = diff();
    assert!(!second.stderr.contains("a.cpp: parsed") && !runs.is_empty(), "{second:?}");
    assert_eq!((second.stdout, project.read("../runs")), (first.stdout, runs));
    project.write("gcc.h", "#pragma GCC poison noexcept\n");
    diff().notes("dropped the fix");
}
