//! What the command line and the editor can set.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use serde::Deserialize;

use crate::config::Choices;
use crate::tidy::Program;

#[derive(Clone, Debug)]
pub struct Options {
    pub baseline: Option<PathBuf>,
    pub database: Option<PathBuf>,
    pub config: Option<PathBuf>,
    /// The pause in typing after which a file is checked.
    pub delay: Duration,
    pub choices: Choices,
    pub flags: Vec<String>,
    pub allowed_compilers: Vec<String>,
    pub clang_tidy: Option<Arc<Program>>,
    pub jobs: usize,
}

/// The options that an editor can set. These may come with the project, so none names a program.
#[derive(Deserialize)]
pub struct EditorOptions {
    pub baseline: Option<PathBuf>,
    pub database: Option<PathBuf>,
    pub config: Option<PathBuf>,
    /// In milliseconds.
    pub delay: Option<u32>,
}
