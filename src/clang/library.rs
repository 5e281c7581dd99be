//! Loading libclang.

use anyhow::{Result, anyhow, bail};

use super::ffi::string;

/// Proof that libclang is loaded on this thread; clang-sys keeps its handle per thread.
#[derive(Clone, Copy)]
pub struct Library(std::marker::PhantomData<*const ()>);

impl Library {
    /// Loads the library that the environment variable `LIBCLANG_PATH` names.
    pub fn load() -> Result<Library> {
        clang_sys::load().map_err(|error| anyhow!("cannot load libclang: {error}"))?;
        // SAFETY: the library is loaded, and every release of it has this function.
        let version = string(unsafe { clang_sys::clang_getClangVersion() });
        // Calling a function that the library lacks would panic.
        if is_too_old(&version) {
            bail!("this libclang is too old ({version}); install version 19 or later");
        }
        Ok(Library(std::marker::PhantomData))
    }
}

fn is_too_old(version: &str) -> bool {
    // Apple numbers its releases in its own way.
    let oldest = if version.starts_with("Apple") { 17 } else { 19 };
    let major = version.split_once("version ").and_then(|(_, number)| number.split('.').next());
    major.and_then(|major| major.parse::<u32>().ok()).is_some_and(|major| major < oldest)
}

#[cfg(test)]
mod tests {
    use super::is_too_old;

    #[test]
    fn the_age_of_a_library_is_read_from_its_version() {
        assert!(is_too_old("Debian clang version 14.0.6"));
        assert!(is_too_old("Apple clang version 16.0.0 (clang-1600.0.26.6)"));
        assert!(!is_too_old("Apple clang version 17.0.0 (clang-1700.0.13.3)"));
        assert!(!is_too_old("Ubuntu clang version 19.1.1 (1ubuntu1)"));
        assert!(!is_too_old("clang version 23.0.0git"));
    }
}
