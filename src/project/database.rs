//! Reading `compile_commands.json` and `compile_flags.txt`.

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use anyhow::{Context as _, Result, anyhow, bail};
use memchr::memmem::FinderRev;
use serde::Deserialize;

use super::folders::{is_build_folder, source_folder};
use crate::base::digest;
use crate::base::notices::Notices;
use crate::base::paths::{RealPath, Resolver, folder_of, name_of, real_file};
use crate::base::text_file::read_text;
use crate::toolchain::{CommandContext, Quoting, Relocation};

pub const COMMANDS: &str = "compile_commands.json";
pub const FLAGS: &str = "compile_flags.txt";

pub struct Database {
    pub path: PathBuf,
    pub entries: Vec<DatabaseEntry>,
    /// The flags of every file, in a `compile_flags.txt`.
    pub flags: Option<Vec<String>>,
    /// Set if it was written for another copy of the project.
    pub relocation: Option<Arc<Relocation>>,
}

/// One run of the compiler. Its command is split only when it is needed.
pub struct DatabaseEntry {
    /// Absolute.
    pub file: PathBuf,
    /// Nothing, if the file is gone.
    pub real: Option<PathBuf>,
    pub directory: PathBuf,
    /// That of the database. It holds for the paths in the command too.
    pub relocation: Option<Arc<Relocation>>,
    written: WrittenEntry,
}

#[derive(Deserialize)]
#[serde(expecting = "an entry with `directory`, `file`, and `arguments` or `command`")]
struct WrittenEntry {
    #[serde(default)]
    directory: String,
    file: String,
    command: Option<String>,
    arguments: Option<Vec<String>>,
    output: Option<String>,
}

impl Database {
    pub fn read(path: &Path, resolver: &Resolver, notices: &Notices) -> Result<Database> {
        let shown = path.display();
        let text = read_text(path).with_context(|| format!("cannot read {shown}"))?;
        if let Some(at) = text.find(char::REPLACEMENT_CHARACTER) {
            let line = text[..at].lines().count().max(1);
            notices.say(format!(
                "{shown}:{line} is not UTF-8, so a path or macro there is misread; save it as UTF-8"
            ));
        }
        let mut database =
            Database { path: path.to_owned(), entries: Vec::new(), flags: None, relocation: None };
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("txt")) {
            let lines = text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty());
            database.flags = Some(lines.flat_map(flag_and_value).collect());
            return Ok(database);
        }
        if text.trim().is_empty() {
            bail!("{shown} is empty; generate it again");
        }
        // Joining the fragments of `clang -MJ` leaves a last comma, which Clang's tools accept.
        let entries: Vec<WrittenEntry> = serde_json_lenient::from_str(&text)
            .map_err(|error| anyhow!("{shown} is not a compile database: {error}"))?;
        // A link to the database does not move its relative folders.
        let home = RealPath::of(path);
        for written in entries {
            if written.command.is_none() && written.arguments.is_none() {
                bail!("{shown}: the entry for {} has no `command` or `arguments`", written.file);
            }
            database.entries.push(DatabaseEntry::new(written, folder_of(&home), resolver));
        }
        Ok(database)
    }

    /// The database that the build around `directory` would write for one command.
    pub fn of_command(
        command: &[String],
        files: &[PathBuf],
        directory: &Path,
        resolver: &Resolver,
    ) -> Database {
        let entry = |file: &PathBuf| {
            let written = WrittenEntry {
                directory: String::new(),
                file: file.to_string_lossy().into_owned(),
                command: None,
                arguments: Some(command.to_vec()),
                output: None,
            };
            DatabaseEntry::new(written, directory, resolver)
        };
        let build = directory.ancestors().find(|folder| is_build_folder(folder));
        let (path, entries) =
            (build.unwrap_or(directory).join(COMMANDS), files.iter().map(entry).collect());
        Database { path, entries, flags: None, relocation: None }
    }

    pub fn folder(&self) -> &Path {
        folder_of(&self.path)
    }

    /// The files of its entries, whether they exist or not.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.entries.iter().map(|entry| entry.real.as_deref().unwrap_or(&entry.file))
    }

    /// Where a path that was written with the database is in this tree.
    pub fn counterpart(&self, path: &Path) -> PathBuf {
        self.relocation.as_ref().map_or_else(|| path.to_owned(), |it| it.counterpart(path))
    }

    /// The source folder that CMake or Meson recorded beside it.
    pub fn recorded_source(&self) -> Option<PathBuf> {
        let real = RealPath::existing(&self.path).ok()?;
        Some(self.counterpart(&source_folder(folder_of(&real))?))
    }

    /// Whether it is for sources in a folder. What its build folder holds does not count.
    pub fn builds_sources_in(&self, folder: &Path) -> bool {
        let is_built =
            |file: &Path| !folder.starts_with(self.folder()) && file.starts_with(self.folder());
        let is_source = |file: &Path| file.starts_with(folder) && !is_built(file);
        self.entries.iter().any(|entry| is_source(&entry.file))
            || self.files().any(is_source)
            || self.recorded_source().is_some_and(|source| source.starts_with(folder))
    }

    /// Makes its entries those of this tree.
    pub fn relocate(&mut self, relocation: Relocation, resolver: &Resolver) -> Result<()> {
        let relocation = Arc::new(relocation);
        let other_include =
            format!("\"{}/", relocation.from.display()).replace(std::path::MAIN_SEPARATOR, "/");
        for entry in &mut self.entries {
            let file = resolver.placed(&relocation.counterpart(&entry.file));
            let is_unity = name_of(&file).contains("unity");
            let text = || read_text(&file).or_else(|_| read_text(&entry.file)).unwrap_or_default();
            if is_unity && text().contains(&other_include) {
                bail!(
                    "{} was written for {}, and its unity files include the sources of that tree; \
                    configure the build again in a new build folder",
                    self.path.display(),
                    relocation.from.display()
                );
            }
            entry.real = real_file(&file);
            entry.file = file;
            entry.directory = resolver.folder(&relocation.for_reading(entry.directory.clone()));
            entry.relocation = Some(Arc::clone(&relocation));
        }
        self.relocation = Some(relocation);
        Ok(())
    }
}

/// The format has one word to a line, but people write `-I include`.
fn flag_and_value(line: &str) -> Vec<String> {
    let two = line.split_once(' ').filter(|(flag, _)| {
        ["-I", "-D", "-U", "-x", "-isystem", "-iquote", "-include", "-target"].contains(flag)
    });
    two.map_or(vec![line.into()], |(flag, value)| vec![flag.into(), value.trim().into()])
}

impl DatabaseEntry {
    fn new(written: WrittenEntry, home: &Path, resolver: &Resolver) -> DatabaseEntry {
        let locate = |directory: &str, file: &str| {
            let directory = resolver.folder(&home.join(directory));
            let file = resolver.placed(&directory.join(file));
            (real_file(&file), directory, file)
        };
        let mut place = locate(&written.directory, &written.file);
        if place.0.is_none() && (written.file.contains('\\') || written.directory.contains('\\')) {
            place = locate(&written.directory.replace('\\', "/"), &written.file.replace('\\', "/"));
        }
        let (real, directory, file) = place;
        DatabaseEntry { file, real, directory, relocation: None, written }
    }

    /// Where the paths in its command start, and how they are resolved.
    pub fn context<'a>(
        &'a self,
        resolver: &'a Resolver,
        removed: &'a [String],
    ) -> CommandContext<'a> {
        let (directory, relocation) = (&self.directory, self.relocation.as_deref());
        CommandContext { directory, resolver, relocation, removed, by_user: false }
    }

    /// The CMake target that it is for, going by the folder of its output.
    pub fn cmake_target(&self) -> Option<&str> {
        static START: LazyLock<FinderRev> = LazyLock::new(|| FinderRev::new("CMakeFiles/"));
        static ON_WINDOWS: LazyLock<FinderRev> = LazyLock::new(|| FinderRev::new(r"CMakeFiles\"));
        let folder = self.text_after(&START, b'/').or_else(|| self.text_after(&ON_WINDOWS, b'\\'));
        folder?.strip_suffix(".dir")
    }

    /// The value of its last `-std=`, as it is written.
    pub fn written_standard(&self) -> Option<&str> {
        static START: LazyLock<FinderRev> = LazyLock::new(|| FinderRev::new("std="));
        self.text_after(&START, b' ')
    }

    /// What follows the last `start` in the command, which is not split for this, up to `end`.
    fn text_after(&self, start: &FinderRev, end: u8) -> Option<&str> {
        let mut parts = self.written.arguments.iter().flatten().rev().chain(&self.written.command);
        let rest =
            parts.find_map(|part| Some(&part[start.rfind(part)? + start.needle().len()..]))?;
        Some(&rest[..memchr::memchr(end, rest.as_bytes()).unwrap_or(rest.len())])
    }

    /// The same for the entries of one folder whose commands differ only in the source and the
    /// outputs that they name, as those of one target do. Only one of them need be parsed.
    pub fn flags_key(&self) -> String {
        let name = name_of(&self.file);
        let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
        let moved_from = self.relocation.as_ref().map_or(Path::new(""), |it| &it.from);
        let words: Vec<&str> = match (&self.written.arguments, &self.written.command) {
            (Some(arguments), _) => arguments.iter().map(String::as_str).collect(),
            (None, command) => command.iter().flat_map(|it| it.split(' ')).collect(),
        };
        let is_source_or_output = |at: usize| {
            let (word, previous) = (words[at], words[at.saturating_sub(1)]);
            let is_path = || !word.starts_with(['-', '@']) && !word.contains(['"', '\'', '=']);
            match previous {
                "-o" | "-MF" | "-MT" | "-MQ" => is_path() && word.contains(stem),
                _ if previous == "-c" || at + 1 == words.len() => is_path() && word.ends_with(name),
                _ => word.starts_with("/Fo") && word.ends_with(".obj"),
            }
        };
        let mut key = Vec::with_capacity(4096);
        key.push(u8::from(self.written.arguments.is_some()));
        let places = [&self.directory, folder_of(&self.file), moved_from, Path::new(extension)];
        let places = places.map(|path| path.as_os_str().as_encoded_bytes());
        let kept = (0..words.len()).map(|at| if is_source_or_output(at) { "" } else { words[at] });
        for part in places.into_iter().chain(kept.map(str::as_bytes)) {
            key.extend_from_slice(part);
            key.push(0);
        }
        digest::of_bytes(&key)
    }

    /// The file that the command writes.
    pub fn output(&self, resolver: &Resolver) -> Option<PathBuf> {
        let (words, _) = self.words().ok()?;
        let named = words.iter().skip_while(|word| *word != "-o").nth(1);
        Some(self.context(resolver, &[]).file(named.or(self.written.output.as_ref())?))
    }

    pub fn words(&self) -> Result<(Vec<String>, Quoting)> {
        if let Some(arguments) = &self.written.arguments {
            return Ok((arguments.clone(), Quoting::of(arguments.first().map_or("", |word| word))));
        }
        let command = self.written.command.as_deref().unwrap_or_default();
        let quoting = Quoting::of(command);
        Ok((quoting.split(command).context("cannot split its command")?, quoting))
    }
}
