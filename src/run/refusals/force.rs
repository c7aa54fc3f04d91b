//! The refusals that `--force` overrides.

use anyhow::{Error, Result};

use crate::run::policy::Policy;

/// Refuses the run for this objection, if there is one and `--force` does not override it.
pub fn unless_forced(policy: &Policy, objection: Option<Error>) -> Result<()> {
    match objection {
        Some(refusal) if !policy.force => Err(refusal),
        _ => Ok(()),
    }
}
