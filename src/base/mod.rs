//! What every other part may use. Nothing here knows any of them.

pub mod digest;
pub mod glob;
pub mod inputs;
pub mod lines;
pub mod paths;
pub mod pool;
mod probes;
pub mod scan;
pub mod source;
pub mod store;
pub mod sync;
