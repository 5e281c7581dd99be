//! What is particular to Windows.
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::fs::{self, File, Metadata};
use std::os::windows::io::{AsRawHandle, HandleOrInvalid, HandleOrNull, OwnedHandle};
use std::os::windows::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{self, Command, ExitCode};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;
use std::{env, io, panic, ptr, thread};

use windows_sys::Win32::Foundation::{
    ERROR_ACCESS_DENIED, ERROR_LOCK_VIOLATION, ERROR_SHARING_VIOLATION, ERROR_USER_MAPPED_FILE,
    STATUS_CONTROL_C_EXIT, WAIT_OBJECT_0,
};
use windows_sys::Win32::Security::{
    DACL_SECURITY_INFORMATION, GetKernelObjectSecurity, SetKernelObjectSecurity,
};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_SHARE_DELETE, FILE_SHARE_READ, FILE_SHARE_WRITE, READ_CONTROL, ReOpenFile, WRITE_DAC,
};
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;
use windows_sys::Win32::System::Threading::{
    OpenProcess, PROCESS_SYNCHRONIZE, WaitForSingleObject,
};

pub const NULL_FILE: &str = "NUL";

/// Making one takes a right that most users lack.
pub const HAS_SYMLINKS: bool = false;

/// The main thread has only 1 MiB of stack here, and 8 on Unix.
pub fn run_main(main: fn() -> ExitCode) -> ExitCode {
    match thread::Builder::new().stack_size(8 << 20).spawn(main) {
        Ok(thread) => thread.join().unwrap_or_else(|payload| panic::resume_unwind(payload)),
        Err(_) => main(),
    }
}

pub fn shell(line: &str) -> Command {
    let mut command = Command::new(env::var_os("ComSpec").unwrap_or("cmd.exe".into()));
    // cmd has no escape for quotation marks. With `/s` it drops the outer two, and keeps the rest.
    command.raw_arg(format!("/d /s /c \"{line}\""));
    command
}

pub struct Parent(io::Result<OwnedHandle>);

impl Parent {
    pub fn with_id(id: u32) -> Parent {
        // SAFETY: the call takes no pointer, and gives null or a handle that nobody else owns.
        let handle =
            unsafe { HandleOrNull::from_raw_handle(OpenProcess(PROCESS_SYNCHRONIZE, 0, id)) };
        Parent(handle.try_into().map_err(|_| io::Error::last_os_error()))
    }

    pub fn has_ended(&self) -> bool {
        match &self.0 {
            // SAFETY: the handle is open.
            Ok(it) => unsafe { WaitForSingleObject(it.as_raw_handle(), 0) == WAIT_OBJECT_0 },
            // No process has the id.
            Err(error) => error.kind() == io::ErrorKind::InvalidInput,
        }
    }
}

/// git and other tools write names in UTF-8.
pub fn path_from_bytes(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}

/// Each name that exists gets the case that it is stored in. The result never starts with `\\?\`,
/// however long it is, so that a file's path starts with that of its folder.
pub fn real_path(path: &Path) -> io::Result<PathBuf> {
    let path = std::path::absolute(without_verbatim_prefix(path))?;
    let real = path.ancestors().find_map(|above| {
        let real = without_verbatim_prefix(&fs::canonicalize(above).ok()?);
        Some(real.components().chain(path.strip_prefix(above).ok()?.components()).collect())
    });
    Ok(real.unwrap_or(path))
}

fn without_verbatim_prefix(path: &Path) -> PathBuf {
    let rest = path.to_str().and_then(|text| text.strip_prefix(r"\\?\")).unwrap_or_default();
    match rest.strip_prefix(r"UNC\") {
        Some(share) => format!(r"\\{share}").into(),
        None if rest.get(1..2) == Some(":") => rest.into(),
        None => path.to_owned(),
    }
}

pub fn symlink(_target: &Path, _name: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// A new folder has the ACL of the one above it, and the temporary folder is the user's own.
pub fn make_private(_: &mut tempfile::Builder) {}

/// A folder cannot be locked, so an empty temporary file stands for it.
pub fn open_to_lock(folder: &Path) -> io::Result<File> {
    let name = blake3::hash(folder.as_os_str().as_encoded_bytes()).to_hex();
    File::create(env::temp_dir().join(format!("uncute-{}.lock", &name[..16])))
}

pub fn is_in_use(error: &io::Error) -> bool {
    // Replacing an open file, or renaming the folder of one, is denied.
    [ERROR_SHARING_VIOLATION, ERROR_LOCK_VIOLATION, ERROR_USER_MAPPED_FILE, ERROR_ACCESS_DENIED]
        .iter()
        .any(|&code| error.raw_os_error() == Some(code as c_int))
}

pub fn hard_link_id(path: &Path) -> Option<(u64, u64)> {
    let file = fs::symlink_metadata(path).ok()?.is_file().then(|| File::open(path))?.ok()?;
    let file = winapi_util::file::information(file).ok()?;
    (file.number_of_links() > 1).then(|| (file.volume_serial_number(), file.file_index()))
}

/// A copy keeps the time of modification, but is created anew.
pub fn changed_at(file: &Metadata) -> Option<SystemTime> {
    file.modified().ok().max(file.created().ok())
}

/// Copies the ACL. The owner becomes the user, as when an editor saves the file.
pub fn copy_access(old: &File, new: &File) -> io::Result<()> {
    // Some file systems have none.
    let Some(mut wanted) = acl(old).filter(|it| Some(it) != acl(new).as_ref()) else {
        return Ok(());
    };
    let shared = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
    // SAFETY: `new` is open, and the call gives no handle or one that nobody else owns.
    let reopened = unsafe {
        let handle = ReOpenFile(new.as_raw_handle(), READ_CONTROL | WRITE_DAC, shared, 0);
        HandleOrInvalid::from_raw_handle(handle)
    };
    let is_set = OwnedHandle::try_from(reopened).is_ok_and(|file| {
        let descriptor = wanted.as_mut_ptr().cast();
        // SAFETY: the handle is open, and Windows wrote the descriptor.
        unsafe {
            SetKernelObjectSecurity(file.as_raw_handle(), DACL_SECURITY_INFORMATION, descriptor)
                != 0
        }
    });
    if is_set { Ok(()) } else { Err(io::Error::other("it would lose its ACL")) }
}

/// A security descriptor with only the ACL, in words because it must be aligned.
fn acl(file: &File) -> Option<Vec<u32>> {
    let (handle, mut bytes) = (file.as_raw_handle(), 0);
    // SAFETY: the handle is open, and the buffer has the size that each call is told.
    unsafe {
        GetKernelObjectSecurity(handle, DACL_SECURITY_INFORMATION, ptr::null_mut(), 0, &mut bytes);
        let mut words = vec![0_u32; bytes.div_ceil(4) as usize];
        let buffer = words.as_mut_ptr().cast();
        (GetKernelObjectSecurity(handle, DACL_SECURITY_INFORMATION, buffer, bytes, &mut bytes) != 0)
            .then_some(words)
    }
}

/// Ctrl-C, Ctrl-Break and closing the console all count as the signal 1.
pub fn on_stop_signal(received: &Arc<AtomicUsize>, stop: fn()) -> io::Result<()> {
    type Listener = (Arc<AtomicUsize>, fn());
    static LISTENER: OnceLock<Listener> = OnceLock::new();
    extern "system" fn handle(_event: u32) -> c_int {
        if let Some((received, stop)) = LISTENER.get() {
            received.store(1, Ordering::SeqCst);
            stop();
        }
        0
    }
    LISTENER.get_or_init(|| (Arc::clone(received), stop));
    // SAFETY: the handler may run at any time, and Windows gives it a thread of its own.
    match unsafe { SetConsoleCtrlHandler(Some(handle), 1) } {
        0 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

pub fn end_by_signal(_signal: usize) {
    process::exit(STATUS_CONTROL_C_EXIT)
}

pub fn survive_size_limit() -> io::Result<()> {
    Ok(())
}
