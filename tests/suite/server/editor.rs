//! A scripted client of the language server.

use std::collections::HashMap;
use std::io::{BufReader, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::Scratch;

pub struct Editor<'a> {
    project: &'a Scratch,
    pub process: Child,
    received: Receiver<Value>,
    /// What came and was not yet asked for.
    pub unread: Vec<Value>,
    last_id: i64,
    /// The version and text of each open file.
    pub files: HashMap<String, (i64, String)>,
}

/// What a current editor can do.
pub fn capabilities() -> Value {
    let resolve = json!({ "resolveSupport": { "properties": ["edit"] } });
    json!({ "workspace": { "workspaceEdit": { "documentChanges": true } }, "textDocument": { "codeAction": resolve } })
}

/// Reads one message, and fails on anything else on standard output.
fn read(input: &mut impl std::io::BufRead) -> Option<Value> {
    let mut header = String::new();
    input.read_line(&mut header).ok().filter(|&read| read > 0)?;
    let length: usize = header.strip_prefix("Content-Length: ").unwrap().trim().parse().unwrap();
    let mut body = vec![0; length + "\r\n".len()];
    input.read_exact(&mut body).ok()?;
    let message: Value = serde_json::from_slice(&body).unwrap();
    assert_eq!(message["jsonrpc"], "2.0");
    Some(message)
}

impl<'a> Editor<'a> {
    pub fn launch(project: &'a Scratch) -> Editor<'a> {
        Editor::launch_with(project, &[])
    }

    pub fn launch_with(project: &'a Scratch, arguments: &[&str]) -> Editor<'a> {
        let mut command = project.uncute_command();
        command.args(["server", "--stdio"]).args(arguments).current_dir("/");
        let mut process = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut output = BufReader::new(process.stdout.take().unwrap());
        let (sender, received) = mpsc::channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read(&mut output)).try_for_each(|it| sender.send(it).ok())
        });
        Editor { project, process, received, unread: Vec::new(), last_id: 0, files: HashMap::new() }
    }

    /// Returns the server's capabilities too.
    pub fn start_with(
        project: &'a Scratch,
        capabilities: Value,
        options: Value,
    ) -> (Editor<'a>, Value) {
        let mut editor = Editor::launch(project);
        let folders = [json!({ "uri": editor.uri(""), "name": "project" })];
        let params = json!({ "capabilities": capabilities, "workspaceFolders": folders, "initializationOptions": options });
        let answer = editor.request("initialize", params);
        editor.notify("initialized", json!({}));
        (editor, answer["result"]["capabilities"].clone())
    }

    pub fn start(project: &'a Scratch) -> Editor<'a> {
        Editor::start_with(project, capabilities(), Value::Null).0
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}", self.project.path(name).display()).replace(' ', "%20")
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.process.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn send(&mut self, body: &str) {
        self.write(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    /// Returns the request's id.
    pub fn ask(&mut self, method: &str, params: Value) -> i64 {
        self.last_id += 1;
        self.send(
            &json!({ "jsonrpc": "2.0", "id": self.last_id, "method": method, "params": params })
                .to_string(),
        );
        self.last_id
    }

    #[track_caller]
    pub fn wait_for(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(at) = self.unread.iter().position(&wanted) {
                return self.unread.remove(at);
            }
            match self.received.recv_timeout(Duration::from_secs(240)) {
                Ok(message) => self.unread.push(message),
                Err(error) => panic!("{error}, after {:#?}", self.unread),
            }
        }
    }

    #[track_caller]
    pub fn answer(&mut self, id: i64) -> Value {
        self.wait_for(|message| message["id"] == id)
    }

    #[track_caller]
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.ask(method, params);
        self.answer(id)
    }

    pub fn open(&mut self, name: &str, text: &str) {
        self.files.insert(name.to_owned(), (1, text.to_owned()));
        let item =
            json!({ "uri": self.uri(name), "languageId": "cpp", "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": item }));
    }

    pub fn change_by(&mut self, name: &str, changes: Value) {
        self.files.get_mut(name).unwrap().0 += 1;
        let document = json!({ "uri": self.uri(name), "version": self.files[name].0 });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": changes }),
        );
    }

    pub fn change(&mut self, name: &str, text: &str) {
        self.files.get_mut(name).unwrap().1 = text.to_owned();
        self.change_by(name, json!([{ "text": text }]));
    }

    /// The next diagnostics for the file's current version.
    #[track_caller]
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        let (uri, version) = (self.uri(name), self.files.get(name).map(|file| file.0));
        let published = self
            .wait_for(|it| it["params"]["uri"] == uri && it["params"]["version"] == json!(version));
        published["params"]["diagnostics"].as_array().unwrap().clone()
    }

    /// The line, from 0, and the rule of each of the next diagnostics.
    #[track_caller]
    pub fn findings(&mut self, name: &str) -> Vec<String> {
        let short = |it: &Value| {
            format!("{} {}", it["range"]["start"]["line"], it["code"].as_str().unwrap())
        };
        self.diagnostics(name).iter().map(short).collect()
    }

    /// Waits until a file has these findings.
    #[track_caller]
    pub fn comes_to(&mut self, name: &str, findings: &[&str]) {
        while self.findings(name) != findings {}
    }

    pub fn action_params(&self, name: &str, line: usize, only: Option<&str>) -> Value {
        let at = json!({ "line": line, "character": 0 });
        let context = json!({ "diagnostics": [], "only": only.map(|kind| [kind]) });
        json!({ "textDocument": { "uri": self.uri(name) }, "range": { "start": at, "end": at }, "context": context })
    }

    #[track_caller]
    pub fn actions(&mut self, name: &str, line: usize, only: Option<&str>) -> Vec<Value> {
        let answer = self.request("textDocument/codeAction", self.action_params(name, line, only));
        answer["result"].as_array().unwrap_or_else(|| panic!("{answer}")).clone()
    }

    /// A file's text with an action's edit, which must be for its version. Positions are in UTF-16.
    #[track_caller]
    pub fn applied(&self, name: &str, action: &Value) -> String {
        let ((version, text), changes) = (&self.files[name], &action["edit"]["documentChanges"][0]);
        assert_eq!(changes["textDocument"], json!({ "uri": self.uri(name), "version": version }));
        let mut units: Vec<u16> = text.encode_utf16().collect();
        let offset = |at: &Value| {
            let above = text.split_inclusive('\n').take(at["line"].as_u64().unwrap() as usize);
            above.flat_map(str::encode_utf16).count() + at["character"].as_u64().unwrap() as usize
        };
        for edit in changes["edits"].as_array().unwrap().iter().rev() {
            let range = offset(&edit["range"]["start"])..offset(&edit["range"]["end"]);
            units.splice(range, edit["newText"].as_str().unwrap().encode_utf16());
        }
        String::from_utf16(&units).unwrap()
    }

    pub fn pop_ups(&self) -> Vec<&Value> {
        self.unread.iter().filter(|it| it["method"] == "window/showMessage").collect()
    }
}

impl Drop for Editor<'_> {
    fn drop(&mut self) {
        drop(self.process.stdin.take());
        self.process.wait().unwrap();
    }
}
