//! From the bytes of a SARIF file to its runs, with the position of whatever is wrong.

use std::fmt;
use std::marker::PhantomData;
use std::sync::LazyLock;

use std::io;
use std::path::Path;

use anyhow::{Context, Error, Result, anyhow, bail};
use regex::Regex;
use serde::de::{self, Deserialize, Deserializer, MapAccess};
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use crate::base::paths::RealPath;
use crate::base::source::Text;
use crate::base::text_file;

/// An object with one large member, which is read as a list of `T`, and others that are kept.
struct Split<T> {
    list: Option<Vec<T>>,
    rest: Map<String, Value>,
}

trait KeyedArray {
    const KEY: &'static str;
    const OWNER: &'static str;
}

impl KeyedArray for &RawValue {
    const KEY: &'static str = "results";
    const OWNER: &'static str = "a SARIF run";
}

impl KeyedArray for Split<&RawValue> {
    const KEY: &'static str = "runs";
    const OWNER: &'static str = "a SARIF log, which is an object with `version` and `runs`";
}

impl<'de, T: Deserialize<'de> + KeyedArray> Deserialize<'de> for Split<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Visitor(PhantomData))
    }
}

struct Visitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de> + KeyedArray> de::Visitor<'de> for Visitor<T> {
    type Value = Split<T>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(T::OWNER)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Split<T>, A::Error> {
        let mut split = Split { list: None, rest: Map::new() };
        while let Some(key) = map.next_key::<String>()? {
            if key != T::KEY {
                split.rest.insert(key, map.next_value()?);
            } else if split.list.is_none() {
                split.list = map.next_value()?;
            } else {
                return Err(de::Error::duplicate_field(T::KEY));
            }
        }
        Ok(split)
    }
}

pub struct RawRun<'a> {
    pub frame: Value,
    pub results: Option<Vec<&'a RawValue>>,
}

pub struct RawLog<'a> {
    pub runs: Vec<RawRun<'a>>,
    pub rest: Map<String, Value>,
}

pub struct InputDocument {
    pub name: String,
    pub text: String,
    /// The file, if it was given by name.
    pub file: Option<RealPath>,
}

fn position(name: &str, bytes: &[u8], offset: usize) -> String {
    let at = Text::new(bytes[..offset.min(bytes.len())].to_vec()).position(offset);
    format!("{name}:{}:{}", at.line, at.column)
}

impl InputDocument {
    /// `-` is standard input.
    pub fn read(path: &Path) -> Result<InputDocument> {
        if path == Path::new("-") {
            let bytes = text_file::read_limited(io::stdin(), text_file::LARGE);
            let bytes = bytes.context("cannot read standard input")?;
            return InputDocument::new("standard input", bytes);
        }
        let name = path.display().to_string();
        let bytes = text_file::read_bytes(path, text_file::LARGE)
            .with_context(|| format!("cannot read {name}"))?;
        Ok(InputDocument { file: Some(RealPath::of(path)), ..InputDocument::new(&name, bytes)? })
    }

    pub fn new(name: &str, bytes: Vec<u8>) -> Result<InputDocument> {
        if bytes.starts_with(b"\x1F\x8B") {
            bail!("{name} is compressed; gunzip it first");
        }
        let (text, is_malformed) = text_file::decode(&bytes);
        if is_malformed {
            let offset = text.find(char::REPLACEMENT_CHARACTER).unwrap_or_default();
            bail!("{}: not UTF-8; save the file as UTF-8", position(name, text.as_bytes(), offset));
        }
        Ok(InputDocument { name: name.to_owned(), text, file: None })
    }

    /// Where a slice of the text starts.
    fn offset(&self, slice: &str) -> usize {
        slice.as_ptr() as usize - self.text.as_ptr() as usize
    }

    fn at(&self, offset: usize) -> String {
        position(&self.name, self.text.as_bytes(), offset)
    }

    /// An error from parsing `slice`, which counts its lines and columns from the slice's start.
    fn error(&self, slice: &str, error: &serde_json::Error) -> Error {
        let lines = slice.split_inclusive('\n').take(error.line().saturating_sub(1));
        let inside = lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
        let at = self.at(self.offset(slice) + inside);
        let full = error.to_string();
        let cause = full.rsplit_once(" at line ").map_or(full.as_str(), |(cause, _)| cause);
        match error.classify() {
            serde_json::error::Category::Eof => anyhow!("{at}: the file is cut short: {cause}"),
            serde_json::error::Category::Data => anyhow!("{at}: not SARIF 2.1.0: {cause}"),
            _ if cause.contains("recursion") => {
                anyhow!("{at}: nested past the limit of 128 levels")
            }
            _ => anyhow!("{at}: not valid JSON: {cause}"),
        }
    }

    pub fn parse<'de, T: Deserialize<'de>>(&self, raw: &'de RawValue) -> Result<T> {
        serde_json::from_str(raw.get()).map_err(|error| self.error(raw.get(), &error))
    }

    /// The results and the other members of an external property file.
    pub fn properties(&self) -> Result<(Vec<&RawValue>, Map<String, Value>)> {
        let text = self.text.trim_start_matches('\u{FEFF}');
        let split: Split<&RawValue> =
            serde_json::from_str(text).map_err(|error| self.error(text, &error))?;
        Ok((split.list.unwrap_or_default(), split.rest))
    }

    /// Clang writes one log for each source file, to standard error, between lines of its own.
    pub fn logs(&self) -> Result<Vec<RawLog<'_>>> {
        static CLANG_MESSAGES: LazyLock<Regex> = LazyLock::new(|| {
            let count = r"\d+ (warning|error)s?( and \d+ errors?)? generated.*";
            Regex::new(&format!(r"\A(\s|\x{{FEFF}}|{count}|[\w+.-]*clang[\w+.-]*: warning: .*)*"))
                .expect("a valid regex")
        });
        let mut logs = Vec::new();
        let mut rest = self.text.as_str();
        loop {
            rest = &rest[CLANG_MESSAGES.find(rest).map_or(0, |skipped| skipped.end())..];
            let mut stream = serde_json::Deserializer::from_str(rest).into_iter();
            let Some(log) = stream.next() else { break };
            let log = checked(log.map_err(|error| self.error(rest, &error))?);
            logs.push(log.map_err(|why| anyhow!("{}: {why}", self.at(self.offset(rest))))?);
            rest = &rest[stream.byte_offset()..];
        }
        if logs.is_empty() {
            bail!("{}:1:1: the file holds no SARIF; did the tool that writes it fail?", self.name);
        }
        Ok(logs)
    }
}

fn checked(log: Split<Split<&RawValue>>) -> Result<RawLog<'_>> {
    let Some(runs) = log.list else { bail!("not SARIF: this object has no list of `runs`") };
    match log.rest.get("version") {
        Some(Value::String(version)) if version.starts_with("2.1.0") => {}
        Some(version) => bail!("the SARIF `version` is {version}, and only 2.1.0 can be read"),
        None => bail!("not SARIF: this object has no `version`"),
    }
    let runs = runs.into_iter().enumerate().map(|(index, run)| {
        let frame = Value::Object(run.rest);
        if !frame["tool"]["driver"]["name"].is_string() {
            bail!("not SARIF 2.1.0: `runs[{index}]` has no `tool.driver.name`");
        }
        Ok(RawRun { frame, results: run.list })
    });
    Ok(RawLog { runs: runs.collect::<Result<_>>()?, rest: log.rest })
}
