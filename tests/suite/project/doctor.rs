//! `uncute doctor`, and finding libclang.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::PathBuf;

use crate::support::{Outcome, Scratch};

/// The path in a row of the output.
fn row(outcome: &Outcome, name: &str) -> PathBuf {
    let value = outcome.stdout.lines().find_map(|line| line.strip_prefix(name)).unwrap();
    value.split_whitespace().next().unwrap().into()
}

#[test]
fn it_shows_what_is_in_use_and_the_flags_of_a_file() {
    let project = Scratch::new();
    project.write("a.cpp", "").write("new.cpp", "").write("uncute.toml", "");
    project.database(&[("a.cpp", "-std=c++2a -DA -Iinclude -Werror -o a.o")]);
    let outcome = project.uncute("doctor").exits(0);
    assert!(row(&outcome, "libclang").is_file());
    assert!(row(&outcome, "builtin headers").join("stddef.h").is_file());
    assert!(row(&outcome, "standard library").join("vector").is_file());
    assert_eq!(row(&outcome, "database"), project.path("compile_commands.json"));
    assert_eq!(row(&outcome, "settings"), project.path("uncute.toml"));

    let outcome = project.uncute("doctor new.cpp").exits(0).prints("the entry of");
    let outcome = outcome
        .prints("-std=c++20")
        .prints(&format!("-DA -I{}", project.path("include").display()));
    assert!(!outcome.stdout.contains("-Werror") && !outcome.stdout.contains("a.o"));
}

#[test]
fn libclang_path_is_a_file_or_a_folder() {
    let project = Scratch::new();
    let library = row(&project.uncute("doctor"), "libclang");
    fs::create_dir(project.path("lib")).unwrap();
    symlink(&library, project.path("lib/libclang.so")).unwrap();
    let with = |path: &str| {
        Outcome::of(project.uncute_command().env("LIBCLANG_PATH", project.path(path)).arg("doctor"))
    };
    assert_eq!(row(&with("lib"), "libclang"), library);
    assert_eq!(row(&with("lib/libclang.so"), "libclang"), library);
    with("nowhere").exits(2).notes("LIBCLANG_PATH").notes("apt install");
}

#[test]
fn the_wheel_beside_the_program_wins_over_the_system_except_for_modules() {
    let project = Scratch::new();
    let native = "env/lib/python3.12/site-packages/clang/native";
    project.write(&format!("{native}/libclang.so"), "").write("env/bin/python", "");
    project.write(&format!("{native}/resource/include/stddef.h"), "");
    project.run(&format!("cp {} env/bin", env!("CARGO_BIN_EXE_uncute"))).exits(0);
    let in_use = || {
        let mut doctor = project.command(project.path("env/bin/uncute"));
        row(&Outcome::of(doctor.env_remove("LIBCLANG_PATH").arg("doctor")).exits(0), "libclang")
    };
    assert_eq!(in_use(), project.path(native).join("libclang.so"));

    project.write("a.cpp", "import m;");
    assert!(!in_use().starts_with(project.root()));
}

#[test]
fn the_hint_for_a_missing_header_names_its_cause() {
    let project = Scratch::new();
    project.write("a.cpp", "#include \"lib/gui_window.h\"\n").write("back/lib/gui_window.h", "");
    project.uncute("check a.cpp").exits(2).notes("add `-- -I back`");
    project.database(&[("a.cpp", "")]).uncute("check a.cpp").notes("is in back, which the command");
    project.database(&[("a.cpp", "-Istaged")]).uncute("check a.cpp").notes("staged does not exist");
    fs::remove_file(project.path("back/lib/gui_window.h")).unwrap();
    project.write(".gitmodules", "[submodule \"lib\"]\npath = back/lib\n");
    project.uncute("check a.cpp").exits(2).notes("the submodule back/lib is empty");
}
