//! The URIs of files. `url` reads and writes absolute `file:` URIs. It has no relative references,
//! and turns only paths of this system into URIs, so the other names are percent-encoded here.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use serde_json::Value;
use url::Url;

use super::key;
use crate::base::paths::{ProjectPath, path_from_bytes};
use crate::base::source;
use crate::triage::entry::Artifact;

/// The base of every URI inside the repository.
pub const ROOT: &str = "%SRCROOT%";
/// How uncute describes [`ROOT`], by which it knows a run that it has written.
pub const ROOT_DESCRIPTION: &str = "The root of the repository.";

const RESERVED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

pub fn is_written_by_uncute(frame: &Value) -> bool {
    frame["originalUriBaseIds"][ROOT]["description"]["text"] == ROOT_DESCRIPTION
}

/// A compact baseline leaves out [`ROOT`] beside each URI.
pub fn is_compact(frame: &Value) -> bool {
    frame["properties"][key::COMPACT] == true
}

pub fn encode(name: &str) -> String {
    percent_encode(&source::encode(name), RESERVED).to_string()
}

pub fn decode(uri: &str) -> String {
    source::decode(&percent_decode_str(uri).collect::<Vec<u8>>())
}

/// The `uri` of an artifact, which is relative to [`ROOT`] if it is inside.
pub fn of(artifact: &Artifact) -> String {
    let name = &artifact.name;
    match artifact.inside {
        false if has_drive(name) => format!("file:///{}{}", &name[..2], encode(&name[2..])),
        false if name.starts_with('/') => {
            artifact.path().and_then(of_path).unwrap_or_else(|| format!("file://{}", encode(name)))
        }
        false if scheme(name).is_some() => name.replace(' ', "%20"),
        _ => encode(name),
    }
}

/// The `file:` URI of an absolute path.
pub fn of_path(path: &Path) -> Option<String> {
    let url = Url::from_file_path(path).ok()?;
    // Browsers allow these in a path. RFC 3986, which SARIF and LSP cite, does not.
    let escaped = |uri: String, c: char| uri.replace(c, &format!("%{:02X}", u32::from(c)));
    Some(['[', ']', '^', '|'].into_iter().fold(url.into(), escaped))
}

fn has_drive(text: &str) -> bool {
    matches!(text.as_bytes(), [letter, b':', b'/' | b'\\', ..] if letter.is_ascii_alphabetic())
}

fn scheme(uri: &str) -> Option<&str> {
    let (scheme, _) = uri.split_once(':')?;
    let plain = scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-".contains(&byte));
    (plain && scheme.len() > 1).then_some(scheme)
}

pub fn is_absolute(uri: &str) -> bool {
    uri.starts_with(['/', '\\']) || has_drive(uri) || scheme(uri).is_some()
}

/// The path that a URI spells, or `None` if it is not that of a file.
pub fn to_path(uri: &str) -> Option<PathBuf> {
    let uri = uri.replace('\\', "/");
    let path = match scheme(&uri) {
        Some(scheme) if scheme.eq_ignore_ascii_case("file") => {
            // Tools leave these unescaped in names, and a file has no query or fragment.
            let url = Url::parse(&uri.replace('?', "%3F").replace('#', "%23")).ok()?;
            match url.to_file_path() {
                Ok(path) => ProjectPath::new(&path, Path::new("")).text(),
                Err(()) => decode(url.path()),
            }
        }
        Some(_) => return None,
        None => decode(&uri),
    };
    let path = path.strip_prefix('/').filter(|rest| has_drive(rest)).unwrap_or(&path);
    Some(path_from_bytes(&source::encode(path)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_paths_are_read_and_written_alike_on_every_system() {
        let name = "c:/My Projé/a.h";
        for uri in ["file:///c%3A/My%20Proj%C3%A9/a.h", "file:/c:/My Projé/a.h", r"c:\My Projé\a.h"]
        {
            assert_eq!(to_path(uri).unwrap().to_str(), Some(name), "{uri}");
        }
        assert_eq!(of(&Artifact::unplaced(name.into())), "file:///c:/My%20Proj%C3%A9/a.h");
    }
}
