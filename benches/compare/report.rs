//! The table of results, in Markdown.

use std::time::{Duration, Instant};

/// A measured amount.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Amount {
    Time(Duration),
    Bytes(f64),
}

pub fn heading() {
    println!("| Measure | jsonjam | Compared with | Ratio | Target |\n|---|---|---|---|---|");
}

/// One line. `target` is the most that the ratio should be.
pub fn row(
    measure: &str,
    ours: impl Into<Amount>,
    (peer, theirs): (&str, impl Into<Amount>),
    target: Option<f64>,
) {
    let (ours, theirs) = (ours.into(), theirs.into());
    let ratio = ours.number() / theirs.number();
    let verdict = target.map_or(String::new(), |most| {
        format!("≤ {most}{}", if ratio <= most { "" } else { " **missed**" })
    });
    let digits = if ratio < 0.1 { 3 } else { 2 };
    println!("| {measure} | {ours} | {peer}: {theirs} | {ratio:.digits$} | {verdict} |");
}

pub fn timed<R>(work: impl FnOnce() -> R) -> (Duration, R) {
    let start = Instant::now();
    let result = work();
    (start.elapsed(), result)
}

/// The value below which `share` of the samples lie.
pub fn quantile<T: PartialOrd + Copy>(samples: impl IntoIterator<Item = T>, share: f64) -> T {
    let mut samples: Vec<_> = samples.into_iter().collect();
    samples.sort_by(|a, b| a.partial_cmp(b).unwrap());
    samples[((samples.len() as f64 * share).ceil() as usize).max(1) - 1]
}

/// Runs `round`, which measures each contestant once, five times. Returns the median of each.
pub fn medians<T: PartialOrd + Copy, const N: usize>(mut round: impl FnMut() -> [T; N]) -> [T; N] {
    let rounds: Vec<_> = (0..5).map(|_| round()).collect();
    std::array::from_fn(|nth| quantile(rounds.iter().map(|round| round[nth]), 0.5))
}

impl Amount {
    fn number(self) -> f64 {
        match self {
            Amount::Time(time) => time.as_secs_f64(),
            Amount::Bytes(bytes) => bytes,
        }
    }
}

impl From<Duration> for Amount {
    fn from(time: Duration) -> Amount {
        Amount::Time(time)
    }
}

impl std::fmt::Display for Amount {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (number, unit) = match (self, self.number()) {
            (Amount::Bytes(_), bytes @ ..1e6) => (bytes, "B"),
            (Amount::Bytes(_), bytes) => (bytes / f64::from(1 << 20), "MiB"),
            (Amount::Time(_), seconds @ ..1e-3) => (seconds * 1e6, "µs"),
            (Amount::Time(_), seconds @ ..1.0) => (seconds * 1e3, "ms"),
            (Amount::Time(_), seconds) => (seconds, "s"),
        };
        write!(f, "{number:.*} {unit}", usize::from(number < 100.0) + usize::from(number < 10.0))
    }
}
