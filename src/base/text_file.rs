//! Reading the text files of other tools, such as a compile database. PowerShell and MSBuild save
//! them as UTF-16, with a byte order mark.

use std::path::Path;
use std::{fs, io};

use serde::de::DeserializeOwned;

/// UTF-8, unless a byte order mark says otherwise. Also tells whether any bytes were malformed;
/// those become U+FFFD.
pub fn decode(bytes: &[u8]) -> (String, bool) {
    let (text, _, is_malformed) = encoding_rs::UTF_8.decode(bytes);
    (text.into_owned(), is_malformed)
}

pub fn read_text(path: &Path) -> io::Result<String> {
    Ok(decode(&fs::read(path)?).0)
}

/// Nothing, if the file is missing or damaged.
pub fn read_json<T: DeserializeOwned>(path: &Path) -> Option<T> {
    serde_json::from_str(&read_text(path).ok()?).ok()
}
