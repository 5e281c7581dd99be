//! What every other part may use. Nothing here knows any of them.

pub mod digest;
pub mod git;
pub mod glob;
pub mod inputs;
pub mod lines;
pub mod notices;
pub mod paths;
pub mod pool;
mod probes;
pub mod process;
pub mod scan;
pub mod signals;
pub mod source;
pub mod store;
pub mod sync;
pub mod system;
pub mod text_file;
pub mod writer;

/// "1 unit", or "2 units".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
