//! `uncute clean`, and opening the cache for the subcommands that fill it.

use anyhow::{Context, Result};

use super::Status;
use crate::base::store::Store;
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

/// The cache, if it is wanted and can be written.
pub fn usable_store(wanted: bool) -> Option<Store> {
    let store = Store::find().filter(|_| wanted)?;
    let refused = store.probe().err();
    if let Some(error) = &refused {
        let folder = store.folder().display();
        destination::to_stderr(&format!(
            "note: running without the cache: cannot write to {folder}: {error}\n"
        ));
    }
    refused.is_none().then_some(store)
}
