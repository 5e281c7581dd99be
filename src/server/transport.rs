//! Messages on standard input and output. lsp-server writes them. Its reader is not used,
//! as it ends at the first malformed message, where the manual promises an error reply.

use std::io::{self, BufRead, Read, Write};

use lsp_server::{ErrorCode, Message, Notification, RequestId, Response};
use serde_json::{Value, json};

use crate::base::source;

const LENGTH: &str = "content-length:";
const MOST_BYTES: u64 = 256_000_000;

/// What was sent in place of a message.
pub struct Malformed {
    id: Value,
    code: ErrorCode,
    why: String,
    /// It looks like a change to a file.
    pub is_change: bool,
}

/// `None` at the end of the input. Text before a header is skipped, so that a message with a wrong
/// length costs no more than the next one.
pub fn receive(input: &mut impl BufRead) -> Option<Result<Message, Malformed>> {
    let (mut line, mut length) = (Vec::new(), None);
    let length = loop {
        line.clear();
        input.take(MOST_BYTES).read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let header = String::from_utf8_lossy(line.trim_ascii()).to_ascii_lowercase();
        match (header.rsplit_once(LENGTH), length) {
            (Some((_, value)), _) => length = value.trim().parse::<u64>().ok(),
            (None, Some(length)) if header.is_empty() => break length,
            (None, _) => {}
        }
    };
    if length > MOST_BYTES {
        // Its body is skipped as text before the next header.
        let why = format!("the message is larger than the limit of {} MB", MOST_BYTES / 1_000_000);
        return Some(Err(Malformed {
            is_change: true,
            id: Value::Null,
            code: ErrorCode::InvalidRequest,
            why,
        }));
    }
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok()?;
    Some(parse(&body))
}

fn parse(body: &[u8]) -> Result<Message, Malformed> {
    // Neovim sends the bytes of a buffer as they are, even if they are not UTF-8.
    let body = source::decode(body);
    let is_change = || body.contains("didChange") || body.contains("contentChanges");
    let value: Value = serde_json::from_str(&body).map_err(|error| Malformed {
        id: Value::Null,
        code: ErrorCode::ParseError,
        why: error.to_string(),
        is_change: is_change(),
    })?;
    let (is_object, id) = (value.is_object(), value["id"].clone());
    match serde_json::from_value(value) {
        // A request whose id cannot be read would pass for a notification.
        Ok(Message::Notification(_)) if !id.is_null() => {}
        Ok(message) if is_object => return Ok(message),
        _ => {}
    }
    let id = if id.is_string() || id.is_number() { id } else { Value::Null };
    Err(Malformed {
        id,
        code: ErrorCode::InvalidRequest,
        why: "not a JSON-RPC message".to_owned(),
        is_change: is_change(),
    })
}

/// A client that no longer reads will close the input too, which ends the server.
pub fn send(message: impl Into<Message>) {
    _ = message.into().write(&mut io::stdout().lock());
}

pub fn refuse(id: RequestId, code: ErrorCode, message: impl Into<String>) {
    send(Response::new_err(id, code as i32, message.into()));
}

pub fn notify<N: lsp_types::notification::Notification>(params: N::Params) {
    send(Notification::new(N::METHOD.to_owned(), params));
}

impl Malformed {
    /// The response may have the id `null`, which lsp-server cannot write.
    pub fn answer(self) {
        let error = json!({ "code": self.code as i32, "message": self.why });
        let body = json!({ "jsonrpc": "2.0", "id": self.id, "error": error }).to_string();
        let mut out = io::stdout().lock();
        _ = write!(out, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| out.flush());
    }
}
