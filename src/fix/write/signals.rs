//! Delaying Ctrl-C and `SIGTERM` while files on disk may still have to be put back.

use std::io;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// Handlers cannot be taken away again, so one set serves the whole process.
struct Flags {
    /// Signals end the process as usual.
    released: Arc<AtomicBool>,
    /// The signal that came while they were held, or 0.
    pending: Arc<AtomicUsize>,
}

/// Has a limit on file size fail a write, as a full disk does, and not end the process.
pub fn survive_size_limit() -> io::Result<()> {
    #[cfg(unix)]
    flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
    Ok(())
}

/// When this is dropped, a signal that came meanwhile ends the process.
pub struct HeldSignals(&'static Flags);

impl HeldSignals {
    pub fn hold() -> io::Result<HeldSignals> {
        static FLAGS: OnceLock<Flags> = OnceLock::new();
        let is_first = FLAGS.get().is_none();
        let flags =
            FLAGS.get_or_init(|| Flags { released: Arc::default(), pending: Arc::default() });
        flags.released.store(false, Ordering::SeqCst);
        if is_first {
            for signal in [SIGINT, SIGTERM] {
                flag::register_conditional_default(signal, Arc::clone(&flags.released))?;
                flag::register_usize(signal, Arc::clone(&flags.pending), signal as usize)?;
            }
        }
        Ok(HeldSignals(flags))
    }

    pub fn is_pending(&self) -> bool {
        self.0.pending.load(Ordering::SeqCst) != 0
    }
}

impl Drop for HeldSignals {
    fn drop(&mut self) {
        self.0.released.store(true, Ordering::SeqCst);
        if self.is_pending() {
            let _ = signal_hook::low_level::raise(self.0.pending.load(Ordering::SeqCst) as i32);
        }
    }
}
