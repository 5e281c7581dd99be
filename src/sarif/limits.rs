//! The limits of GitHub code scanning, beyond which it rejects an upload or shows only part of it.

use std::io::{self, Write};

use flate2::Compression;
use flate2::write::GzEncoder;

const RUNS: usize = 20;
const RESULTS: usize = 25_000;
const SHOWN_RESULTS: usize = 5_000;
const GZIPPED_MEGABYTES: usize = 10;

/// A sentence for each limit that a file passes. `runs` has each tool and its number of results.
pub fn passed(runs: &[(&str, usize)], file: &[u8]) -> io::Result<Vec<String>> {
    let mut reasons = Vec::new();
    if runs.len() > RUNS {
        reasons.push(format!("it has {} runs, and the limit is {RUNS}", runs.len()));
    }
    for (tool, count) in runs.iter().filter(|(_, count)| *count > RESULTS) {
        reasons.push(format!("it has {count} results of {tool}, and the limit is {RESULTS}"));
    }
    let limit = GZIPPED_MEGABYTES * 1_000_000;
    // Compressing takes seconds at this size, and one reason is enough.
    if reasons.is_empty() && file.len() > limit {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(file)?;
        if encoder.finish()?.len() > limit {
            reasons.push(format!("it is larger than {GZIPPED_MEGABYTES} MB when gzipped"));
        }
    }
    let sentence = |reason| format!("GitHub code scanning will reject this SARIF: {reason}");
    let cut = runs.iter().filter(|(_, count)| (SHOWN_RESULTS + 1..=RESULTS).contains(count));
    let cut = cut.map(|(tool, count)| {
        format!(
            "GitHub code scanning will show only {SHOWN_RESULTS} of the {count} results of {tool}"
        )
    });
    Ok(reasons.into_iter().map(sentence).chain(cut).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_limit_is_named_once_it_is_passed() {
        assert!(passed(&[("t", SHOWN_RESULTS); RUNS], b"{}").unwrap().is_empty());
        assert!(passed(&[("t", SHOWN_RESULTS + 1)], b"{}").unwrap()[0].contains("only 5000 of"));
        assert!(passed(&[("t", 1); RUNS + 1], b"{}").unwrap()[0].contains("21 runs"));
        assert!(passed(&[("t", RESULTS + 1)], b"{}").unwrap()[0].contains("25001 results of t"));
        let mut noise = vec![0; 10_000_001];
        blake3::Hasher::new().finalize_xof().fill(&mut noise);
        assert!(passed(&[], &noise).unwrap()[0].contains("10 MB"));
    }
}
