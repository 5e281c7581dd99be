//! Finding the fixes at fault among many, in few tries. Fixes are known here by their numbers.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use anyhow::Result;

/// A complaint that outlasts this many guesses is traced by bisection.
const MOST_GUESSES: usize = 2;

/// Ways to deal the accused into groups, by position and number. They part neighbours, which may
/// be at odds only with each other, and later fixes from earlier ones, whose errors carry forward.
const SPLITS: [fn(usize, usize) -> usize; 3] =
    [|at, _| at % 2, |at, count| at * 2 / count, |at, _| at % 3];

/// A complaint about a set of fixes.
pub struct Evidence {
    /// The same when the complaint comes again with other fixes.
    pub identity: String,
    pub reason: String,
    /// The fixes that it seems to point at.
    pub suspects: Vec<usize>,
}

/// The least `n` for which the first `n + 1` of `count` fixes fail, given that all of them do.
pub fn first_at_fault(count: usize, mut fail: impl FnMut(usize) -> Result<bool>) -> Result<usize> {
    let (mut passing, mut failing) = (0, count);
    while failing - passing > 1 {
        let middle = passing.midpoint(failing);
        *(if fail(middle)? { &mut failing } else { &mut passing }) = middle;
    }
    Ok(passing)
}

/// The fixes to leave out of `0..count` so that `examine` has no complaint, and why. It is given
/// sorted numbers, and must have no complaint about none.
///
/// All the fixes that complaints point at are set aside at once, so the number of tries does not
/// grow with theirs. As one error often causes others, they then get further hearings in groups,
/// for as long as that clears any.
pub fn culprits(
    count: usize,
    examine: impl FnMut(&[usize]) -> Result<Vec<Evidence>>,
) -> Result<BTreeMap<usize, String>> {
    let mut search =
        CulpritSearch { examine, cleared: BTreeSet::new(), convicted: BTreeMap::new() };
    let mut accused = search.sift((0..count).collect())?;
    let mut idle_hearings = 0;
    for split in SPLITS.iter().cycle() {
        if accused.is_empty() || idle_hearings == SPLITS.len() {
            break;
        }
        let mut groups: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (position, &fix) in accused.keys().enumerate() {
            groups.entry(split(position, accused.len())).or_default().push(fix);
        }
        let cleared = search.cleared.len();
        accused.clear();
        for group in groups.into_values() {
            accused.append(&mut search.sift(group)?);
        }
        idle_hearings = if search.cleared.len() == cleared { idle_hearings + 1 } else { 0 };
    }
    search.convicted.append(&mut accused);
    Ok(search.convicted)
}

struct CulpritSearch<F> {
    examine: F,
    /// Fixes that pass together.
    cleared: BTreeSet<usize>,
    convicted: BTreeMap<usize, String>,
}

impl<F: FnMut(&[usize]) -> Result<Vec<Evidence>>> CulpritSearch<F> {
    fn examine_with(&mut self, more: &[usize]) -> Result<Vec<Evidence>> {
        let mut all: Vec<usize> = self.cleared.iter().chain(more).copied().collect();
        all.sort_unstable();
        (self.examine)(&all)
    }

    /// Clears or convicts each of `open`, or returns it as accused by a guess.
    fn sift(&mut self, mut open: Vec<usize>) -> Result<BTreeMap<usize, String>> {
        let (mut accused, mut guesses) = (BTreeMap::new(), HashMap::<String, usize>::new());
        while !open.is_empty() {
            let evidence = self.examine_with(&open)?;
            let Some(first) = evidence.first() else { break };
            let mut guessed = BTreeSet::new();
            for it in evidence.iter().filter(|it| guesses.get(&it.identity) < Some(&MOST_GUESSES)) {
                for &suspect in it.suspects.iter().filter(|it| open.binary_search(it).is_ok()) {
                    accused.entry(suspect).or_insert_with(|| it.reason.clone());
                    guessed.insert(&it.identity);
                }
            }
            if !guessed.is_empty() {
                guessed.into_iter().for_each(|it| *guesses.entry(it.clone()).or_default() += 1);
                open.retain(|fix| !accused.contains_key(fix));
                continue;
            }
            let mut reason = first.reason.clone();
            let at = first_at_fault(open.len(), |count| {
                let complaint = self.examine_with(&open[..count])?.into_iter().next();
                Ok(complaint.map(|it| reason = it.reason).is_some())
            })?;
            self.convicted.insert(open[at], reason);
            self.cleared.extend(open.drain(..=at).take(at));
        }
        self.cleared.extend(open);
        Ok(accused)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The culprits and the number of tries, where each of `bad` gives a complaint for each list
    /// of suspects that `points_at` has for it.
    fn search(
        count: usize,
        bad: &[usize],
        points_at: impl Fn(usize) -> Vec<Vec<usize>>,
    ) -> (Vec<usize>, usize) {
        let mut tries = 0;
        let examine = |fixes: &[usize]| {
            tries += 1;
            let complaints = |&fix: &usize| {
                points_at(fix).into_iter().map(move |suspects| Evidence {
                    identity: format!("{fix} {suspects:?}"),
                    reason: String::new(),
                    suspects,
                })
            };
            Ok(fixes.iter().filter(|fix| bad.contains(fix)).flat_map(complaints).collect())
        };
        (culprits(count, examine).unwrap().into_keys().collect(), tries)
    }

    #[test]
    fn any_number_of_fixes_that_errors_point_at_take_nine_tries() {
        let bad: Vec<usize> = (0..5000).step_by(50).collect();
        assert_eq!(search(5000, &bad, |fix| vec![vec![fix]]), (bad, 9));
    }

    #[test]
    fn fixes_in_the_wake_of_a_syntax_error_are_cleared() {
        let (culprits, tries) =
            search(2000, &[100, 900], |fix| (fix..2000).map(|it| vec![it]).collect());
        assert_eq!(culprits, [100, 900]);
        assert!(tries < 50, "{tries}");
    }

    #[test]
    fn errors_that_point_nowhere_are_traced_by_bisection() {
        let (culprits, tries) = search(4096, &[7, 3000], |_| vec![vec![]]);
        assert_eq!(culprits, [7, 3000]);
        assert!(tries <= 2 * 13 + 1, "{tries}");
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn wrong_guesses_convict_nobody(
            bad in prop::collection::btree_set(0..40_usize, 1..5),
            shift in 0..40_usize,
        ) {
            let bad: Vec<usize> = bad.into_iter().collect();
            let (culprits, _) = search(40, &bad, |fix| vec![vec![(fix + shift) % 40]]);
            prop_assert_eq!(culprits, bad);
        }
    }
}
