//! The step of action.yml that checks.

use std::os::unix::fs::symlink;

use crate::repository::{commit, repository};
use crate::sarif::column;
use crate::support::{Outcome, Scratch};

fn action(project: &Scratch, inputs: &[(&str, &str)]) -> Outcome {
    let step = include_str!("../../action.yml").rsplit_once("run: |\n").unwrap().1;
    let mut bash = project.command("bash");
    bash.args(["-eo", "pipefail", "-c", step]).envs(inputs.iter().copied());
    bash.env("RUNNER_TEMP", project.path("..")).env("GITHUB_OUTPUT", project.path("../outputs"));
    Outcome::of(bash.env("SARIF_FILE", "../out/all.sarif"))
}

#[test]
fn the_action_gives_the_status_of_check() {
    let project = repository();
    std::fs::create_dir_all(project.path("../uncute/bin")).unwrap();
    symlink(env!("CARGO_BIN_EXE_uncute"), project.path("../uncute/bin/uncute")).unwrap();
    project
        .write("my svc/a.cpp", "void f() throw();\n")
        .write("my svc/uncute.toml", "fail-on = 'error'");
    project.write("broken/a.cpp", "#error stop\n");
    commit(
        project
            .write("lax/a.cpp", "#error stop\n")
            .write("lax/uncute.toml", "build.on-failure = 'warning'"),
    );
    project.uncute("check 'my svc' -o base.sarif --").exits(0);
    for (arguments, status) in [
        ("'my svc'", 0),
        ("'my svc' --fail-on warning", 1),
        ("'my svc' --fail-on warning --exit-zero", 0),
        ("'my svc' --fail-on warning --since HEAD", 0),
        ("'my svc' --fail-on warning --baseline base.sarif -o base.sarif", 0),
        ("broken", 2),
        ("lax", 0),
        ("--select nothing", 2),
    ] {
        let arguments = format!("{arguments} -- -std=c++17");
        project.uncute(&format!("check {arguments}")).exits(status);
        action(&project, &[("ARGS", &arguments)]).exits(status);
    }
    action(&project, &[("ARGS", "'unclosed")]).exits(2);

    project.write(
        "my svc/.clang-tidy",
        "Checks: modernize-use-trailing-return-type\nWarningsAsErrors: '*'",
    );
    project.write("my svc/b.cpp", "int b();\n");
    for (input, status) in [("false", 0), ("true", 1)] {
        action(&project, &[("ARGS", "'my svc' --"), ("CLANG_TIDY", input)]).exits(status);
    }

    let strict = [("ARGS", "'my svc' --"), ("FAIL_ON", "warning")];
    action(&project, &strict).exits(1).prints("::warning file=my svc/a.cpp,line=1");
    assert_eq!(action(&project, &[strict[0], strict[1], ("SINCE", "HEAD")]).exits(0).stdout, "");
    let all = serde_json::from_str(&project.read("../out/all.sarif")).unwrap();
    assert_eq!(column(&all, "/ruleId"), serde_json::json!(["dynamic-exception-spec"]));
    assert!(project.read("../outputs").ends_with("sarif-file=../out/all.sarif\n"));
}
