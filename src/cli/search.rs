//! `uncute search`: find an expression by its meaning, and replace it if asked.

use std::fmt::Write;

use anyhow::{Result, bail};

use crate::config::{Choices, SourceLine};
use crate::pipeline::check::{CheckRequest, check};
use crate::pipeline::options::{FixOptions, InputOptions, JudgeOptions, RunOptions};
use crate::pipeline::{Shard, Status};
use crate::report::destination;

const EXAMPLES: &str = "\
Examples:
  uncute search 's.find(p) == 0' --holes 'const std::string& s, const char* p' --include string
  uncute search 'c.send(x)' --holes 'net::Client& c, int x' --include net/client.h --replace 'c.post(x)' --diff

Exit status: 0 if nothing is found, 1 for findings, 2 for bad usage or a file that could not be analysed.";

/// The id of the rule that a search stands for.
const RULE: &str = "search";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args_override_self = true)]
pub struct Args {
    /// A C++ expression, or statements that end with `;` or `}`
    #[arg(value_name = "PATTERN", allow_hyphen_values = true)]
    pattern: String,
    /// The names in the pattern that stand for any expression, as a function's parameters
    #[arg(long, value_name = "PARAMETERS", default_value = "", hide_default_value = true)]
    holes: String,
    /// A header that declares what is named, as in angle brackets; may be repeated
    #[arg(long, value_name = "HEADER")]
    include: Vec<String>,
    /// What to write instead, with the same holes
    #[arg(long, value_name = "CODE", allow_hyphen_values = true)]
    replace: Option<String>,
    /// Print the rule file that this search stands for, and search nothing
    #[arg(long)]
    print_rule: bool,
    /// Say why the pattern does not match on this line
    #[arg(long, value_name = "FILE:LINE")]
    why: Option<SourceLine>,
    #[command(flatten)]
    inputs: InputOptions,
    /// Leave out files that match, even if they are named
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
    /// Apply the safe replacements, and report what is left
    #[arg(long, requires = "replace", help_heading = "Fixing")]
    fix: bool,
    #[command(flatten)]
    fixing: FixOptions,
    #[command(flatten)]
    running: RunOptions,
    #[command(flatten)]
    judging: JudgeOptions,
}

impl Args {
    fn rule_file(&self) -> Result<String> {
        let one_line = |code: &str| code.split_whitespace().collect::<Vec<_>>().join(" ");
        let mut text = String::new();
        for header in &self.include {
            writeln!(text, "#include <{}>", header.trim_matches(['<', '>', '"']))?;
        }
        let message = match &self.replace {
            Some(new) => format!("write `{}` for `{}`", one_line(new), one_line(&self.pattern)),
            None => format!("this matches `{}`", one_line(&self.pattern)),
        };
        writeln!(text, "\n/// {message}\nnamespace {RULE} {{")?;
        for (name, code) in [("before", Some(&self.pattern)), ("after", self.replace.as_ref())] {
            let (Some(code), holes) = (code.map(|code| code.trim()), &self.holes) else { continue };
            if code.ends_with(';') || code.is_empty() || (code.ends_with('}') && code.contains(';'))
            {
                writeln!(text, "void {name}({holes}) {{ {code} }}")?;
            } else if code.contains('{') {
                // Before C++20, `decltype` takes no lambda.
                writeln!(text, "decltype(auto) {name}({holes}) {{ return {code}; }}")?;
            } else {
                writeln!(text, "auto {name}({holes}) -> decltype({code}) {{ return {code}; }}")?;
            }
        }
        Ok(text + "}\n")
    }
}

pub fn run(args: &Args) -> Result<Status> {
    let rule = args.rule_file()?;
    if args.print_rule {
        destination::to_stdout(&mut |out| out.write_all(rule.trim_start().as_bytes()))?;
        return Ok(Status::Clean);
    }
    if args.fixing.diff && args.replace.is_none() {
        bail!("--diff needs --replace");
    }
    let choices = Choices {
        select: Some(vec![RULE.to_owned()]),
        exclude: args.exclude.clone(),
        why: args.why.clone(),
        search: Some(rule),
        ..Choices::default()
    };
    check(CheckRequest {
        inputs: &args.inputs,
        choices,
        running: &args.running,
        fix: args.fix,
        fixing: &args.fixing,
        judging: &args.judging,
        only_new: false,
        clang_tidy: &Default::default(),
        shard: Shard::default(),
        stdin_filename: None,
    })
}
