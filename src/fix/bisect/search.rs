//! Finding the fixes at fault among many, in few tries. Fixes are known here by their numbers.
//!
//! Each symptom is traced to its cause by bisection, and all symptoms share the tries: a try
//! leaves out half of the candidates of each, and shows which symptoms went away with them. So
//! the number of tries grows with the logarithm of the number of fixes, good or bad.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use anyhow::Result;

use super::attribution::LikelyCauses;

/// Fixes, by their numbers.
pub type FixSet = BTreeSet<usize>;

/// One way in which a set of fixes fails: a compile error, or a failure of the test command.
#[derive(Clone)]
pub struct Symptom {
    /// The same when the symptom comes again with other fixes.
    pub identity: String,
    pub reason: String,
    pub causes: LikelyCauses,
}

/// The fixes to leave out of `0..count` so that `check` finds no symptom, and why. It must find
/// none in the empty set. It is asked about some sets twice.
pub fn at_fault(
    count: usize,
    mut check: impl FnMut(&FixSet) -> Result<Vec<Symptom>>,
) -> Result<BTreeMap<usize, String>> {
    let mut kept: FixSet = (0..count).collect();
    let (mut reasons, mut in_doubt) = (BTreeMap::new(), Vec::new());
    let (mut symptoms, mut is_stuck) = (check(&kept)?, false);
    // One error can hide another, which shows only when the first is gone.
    while !symptoms.is_empty() && !kept.is_empty() {
        let causes = match is_stuck {
            false => trace(&kept, symptoms.clone(), &mut check)?,
            true => {
                let first = |fixes: &_| Ok(check(fixes)?.into_iter().next());
                one_cause(&kept, symptoms[0].clone(), first)?.into_iter().collect()
            }
        };
        kept.retain(|fix| !causes.contains_key(fix));
        let left = check(&kept)?;
        is_stuck = left.len() >= symptoms.len();
        for (&fix, symptom) in &causes {
            // An error that is still there may have moved to another line, so it is also known by
            // its message, unless the errors of other fixes have the same message.
            let is_rare = causes.values().filter(|it| it.reason == symptom.reason).count() == 1;
            let is_back = |it: &Symptom| {
                it.identity == symptom.identity || (is_rare && it.reason == symptom.reason)
            };
            if symptom.causes.pointed_at.contains(&fix) && !left.iter().any(is_back) {
                is_stuck = false;
            } else {
                in_doubt.push(fix);
            }
            reasons.insert(fix, symptom.reason.clone());
        }
        symptoms = left;
    }
    // A symptom with several causes can be traced to a harmless fix, so try those in doubt again.
    for fix in in_doubt {
        kept.insert(fix);
        match check(&kept)?.into_iter().next() {
            Some(symptom) => {
                kept.remove(&fix);
                reasons.insert(fix, symptom.reason);
            }
            None => _ = reasons.remove(&fix),
        }
    }
    Ok(reasons)
}

/// One of `fixes` that makes `check` fail. It does not tell symptoms apart, and so also works on
/// symptoms that change with the fixes. `None` if there are no fixes.
pub fn one_cause(
    fixes: &FixSet,
    symptom: Symptom,
    mut check: impl FnMut(&FixSet) -> Result<Option<Symptom>>,
) -> Result<Option<(usize, Symptom)>> {
    let alike = |symptom| Symptom { identity: String::new(), ..symptom };
    let check = |fixes: &_| Ok(check(fixes)?.into_iter().map(alike).collect());
    Ok(trace(fixes, vec![alike(symptom)], check)?.pop_first())
}

/// Symptoms that were present in the same tries, and the fixes among which their cause lies.
struct Candidates {
    fixes: FixSet,
    symptoms: Vec<Symptom>,
    wrong_guesses: usize,
}

impl Candidates {
    /// The fixes that the symptoms point at, and after that those that are related to them, if
    /// leaving those out would tell anything.
    fn guess(&self) -> Option<FixSet> {
        let guesses: [fn(&LikelyCauses) -> &[usize]; 2] = [|it| &it.pointed_at, |it| &it.related];
        guesses.into_iter().skip(self.wrong_guesses).find_map(|guess| {
            let likely = self.symptoms.iter().flat_map(|it| guess(&it.causes)).copied();
            let likely: FixSet = likely.filter(|it| self.fixes.contains(it)).collect();
            (1..self.fixes.len()).contains(&likely.len()).then_some(likely)
        })
    }

    /// The fixes to leave out of the next try; none if only one is left.
    fn to_leave_out(&self) -> FixSet {
        let first_half = || self.fixes.iter().copied().take(self.fixes.len() / 2).collect();
        self.guess().unwrap_or_else(first_half)
    }
}

/// The causes of the `symptoms` of `fixes`, each with the first symptom that it causes.
fn trace(
    fixes: &FixSet,
    symptoms: Vec<Symptom>,
    mut check: impl FnMut(&FixSet) -> Result<Vec<Symptom>>,
) -> Result<BTreeMap<usize, Symptom>> {
    let mut applied = fixes.clone();
    let mut groups = vec![Candidates { fixes: fixes.clone(), symptoms, wrong_guesses: 0 }];
    while groups.iter().any(|group| group.fixes.len() > 1) {
        let left_out: Vec<FixSet> = groups.iter().map(Candidates::to_leave_out).collect();
        let seen = check(&(&applied - &left_out.iter().flatten().copied().collect()))?;
        let seen: HashMap<&str, &Symptom> =
            seen.iter().rev().map(|it| (it.identity.as_str(), it)).collect();
        for (group, left_out) in std::mem::take(&mut groups).into_iter().zip(left_out) {
            if left_out.is_empty() {
                groups.push(group);
                continue;
            }
            let again = |symptom: &Symptom| seen.get(&*symptom.identity).copied().cloned();
            let remaining = Candidates {
                fixes: &group.fixes - &left_out,
                symptoms: group.symptoms.iter().filter_map(again).collect(),
                wrong_guesses: group.wrong_guesses + usize::from(group.guess().is_some()),
            };
            let mut gone = Candidates { fixes: left_out, ..group };
            gone.symptoms.retain(|it| !seen.contains_key(&*it.identity));
            if gone.symptoms.is_empty() {
                // The fixes left out stay out: a second cause among them would hide the first.
                applied = &applied - &gone.fixes;
            }
            groups.extend([gone, remaining].into_iter().filter(|it| !it.symptoms.is_empty()));
        }
    }
    let cause = |it: Candidates| it.fixes.into_iter().zip(it.symptoms);
    Ok(groups.into_iter().flat_map(cause).collect())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn symptom(identity: impl ToString, likely: impl IntoIterator<Item = usize>) -> Symptom {
        let (identity, pointed_at) = (identity.to_string(), Vec::from_iter(likely));
        let causes = LikelyCauses { related: pointed_at.clone(), pointed_at };
        Symptom { reason: format!("{identity}!"), identity, causes }
    }

    /// The fixes at fault, and how many different sets of fixes were tried.
    fn search(count: usize, check: impl Fn(&FixSet) -> Vec<Symptom>) -> (Vec<usize>, usize) {
        let mut tried = BTreeSet::new();
        let counted = |fixes: &FixSet| {
            tried.insert(fixes.clone());
            Ok(check(fixes))
        };
        (at_fault(count, counted).unwrap().into_keys().collect(), tried.len())
    }

    fn among(bad: &[usize], fixes: &FixSet) -> impl Iterator<Item = usize> {
        bad.iter().copied().filter(|fix| fixes.contains(fix))
    }

    #[test]
    fn fixes_that_errors_point_at_take_a_try_for_each_doubling() {
        for (step, tries) in [(5000, 2), (2500, 3), (1250, 4), (50, 9)] {
            let bad: Vec<usize> = (0..5000).step_by(step).collect();
            let check = |fixes: &_| among(&bad, fixes).map(|it| symptom(it, [it])).collect();
            assert_eq!(search(5000, check), (bad, tries));
        }
    }

    #[test]
    fn errors_that_point_nowhere_share_one_bisection() {
        let bad = [7, 8, 1000, 3000, 4095];
        let check = |fixes: &_| among(&bad, fixes).map(|it| symptom(it, [])).collect();
        // All fixes, the halvings, none of the bad ones, and each of them by itself.
        assert_eq!(search(4096, check), (bad.to_vec(), 1 + 12 + 1 + 5));
    }

    #[test]
    fn after_a_wrong_guess_the_related_fixes_are_searched_first() {
        let causes = LikelyCauses { pointed_at: vec![2000], related: (1984..=2000).collect() };
        let symptom = Symptom { causes, ..symptom("error", []) };
        let check = |fixes: &_| among(&[1990], fixes).map(|_| symptom.clone()).collect();
        // All fixes, the two guesses, the halvings, and all but the bad one.
        assert_eq!(search(4096, check), (vec![1990], 1 + 2 + 4 + 1));
    }

    #[test]
    fn fixes_after_a_syntax_error_are_not_blamed() {
        for bad in [[100, 900], [100, 1700], [1200, 1201]] {
            let check = |fixes: &FixSet| {
                let following = among(&bad, fixes).take(1).flat_map(|first| first..2000);
                following.map(|line| symptom(line, among(&[line], fixes))).collect()
            };
            let (at_fault, tries) = search(2000, check);
            assert_eq!(at_fault, bad);
            assert!(tries < 30, "{tries}");
        }
    }

    #[test]
    fn an_error_that_hides_the_next_costs_one_try() {
        let bad = [5, 50, 500, 501];
        let check = |fixes: &_| among(&bad, fixes).take(1).map(|it| symptom(it, [it])).collect();
        assert_eq!(search(1000, check), (bad.to_vec(), 5));
    }

    #[test]
    fn a_hidden_error_with_a_common_message_costs_no_further_tries() {
        let bad: Vec<usize> = (0..=64).collect();
        let alike = |fix| Symptom { reason: "undeclared".to_owned(), ..symptom(fix, [fix]) };
        let check = |fixes: &_| among(&bad, fixes).take(64).map(alike).collect();
        assert_eq!(search(1000, check), (bad.clone(), 1 + 1 + 6 + 1));
    }

    #[test]
    fn of_two_conflicting_fixes_one_is_kept() {
        let check = |fixes: &FixSet| {
            let has_both = among(&[30, 700], fixes).count() == 2;
            has_both.then(|| symptom("odds", [])).into_iter().collect()
        };
        assert_eq!(search(1000, check).0, [30]);
    }

    #[test]
    fn a_symptom_that_is_never_the_same_is_still_traced() {
        let check = |fixes: &FixSet| {
            among(&[300, 800], fixes).map(|_| symptom(format!("{fixes:?}"), [])).collect()
        };
        let (at_fault, tries) = search(1000, check);
        assert_eq!(at_fault, [300, 800]);
        assert!(tries < 50, "{tries}");
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn wrong_guesses_and_shared_errors_blame_no_harmless_fix(
            bad in prop::collection::btree_set(0..40_usize, 1..5),
            shift in 0..40_usize,
            kinds in 1..40_usize,
        ) {
            let bad: Vec<usize> = bad.into_iter().collect();
            let check = |fixes: &FixSet| {
                let likely = |kind| among(&[(kind + shift) % 40], fixes).collect::<Vec<_>>();
                among(&bad, fixes).map(|it| symptom(it % kinds, likely(it % kinds))).collect()
            };
            prop_assert_eq!(search(40, check).0, bad);
        }
    }
}
