//! `--statistics`: how many findings each rule has.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, Write};

use super::printable::one_line;
use super::view::{View, rule_label};
use crate::triage::results::Results;

#[derive(Default)]
struct Row {
    count: usize,
    safe: usize,
    unsafe_fixes: usize,
}

pub fn write(results: &Results, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let mut rows: BTreeMap<_, Row> = BTreeMap::new();
    for (key, entry, level) in view.listed(results) {
        let row = rows.entry((one_line(&rule_label(key, entry)), level)).or_default();
        row.count += 1;
        row.safe += usize::from(entry.remedy.is_safe());
        row.unsafe_fixes += usize::from(entry.remedy.is_unsafe());
    }
    let mut rows: Vec<_> = rows.into_iter().collect();
    rows.sort_by_key(|(_, row)| Reverse(row.count));
    if !rows.is_empty() {
        writeln!(out, "  count     fix  unsafe  level    rule")?;
    }
    for ((rule, level), Row { count, safe, unsafe_fixes }) in rows {
        writeln!(out, "{count:7} {safe:7} {unsafe_fixes:7}  {level:7}  {rule}")?;
    }
    Ok(())
}
