//! What is particular to Linux and macOS.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString, c_int};
use std::fs::{self, File, Metadata, Permissions};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::os::unix::process::parent_id;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::thread;
use std::time::{Duration, SystemTime};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;
use xattr::FileExt;

pub const NULL_FILE: &str = "/dev/null";

/// Whether every user may call [`symlink`].
pub const HAS_SYMLINKS: bool = true;

/// Calls `main` with a stack of the usual size.
pub fn run_main(main: fn() -> ExitCode) -> ExitCode {
    main()
}

/// Runs a command line that the user wrote.
pub fn shell(line: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", line]);
    command
}

/// The process that started this one.
pub struct Parent(u32);

impl Parent {
    pub fn with_id(id: u32) -> Parent {
        Parent(id)
    }

    pub fn has_ended(&self) -> bool {
        parent_id() != self.0
    }
}

pub fn path_from_bytes(bytes: &[u8]) -> PathBuf {
    OsStr::from_bytes(bytes).into()
}

/// An absolute path without links, `.` or `..`. The file need not exist.
pub fn real_path(path: &Path) -> io::Result<PathBuf> {
    soft_canonicalize::soft_canonicalize(path)
}

pub fn symlink(target: &Path, name: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(target, name)
}

/// Has the folder that `builder` makes open to its owner alone.
pub fn make_private(builder: &mut tempfile::Builder) {
    builder.permissions(Permissions::from_mode(0o700));
}

/// What all processes lock that want a folder to themselves.
pub fn open_to_lock(folder: &Path) -> io::Result<File> {
    File::open(folder)
}

/// Whether the cause may be that another program has the file open.
pub fn is_in_use(_: &io::Error) -> bool {
    false
}

/// What all names of a file share, if it has more than one.
pub fn hard_link_id(path: &Path) -> Option<(u64, u64)> {
    let file = fs::symlink_metadata(path).ok()?;
    (file.is_file() && file.nlink() > 1).then(|| (file.dev(), file.ino()))
}

/// When a file was last written or moved into place. Unlike the time of modification, `mv` and
/// `cp -p` do not carry this over.
pub fn changed_at(file: &Metadata) -> Option<SystemTime> {
    let since = Duration::new(file.ctime().try_into().ok()?, file.ctime_nsec().try_into().ok()?);
    SystemTime::UNIX_EPOCH.checked_add(since)
}

/// Gives `new` the owner, group, mode and extended attributes of `old`. The ACL is one of those.
pub fn copy_access(old: &File, new: &File) -> io::Result<()> {
    let (wanted, present) = (old.metadata()?, new.metadata()?);
    if (present.uid(), present.gid()) != (wanted.uid(), wanted.gid()) {
        fchown(new, Some(wanted.uid()), Some(wanted.gid()))
            .map_err(|_| io::Error::other("it would lose its owner"))?;
    }
    // A new file may have attributes too, such as its folder's default ACL.
    let (of_old, of_new) = (attributes(old)?, attributes(new)?);
    for name in of_old.keys().chain(of_new.keys().filter(|it| !of_old.contains_key(*it))) {
        let outcome = match of_old.get(name) {
            value if value == of_new.get(name) => Ok(()),
            Some(value) => new.set_xattr(name, value),
            None => new.remove_xattr(name),
        };
        outcome.map_err(|error| {
            io::Error::other(format!("its attribute {} would change ({error})", name.display()))
        })?;
    }
    new.set_permissions(wanted.permissions())
}

fn attributes(file: &File) -> io::Result<BTreeMap<OsString, Vec<u8>>> {
    let names = match file.list_xattr() {
        Err(error) if error.kind() == io::ErrorKind::Unsupported => return Ok(BTreeMap::new()),
        names => names?,
    };
    // The kernel sets these by itself.
    let automatic = ["security.ima", "security.evm", "com.apple.provenance", "com.apple.macl"];
    let names = names.filter(|name| automatic.iter().all(|it| name != it));
    names.map(|name| Ok((name.clone(), file.get_xattr(&name)?.unwrap_or_default()))).collect()
}

/// On a signal that asks the program to stop, stores its number in `received`, and then calls
/// `stop` in another thread.
pub fn on_stop_signal(received: &Arc<AtomicUsize>, stop: fn()) -> io::Result<()> {
    let mut signals = Signals::new::<_, c_int>([])?;
    let handle = signals.handle();
    thread::Builder::new().spawn(move || signals.forever().for_each(|_| stop()))?;
    // A handler would undo `nohup`. Only Linux tells which signals are ignored.
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let ignored = ignored.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok());
    let is_heeded = |signal: &c_int| ignored.is_some_and(|mask| mask & (1 << (signal - 1)) == 0);
    for signal in [SIGHUP, SIGQUIT].into_iter().filter(is_heeded).chain([SIGINT, SIGTERM]) {
        signal_hook::flag::register_usize(signal, Arc::clone(received), signal as usize)?;
        handle.add_signal(signal)?;
    }
    Ok(())
}

/// Ends the process as the signal would have without a handler.
pub fn end_by_signal(signal: usize) {
    _ = signal_hook::low_level::emulate_default_handler(signal as c_int);
}

/// Has a limit on file size fail a write, as a full disk does, and not end the process.
pub fn survive_size_limit() -> io::Result<()> {
    signal_hook::flag::register(SIGXFSZ, Arc::default()).map(drop)
}
