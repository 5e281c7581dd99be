//! A language server. It translates between the protocol and [`crate::pipeline::editor`].

mod actions;
mod client;
mod diagnostics;
mod document;
mod edits;
mod options;
mod requests;
mod snapshot;
mod stamps;
mod state;
mod threads;
mod tidy;
mod transport;

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, mpsc};
use std::time::Instant;
use std::{io, thread};

use anyhow::Result;

use self::client::Client;
pub use self::options::Options;
use self::state::{Phase, Server, ServerEvent};
use self::threads::Threads;
use crate::base::store::Store;

/// Serves until the editor says `exit` or goes away. Returns whether it asked to shut down first.
pub fn serve(options: Options, store: Option<Store>) -> Result<bool> {
    let (events, receiver) = mpsc::channel();
    let sender = events.clone();
    thread::spawn(move || {
        let mut input = io::stdin().lock();
        while let Some(message) = transport::receive(&mut input) {
            _ = sender.send(ServerEvent::Received(message));
        }
        _ = sender.send(ServerEvent::InputEnded);
    });
    let mut server = Server {
        phase: Phase::Starting,
        options: Arc::new(options.clone()),
        given: options,
        client: Client::default(),
        store,
        workspace: Vec::new(),
        documents: BTreeMap::new(),
        pending: HashMap::new(),
        events,
        checkers: Threads::start()?,
        running_checks: 0,
        planners: Threads::start()?,
        tidiers: Threads::start()?,
        is_tidying: false,
        next_poll: Instant::now(),
    };
    loop {
        let pause = server.start_what_is_due().saturating_duration_since(Instant::now());
        for event in receiver.recv_timeout(pause).into_iter().chain(receiver.try_iter()) {
            if server.handle(event).is_break() {
                return Ok(server.phase == Phase::ShutDown);
            }
        }
    }
}
