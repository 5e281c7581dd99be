//! Writing results out, and reading SARIF in.
