//! Finding the fixes at fault among many, in few tries. Fixes are known here by their numbers.
//!
//! Each complaint is traced to its cause by bisection, and all complaints share the tries: a try
//! leaves out half of the candidates of each, and shows which complaints went away with them. So
//! the number of tries grows with the logarithm of the number of fixes, good or bad.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use anyhow::Result;

use super::suspicion::Suspects;

/// A complaint about a set of fixes.
#[derive(Clone)]
pub struct Evidence {
    /// The same when the complaint comes again with other fixes.
    pub identity: String,
    pub reason: String,
    pub suspects: Suspects,
}

/// The fixes to leave out of `0..count` so that `examine` has no complaint, and why. It is given
/// sorted numbers, and must have no complaint about none. It is asked about some sets twice.
pub fn culprits(
    count: usize,
    mut examine: impl FnMut(&[usize]) -> Result<Vec<Evidence>>,
) -> Result<BTreeMap<usize, String>> {
    let mut examine = |fixes: &BTreeSet<usize>| examine(&Vec::from_iter(fixes.iter().copied()));
    let mut kept: BTreeSet<usize> = (0..count).collect();
    let (mut reasons, mut in_doubt) = (BTreeMap::new(), Vec::new());
    let (mut complaints, mut is_stuck) = (examine(&kept)?, false);
    // One error can hide another, which shows only when the first is gone.
    while !complaints.is_empty() && !kept.is_empty() {
        let causes = match is_stuck {
            false => trace(&kept, complaints.clone(), &mut examine)?,
            true => {
                let first = |fixes: &_| Ok(examine(fixes)?.into_iter().next());
                one_cause(&kept, complaints[0].clone(), first)?.into_iter().collect()
            }
        };
        kept.retain(|fix| !causes.contains_key(fix));
        let left = examine(&kept)?;
        is_stuck = left.len() >= complaints.len();
        for (&fix, complaint) in &causes {
            // It may come back on another line. Words that many have tell nothing of that.
            let is_rare = causes.values().filter(|it| it.reason == complaint.reason).count() == 1;
            let is_back = |it: &Evidence| {
                it.identity == complaint.identity || (is_rare && it.reason == complaint.reason)
            };
            if complaint.suspects.pointed_at.contains(&fix) && !left.iter().any(is_back) {
                is_stuck = false;
            } else {
                in_doubt.push(fix);
            }
            reasons.insert(fix, complaint.reason.clone());
        }
        complaints = left;
    }
    // A complaint with several causes can be traced to a fix that is none of them.
    for fix in in_doubt {
        kept.insert(fix);
        match examine(&kept)?.into_iter().next() {
            Some(complaint) => {
                kept.remove(&fix);
                reasons.insert(fix, complaint.reason);
            }
            None => _ = reasons.remove(&fix),
        }
    }
    Ok(reasons)
}

/// One of `fixes` that makes `examine` complain, without telling its complaints apart. That also
/// works on complaints which change with the fixes. `None` if there are no fixes.
pub fn one_cause(
    fixes: &BTreeSet<usize>,
    complaint: Evidence,
    mut examine: impl FnMut(&BTreeSet<usize>) -> Result<Option<Evidence>>,
) -> Result<Option<(usize, Evidence)>> {
    let alike = |complaint| Evidence { identity: String::new(), ..complaint };
    let examine = |fixes: &_| Ok(examine(fixes)?.into_iter().map(alike).collect());
    Ok(trace(fixes, vec![alike(complaint)], examine)?.pop_first())
}

/// Complaints that have come and gone together, and the fixes among which their cause lies.
struct Candidates {
    fixes: BTreeSet<usize>,
    complaints: Vec<Evidence>,
    wrong_guesses: usize,
}

impl Candidates {
    /// The fixes that the complaints point at, and after that those that are related to them, if
    /// leaving those out would tell anything.
    fn guess(&self) -> Option<BTreeSet<usize>> {
        let circles: [fn(&Suspects) -> &[usize]; 2] = [|it| &it.pointed_at, |it| &it.related];
        circles.into_iter().skip(self.wrong_guesses).find_map(|circle| {
            let suspects = self.complaints.iter().flat_map(|it| circle(&it.suspects)).copied();
            let suspects: BTreeSet<usize> = suspects.filter(|it| self.fixes.contains(it)).collect();
            (1..self.fixes.len()).contains(&suspects.len()).then_some(suspects)
        })
    }

    /// The fixes to leave out of the next try; none if only one is left.
    fn to_leave_out(&self) -> BTreeSet<usize> {
        let first_half = || self.fixes.iter().copied().take(self.fixes.len() / 2).collect();
        self.guess().unwrap_or_else(first_half)
    }
}

/// The causes of the `complaints` about `fixes`, each with the first complaint that it causes.
fn trace(
    fixes: &BTreeSet<usize>,
    complaints: Vec<Evidence>,
    mut examine: impl FnMut(&BTreeSet<usize>) -> Result<Vec<Evidence>>,
) -> Result<BTreeMap<usize, Evidence>> {
    let mut applied = fixes.clone();
    let mut groups = vec![Candidates { fixes: fixes.clone(), complaints, wrong_guesses: 0 }];
    while groups.iter().any(|group| group.fixes.len() > 1) {
        let left_out: Vec<BTreeSet<usize>> = groups.iter().map(Candidates::to_leave_out).collect();
        let seen = examine(&(&applied - &left_out.iter().flatten().copied().collect()))?;
        let seen: HashMap<&str, &Evidence> =
            seen.iter().rev().map(|it| (it.identity.as_str(), it)).collect();
        for (group, left_out) in std::mem::take(&mut groups).into_iter().zip(left_out) {
            if left_out.is_empty() {
                groups.push(group);
                continue;
            }
            let again = |complaint: &Evidence| seen.get(&*complaint.identity).copied().cloned();
            let remaining = Candidates {
                fixes: &group.fixes - &left_out,
                complaints: group.complaints.iter().filter_map(again).collect(),
                wrong_guesses: group.wrong_guesses + usize::from(group.guess().is_some()),
            };
            let mut gone = Candidates { fixes: left_out, ..group };
            gone.complaints.retain(|it| !seen.contains_key(&*it.identity));
            if gone.complaints.is_empty() {
                // They may hold a second cause, which would keep the first from being seen.
                applied = &applied - &gone.fixes;
            }
            groups.extend([gone, remaining].into_iter().filter(|it| !it.complaints.is_empty()));
        }
    }
    let cause = |it: Candidates| it.fixes.into_iter().zip(it.complaints);
    Ok(groups.into_iter().flat_map(cause).collect())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn complaint(identity: impl ToString, suspects: impl IntoIterator<Item = usize>) -> Evidence {
        let (identity, pointed_at) = (identity.to_string(), Vec::from_iter(suspects));
        let suspects = Suspects { related: pointed_at.clone(), pointed_at };
        Evidence { reason: format!("{identity}!"), identity, suspects }
    }

    /// The culprits, and how many different sets of fixes were tried.
    fn search(count: usize, judge: impl Fn(&[usize]) -> Vec<Evidence>) -> (Vec<usize>, usize) {
        let mut tried = BTreeSet::new();
        let examine = |fixes: &[usize]| {
            tried.insert(fixes.to_vec());
            Ok(judge(fixes))
        };
        (culprits(count, examine).unwrap().into_keys().collect(), tried.len())
    }

    fn among(bad: &[usize], fixes: &[usize]) -> impl Iterator<Item = usize> {
        bad.iter().copied().filter(|fix| fixes.binary_search(fix).is_ok())
    }

    #[test]
    fn fixes_that_errors_point_at_take_a_try_for_each_doubling() {
        for (step, tries) in [(5000, 2), (2500, 3), (1250, 4), (50, 9)] {
            let bad: Vec<usize> = (0..5000).step_by(step).collect();
            let judge = |fixes: &[_]| among(&bad, fixes).map(|it| complaint(it, [it])).collect();
            assert_eq!(search(5000, judge), (bad, tries));
        }
    }

    #[test]
    fn errors_that_point_nowhere_share_one_bisection() {
        let bad = [7, 8, 1000, 3000, 4095];
        let judge = |fixes: &[_]| among(&bad, fixes).map(|it| complaint(it, [])).collect();
        // All fixes, the halvings, none of the bad ones, and each of them by itself.
        assert_eq!(search(4096, judge), (bad.to_vec(), 1 + 12 + 1 + 5));
    }

    #[test]
    fn after_a_wrong_guess_the_related_fixes_are_searched_first() {
        let suspects = Suspects { pointed_at: vec![2000], related: (1984..=2000).collect() };
        let evidence = Evidence { suspects, ..complaint("error", []) };
        let judge = |fixes: &[_]| among(&[1990], fixes).map(|_| evidence.clone()).collect();
        // All fixes, the two guesses, the halvings, and all but the bad one.
        assert_eq!(search(4096, judge), (vec![1990], 1 + 2 + 4 + 1));
    }

    #[test]
    fn fixes_in_the_wake_of_a_syntax_error_are_cleared() {
        for bad in [[100, 900], [100, 1700], [1200, 1201]] {
            let judge = |fixes: &[usize]| {
                let wake = among(&bad, fixes).take(1).flat_map(|first| first..2000);
                wake.map(|line| complaint(line, among(&[line], fixes))).collect()
            };
            let (culprits, tries) = search(2000, judge);
            assert_eq!(culprits, bad);
            assert!(tries < 30, "{tries}");
        }
    }

    #[test]
    fn an_error_that_hides_the_next_costs_one_try() {
        let bad = [5, 50, 500, 501];
        let judge =
            |fixes: &[_]| among(&bad, fixes).take(1).map(|it| complaint(it, [it])).collect();
        assert_eq!(search(1000, judge), (bad.to_vec(), 5));
    }

    #[test]
    fn a_hidden_error_in_the_words_of_many_others_casts_no_doubt_on_them() {
        let bad: Vec<usize> = (0..=64).collect();
        let alike = |fix| Evidence { reason: "undeclared".to_owned(), ..complaint(fix, [fix]) };
        let judge = |fixes: &[_]| among(&bad, fixes).take(64).map(alike).collect();
        assert_eq!(search(1000, judge), (bad.clone(), 1 + 1 + 6 + 1));
    }

    #[test]
    fn of_two_fixes_at_odds_one_is_kept() {
        let judge = |fixes: &[usize]| {
            let has_both = among(&[30, 700], fixes).count() == 2;
            has_both.then(|| complaint("odds", [])).into_iter().collect()
        };
        assert_eq!(search(1000, judge).0, [30]);
    }

    #[test]
    fn a_complaint_that_is_never_the_same_is_still_traced() {
        let judge = |fixes: &[usize]| {
            among(&[300, 800], fixes).map(|_| complaint(format!("{fixes:?}"), [])).collect()
        };
        let (culprits, tries) = search(1000, judge);
        assert_eq!(culprits, [300, 800]);
        assert!(tries < 50, "{tries}");
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn wrong_guesses_and_shared_errors_convict_nobody(
            bad in prop::collection::btree_set(0..40_usize, 1..5),
            shift in 0..40_usize,
            kinds in 1..40_usize,
        ) {
            let bad: Vec<usize> = bad.into_iter().collect();
            let judge = |fixes: &[usize]| {
                let suspect = |kind| among(&[(kind + shift) % 40], fixes).collect::<Vec<_>>();
                among(&bad, fixes).map(|it| complaint(it % kinds, suspect(it % kinds))).collect()
            };
            prop_assert_eq!(search(40, judge).0, bad);
        }
    }
}
