//! Reading the text files of other tools, such as a compile database. PowerShell and MSBuild save
//! them as UTF-16, with a byte order mark.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use serde::de::DeserializeOwned;

/// UTF-8, unless a byte order mark says otherwise. Also tells whether any bytes were malformed;
/// those become U+FFFD.
pub fn decode(bytes: &[u8]) -> (String, bool) {
    let (text, _, is_malformed) = encoding_rs::UTF_8.decode(bytes);
    (text.into_owned(), is_malformed)
}

/// The most megabytes of a compile database, a report, or any other file of a tool.
pub const LARGE: u64 = 1000;
/// The most megabytes of settings or of a response file.
pub const SMALL: u64 = 16;

/// Fails past the limit, so that a device or an endless pipe does not use up the memory.
pub fn read_limited(input: impl Read, megabytes: u64) -> io::Result<Vec<u8>> {
    let (mut input, mut bytes) = (input.take(megabytes * 1_000_000 + 1), Vec::new());
    input.read_to_end(&mut bytes)?;
    if input.limit() == 0 {
        return Err(io::Error::other(format!("it is larger than the limit of {megabytes} MB")));
    }
    Ok(bytes)
}

pub fn read_bytes(path: &Path, megabytes: u64) -> io::Result<Vec<u8>> {
    read_limited(File::open(path)?, megabytes)
}

pub fn read_text(path: &Path) -> io::Result<String> {
    // Most files need no decoding, and a large one is then not copied.
    Ok(match String::from_utf8(read_bytes(path, LARGE)?) {
        Ok(text) if !text.starts_with('\u{FEFF}') => text,
        Ok(text) => decode(text.as_bytes()).0,
        Err(error) => decode(error.as_bytes()).0,
    })
}

pub fn read_small_text(path: &Path) -> io::Result<String> {
    Ok(decode(&read_bytes(path, SMALL)?).0)
}

/// Nothing, if the file is missing or damaged.
pub fn read_json<T: DeserializeOwned>(path: &Path) -> Option<T> {
    serde_json::from_str(&read_text(path).ok()?).ok()
}
