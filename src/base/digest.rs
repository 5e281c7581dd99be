//! Short names that stand for content, as 32 hexadecimal digits.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use super::paths::RealPath;

fn shortened(hash: blake3::Hash) -> String {
    hash.to_hex()[..32].to_owned()
}

pub fn of_bytes(bytes: &[u8]) -> String {
    shortened(blake3::hash(bytes))
}

/// Reads the file piece by piece, so it may be large.
pub fn of_file(file: &File) -> io::Result<String> {
    Ok(shortened(blake3::Hasher::new().update_reader(file)?.finalize()))
}

/// Two values have the same digest if `{:?}` prints them alike.
pub fn of_value(value: &impl std::fmt::Debug) -> String {
    of_bytes(format!("{value:?}").as_bytes())
}

/// Tells one program from another without running or reading it.
pub fn of_program(program: &Path) -> String {
    let stamp = fs::metadata(program).map(|file| (file.len(), file.modified().ok())).ok();
    of_value(&(program, RealPath::of(program), stamp))
}
