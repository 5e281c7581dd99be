//! `uncute completions`: a script that teaches a shell the command line.

use anyhow::Result;
use clap::builder::PossibleValuesParser;

use crate::catalog::RuleSet;
use crate::pipeline::Status;
use crate::report::destination;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  uncute completions bash > ~/.local/share/bash-completion/completions/uncute
  uncute completions fish > ~/.config/fish/completions/uncute.fish")]
pub struct Args {
    /// The shell to write the script for
    shell: clap_complete::Shell,
}

pub fn run(args: &Args, command: clap::Command) -> Result<Status> {
    // Only completion is told of the built-in rules: the real arguments take house rules too.
    let with_rules = |argument: clap::Arg| match argument.get_id().as_str() {
        "rule" | "select" | "extend_select" | "ignore" => argument
            .value_parser(PossibleValuesParser::new(RuleSet::built_in().iter().map(|it| &*it.id))),
        _ => argument,
    };
    let mut command = command.mut_subcommands(|command| command.mut_args(with_rules));
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "uncute", &mut script);
    destination::to_stdout(&mut |out| out.write_all(&script))?;
    Ok(Status::Clean)
}
