//! A safe view of libclang. It knows nothing of rules, settings or output.
#![allow(unsafe_code)]
#![allow(non_upper_case_globals, reason = "libclang's constants serve as patterns")]

mod cursor;
mod declaration;
mod diagnostic;
mod directive;
mod expression;
mod file;
mod kind;
mod macros;
mod reach;
mod span;
mod token;
mod tree;
mod ty;
mod unit;

use std::ffi::CStr;

use anyhow::{Result, anyhow, bail};
use clang_sys::{CXString, clang_disposeString, clang_getCString};

pub use self::cursor::Cursor;
pub use self::declaration::Access;
pub use self::diagnostic::{Diagnostic, Severity};
pub use self::directive::Directive;
pub use self::file::File;
pub use self::kind::{Kind, TypeKind};
pub use self::reach::Reach;
pub use self::span::Span;
pub use self::token::{Token, TokenKind};
pub use self::tree::Inclusion;
pub use self::ty::Type;
pub use self::unit::{Parse, Purpose, TranslationUnit};

/// Proof that libclang is loaded on this thread; clang-sys keeps its handle per thread.
#[derive(Clone, Copy)]
pub struct Library(std::marker::PhantomData<*const ()>);

impl Library {
    /// Loads the library that the environment variable `LIBCLANG_PATH` names.
    pub fn load() -> Result<Library> {
        clang_sys::load().map_err(|error| anyhow!("cannot load libclang: {error}"))?;
        // Calling a function that the library lacks panics, and this one is new in 19.
        if !clang_sys::clang_Cursor_getBinaryOpcode::is_loaded() {
            bail!("this libclang is too old; install version 19 or later");
        }
        Ok(Library(std::marker::PhantomData))
    }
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
