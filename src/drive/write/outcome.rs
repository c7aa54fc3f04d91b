//! What a run did to one drive, or would do.

use crate::drive::changes::Changes;
use crate::drive::fault::Fault;
use crate::set::manifest::{Manifest, Unordered};

/// The counts, faults and final state of one drive after a run, or as a dry run predicts them.
#[derive(Default)]
pub struct Outcome {
    pub number: usize,
    pub copied_files: usize,
    pub copied_bytes: u64,
    pub removed_files: usize,
    pub moved_files: usize,
    pub faults: Vec<Fault>,
    /// The folders whose play order was left as it is.
    pub order_left: Vec<Unordered>,
    /// False if a device error, a signal or an unreadable library has ended the work.
    pub is_finished: bool,
    pub is_ejected: bool,
    /// Whether its stick was pulled before the end.
    pub was_pulled: bool,
    /// Whether its stick has not given back what was written to it.
    pub is_bad_stick: bool,
    /// The manifest that the run left on the drive, if it wrote one.
    pub manifest: Option<Manifest>,
}

impl Outcome {
    /// What a run would do, and the faults that can be foreseen.
    pub fn expected(changes: &Changes<'_>) -> Outcome {
        let mut faults = changes.blocked.clone();
        if changes.has_work {
            faults.extend(changes.drive.write_fault());
        }
        Outcome {
            number: changes.drive.number,
            copied_files: changes.copies.len(),
            copied_bytes: changes.copy_bytes(),
            removed_files: changes.removed_files().count(),
            moved_files: changes.moves.len(),
            faults,
            order_left: changes.order.left.clone(),
            ..Outcome::default()
        }
    }
}
