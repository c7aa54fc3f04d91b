//! The reasons to refuse a round. All are checked before the first removal.
//!
//! They come in the order of the run. `sticks` needs only the manifests. `places` and `library` take
//! the assessment, and `removals` and `encoder` its changes. `questions` are for what the owner may
//! really mean. `force` says which give way to `--force`. What would be lost is for the `gate` to judge.

mod encoder;
mod force;
mod library;
mod places;
mod questions;
mod removals;
mod sticks;

use anyhow::{Error, Result};

use super::assess::Assessment;
use super::status::SetStatus;
use super::ui::Ui;
use crate::base::cause::{Cause, Halt};
use crate::drive::changes::fit;

pub use places::{check_apart, check_only};
pub use questions::{
    ask_about_forgotten_sticks, ask_about_slips, drives_to_postpone, takes_dest_as_one_stick,
};
pub use sticks::{check_manifests, check_mounted, settle_absent_drives};

/// The refusals that need no look at the drives' files.
pub fn check_assessment(assessment: &Assessment<'_>, ui: &dyn Ui) -> Result<()> {
    places::check_targets(assessment).map_err(|error| with_advice(error, assessment, ui))?;
    library::check(assessment)
}

/// If the refusal is that there are too few sticks, adds the flags with which the library would fit.
fn with_advice(error: Error, assessment: &Assessment<'_>, ui: &dyn Ui) -> Error {
    let lacks_a_stick: bool = matches!(Halt::of(&error).cause, Cause::NoRoom | Cause::NotMounted);
    let sticks: Option<usize> = assessment.round.mounted_sticks();
    let too_few = sticks.filter(|sticks| lacks_a_stick && *sticks < assessment.plan.drives.len());
    match too_few.and_then(|sticks| assessment.advisor().advise(sticks, true, ui)) {
        Some(advice) => advice.add_to(&error),
        None => error,
    }
}

/// The refusals of the changes themselves.
pub fn check_changes(status: &SetStatus<'_>) -> Result<()> {
    for changes in &status.changes {
        places::check_names(changes)?;
    }
    removals::check(status)?;
    fit::check(&status.changes, &status.assessment.round.survey)?;
    encoder::check(status)
}

/// Fails if drives that are folders on one mount need more room than it has. A plan knows each
/// drive's limits, but not that they share a file system.
pub fn check_shared_room(assessment: &Assessment<'_>) -> Result<()> {
    fit::check(
        &assessment.changes(&assessment.goal())?,
        &assessment.round.survey,
    )
}
