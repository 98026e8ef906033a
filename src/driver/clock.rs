//! The time that sessions and screens go by.
//!
//! It starts at the time of day and then only runs forward, so that setting the system's clock
//! neither fires a timeout nor holds one up.

use std::sync::LazyLock;
use std::time::{Duration, Instant, UNIX_EPOCH};

use crate::session::Time;

/// Less of a difference from the time of day is only the time between reading the two clocks.
const TOLERANCE: Duration = Duration::from_secs(1);

pub fn now() -> Time {
    static START: LazyLock<(Time, Instant)> = LazyLock::new(|| (time_of_day(), Instant::now()));
    let (start, instant) = *START;
    start.plus(instant.elapsed())
}

/// Sleeps until `deadline`, or for ever.
pub async fn until(deadline: Option<Time>) {
    match deadline {
        Some(deadline) => tokio::time::sleep(deadline.since(now())).await,
        None => std::future::pending().await,
    }
}

/// `time` as a log has it: by the system's clock, which may have been set, or have run on while
/// the machine slept.
pub fn for_log(time: Time) -> Time {
    convert(time, now(), time_of_day())
}

fn convert(time: Time, now: Time, time_of_day: Time) -> Time {
    if now.since(time_of_day).max(time_of_day.since(now)) < TOLERANCE {
        return time;
    }
    Time(time_of_day.0.saturating_sub(now.0.saturating_sub(time.0)))
}

fn time_of_day() -> Time {
    Time(UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_millis() as u64))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_log_has_the_time_of_day_even_after_the_clock_is_set() {
        let (edit, now) = (Time(50_000), Time(50_020));
        assert_eq!(convert(edit, now, Time(50_021)), edit);
        assert_eq!(convert(edit, now, Time(90_020)), Time(90_000));
        assert_eq!(convert(edit, now, Time(10_020)), Time(10_000));
    }
}
