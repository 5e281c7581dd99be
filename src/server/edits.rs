//! Edits of bytes as the protocol's edits of lines and characters.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::path::{Path, PathBuf};

use lsp_types::{
    DocumentChanges, OneOf, OptionalVersionedTextDocumentIdentifier, TextDocumentEdit, TextEdit,
    WorkspaceEdit,
};

use super::client::{self, uri_of};
use super::snapshot::Snapshot;
use crate::base::source::{Sources, Text};

/// What replaces some bytes of each file.
pub type ByteEdits<'a> = BTreeMap<&'a Path, Vec<(Range<usize>, String)>>;

/// A file as the editor has it, or would load it.
struct EditorText {
    text: Text,
    /// The length of the byte order mark, which an editor drops when it loads a file.
    dropped: usize,
    /// See [`client::agreed_length`].
    agreed_length: usize,
}

pub struct EditConverter<'a> {
    snapshot: &'a Snapshot,
    sources: &'a Sources,
    texts: HashMap<PathBuf, Option<EditorText>>,
}

impl<'a> EditConverter<'a> {
    pub fn new(snapshot: &'a Snapshot, sources: &'a Sources) -> EditConverter<'a> {
        EditConverter { snapshot, sources, texts: HashMap::new() }
    }

    fn text(&mut self, path: &Path) -> Option<&EditorText> {
        let load = || {
            let (text, dropped) = match self.snapshot.open.get(path) {
                Some(file) => (file.is_in_step.then(|| file.text.clone())?, 0),
                None => self.sources.text(path).ok().map(|it| (it.clone(), it.line(1).start))?,
            };
            let text = Text::new(text.bytes()[dropped..].to_vec());
            Some(EditorText { agreed_length: client::agreed_length(&text), text, dropped })
        };
        self.texts.entry(path.to_owned()).or_insert_with(load).as_ref()
    }

    /// `None` unless the editor is sure to put each edit on the bytes that it was made for.
    pub fn convert(&mut self, edits: ByteEdits) -> Option<WorkspaceEdit> {
        let (client, mut documents) = (self.snapshot.client, Vec::new());
        for (path, edits) in edits {
            let file = self.snapshot.open.get(path);
            let EditorText { text, dropped, agreed_length } = self.text(path)?;
            let edits = edits.into_iter().map(|(bytes, new)| {
                let bytes =
                    bytes.start.saturating_sub(*dropped)..bytes.end.saturating_sub(*dropped);
                let edit = || TextEdit::new(client.encoding.range(text, &bytes), new);
                (bytes.end <= *agreed_length).then(edit)
            });
            let edits: Vec<TextEdit> = edits.collect::<Option<_>>()?;
            let uri = file.map(|it| it.uri.clone()).or_else(|| uri_of(path))?;
            documents.push((uri, file.map(|it| it.version), edits));
        }
        if !client.has_versioned_edits {
            let changes = documents.into_iter().map(|(uri, _, edits)| (uri, edits));
            return Some(WorkspaceEdit::new(HashMap::from_iter(changes)));
        }
        let documents = documents.into_iter().map(|(uri, version, edits)| TextDocumentEdit {
            text_document: OptionalVersionedTextDocumentIdentifier { uri, version },
            edits: edits.into_iter().map(OneOf::Left).collect(),
        });
        let document_changes = Some(DocumentChanges::Edits(documents.collect()));
        Some(WorkspaceEdit { document_changes, ..WorkspaceEdit::default() })
    }
}
