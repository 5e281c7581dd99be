//! Keeps `uncute.schema.json` the same as what the code reads.

use std::path::Path;
use std::{env, fs};

use schemars::generate::SchemaSettings;

use super::file::SettingsFile;

#[test]
fn the_committed_schema_is_current() {
    let schema = SchemaSettings::draft07().into_generator().into_root_schema_for::<SettingsFile>();
    let mut schema = schema.to_value();
    drop_null_defaults(&mut schema);
    let generated = serde_json::to_string_pretty(&schema).unwrap() + "\n";
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("uncute.schema.json");
    if env::var_os("UPDATE_SCHEMA").is_some() {
        fs::write(&path, &generated).unwrap();
    }
    let current = fs::read_to_string(path).is_ok_and(|committed| committed == generated);
    assert!(current, "uncute.schema.json is stale; run `UPDATE_SCHEMA=1 cargo test schema`");
}

/// TOML has no null, so an editor must not offer it.
fn drop_null_defaults(value: &mut serde_json::Value) {
    if let Some(object) = value.as_object_mut() {
        object.retain(|_, member| !member.is_null());
        object.values_mut().for_each(drop_null_defaults);
    }
}
