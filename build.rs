//! Embeds the pages and rule files of `rules/` in the binary, and a digest of the sources for the cache.

use std::fmt::Write;
use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let mut hasher = DefaultHasher::new();
    for source in ["src", "rules", "Cargo.toml"] {
        println!("cargo::rerun-if-changed={source}");
        hash_all(Path::new(source), &mut hasher)?;
    }
    println!("cargo::rustc-env=UNCUTE_SOURCE_DIGEST={:x}", hasher.finish());
    embed("md", "pages.rs")?;
    embed("cpp", "rule_files.rs")
}

fn hash_all(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    if path.is_dir() {
        return entries(path)?.iter().try_for_each(|entry| hash_all(entry, hasher));
    }
    fs::read(path).map(|bytes| hasher.write(&bytes))
}

/// Sorted by name without extension, which for pages is by id.
fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths: Vec<PathBuf> =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>()?;
    paths.sort_by_key(|path| (path.with_extension(""), path.clone()));
    Ok(paths)
}

/// Writes a table of the names and texts of the files with an extension.
fn embed(wanted: &str, table_file: &str) -> io::Result<()> {
    let mut pages = entries(Path::new("rules"))?;
    pages.retain(|page| page.extension().is_some_and(|extension| extension == wanted));

    let mut table = String::from("&[\n");
    for page in pages {
        let id = page.file_stem().unwrap_or_default().to_string_lossy();
        let text = fs::read_to_string(&page)?.replace("\r\n", "\n");
        writeln!(table, "({id:?}, {text:?}),").map_err(io::Error::other)?;
    }
    table.push(']');
    let out = env::var_os("OUT_DIR").ok_or_else(|| io::Error::other("OUT_DIR is not set"))?;
    fs::write(Path::new(&out).join(table_file), table)
}
