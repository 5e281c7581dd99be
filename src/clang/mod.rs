//! A safe view of libclang. It knows nothing of rules, settings or output.
#![allow(unsafe_code)]
#![allow(non_upper_case_globals, reason = "libclang's constants serve as patterns")]

mod cursor;
mod declaration;
mod dependence;
mod diagnostic;
mod directive;
#[cfg(test)]
mod every_query;
mod expression;
mod file;
mod kind;
mod macros;
mod span;
mod token;
mod tree;
mod ty;
mod unit;
mod view;

use std::ffi::CStr;

use anyhow::{Result, anyhow, bail};
use clang_sys::{CXString, clang_disposeString, clang_getCString};

pub use self::cursor::Cursor;
pub use self::declaration::Access;
pub use self::dependence::Dependence;
pub use self::diagnostic::{Diagnostic, Severity, StoredDiagnostic};
pub use self::directive::Directive;
pub use self::file::File;
pub use self::kind::{Kind, TypeKind};
pub use self::macros::MacroUse;
pub use self::span::Span;
pub use self::token::{Token, TokenKind};
pub use self::ty::Type;
pub use self::unit::{Parse, ParsePurpose, Preamble, TranslationUnit};
pub use self::view::{IncludedFiles, Reading, Time};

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

/// Takes a string that libclang has just returned.
fn string(raw: CXString) -> String {
    // SAFETY: `raw` is live and ours; its text is copied before it is disposed of, once.
    unsafe {
        let pointer = clang_getCString(raw);
        let bytes = if pointer.is_null() { &[] } else { CStr::from_ptr(pointer).to_bytes() };
        let text = crate::base::source::decode(bytes);
        clang_disposeString(raw);
        text
    }
}

/// Calls a libclang query whose first argument is `$owner.raw`, and whose others are plain values
/// or handles of the same unit.
macro_rules! query {
    ($function:ident, $owner:expr $(, $argument:expr)*) => {{
        let raw = $owner.raw;
        // SAFETY: the owner's lifetime keeps its unit alive, and queries accept any handle of it.
        unsafe { clang_sys::$function(raw $(, $argument)*) }
    }};
}
use query;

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
