//! The files of a unit, with their text as libclang read it.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::ptr;

use clang_sys::*;

use super::ffi::{query, resolve, string};
use super::handles::{File, Span};
use super::storage::{FileData, Files, TranslationUnit};
use crate::base::paths::real_file;
use crate::base::source::Text;

impl TranslationUnit {
    /// Gives files the text that they had before some of it was blanked for the parse.
    pub fn show_as(&mut self, texts: BTreeMap<PathBuf, Vec<u8>>) {
        self.files.shown = texts.into_iter().map(|(path, text)| (path, Text::new(text))).collect();
    }

    pub(super) fn file(&self, raw: CXFile) -> File<'_> {
        let Files { all, by_handle, by_path, resolver, .. } = &self.files;
        let id = *by_handle.borrow_mut().entry(raw).or_insert_with(|| {
            // SAFETY: the handle is null, which gives no name, or belongs to this unit.
            let name = PathBuf::from(string(unsafe { clang_getFileName(raw) }));
            let name = std::path::absolute(&name).unwrap_or(name);
            let path = real_file(&resolver.placed(&name)).unwrap_or_else(|| name.clone());
            *by_path.borrow_mut().entry(path.clone()).or_insert_with(|| {
                let id = all.len();
                let (text, skipped, tokens, directives) = Default::default();
                all.push(Box::new(FileData {
                    raw,
                    id,
                    name,
                    path,
                    text,
                    skipped,
                    tokens,
                    directives,
                }));
                id
            })
        });
        self.file_with_id(id)
    }

    pub(super) fn file_with_id(&self, id: usize) -> File<'_> {
        File { unit: self, data: &self.files.all[id] }
    }
}

impl<'tu> File<'tu> {
    pub fn unit(self) -> &'tu TranslationUnit {
        self.unit
    }

    /// The real path.
    pub fn path(self) -> &'tu Path {
        &self.data.path
    }

    /// The absolute path by which the file was first opened.
    pub fn name(self) -> &'tu Path {
        &self.data.name
    }

    pub fn exists(self) -> bool {
        !self.data.raw.is_null()
    }

    /// Whether it was found through a system include path.
    pub fn is_system_header(self) -> bool {
        let start = self.location(0);
        // SAFETY: the location belongs to a live unit.
        unsafe { clang_Location_isInSystemHeader(start) != 0 }
    }

    pub fn text(self) -> &'tu Text {
        if let Some(text) = self.unit.files.shown.get(self.path()) {
            return text;
        }
        self.data.text.get_or_init(|| Text::new(self.contents().to_vec()))
    }

    /// In bytes. It does not copy the text.
    pub fn size(self) -> usize {
        self.contents().len()
    }

    fn contents(self) -> &'tu [u8] {
        let mut size = 0;
        let pointer = match self.exists() {
            true => query!(clang_getFileContents, self.unit, self.data.raw, &mut size),
            false => ptr::null(),
        };
        match pointer.is_null() {
            true => &[],
            // SAFETY: libclang gave `size` bytes at `pointer`, which live as long as the unit.
            false => unsafe { std::slice::from_raw_parts(pointer.cast(), size) },
        }
    }

    /// Some bytes of the file.
    pub fn span(self, range: Range<usize>) -> Span<'tu> {
        Span::plain(self, range)
    }

    pub fn whole(self) -> Span<'tu> {
        self.span(0..self.text().bytes().len())
    }

    pub(super) fn location(self, offset: usize) -> CXSourceLocation {
        query!(clang_getLocationForOffset, self.unit, self.data.raw, offset as u32)
    }

    /// The bytes that the preprocessor skipped, the first time that it read the file.
    pub fn skipped(self) -> Vec<Range<usize>> {
        self.data.skipped.get_or_init(|| self.list_skipped()).clone()
    }

    fn list_skipped(self) -> Vec<Range<usize>> {
        // On a preamble, libclang would look at each range that any of its headers skipped.
        if self.unit.preamble.is_some() && memchr::memmem::find(self.contents(), b"endif").is_none()
        {
            return Vec::new();
        }
        let offset = |location| resolve(clang_getFileLocation, location).1;
        // SAFETY: the list is libclang's for a live file, is read within its count, and freed once.
        unsafe {
            let list = clang_getSkippedRanges(self.unit.raw, self.data.raw);
            let ranges = (0..(*list).count as usize).map(|index| *(*list).ranges.add(index));
            let skipped = ranges
                .map(|range| offset(clang_getRangeStart(range))..offset(clang_getRangeEnd(range)))
                .collect();
            clang_disposeSourceRangeList(list);
            skipped
        }
    }
}

impl PartialEq for File<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.data.id == other.data.id
    }
}

impl Eq for File<'_> {}

impl Hash for File<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.data.id.hash(state);
    }
}
