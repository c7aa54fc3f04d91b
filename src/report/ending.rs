//! How a round of `build` or `sync` ended, for the closing words and the JSON alike.

use std::time::Duration;

use crate::base::exit::Exit;
use crate::drive::fault::Fault;
use crate::drive::write::Outcome;
use crate::run::{Action, SetStatus};
use crate::sys::signals;

/// How a round ended. For a dry run the outcomes are the expected ones.
#[derive(Clone, Copy)]
pub struct Ending<'a> {
    /// What was to change.
    pub before: &'a SetStatus<'a>,
    pub outcomes: &'a [Outcome],
    /// How the set is left.
    pub after: &'a SetStatus<'a>,
    /// Why the library could not be planned again, if it has changed during the round.
    pub late_fault: Option<&'a Fault>,
    pub elapsed: Duration,
}

impl<'a> Ending<'a> {
    pub fn is_dry_run(&self) -> bool {
        self.before.assessment.policy.action == Action::DryRun
    }

    /// What is wrong with the library.
    pub fn library_faults(&self) -> impl Iterator<Item = &'a Fault> {
        self.after.assessment.faults.iter().chain(self.late_fault)
    }

    pub fn drive_faults(&self) -> impl Iterator<Item = &'a Fault> {
        self.outcomes.iter().flat_map(|outcome| &outcome.faults)
    }

    pub fn is_complete(&self) -> bool {
        self.after.is_complete() && self.late_fault.is_none()
    }

    pub fn exit(&self) -> Exit {
        match signals::received() {
            Some(signal) => Exit::Interrupted { signal },
            None => Exit::failed_if(
                self.library_faults()
                    .chain(self.drive_faults())
                    .next()
                    .is_some(),
            ),
        }
    }

    pub fn copied_files(&self) -> usize {
        self.outcomes
            .iter()
            .map(|outcome| outcome.copied_files)
            .sum()
    }

    pub fn copied_bytes(&self) -> u64 {
        self.outcomes
            .iter()
            .map(|outcome| outcome.copied_bytes)
            .sum()
    }

    pub fn moved_files(&self) -> usize {
        self.outcomes
            .iter()
            .map(|outcome| outcome.moved_files)
            .sum()
    }

    pub fn removed_files(&self) -> usize {
        self.outcomes
            .iter()
            .map(|outcome| outcome.removed_files)
            .sum()
    }

    /// The drives that are not current, and whose sticks are not at hand: those outside this run,
    /// and those that it lost to a pull or a bad stick.
    pub fn waiting(&self) -> Vec<usize> {
        let is_at_hand = |number: &usize| {
            let is_lost = |outcome: &Outcome| {
                outcome.number == *number && (outcome.was_pulled || outcome.is_bad_stick)
            };
            self.before.assessment.targets.numbers.contains(number)
                && !self.outcomes.iter().any(is_lost)
        };
        let mut waiting = self.after.needs_plugging_in();
        waiting.retain(|number| !is_at_hand(number));
        waiting
    }
}
