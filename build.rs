//! Embeds every page of `rules/` in the binary.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=rules");
    let mut pages: Vec<PathBuf> =
        fs::read_dir("rules")?.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>()?;
    pages.retain(|page| page.extension().is_some_and(|extension| extension == "md"));
    pages.sort_by_key(|page| page.with_extension(""));

    let mut table = String::from("&[\n");
    for page in pages {
        let id = page.file_stem().unwrap_or_default().to_string_lossy();
        let text = fs::read_to_string(&page)?.replace("\r\n", "\n");
        writeln!(table, "({id:?}, {text:?}),").map_err(io::Error::other)?;
    }
    table.push(']');
    let out = env::var_os("OUT_DIR").ok_or_else(|| io::Error::other("OUT_DIR is not set"))?;
    fs::write(Path::new(&out).join("pages.rs"), table)
}
