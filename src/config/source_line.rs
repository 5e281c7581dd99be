//! `FILE:LINE` on the command line.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::base::paths::RealPath;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SourceLine {
    pub file: RealPath,
    /// From 1.
    pub line: usize,
}

impl FromStr for SourceLine {
    type Err = String;

    fn from_str(text: &str) -> Result<SourceLine, String> {
        let parts = text.rsplit_once(':').and_then(|(file, line)| Some((file, line.parse().ok()?)));
        let (file, line) = parts.ok_or("expected FILE:LINE, such as src/main.cpp:12")?;
        let file =
            RealPath::existing(file).map_err(|error| format!("cannot read {file}: {error}"))?;
        Ok(SourceLine { file, line })
    }
}
