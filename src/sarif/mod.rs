//! SARIF 2.1.0, in and out. What a file says beyond an `Entry` is kept, and written again.
//!
//! uncute's own objects are made with the types of serde-sarif (`emit.rs`). Reading is by hand
//! (`json.rs`, `shape.rs`), because those types reject what real tools write, such as a line number
//! `2.0`, and drop the members that they do not know, which a merged report must keep.

mod compact;
mod emit;
mod external;
mod json;
mod key;
mod limits;
mod locate;
mod log;
mod merge;
mod message;
mod notifications;
mod redact;
mod refresh;
mod repair;
mod result;
mod rules;
mod shape;
mod stated_text;
pub mod uri;
mod write;

pub use self::json::InputDocument;
pub use self::log::{Log, ReadPurpose};
pub use self::refresh::Refresh;
pub use self::rules::Explanation;
pub use self::write::{WriteOptions, write};
