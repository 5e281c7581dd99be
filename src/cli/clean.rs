//! `uncute clean`: empty the cache.

use anyhow::{Context, Result};

use crate::base::store::Store;
use crate::pipeline::Status;
use crate::report::destination;

pub fn run() -> Result<Status> {
    let store = Store::find().context("there is no cache folder; set UNCUTE_CACHE_DIR")?;
    let mebibytes = store.clean()? as f64 / f64::from(1 << 20);
    destination::to_stderr(&format!(
        "Deleted {mebibytes:.1} MiB from {}.\n",
        store.folder().display()
    ));
    Ok(Status::Clean)
}
