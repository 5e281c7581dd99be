//! What the rules found in the project's headers, so that no other unit has them look again.

use std::collections::{BTreeSet, HashMap};
use std::sync::Mutex;

use serde::{Deserialize, Serialize};

use super::Way;
use crate::base::sync::lock;
use crate::clang::Reach;
use crate::engine::walk::Pass;
use crate::finding::Finding;

/// What holds of a header in every unit that sees it in one way.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Walked {
    /// Of the rules that are not open.
    pub findings: Vec<Finding>,
    /// The rules that asked about the rest of the unit, and so must look again with each.
    pub open: BTreeSet<String>,
}

impl Walked {
    pub fn of(passes: &[Pass], is_open: impl Fn(&Reach) -> bool) -> Walked {
        let mut walked = Walked::default();
        for pass in passes {
            match is_open(&pass.reach) {
                true => _ = walked.open.insert(pass.rule.to_owned()),
                false => walked.findings.extend_from_slice(&pass.findings),
            }
        }
        walked
    }
}

/// Lasts for one round of parsing.
#[derive(Default)]
pub struct Ledger(Mutex<HashMap<Way, Walked>>);

impl Ledger {
    pub fn recall(&self, ways: &[Way]) -> Vec<Option<Walked>> {
        let known = lock(&self.0);
        ways.iter().map(|way| known.get(way).cloned()).collect()
    }

    pub fn remember(&self, walked: Vec<(Way, Walked)>) {
        lock(&self.0).extend(walked);
    }
}
