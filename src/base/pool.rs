//! Running jobs side by side, with a progress bar.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use rayon::ThreadPoolBuilder;
use rayon::iter::{ParallelBridge, ParallelIterator};

/// A run that is over sooner shows no bar.
const DELAY_OF_BAR: Duration = Duration::from_millis(500);

/// `work` for each item, started in order on up to `jobs` threads; the results are in that order.
pub fn map<T: Sync, R: Send>(
    doing: &'static str,
    items: &[T],
    jobs: usize,
    work: impl Fn(&T) -> R + Sync,
) -> Vec<R> {
    let style = ProgressStyle::with_template("{msg} [{wide_bar}] {pos}/{len} {elapsed}");
    let bar = ProgressBar::with_draw_target(Some(items.len() as u64), ProgressDrawTarget::hidden())
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> "))
        .with_message(doing);
    let start = Instant::now();
    let step = |(index, item)| {
        let result = work(item);
        if bar.is_hidden() && start.elapsed() > DELAY_OF_BAR {
            bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        bar.inc(1);
        (index, result)
    };
    let threads = Some(jobs.min(items.len())).filter(|&count| count > 1);
    let pool = threads.and_then(|count| ThreadPoolBuilder::new().num_threads(count).build().ok());
    let queue = items.iter().enumerate();
    let mut results: Vec<(usize, R)> = match pool {
        // The bridge hands out the items in order, where `par_iter` would split the list in halves.
        Some(pool) => pool.install(|| queue.par_bridge().map(step).collect()),
        None => queue.map(step).collect(),
    };
    bar.finish_and_clear();
    results.sort_unstable_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}
