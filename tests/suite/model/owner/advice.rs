//! Doing what the runs advise, with only the sticks that exist.

use serde_json::Value;

use super::Owner;
use crate::support::Run;

/// More runs than any set of these libraries needs to become complete.
const PATIENCE: usize = 60;

impl Owner {
    /// Syncs a drive as advised, and does what a refusal says.
    pub(super) fn sync_as_advised(&mut self, number: usize) -> Run {
        let run = self.write_its_stick("sync", number);
        if run.stderr.contains("over half") {
            return self.write_its_stick("sync --force", number).ok();
        }
        run.ok()
    }

    /// Plugs in what is asked for, in any order. It also replaces the sticks that were lost, and
    /// shows this computer those that the other has written.
    pub fn complete_the_set(&mut self) {
        for _ in 0..PATIENCE {
            let Some(status) = self.check_status() else {
                self.sync_as_advised(1);
                continue;
            };
            let (car, mut wanted) = (&self.car, status.needs());
            for number in &wanted {
                assert!(
                    *number <= car.drive_count || car.ever_written.contains(number),
                    "drive {number} is to be emptied, but was never written"
                );
            }
            for (number, stick) in car.labels.range(..=car.drive_count) {
                if self.lost.contains(stick) || car.unseen.contains(number) {
                    wanted.push(*number);
                }
            }
            let Some(number) = self.random.choice(wanted) else {
                return;
            };
            self.sync_as_advised(number);
        }
        panic!("following the advice does not end");
    }

    /// From a complete set, a lost ledger must cost no copying and no new stick. The one exception:
    /// a sync has planned to move an artist, a later one has called that off, and some stick still
    /// has the earlier layout. That looks just like a move that is yet to be finished.
    pub fn lose_the_ledger_and_look_at_each_stick(&mut self) {
        self.lose_the_ledger();
        let (count, told) = (self.car.drive_count, self.car.told.clone());
        let complete = self.car.last_status["drives"].clone();
        let mut wanted: Vec<usize> = (1..=count).collect();
        for _ in 0..PATIENCE {
            if wanted.is_empty() {
                return;
            }
            // An old layout may name a drive that the set has given up. Its own sticks come first.
            let own = Vec::from_iter(wanted.iter().copied().filter(|number| *number <= count));
            let given_up = wanted
                .iter()
                .copied()
                .find(|number| self.car.ever_written.contains(number));
            let Some(number) = self.random.choice(own).or(given_up) else {
                panic!("drives {wanted:?} are asked for, but were never written");
            };
            let run = self.sync_as_advised(number);
            wanted = run.needs();
            if number > count {
                assert_eq!(
                    run.counts().0,
                    0,
                    "drive {number} is no more, but was filled"
                );
                continue;
            }
            let groups = |drives: &Value| drives[number - 1]["groups"].clone();
            let now = groups(&run.json()["drives"]);
            if run.counts() != (0, 0) {
                let is_told_of = told.values().any(|drives| groups(drives) == now);
                assert!(
                    is_told_of && now != groups(&complete),
                    "a look changed drive {number}"
                );
                println!(
                    "{}: a move that was called off is made after all",
                    self.story[0]
                );
                return self.complete_the_set();
            }
        }
        panic!("following the advice does not end");
    }
}
