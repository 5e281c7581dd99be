//! What the calls of libclang share.

use std::ffi::{CStr, CString};
use std::path::Path;
use std::ptr;

use anyhow::{Context, Result};
use clang_sys::*;

/// Takes a string that libclang has just returned.
pub(super) fn string(raw: CXString) -> String {
    // SAFETY: `raw` is live and ours; its text is copied before it is disposed of, once.
    unsafe {
        let pointer = clang_getCString(raw);
        let bytes = if pointer.is_null() { &[] } else { CStr::from_ptr(pointer).to_bytes() };
        let text = crate::base::source::decode(bytes);
        clang_disposeString(raw);
        text
    }
}

pub(super) fn c_path(path: &Path) -> Result<CString> {
    CString::new(path.as_os_str().as_encoded_bytes()).context("a path holds a NUL byte")
}

/// The raw file and offset of a location, by one of libclang's ways to resolve macros.
pub(super) fn resolve(
    how: unsafe fn(CXSourceLocation, *mut CXFile, *mut u32, *mut u32, *mut u32),
    location: CXSourceLocation,
) -> (CXFile, usize) {
    let (mut file, mut offset) = (ptr::null_mut(), 0);
    // SAFETY: the location is of a live unit, and libclang skips the null out-parameters.
    unsafe { how(location, &mut file, ptr::null_mut(), ptr::null_mut(), &mut offset) };
    (file, offset as usize)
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

pub(super) use query;
