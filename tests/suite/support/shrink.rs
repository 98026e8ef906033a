//! Cutting a simulation that fails down to the steps that matter.

use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;

/// Runs `simulate` on a seed for its start, and one for each of `count` steps. If that panics, it is
/// run last on as few of the steps as still make it panic.
pub fn shrinking<T>(rng: &mut Rng, count: usize, simulate: impl Fn(u64, &[u64]) -> T) -> T {
    let (start, mut steps) = (rng.u64(..), (0..count).map(|_| rng.u64(..)).collect::<Vec<_>>());
    let attempt = |steps: &[u64]| catch_unwind(AssertUnwindSafe(|| simulate(start, steps)));
    if let Ok(result) = attempt(&steps) {
        return result;
    }
    for length in [8, 4, 2, 1, 1] {
        for first in (0..steps.len()).step_by(length).rev() {
            let fewer = [&steps[..first], &steps[steps.len().min(first + length)..]].concat();
            if attempt(&fewer).is_err() {
                steps = fewer;
            }
        }
    }
    println!("the shortest story, of {} steps:", steps.len());
    simulate(start, &steps)
}
