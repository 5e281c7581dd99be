//! How often some units include each header, and so what a preamble would save them.

use std::collections::HashMap;

use super::headers::{Header, UnitHeaders};
use crate::engine::preamble::recipe::PreambleRecipe;

/// A header is shared if this many parses include it, and at least this share of all.
pub const FEWEST_PARSES: usize = 3;
const SMALLEST_SHARE: f64 = 0.02;

/// Precompiling takes this many times as long as parsing.
const BUILD_FACTOR: f64 = 1.5;

#[derive(Default)]
struct HeaderUsage {
    cost: usize,
    /// The parses that gain from a preamble that is ready.
    all: usize,
    /// Those that would wait for a new one.
    waiting: usize,
}

/// Costs and savings are in bytes of the project's code that take as long to parse.
pub struct Usage<'a> {
    by_spelling: HashMap<&'a str, HeaderUsage>,
    fewest: usize,
}

impl<'a> Usage<'a> {
    pub fn of(units: &[&'a UnitHeaders]) -> Usage<'a> {
        let mut by_spelling: HashMap<&str, HeaderUsage> = HashMap::new();
        for unit in units {
            for header in &unit.headers {
                let usage = by_spelling.entry(&header.spelling).or_default();
                usage.cost = header.cost;
                usage.all += unit.parses.max(1);
                usage.waiting += unit.parses;
            }
        }
        let fewest = FEWEST_PARSES.max((units.len() as f64 * SMALLEST_SHARE) as usize);
        Usage { by_spelling, fewest }
    }

    pub fn is_shared(&self, header: &Header) -> bool {
        header.may_be_root && self.by_spelling[&*header.spelling].waiting >= self.fewest
    }

    pub fn saving(&self, recipe: &PreambleRecipe) -> f64 {
        let covered = recipe.covers.iter().filter_map(|it| self.by_spelling.get(&**it));
        covered.map(|usage| usage.cost as f64 * usage.all as f64).sum()
    }

    pub fn cost_of_building(&self, recipe: &PreambleRecipe, base: Option<&PreambleRecipe>) -> f64 {
        let new =
            recipe.covers.iter().filter(|it| base.is_none_or(|base| !base.covers.contains(*it)));
        let costs = new.filter_map(|it| self.by_spelling.get(&**it)).map(|usage| usage.cost as f64);
        costs.sum::<f64>() * BUILD_FACTOR
    }
}
