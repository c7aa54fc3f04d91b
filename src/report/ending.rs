//! How a run of `build` or `sync` ended, for the closing words and the JSON alike.

use std::time::Duration;

use crate::base::exit::Exit;
use crate::drive::write::Outcome;
use crate::run::outlook::Outlook;
use crate::run::policy::Action;
use crate::run::{Job, SetStatus};

/// How a run ended. For a dry run the outcomes are the expected ones.
pub struct Ending<'a> {
    pub job: &'a Job<'a>,
    /// What was to change, as it stood before the run.
    pub outlook: &'a Outlook<'a>,
    pub outcomes: &'a [Outcome],
    pub standing: &'a SetStatus<'a>,
    pub elapsed: Duration,
    pub exit: Exit,
}

impl Ending<'_> {
    pub fn is_dry_run(&self) -> bool {
        self.job.inputs.request.action == Action::DryRun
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
    /// and those that it lost to a pull.
    pub fn waiting(&self) -> Vec<usize> {
        let is_at_hand = |number: &usize| {
            let was_pulled = |outcome: &Outcome| outcome.number == *number && outcome.was_pulled;
            self.job.scope.targets.contains(number) && !self.outcomes.iter().any(was_pulled)
        };
        let mut waiting = self.standing.needs_plugging_in();
        waiting.retain(|number| !is_at_hand(number));
        waiting
    }
}
