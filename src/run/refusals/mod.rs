//! The reasons to refuse a run, all checked before the first removal.
//!
//! They come in the order of the run: `sticks` needs only the manifests, `sources` the library,
//! `targets` the plan, and `removals` the changes. `questions` are for what the owner may mean.

mod questions;
mod removals;
mod sources;
mod sticks;
mod targets;

use anyhow::{Error, Result};

use super::Request;

pub use questions::{ask_about_losses, takes_dest_as_one_stick};
pub use removals::check_removals;
pub use sources::{check_not_empty, check_something_planned, check_sources};
pub use sticks::{check_manifests, settle_absent_drives};
pub use targets::{check_apart, check_cache_apart, check_names, check_only, check_targets};

/// Refuses the run for this objection, if there is one and `--force` does not override it.
fn unless_forced(request: &Request, objection: Option<Error>) -> Result<()> {
    match objection {
        Some(refusal) if !request.force => Err(refusal),
        _ => Ok(()),
    }
}
