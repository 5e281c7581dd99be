//! The arguments that say what to parse and how, shared by the subcommands that parse.

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::base::store::Store;
use crate::config::{Choices, Settings};
use crate::project::{Project, Request};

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
    /// Compiler flags: all of them without a compile database, else added to its own
    #[arg(last = true, value_name = "COMPILER_FLAGS")]
    flags: Vec<String>,
    #[command(flatten)]
    pub choices: Choices,
}

impl InputArgs {
    /// Reads the settings, finds the units, and prints what the user should know about them.
    /// `stdin_filename` takes the place of the paths, and need not exist.
    pub fn open(
        &self,
        stdin_filename: Option<&Path>,
        store: Option<&Store>,
    ) -> Result<(Settings, Project)> {
        let paths = stdin_filename.map_or_else(|| self.paths.clone(), |path| vec![path.to_owned()]);
        let settings = Settings::load(self.config.as_deref(), &paths, self.choices.clone())?;
        let request = Request {
            paths: &paths,
            from_stdin: stdin_filename.is_some(),
            database: self.database.as_deref(),
            flags: &self.flags,
            allowed_compilers: &self.allow_compiler,
            store,
            notify: |notice| anstream::eprintln!("note: {notice}"),
        };
        let project = Project::open(&request, &settings)?;
        Ok((settings, project))
    }
}
