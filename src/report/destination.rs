//! Where a report goes: standard output, or a file that is replaced whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result};

use crate::base::paths::{RealPath, folder_of};
use crate::base::{git, writer};

type Writer<'a> = dyn FnMut(&mut dyn Write) -> io::Result<()> + 'a;

pub fn stdout_has_colour() -> bool {
    anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never
}

fn buffered(out: impl Write, write: &mut Writer) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    write(&mut out)?;
    out.flush()
}

/// A reader that has seen enough, such as `head`, is no error.
pub fn to_stdout(write: &mut Writer) -> Result<()> {
    let stdout = io::stdout().lock();
    let written = match stdout_has_colour() {
        true => buffered(anstream::AutoStream::always(stdout), write),
        false => buffered(stdout, write),
    };
    match written {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        other => other.context("cannot write to standard output"),
    }
}

/// Styles are dropped where standard error is not a terminal.
pub fn to_stderr(text: &str) {
    // There is nowhere left to say that this failed.
    let _ = anstream::stderr().write_all(text.as_bytes());
}

pub fn to_file(path: &Path, write: &mut Writer) -> Result<()> {
    replace(path, write).with_context(|| format!("cannot write {}", path.display()))
}

fn replace(path: &Path, write: &mut Writer) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    // These name an open stream, even where that leads to a file.
    let is_stream = ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|it| path.starts_with(it));
    if is_stream || existing.as_ref().is_some_and(|it| !it.is_file()) {
        return buffered(File::options().append(true).open(path)?, write);
    }
    let path = RealPath::of(path);
    fs::create_dir_all(folder_of(&path))?;
    let current = RealPath::of(".");
    let files = writer::Writer::new(git::repository_of(&current).unwrap_or(&current));
    files.draft(&path, |file| buffered(file, write))?.put_in_place()
}
