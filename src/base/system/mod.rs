//! All that differs between operating systems. `unix.rs` and `windows.rs` have the same items, and
//! the first describes them.

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
pub use self::unix::*;
#[cfg(windows)]
pub use self::windows::*;

pub const IS_WINDOWS: bool = cfg!(windows);

const IS_MACOS: bool = cfg!(target_os = "macos");

/// As CMake calls the system.
pub const NAME: &str = match (IS_WINDOWS, IS_MACOS) {
    (true, _) => "Windows",
    (_, true) => "Darwin",
    _ => "Linux",
};

/// Whether `err.H` usually opens the file that is stored as `Err.h`.
pub const NAMES_IGNORE_CASE: bool = IS_WINDOWS || IS_MACOS;
