//! The arguments that say what to parse and how, shared by the subcommands that parse.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use crate::base::store::Store;
use crate::config::{Choices, Settings};
use crate::project::{Project, ProjectRequest};

#[derive(Clone, Debug, Default, clap::Args)]
pub struct InputArgs {
    /// Files and folders; the whole project if none is given
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// The compile database or its folder; found by itself in the usual places
    #[arg(short = 'p', long, value_name = "DIR|FILE")]
    database: Option<PathBuf>,
    /// Read this file instead of the nearest uncute.toml
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Let uncute run compilers that match, to ask for their target and system headers
    #[arg(long, value_name = "GLOB", env = "UNCUTE_ALLOW_COMPILER", value_delimiter = ',')]
    allow_compiler: Vec<String>,
    /// Add a compiler flag after those of the build; may be repeated
    #[arg(long, value_name = "FLAG", allow_hyphen_values = true)]
    extra_arg: Vec<String>,
    /// Add a compiler flag before those of the build; may be repeated
    #[arg(long, value_name = "FLAG", allow_hyphen_values = true)]
    extra_arg_before: Vec<String>,
    /// Compiler flags: all of them without a compile database, else added to its own. Or the whole
    /// command that compiles the named file, in place of a database
    #[arg(last = true, value_name = "COMPILER_FLAGS")]
    flags: Vec<String>,
    #[command(flatten)]
    pub choices: Choices,
}

impl InputArgs {
    /// The words after `--`, if they start with a program.
    fn command(&self) -> Option<&[String]> {
        self.flags.first().filter(|first| !first.starts_with(['-', '@'])).map(|_| &self.flags[..])
    }

    /// Whether a build runs uncute as it would clang-tidy, once for each file that it compiles.
    /// CMake always gives the driver's mode.
    pub fn is_build_step(&self) -> bool {
        let has_mode = self.extra_arg_before.iter().any(|it| it.starts_with("--driver-mode="));
        has_mode || self.command().is_some()
    }

    /// Reads the settings, finds the units, and prints what the user should know about them.
    /// `stdin_filename` takes the place of the paths, and need not exist.
    pub fn open(
        &self,
        stdin_filename: Option<&Path>,
        store: Option<&Store>,
    ) -> Result<(Settings, Project)> {
        let paths = stdin_filename.map_or_else(|| self.paths.clone(), |path| vec![path.to_owned()]);
        let settings = Settings::load(self.config.as_deref(), &paths, self.choices.clone())?;
        let command = self.command().unwrap_or_default();
        if let Some(program) =
            command.first().filter(|_| paths.is_empty() || paths.iter().any(|it| it.is_dir()))
        {
            bail!(
                "`{program}` after `--` starts a compiler command; name the file that it compiles"
            );
        }
        let flags = [&self.flags[command.len()..], &self.extra_arg].concat();
        let allowed = [&self.allow_compiler, &command[..command.len().min(1)]].concat();
        let request = ProjectRequest {
            paths: &paths,
            from_stdin: stdin_filename.is_some(),
            is_named_by_tool: self.is_build_step(),
            database: self.database.as_deref(),
            flags_before: &self.extra_arg_before,
            flags: &flags,
            command,
            allowed_compilers: &allowed,
            store,
            notify: match self.is_build_step() {
                true => |_| {},
                false => |notice| anstream::eprintln!("note: {notice}"),
            },
        };
        let project = Project::open(&request, &settings)?;
        Ok((settings, project))
    }
}
