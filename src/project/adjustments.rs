//! The flags that the command line and the settings add to those of the build, or take from them.

use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::base::paths::Resolver;
use crate::config::Settings;
use crate::toolchain::{Command, CommandContext, FileKind};

pub struct Adjustments {
    /// What comes before the flags of the database.
    pub before: (Vec<String>, PathBuf),
    added: Vec<(Vec<String>, PathBuf)>,
    pub removed: Vec<String>,
    /// The flags after `--` alone.
    pub given: Command,
    /// The year of `oldest-standard`.
    pub oldest_standard: Option<u16>,
    /// Each is a further configuration of every unit.
    configurations: Vec<Vec<String>>,
}

impl Adjustments {
    pub fn new(before: &[String], flags: &[String], settings: &Settings) -> Result<Adjustments> {
        let (build, origin) = (&settings.file().build, &settings.origin);
        let added = vec![
            (build.extra_flags.clone(), origin.root.to_path_buf()),
            (flags.to_vec(), origin.current.to_path_buf()),
        ];
        let before = (before.to_vec(), origin.current.to_path_buf());
        let removed = build.remove_flags.clone();
        let (configurations, given) = (build.configurations.clone(), Command::default());
        let oldest_standard = settings.file().oldest_standard.map(|it| it.year());
        let mut adjustments =
            Adjustments { before, added, removed, given, configurations, oldest_standard };
        let mut given = adjustments.start()?;
        adjustments.apply(&mut given, &Resolver::default())?;
        adjustments
            .configured(&given, &Resolver::default())
            .context("`configurations` in the settings")?;
        adjustments.given = given;
        Ok(adjustments)
    }

    /// A command that has only the flags that come first.
    pub fn start(&self) -> Result<Command> {
        let (mut command, resolver) = (Command::default(), Resolver::default());
        command.extend(&self.before.0, CommandContext::of_user(&self.before.1, &resolver))?;
        Ok(command)
    }

    pub fn apply(&self, command: &mut Command, resolver: &Resolver) -> Result<()> {
        self.added.iter().try_for_each(|(flags, directory)| {
            command.extend(flags, CommandContext::of_user(directory, resolver))
        })
    }

    /// A command with the flags of each of the settings' `configurations` added.
    pub fn configured(&self, command: &Command, resolver: &Resolver) -> Result<Vec<Command>> {
        let (_, settings_folder) = &self.added[0];
        let with = |flags: &Vec<String>| {
            let mut configured = command.clone();
            configured.extend(flags, CommandContext::of_user(settings_folder, resolver))?;
            Ok(Command { language: command.language, ..configured })
        };
        self.configurations.iter().map(with).collect()
    }

    pub fn on_command_line(&self) -> bool {
        self.added.last().is_some_and(|(flags, _)| !flags.is_empty())
    }

    /// What `-x` says of the named files.
    pub fn language(&self) -> Option<FileKind> {
        self.given.language
    }
}
