//! What every other part may use. Nothing here knows any of them.

pub mod digest;
pub mod glob;
pub mod lines;
pub mod paths;
pub mod pool;
pub mod scan;
pub mod source;
pub mod store;
pub mod sync;
