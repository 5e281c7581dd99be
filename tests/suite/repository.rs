//! A scratch project under git.

use crate::support::Scratch;

pub fn git(project: &Scratch, arguments: &str) {
    let identity = "-c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false";
    project.run(&format!("git {identity} -c protocol.file.allow=always {arguments}")).exits(0);
}

pub fn commit(project: &Scratch) {
    git(project, "add -A");
    git(project, "commit -q --no-verify -m change");
}

pub fn repository() -> Scratch {
    let project = Scratch::new();
    git(&project, "init -q -b main");
    project
}
