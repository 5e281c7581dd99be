//! Judging results: suppressions, policy, baseline and changed lines.
