//! Parsing a translation unit, and saving it as a precompiled header.

use std::collections::HashSet;
use std::ffi::{CString, c_char, c_int, c_uint, c_ulong};
use std::path::{Path, PathBuf};
use std::ptr;

use anyhow::{Context, Result, bail};
use clang_sys::*;

use super::ffi::{c_path, query, string};
use super::handles::{Cursor, File};
use super::library::Library;
use super::storage::{Preamble, TranslationUnit};

/// What to parse.
#[derive(Clone, Copy)]
pub struct Parse<'a> {
    pub file: &'a Path,
    pub flags: &'a [String],
    /// Text to use in place of that on disk.
    pub unsaved: &'a [(PathBuf, Vec<u8>)],
    pub purpose: ParsePurpose,
    /// Given if the flags name a precompiled header.
    pub preamble: Option<Preamble>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ParsePurpose {
    Compile,
    /// Leave out the instantiations that wait for the end of the unit, above all of the bodies of
    /// function templates.
    SkipInstantiations,
    /// The same, for a header that [`TranslationUnit::save`] will precompile.
    Save,
}

impl TranslationUnit {
    pub fn parse(_loaded: Library, parse: Parse<'_>) -> Result<TranslationUnit> {
        let file = c_path(parse.file)?;
        let flags = parse.flags.iter().map(|flag| CString::new(flag.as_str()));
        let flags: Vec<CString> =
            flags.collect::<Result<_, _>>().context("a flag holds a NUL byte")?;
        let flag_pointers: Vec<*const c_char> = flags.iter().map(|flag| flag.as_ptr()).collect();
        let names: Vec<CString> =
            parse.unsaved.iter().map(|(path, _)| c_path(path)).collect::<Result<_>>()?;
        let mut unsaved: Vec<CXUnsavedFile> = std::iter::zip(&names, parse.unsaved)
            .map(|(name, (_, text))| CXUnsavedFile {
                Filename: name.as_ptr(),
                Contents: text.as_ptr().cast(),
                Length: text.len() as c_ulong,
            })
            .collect();
        // After a fatal error Clang would hide the others, and with them what they damage.
        let options = CXTranslationUnit_DetailedPreprocessingRecord
            | CXTranslationUnit_KeepGoing
            | match parse.purpose {
                ParsePurpose::Compile => CXTranslationUnit_None,
                ParsePurpose::SkipInstantiations => CXTranslationUnit_Incomplete,
                ParsePurpose::Save => {
                    CXTranslationUnit_Incomplete | CXTranslationUnit_ForSerialization
                }
            };
        let leaves_out_precompiled = parse.preamble != Some(Preamble::Listed);
        let mut raw = ptr::null_mut();
        // SAFETY: the library is loaded, and each pointer and length describes memory that
        // outlives the call; libclang copies what it keeps.
        let (index, status) = unsafe {
            let index = clang_createIndex(leaves_out_precompiled.into(), 0);
            let status = clang_parseTranslationUnit2(
                index,
                file.as_ptr(),
                flag_pointers.as_ptr(),
                flag_pointers.len() as c_int,
                unsaved.as_mut_ptr(),
                unsaved.len() as c_uint,
                options,
                &mut raw,
            );
            (index, status)
        };
        let (view, has_precompiled_code, files, tree, dependence) = Default::default();
        let preamble = parse.preamble;
        let unit = TranslationUnit {
            raw,
            index,
            preamble,
            view,
            has_precompiled_code,
            files,
            tree,
            error_messages: Default::default(),
            dependence,
        };
        match status {
            CXError_Success => Ok(unit),
            CXError_Crashed => bail!("libclang crashed"),
            _ => bail!("libclang could not start on the file with these flags"),
        }
    }

    /// Writes the unit as a precompiled header.
    pub fn save(&self, path: &Path) -> Result<()> {
        let name = c_path(path)?;
        match query!(clang_saveTranslationUnit, self, name.as_ptr(), 0) {
            CXSaveError_None => Ok(()),
            _ => bail!("cannot write {}", path.display()),
        }
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor::new(self, query!(clang_getTranslationUnitCursor, self))
    }

    /// The file that was parsed.
    pub fn main_file(&self) -> File<'_> {
        self.file_named(Path::new(&string(query!(clang_getTranslationUnitSpelling, self))))
    }

    pub fn file_named(&self, path: &Path) -> File<'_> {
        let name = c_path(path).unwrap_or_default();
        self.file(query!(clang_getFile, self, name.as_ptr()))
    }

    /// Every file that this parse read, in order; not those of a precompiled header.
    pub fn files_read(&self) -> Vec<File<'_>> {
        extern "C" fn visit(file: CXFile, _: *mut CXSourceLocation, _: c_uint, data: CXClientData) {
            // SAFETY: `data` is the vector below, which nothing else touches during the visit.
            unsafe { &mut *data.cast::<Vec<CXFile>>() }.push(file);
        }
        let mut handles: Vec<CXFile> = Vec::new();
        let data = (&raw mut handles).cast();
        query!(clang_getInclusions, self, visit, data);
        let mut seen = HashSet::new();
        let files = handles.into_iter().map(|handle| self.file(handle));
        files.filter(|file| file.exists() && seen.insert(*file)).collect()
    }
}

impl Drop for TranslationUnit {
    fn drop(&mut self) {
        // SAFETY: both handles are ours, nothing borrows from them now, and null is allowed.
        unsafe {
            clang_disposeTranslationUnit(self.raw);
            clang_disposeIndex(self.index);
        }
    }
}
