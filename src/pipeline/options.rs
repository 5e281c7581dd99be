//! The options that several commands share, one group for each stage. Their doc comments are the
//! text of `--help`.

use std::num::NonZero;
use std::path::PathBuf;

use crate::finding::Level;
use crate::report::output::OutputArgs;

#[derive(Clone, Debug, Default, clap::Args)]
pub struct InputOptions {
    /// Files and folders; the whole project if none is given
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Leave out a named file too if it is vendored, generated or ignored, as a check of the whole
    /// project does
    #[arg(long)]
    pub force_exclude: bool,
    /// The compile database or its folder; found by itself in the usual places. Repeat it to check
    /// several configurations, and to verify each fix in all
    #[arg(short = 'p', long, value_name = "DIR|FILE")]
    pub database: Vec<PathBuf>,
    /// Read this file instead of the nearest uncute.toml
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Let uncute run compilers that match, to ask for their target and system headers
    #[arg(long, value_name = "GLOB", env = "UNCUTE_ALLOW_COMPILER", value_delimiter = ',')]
    pub allow_compiler: Vec<String>,
    /// Add a compiler flag after those of the build; may be repeated
    #[arg(long, value_name = "FLAG", allow_hyphen_values = true)]
    pub extra_arg: Vec<String>,
    /// Add a compiler flag before those of the build; may be repeated
    #[arg(long, value_name = "FLAG", allow_hyphen_values = true)]
    pub extra_arg_before: Vec<String>,
    /// Compiler flags: all of them without a compile database, else added to its own. Or the whole
    /// command that compiles the named file, in place of a database
    #[arg(last = true, value_name = "COMPILER_FLAGS")]
    pub flags: Vec<String>,
}

impl InputOptions {
    /// The words after `--`, if they start with a program.
    pub fn command(&self) -> Option<&[String]> {
        self.flags.first().filter(|first| !first.starts_with(['-', '@'])).map(|_| &self.flags[..])
    }

    /// Whether a build runs uncute as it would clang-tidy, once for each file that it compiles.
    /// CMake always gives the driver's mode.
    pub fn is_build_step(&self) -> bool {
        let has_mode = self.extra_arg_before.iter().any(|it| it.starts_with("--driver-mode="));
        has_mode || self.command().is_some()
    }
}

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Running")]
pub struct RunOptions {
    /// How many units to parse at once [default: the number of processors]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZero<usize>>,
    /// Parse every unit in full, and neither read nor write the cache
    #[arg(long)]
    pub no_cache: bool,
}

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Fixing")]
pub struct FixOptions {
    /// Also take fixes that may change behaviour or an interface
    #[arg(long)]
    pub unsafe_fixes: bool,
    /// Print the fixes as a patch in place of the report, and change nothing
    #[arg(long)]
    pub diff: bool,
    /// Run this shell command before and after fixing, and take back the fixes that make it fail
    #[arg(long, value_name = "CMD", conflicts_with = "diff")]
    pub test: Option<String>,
    /// A further compiler that must accept each fix, with any flags of its own; may be repeated
    #[arg(long, value_name = "COMPILER")]
    pub verify_with: Vec<String>,
}

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Judging and output")]
pub struct JudgeOptions {
    #[command(flatten)]
    pub output: OutputArgs,
    /// Fail only on findings that are not in this earlier report
    #[arg(long, value_name = "FILE.sarif")]
    pub baseline: Option<PathBuf>,
    /// Only findings on lines changed since the merge base with this revision
    #[arg(long, value_name = "GIT_REV")]
    pub since: Option<String>,
    /// The lowest level that fails the run [default: warning]
    #[arg(long, value_name = "LEVEL")]
    pub fail_on: Option<Level>,
    /// Also fail if the baseline has findings that are gone, so that it only shrinks
    #[arg(long, requires = "baseline")]
    pub fail_on_gone: bool,
    /// Exit with 0 in spite of findings; trouble still gives 2
    #[arg(long)]
    pub exit_zero: bool,
}
