//! The refusal of a sync that would take over half of the set's files off it.

use std::cell::LazyCell;
use std::collections::HashMap;

use anyhow::Result;

use super::unless_forced;
use crate::base::path;
use crate::drive::changes::{Changes, Mode};
use crate::drive::survey::Survey;
use crate::job::standing::Remaining;
use crate::job::{Inputs, Standing};
use crate::plan::Plan;
use crate::set::ledger::{Ledger, Sighting};

/// Counts over all drives, present or not. Tracks that move, are renamed or are written again are not
/// lost and do not count.
pub fn check_removals(
    inputs: &Inputs<'_>,
    plan: &Plan<'_>,
    ledger: &Ledger,
    all: &[Changes<'_>],
    survey: &Survey,
) -> Result<()> {
    if inputs.request.mode == Mode::Wipe {
        return Ok(());
    }
    let remaining = LazyCell::new(|| Remaining::of(plan));
    let standing = Standing::of(ledger, plan);
    let (mut leaving, mut total) = (0, 0);
    for number in ledger.numbers() {
        match ledger.sighting(number) {
            Sighting::Seen(holding) => {
                total += holding.files.len();
                if !is_superseded(number, plan, ledger, survey) {
                    let removed = standing.gap(number).to_remove.into_iter();
                    leaving += removed.filter(|record| !remaining.has(record)).count();
                }
            }
            Sighting::Unknown { .. } => {
                let (lost, held) = estimate(number, inputs, plan, ledger);
                leaving += lost;
                total += held;
            }
            Sighting::Unwritten => {
                let changes = all.iter().find(|changes| changes.drive.number == number);
                total += changes.map_or(0, |changes| changes.adoptions.len());
            }
        }
    }
    if leaving * 2 <= total {
        return Ok(());
    }
    let message = format!(
        "this would remove {leaving} of the set's {total} files, over half. \
         Check --src and that its disk is mounted, or pass --force if you mean it."
    );
    unless_forced(inputs.request, Some(message))
}

/// Whether a run that was cut short had begun to replace this drive's layout by the very one
/// that is planned now. Finishing that run is no new decision.
fn is_superseded(number: usize, plan: &Plan<'_>, ledger: &Ledger, survey: &Survey) -> bool {
    let Some(old) = survey.get(number).and_then(|drive| drive.manifest()) else {
        return false;
    };
    let mut own = survey
        .iter()
        .filter_map(|drive| drive.manifest_of(&ledger.set));
    own.any(|new| {
        !new.finished
            && new.set.generation > old.set.generation
            && new.set.groups == plan.homes
            && !new.set.has_layout_of(&old.set)
    })
}

/// How many files leave a drive that has not been seen, and how many it holds, going by what it
/// was last planned to hold.
fn estimate(
    number: usize,
    inputs: &Inputs<'_>,
    plan: &Plan<'_>,
    ledger: &Ledger,
) -> (usize, usize) {
    // New settings may rename the folders, and then nothing can be compared.
    let is_comparable = inputs.rules.settings == ledger.set.settings;
    let (Some(contents), true) = (ledger.contents.get(number - 1), is_comparable) else {
        return (0, plan.tracks_on(number).len());
    };
    let mut planned: HashMap<&str, usize> = HashMap::new();
    for track in plan.tracks() {
        *planned.entry(path::top_folder(&track.path)).or_default() += 1;
    }
    let (mut leaving, mut total) = (0, 0);
    for (folder, tally) in contents {
        let staying = planned.get(folder.as_str()).copied().unwrap_or(0);
        leaving += (tally.files as usize).saturating_sub(staying);
        total += tally.files as usize;
    }
    (leaving, total)
}
