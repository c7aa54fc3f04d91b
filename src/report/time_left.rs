//! The times left on the bars. Each bar estimates its own and is drawn at its own moments, yet the
//! total must never show less than a drive does.

use std::collections::BTreeMap;
use std::time::Duration;

/// The latest estimate of each bar.
#[derive(Default)]
pub struct TimesLeft {
    of_drives: BTreeMap<usize, Duration>,
    /// What the total shows now.
    total: Duration,
}

impl TimesLeft {
    /// Notes a drive's estimate, and gives what its bar may show.
    pub fn for_drive(&mut self, number: usize, estimate: Duration) -> Duration {
        self.of_drives.insert(number, estimate);
        estimate.min(self.total)
    }

    /// Gives what the total is to show, given its own estimate.
    pub fn for_total(&mut self, estimate: Duration) -> Duration {
        self.total = self
            .of_drives
            .values()
            .copied()
            .fold(estimate, Duration::max);
        self.total
    }

    pub fn forget(&mut self, number: usize) {
        self.of_drives.remove(&number);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_total_waits_for_the_slowest_drive() {
        let (mut times, seconds) = (TimesLeft::default(), Duration::from_secs);
        assert_eq!(times.for_total(seconds(10)), seconds(10));
        assert_eq!(times.for_drive(1, seconds(40)), seconds(10));
        assert_eq!(times.for_total(seconds(9)), seconds(40));
        assert_eq!(times.for_drive(1, seconds(39)), seconds(39));
        times.forget(1);
        assert_eq!(times.for_total(seconds(2)), seconds(2));
    }
}
