//! Finding and reading `uncute.toml`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};

use super::file::SettingsFile;
use super::patterns::nearest;
use crate::base::paths::RealPath;
use crate::base::source::{self, Text};
use crate::base::text_file;

const NAME: &str = "uncute.toml";

/// The settings file in `folder` or the closest folder above it.
pub fn find(folder: &Path) -> Option<PathBuf> {
    folder.ancestors().map(|folder| folder.join(NAME)).find(|file| file.is_file())
}

/// The named paths, by the settings file that holds for each when it is named alone.
pub fn by_settings_file(paths: &[PathBuf]) -> BTreeMap<Option<PathBuf>, Vec<PathBuf>> {
    let (mut groups, of_current) = (BTreeMap::<_, Vec<_>>::new(), find(&RealPath::of(".")));
    for path in paths {
        let file = find(&RealPath::of(path)).or_else(|| of_current.clone());
        groups.entry(file).or_default().push(path.clone());
    }
    groups
}

pub fn read(path: &Path) -> Result<SettingsFile> {
    let shown = path.display();
    let bytes = text_file::read_bytes(path, text_file::SMALL)
        .with_context(|| format!("cannot read {shown}"))?;
    if let Some(encoding) = source::wide_encoding(&bytes) {
        bail!("{shown} is saved as {encoding}; save it as UTF-8");
    }
    let text = Text::new(bytes.strip_prefix(source::UTF8_BOM).unwrap_or(&bytes).to_vec());
    let at = |offset| {
        let position = text.position(offset);
        format!("{shown}:{}:{}", position.line, position.column)
    };
    let toml = str::from_utf8(text.bytes()).map_err(|error| {
        anyhow!("{}: not UTF-8; save the file as UTF-8", at(error.valid_up_to()))
    })?;
    toml::from_str(toml).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        anyhow!("{}: {}", at(offset), with_suggestion(error.message()))
    })
}

/// serde says "unknown field `a`, expected one of `b`, `c`"; this picks the likely one.
fn with_suggestion(message: &str) -> String {
    let message = message.replacen("unknown field", "unknown key", 1);
    let message = message.replacen("unknown variant", "unknown value", 1);
    let mut quoted = message.split('`').skip(1).step_by(2);
    let meant = quoted.next().and_then(|word| nearest(word, quoted));
    match (message.split_once(", expected"), meant) {
        (Some((head, _)), Some(meant)) if head.starts_with("unknown") => {
            format!("{head}; did you mean `{meant}`?")
        }
        _ => message,
    }
}
