//! The drives that are written together. A run has one round, and a guided run one for each batch
//! of sticks.

use std::path::Path;

use anyhow::Result;

use super::policy::{Action, Layout, Policy, Reach};
use super::role::Numbered;
use crate::drive::changes::Mode;
use crate::drive::survey::{DrivePaths, Survey};
use crate::set::Set;

/// The open drives of one round, and what is to be done with them.
pub struct Round {
    pub survey: Survey,
    pub reach: Reach,
    /// The policy's mode, except that a guided build finishes a half-written stick as a sync.
    pub mode: Mode,
    /// The policy's choice, except that a guided run's later rounds update the layout of its first.
    pub layout: Layout,
    /// The drives at hand that the owner has chosen to leave for another day.
    pub postponed: Vec<usize>,
    /// False for a command that only shows. A dry run counts as writing.
    writes: bool,
}

impl Round {
    pub fn new(policy: &Policy, survey: Survey) -> Round {
        Round {
            survey,
            reach: policy.reach,
            mode: policy.mode,
            layout: policy.layout,
            postponed: Vec::new(),
            writes: policy.action != Action::Show,
        }
    }

    /// Opens just these sticks. If the run writes, it also locks them.
    pub fn of_sticks(policy: &Policy, drives: Numbered) -> Result<Round> {
        let reach = if drives.is_empty() {
            Reach::Nothing
        } else {
            policy.reach
        };
        let paths = DrivePaths {
            only: drives.keys().copied().collect(),
            drives,
            ..DrivePaths::default()
        };
        let survey = Survey::take(paths, policy.action != Action::Show)?;
        Ok(Round {
            reach,
            ..Round::new(policy, survey)
        })
    }

    /// Adds a stick from outside the set to a round `of_sticks`.
    pub fn add(&mut self, number: usize, path: &Path) -> Result<()> {
        self.reach = Reach::Selected;
        self.survey.add(number, path)
    }

    /// Whether the round is about this drive.
    pub fn reaches(&self, number: usize) -> bool {
        match self.reach {
            Reach::Whole => true,
            Reach::Selected => self.survey.paths.selects(number),
            Reach::Present => self.survey.is_present(number),
            Reach::Nothing => false,
        }
    }

    /// How many sticks the owner has, if the round is about the whole set and all seem to be mounted.
    /// If 01 and 02 are mounted and a plain folder 03 exists, it gives `None`: that folder is most
    /// likely the mount point of a stick that is away.
    pub fn mounted_sticks(&self) -> Option<usize> {
        let last: usize = self.survey.mounted().next_back()?.number;
        let next_folder_waits: bool = self
            .survey
            .get(last + 1)
            .is_some_and(|next| next.root().is_some());
        (self.reach == Reach::Whole && !next_folder_waits).then_some(last)
    }

    /// Where this set's layout comes from. A set that has no drives yet gets it from the flags.
    pub fn layout_for(&self, set: &Set) -> Layout {
        match set.drive_count() {
            0 => Layout::FromFlags,
            _ => self.layout,
        }
    }

    /// True if the round is to write this drive. Whatever lies at the drive's path then replaces
    /// the ledger's entry for it.
    pub fn takes(&self, number: usize) -> bool {
        self.writes && self.reaches(number)
    }
}
