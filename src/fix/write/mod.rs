//! Putting fixed text on disk and testing it there. Nothing else touches the project's files.

pub mod journal;
pub mod lock;
mod take_back;
pub mod test_command;
pub mod transaction;

use std::path::Path;

use super::fixer::Fixer;
use crate::base::paths::{ProjectPath, name_of};
use crate::base::writer::Writer;

/// Why the run cannot give a file another text.
pub fn why_unwritable(file: &Path, fixer: &Fixer, writer: &Writer) -> Option<String> {
    if !fixer.for_disk {
        return None;
    }
    let (name, project) = (name_of(file), fixer.engine.project);
    // Each name would get fixes of its own, and the text of one would replace that of the other.
    if let Some(link) =
        writer.other_names(file).iter().find(|it| project.owns(it, fixer.engine.settings))
    {
        let link = ProjectPath::new(link, &project.root);
        return Some(format!("`{name}` is a hard link to `{link}`; make one a symbolic link"));
    }
    writer.draft(file, |_| Ok(())).err().map(|error| format!("`{name}` cannot be written: {error}"))
}
