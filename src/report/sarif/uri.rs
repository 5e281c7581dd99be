//! Between SARIF's URIs and the files of this checkout.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use serde::Deserialize;
use serde_json::Value;

use super::items;
use super::shape::Whole;
use crate::base::paths::{path_from_bytes, real};
use crate::base::source;
use crate::triage::checkout::Checkout;
use crate::triage::entry::Artifact;

/// The base of every URI inside the repository.
pub const ROOT: &str = "%SRCROOT%";

const RESERVED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// Deeper chains of `uriBaseId` are taken for cycles.
const MAX_BASES: usize = 16;

/// The `uri` and `uriBaseId` of an artifact.
pub fn of(artifact: &Artifact) -> (String, Option<&'static str>) {
    let encoded = |name: &str| percent_encode(&source::encode(name), RESERVED).to_string();
    let name = &artifact.name;
    match (artifact.inside, artifact.path()) {
        (true, _) => (encoded(name), Some(ROOT)),
        (false, None) if !has_drive(name) => (name.clone(), None),
        _ if has_drive(name) => (format!("file:///{}{}", &name[..2], encoded(&name[2..])), None),
        _ => (format!("file://{}", encoded(name)), None),
    }
}

fn has_drive(text: &str) -> bool {
    matches!(text.as_bytes(), [letter, b':', b'/' | b'\\', ..] if letter.is_ascii_alphabetic())
}

fn scheme(uri: &str) -> Option<&str> {
    let (scheme, _) = uri.split_once(':')?;
    let plain = scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-".contains(&byte));
    (plain && scheme.len() > 1).then_some(scheme)
}

fn is_absolute(uri: &str) -> bool {
    uri.starts_with('/') || has_drive(uri) || scheme(uri).is_some()
}

/// The path that a URI spells, or `None` if it is not that of a file.
fn to_path(uri: &str) -> Option<PathBuf> {
    let uri = uri.replace('\\', "/");
    let path = match scheme(&uri) {
        Some(scheme) if scheme.eq_ignore_ascii_case("file") => match uri[5..].strip_prefix("//") {
            Some(rest) if has_drive(rest) => rest,
            Some(rest) => &rest[rest.find('/')?..],
            None => &uri[5..],
        },
        Some(_) => return None,
        None => &uri,
    };
    let path = source::decode(&percent_decode_str(path).collect::<Vec<u8>>());
    let path = path.strip_prefix('/').filter(|rest| has_drive(rest)).unwrap_or(&path);
    Some(path_from_bytes(&source::encode(path)))
}

/// SARIF's `artifactLocation`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Link {
    pub uri: Option<String>,
    pub uri_base_id: Option<String>,
    pub index: Option<Whole>,
}

/// Finds the artifacts of one run, which may come from another folder or machine.
pub struct Resolver<'a> {
    frame: &'a Value,
    checkout: &'a Checkout,
    known: HashMap<Link, Option<Rc<Artifact>>>,
}

impl<'a> Resolver<'a> {
    pub fn new(frame: &'a Value, checkout: &'a Checkout) -> Resolver<'a> {
        Resolver { frame, checkout, known: HashMap::new() }
    }

    pub fn resolve(&mut self, link: &Link) -> Option<Rc<Artifact>> {
        if let Some(known) = self.known.get(link) {
            return known.clone();
        }
        let listed = || {
            let artifact = items(&self.frame["artifacts"]).get(link.index?.0?)?;
            Link::deserialize(&artifact["location"]).ok()
        };
        let full = if link.uri.is_some() { Some(link.clone()) } else { listed() };
        let artifact = full.and_then(|full| Some(Rc::new(self.find(full.uri?, full.uri_base_id))));
        self.known.insert(link.clone(), artifact.clone());
        artifact
    }

    fn find(&self, mut uri: String, mut base: Option<String>) -> Artifact {
        let has_base = base.is_some();
        let mut below_top = None;
        for _ in 0..MAX_BASES {
            let Some(id) = base.take().filter(|_| !is_absolute(&uri)) else { break };
            let entry = &self.frame["originalUriBaseIds"][id];
            let Some(prefix) = entry["uri"].as_str().filter(|uri| !uri.is_empty()) else { break };
            below_top = to_path(&uri);
            uri = format!("{}/{uri}", prefix.strip_suffix('/').unwrap_or(prefix));
            base = entry["uriBaseId"].as_str().map(str::to_owned);
        }
        let Some(path) = to_path(&uri) else {
            return Artifact { name: uri, local: None, inside: false };
        };
        let Checkout { root, current, .. } = self.checkout;
        if !is_absolute(&uri) {
            let working = self.frame["invocations"][0]["workingDirectory"]["uri"].as_str();
            let working = working.and_then(to_path).filter(|folder| folder.starts_with(root));
            let folders = working.iter().chain([current]).filter(|_| !has_base);
            // Some tools write a path where a URI belongs, `%` and all.
            let spellings = folders.chain([root]).flat_map(|f| [f.join(&path), f.join(&uri)]);
            let found = spellings.into_iter().find(|path| path.exists());
            return self.checkout.artifact(&real(&found.unwrap_or_else(|| root.join(&path))));
        }
        if !path.is_absolute() {
            let name = path.to_string_lossy().into_owned();
            let foreign = || Artifact { name, local: None, inside: false };
            return self.counterpart(&path).map_or_else(foreign, |p| self.checkout.artifact(&p));
        }
        let path = real(&path);
        let moved = || {
            let rebased = below_top.map(|below| real(&root.join(below)));
            rebased.filter(|path| path.is_file()).or_else(|| self.counterpart(&path))
        };
        let here = if path.starts_with(root) { None } else { moved() };
        self.checkout.artifact(here.as_ref().unwrap_or(&path))
    }

    /// The file of this checkout that a path into another checkout stands for: the longest tail
    /// of the path that exists here. A file that is on this machine and in no checkout, such as
    /// a system header, stands for itself.
    fn counterpart(&self, path: &Path) -> Option<PathBuf> {
        if self.checkout.reads_outside && self.frame["tool"]["driver"]["name"] == super::TOOL {
            return None;
        }
        let is_checkout = |top: &Path| [".git", "uncute.toml"].iter().any(|f| top.join(f).exists());
        let tops: Vec<&Path> = path.ancestors().skip(1).collect();
        let exists = path.exists();
        let tops = tops.into_iter().rev().filter(|top| !exists || is_checkout(top));
        let tails = tops.filter_map(|top| path.strip_prefix(top).ok());
        tails.map(|tail| real(&self.checkout.root.join(tail))).find(|path| path.is_file())
    }
}
