//! Finding the C++ features that a project uses: a check with one rule, whose findings are uses.

use anyhow::Result;

use super::open::OpenProject;
use super::parse;
use super::shard::Shard;
use crate::base::source::Sources;
use crate::finding::Analysis;

/// The project must have been opened with [`crate::config::Choices::features`].
pub fn find_uses(opened: &OpenProject, sources: &Sources) -> Result<Analysis> {
    let parsed = parse::parse_project(&opened.engine(), Shard::default(), None, sources)?;
    Ok(parsed.analysis(&opened.settings))
}
