//! The open files, and when each is checked. One thread keeps this; others run jobs on snapshots.

use std::collections::{BTreeMap, HashMap};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::notification::ShowMessage;
use lsp_types::{
    CodeActionKind, DidChangeTextDocumentParams, DidCloseTextDocumentParams,
    DidOpenTextDocumentParams, MessageType, ShowMessageParams, TextDocumentSyncKind,
};
use serde::Deserialize;
use serde_json::{Value, from_value, json};

use super::actions::{self, Pending, PlannedActions};
use super::client::{Client, path_of};
use super::diagnostics::{self, CheckedDocument, Problem};
use super::document::{OpenDocument, log};
use super::options::{EditorOptions, Options};
use super::snapshot::{OpenFile, Snapshot};
use super::stamps::Stamps;
use super::threads::{self, Threads};
use super::tidy::{self, Tidied};
use super::transport::{self, Malformed, refuse, send};
use crate::base::source::{self, Text};
use crate::base::store::Store;
use crate::config::policy::TOOL;

/// How often the files on disk that findings depend on are looked at.
const POLL: Duration = Duration::from_secs(1);

pub const PANICKED: &str = "uncute panicked, which is its bug; its standard error says where";

pub enum ServerEvent {
    Received(Result<Message, Malformed>),
    InputEnded,
    /// The document's URI, when it had last changed, and what was found.
    Checked(String, Instant, CheckedDocument),
    /// The URI, and what clang-tidy found.
    Tidied(String, Box<Result<Option<Tidied>>>),
    Planned(RequestId, Box<Result<PlannedActions>>),
}

#[derive(PartialEq)]
pub enum Phase {
    Starting,
    Running,
    ShutDown,
}

pub struct Server {
    pub phase: Phase,
    /// Those of the command line and of `initializationOptions`, and the same with the settings.
    pub given: Options,
    pub options: Arc<Options>,
    pub client: Client,
    pub store: Option<Store>,
    pub workspace: Vec<PathBuf>,
    /// By their URIs.
    pub documents: BTreeMap<String, OpenDocument>,
    pub pending: HashMap<RequestId, Pending>,
    pub events: Sender<ServerEvent>,
    pub checkers: Threads,
    pub running_checks: usize,
    pub planners: Threads,
    pub tidiers: Threads,
    /// One clang-tidy runs at a time, which leaves processors for uncute's own checks.
    pub is_tidying: bool,
    pub next_poll: Instant,
}

/// Has the editor show a message.
pub fn show(typ: MessageType, message: &str) {
    let message = format!("{TOOL}: {message}");
    transport::notify::<ShowMessage>(ShowMessageParams { typ, message });
}

fn folders(list: &Value) -> impl Iterator<Item = PathBuf> {
    list.as_array().into_iter().flatten().filter_map(|folder| path_of(folder["uri"].as_str()?))
}

impl Server {
    pub fn handle(&mut self, event: ServerEvent) -> ControlFlow<()> {
        match event {
            ServerEvent::InputEnded => return ControlFlow::Break(()),
            ServerEvent::Received(Ok(Message::Notification(it))) if it.method == "exit" => {
                return ControlFlow::Break(());
            }
            ServerEvent::Received(Ok(Message::Notification(Notification { method, params }))) => {
                if self.phase == Phase::Running
                    && let Err(error) = self.notification(&method, params)
                {
                    log(&format!("ignored {method}: {error:#}"));
                    if method == "textDocument/didChange" {
                        self.lose_step();
                    }
                }
            }
            ServerEvent::Received(Ok(Message::Request(request))) => {
                let id = request.id.clone();
                if let Err(error) = self.request(request) {
                    refuse(id, ErrorCode::InvalidParams, format!("{error:#}"));
                }
            }
            ServerEvent::Tidied(uri, tidied) => self.tidied(&uri, *tidied),
            ServerEvent::Received(Ok(Message::Response(_))) => {}
            ServerEvent::Received(Err(malformed)) => {
                if malformed.is_change {
                    self.lose_step();
                }
                malformed.answer();
            }
            ServerEvent::Checked(uri, changed, checked) => self.checked(&uri, changed, checked),
            ServerEvent::Planned(id, planned) => self.planned(id, *planned),
        }
        ControlFlow::Continue(())
    }

    fn request(&mut self, Request { id, method, params }: Request) -> Result<()> {
        match (&self.phase, method.as_str()) {
            (Phase::Starting, "initialize") => send(Response::new_ok(id, self.initialize(&params))),
            (Phase::Starting, _) => refuse(id, ErrorCode::ServerNotInitialized, "initialize first"),
            (Phase::ShutDown, _) => {
                refuse(id, ErrorCode::InvalidRequest, "the server is shut down")
            }
            (_, "initialize") => refuse(id, ErrorCode::InvalidRequest, "it is initialized already"),
            (_, "shutdown") => {
                self.abandon(ErrorCode::RequestCanceled, |_, _| true);
                self.documents.clear();
                self.phase = Phase::ShutDown;
                send(Response::new_ok(id, ()));
            }
            (_, "textDocument/codeAction") => self.code_action(id, params)?,
            (_, "codeAction/resolve") => self.resolve(id, params)?,
            _ => refuse(id, ErrorCode::MethodNotFound, format!("{TOOL} has no {method}")),
        }
        Ok(())
    }

    fn initialize(&mut self, params: &Value) -> Value {
        self.phase = Phase::Running;
        self.client = Client::with(&params["capabilities"]);
        self.workspace = folders(&params["workspaceFolders"]).collect();
        if self.workspace.is_empty() {
            self.workspace.extend(params["rootUri"].as_str().and_then(path_of));
        }
        self.configure(&params["initializationOptions"]);
        self.given = Options::clone(&self.options);
        let kinds = [CodeActionKind::QUICKFIX, actions::FIX_ALL];
        json!({
            "serverInfo": { "name": TOOL, "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": self.client.encoding.kind(),
                "textDocumentSync": { "openClose": true, "change": TextDocumentSyncKind::FULL, "save": self.options.clang_tidy.is_some() },
                "codeActionProvider": { "codeActionKinds": kinds, "resolveProvider": true },
                "workspace": { "workspaceFolders": { "supported": true, "changeNotifications": true } },
            },
        })
    }

    /// Takes the editor's options, where it gives any.
    fn configure(&mut self, given: &Value) {
        if !given.is_object() {
            return;
        }
        let editor = match EditorOptions::deserialize(given) {
            Ok(editor) => editor,
            Err(error) => {
                return show(MessageType::ERROR, &format!("the server's options: {error}"));
            }
        };
        let given = self.given.clone();
        self.options = Arc::new(Options {
            baseline: editor.baseline.or(given.baseline),
            database: editor.database.or(given.database),
            config: editor.config.or(given.config),
            delay: editor.delay.map_or(given.delay, |it| Duration::from_millis(it.into())),
            ..given
        });
        self.check_all();
    }

    fn notification(&mut self, method: &str, params: Value) -> Result<()> {
        match method {
            "textDocument/didOpen" => {
                let item = from_value::<DidOpenTextDocumentParams>(params)?.text_document;
                let Some(path) = path_of(item.uri.as_str()) else { return Ok(()) };
                let (uri, text) =
                    (item.uri.as_str().to_owned(), Arc::new(Text::new(source::encode(&item.text))));
                let file =
                    OpenFile { uri: item.uri, version: item.version, text, is_in_step: true };
                self.documents.insert(uri.clone(), OpenDocument::new(path.clone(), file));
                self.text_changed(&uri, &path, Duration::ZERO);
            }
            "textDocument/didChange" => {
                let params: DidChangeTextDocumentParams = from_value(params)?;
                let uri = params.text_document.uri.as_str();
                let Some(document) = self.documents.get_mut(uri) else { return Ok(()) };
                for change in params.content_changes {
                    document.edit(change, self.client.encoding);
                }
                document.file.version = params.text_document.version;
                let path = document.path.clone();
                self.text_changed(uri, &path, self.options.delay);
            }
            "textDocument/didClose" => {
                let uri = from_value::<DidCloseTextDocumentParams>(params)?.text_document.uri;
                let Some(document) = self.documents.remove(uri.as_str()) else { return Ok(()) };
                document.send(Vec::new(), None);
                self.text_changed(uri.as_str(), &document.path, Duration::ZERO);
            }
            "textDocument/didSave" => {
                let uri = params["textDocument"]["uri"].as_str().unwrap_or_default();
                self.documents.get_mut(uri).into_iter().for_each(|it| it.awaits_clang_tidy = true);
            }
            "$/cancelRequest" => {
                let cancelled = RequestId::deserialize(&params["id"])?;
                self.abandon(ErrorCode::RequestCanceled, |id, _| *id == cancelled);
            }
            "workspace/didChangeConfiguration" => self.configure(&params["settings"][TOOL]),
            "workspace/didChangeWatchedFiles" => self.check_all(),
            "workspace/didChangeWorkspaceFolders" => {
                let removed: Vec<PathBuf> = folders(&params["event"]["removed"]).collect();
                self.workspace.retain(|folder| !removed.contains(folder));
                self.workspace.extend(folders(&params["event"]["added"]));
                self.check_all();
            }
            _ => {}
        }
        Ok(())
    }

    /// After a change that could not be read, any file may have another text than the editor's.
    fn lose_step(&mut self) {
        self.abandon(ErrorCode::ContentModified, |_, _| true);
        self.documents.values_mut().for_each(|document| document.file.is_in_step = false);
        self.check_all();
    }

    fn check_all(&mut self) {
        self.documents.values_mut().for_each(|document| document.check_at(Instant::now()));
    }

    /// Has a file checked after a delay, and then those that include it.
    fn text_changed(&mut self, uri: &str, path: &Path, delay: Duration) {
        let reads_it = |(other, document): (&String, &OpenDocument)| {
            (document.path == path || document.inputs.contains(path)).then(|| other.clone())
        };
        let stale: Vec<String> = self.documents.iter().filter_map(reads_it).collect();
        self.abandon(ErrorCode::ContentModified, |_, it| it.uri == uri || stale.contains(&it.uri));
        let due = Instant::now() + delay;
        for (other, document) in &mut self.documents {
            if other == uri {
                document.check_at(due);
            } else if document.may_depend_on(path) {
                document.check_at(due + Duration::from_millis(1));
            }
        }
    }

    pub fn snapshot(&self, document: &OpenDocument) -> Snapshot {
        let holders = self.workspace.iter().filter(|folder| document.path.starts_with(folder));
        // One file may be open under two URIs, and this one counts.
        let open = self.documents.values().chain([document]);
        Snapshot {
            options: Arc::clone(&self.options),
            client: self.client,
            store: self.store.clone(),
            path: document.path.clone(),
            workspace: holders.max_by_key(|folder| folder.as_os_str().len()).cloned(),
            open: open.map(|it| (it.path.clone(), it.file.clone())).collect(),
        }
    }

    /// Returns when to come back, unless an event comes first.
    pub fn start_what_is_due(&mut self) -> Instant {
        if self.next_poll <= Instant::now() {
            let mut on_disk = Stamps::default();
            for document in self.documents.values_mut().filter(|it| it.is_settled()) {
                if document.inputs.have_changed(&mut on_disk) {
                    document.check_at(Instant::now());
                }
            }
            self.next_poll = Instant::now() + POLL;
        }
        self.start_clang_tidy();
        while self.running_checks < threads::COUNT {
            let idle = self.documents.iter().filter(|(_, document)| document.checking.is_none());
            match idle.filter_map(|(uri, document)| Some((document.due?, uri.clone()))).min() {
                Some((due, uri)) if due <= Instant::now() => self.start_check(uri),
                Some((due, _)) => return due.min(self.next_poll),
                None => break,
            }
        }
        self.next_poll
    }

    fn start_check(&mut self, uri: String) {
        let snapshot = self.snapshot(&self.documents[&uri]);
        let Some(document) = self.documents.get_mut(&uri) else { return };
        (document.due, document.checking) = (None, Some(document.changed));
        self.running_checks += 1;
        let (known, changed) = (document.inputs.paths().cloned().collect(), document.changed);
        let events = self.events.clone();
        let job = move |last: &mut _| diagnostics::check(&snapshot, known, last);
        self.checkers.run(job, move |checked| {
            let problem = Some(Problem::Analysis(PANICKED.to_owned()));
            let checked =
                checked.unwrap_or(CheckedDocument { problem, ..CheckedDocument::default() });
            _ = events.send(ServerEvent::Checked(uri, changed, checked));
        });
    }

    fn start_clang_tidy(&mut self) {
        let Some(program) = self.options.clang_tidy.clone().filter(|_| !self.is_tidying) else {
            return;
        };
        let is_due =
            |(_, it): &(&String, &mut OpenDocument)| it.awaits_clang_tidy && it.is_settled();
        let Some((uri, document)) = self.documents.iter_mut().find(is_due) else { return };
        (document.awaits_clang_tidy, self.is_tidying) = (false, true);
        let (uri, changed, events) = (uri.clone(), document.changed, self.events.clone());
        let snapshot = self.snapshot(&self.documents[&uri]);
        let job = move |last: &mut _| tidy::check(&snapshot, &program, changed, last);
        self.tidiers.run(job, move |tidied| {
            _ = events.send(ServerEvent::Tidied(
                uri,
                Box::new(tidied.context(PANICKED).and_then(|it| it)),
            ));
        });
    }

    fn tidied(&mut self, uri: &str, tidied: Result<Option<Tidied>>) {
        self.is_tidying = false;
        let Some(document) = self.documents.get_mut(uri) else { return };
        match tidied {
            Ok(None) => return,
            Ok(Some(mut tidied)) => {
                document.clang_tidy_failure = tidied.failure.take();
                document.tidied = Some(tidied);
            }
            Err(error) => document.clang_tidy_failure = Some(format!("{error:#}")),
        }
        // Else the check that is due sends them along with its own.
        if document.is_settled() {
            document.send_all(self.client.encoding);
        }
    }

    fn checked(&mut self, uri: &str, changed: Instant, checked: CheckedDocument) {
        self.running_checks -= 1;
        let is_known = self.documents.values().any(|document| document.problem == checked.problem);
        let Some(document) = self.documents.get_mut(uri) else { return };
        document.checking.take_if(|started| *started == changed);
        if document.changed != changed {
            return;
        }
        if let Some(Problem::Settings(error)) = &checked.problem
            && !is_known
        {
            show(MessageType::ERROR, error);
        }
        document.publish(checked, self.client.encoding);
    }
}
