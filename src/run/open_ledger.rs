//! The run's ledger: what it learns from the drives, and when it is saved.

use std::fs;
use std::sync::Arc;

use anyhow::{Result, anyhow};

use super::policy::{Action, Reach, Request};
use super::{Scope, Ui, identify};
use crate::base::words;
use crate::drive::changes::Changes;
use crate::drive::survey::Survey;
use crate::drive::write::Outcome;
use crate::set::Set;
use crate::set::ledger::{Ledger, Sighting, Snapshot};
use crate::set::manifest::Manifest;
use crate::set::store::{self, LedgerFile, Lock};

/// A ledger, with the place where it is saved.
pub struct OpenLedger {
    pub ledger: Ledger,
    file: Option<LedgerFile>,
    /// Whether a failure to save has been reported.
    has_warned: bool,
}

impl OpenLedger {
    /// Finds and locks the ledger. It hears the manifests at hand at once, since they may know
    /// later settings.
    pub fn open(request: &Request, survey: &Survey, ui: &dyn Ui) -> Result<OpenLedger> {
        let (mut ledger, file) = identify::find(request, survey, ui)?;
        for drive in survey.iter() {
            if let Some(manifest) = drive.manifest()
                && drive.is_in_place(&ledger.set)
            {
                ledger.hear_from(manifest);
            }
        }
        Ok(OpenLedger {
            ledger,
            file,
            has_warned: false,
        })
    }

    /// Lets go of the ledger's file, so that it can be opened anew.
    pub fn release(&mut self) {
        self.file = None;
    }

    /// Notes, before the first write, that the targets are being written. A run that is killed so
    /// leaves them behind, and never current.
    pub fn begin(&mut self, all: &[Changes<'_>], scope: &Scope, survey: &Survey, ui: &dyn Ui) {
        let ledger = &mut self.ledger;
        ledger.is_begun = true;
        for changes in all {
            let Some(old) = changes.drive.manifest() else {
                continue;
            };
            if !old.set.is_same_as(&ledger.set) {
                note_taken_from_its_set(old, ui);
            } else if !survey
                .get(old.drive)
                .is_some_and(|drive| drive.is_in_place(&ledger.set))
            {
                ledger.note_overwritten(old);
            }
        }
        for changes in all.iter().filter(|changes| changes.has_work) {
            let number = changes.drive.number;
            match &changes.claim {
                Some(claim) => ledger.note(number, Sighting::Seen(Snapshot::of(claim, false))),
                None => ledger.note_unsound(number),
            }
            if scope.unclaimed.contains(&number) && !changes.drive.is_mounted {
                ledger.pending.insert(number);
            }
        }
    }

    /// Notes what the run left on each target.
    pub fn end(&mut self, outcomes: &[Outcome]) {
        let ledger = &mut self.ledger;
        for outcome in outcomes {
            let number = outcome.number;
            if let Some(manifest) = &outcome.manifest {
                ledger.note(
                    number,
                    Sighting::Seen(Snapshot::of(manifest, outcome.is_finished)),
                );
                ledger.pending.remove(&number);
            } else if outcome.is_finished && number > ledger.set.drive_count() {
                ledger.note(number, Sighting::Unwritten);
            }
            if !outcome.faults.is_empty() {
                ledger.note_unsound(number);
            }
        }
    }

    /// Whether there is a reason to save the ledger. Plain folders that are written whole need
    /// none, since their manifests say everything but where a cache is. Patterns of what to keep
    /// are saved all the same, so that they outlast a damaged manifest.
    pub fn is_worth_saving(&self, request: &Request, survey: &Survey, targets: &[usize]) -> bool {
        request.ledger_file().is_some()
            || self.ledger.cache.is_some()
            || self.ledger.set.settings.kept_patterns().next().is_some()
            || request.reach != Reach::Whole
            || self.file.as_ref().is_some_and(LedgerFile::exists)
            || has_sticks(&self.ledger, survey, targets)
    }

    /// Saves the ledger, of which this run alone knows the `targets`. Failing is only a warning,
    /// unless the user asked for the file, or the old ledger would go on being believed.
    pub fn save(&mut self, request: &Request, targets: &[usize], ui: &dyn Ui) -> Result<()> {
        let Err(error) = self.try_to_save(request, targets) else {
            return Ok(());
        };
        if request.must_save() {
            return Err(error);
        }
        if let Some(file) = &mut self.file
            && file.mark_as_lapsed(&self.ledger).is_err()
        {
            return Err(anyhow!(
                "{error} The run cannot go on, since later ones would believe the old file."
            ));
        }
        if !self.has_warned {
            ui.warn(&format!(
                "{error} Until then, later runs must see every stick again."
            ));
            self.has_warned = true;
        }
        Ok(())
    }

    fn try_to_save(&mut self, request: &Request, targets: &[usize]) -> Result<()> {
        let Some(file) = &mut self.file else {
            return Err(anyhow!(
                "there is no home folder to keep the ledger in. Set XDG_STATE_HOME, or use --plan."
            ));
        };
        if request.ledger_file().is_none() {
            return save_kept(file, &mut self.ledger, targets);
        }
        let path = words::shown_path(&file.path);
        file.save(&mut self.ledger, targets).map_err(|error| {
            anyhow!(
                "cannot save the plan as {path}: {error}. \
             Choose a folder that exists and can be written."
            )
        })?;
        // A set has one ledger. This one has taken in the kept one, which would now go stale.
        if request.action == Action::Write && !store::is_kept_at(&self.ledger.set.id, &file.path) {
            store::give_up_kept(&self.ledger);
        }
        Ok(())
    }
}

/// Notes in the set's kept ledger that these drives need a sync. `verify` has no run to do so.
pub fn note_damage(set: &Arc<Set>, damaged: &[usize], survey: &Survey, ui: &dyn Ui) {
    let noted = amend_kept(&set.id, damaged, |kept| {
        let is_new = kept.is_none();
        let mut ledger = kept.unwrap_or_else(|| identify::rebuild(set, survey));
        for drive in damaged.iter().filter_map(|number| survey.get(*number)) {
            if let Some(manifest) = drive.manifest()
                && drive.is_in_place(set)
                && !ledger.has_replaced(manifest)
            {
                ledger.hear_from(manifest);
                ledger.note(drive.number, Sighting::Seen(Snapshot::of(manifest, false)));
            }
        }
        if is_new && !has_sticks(&ledger, survey, &[]) {
            None
        } else {
            Some(ledger)
        }
    });
    if let Err(error) = noted {
        ui.warn(&error.to_string());
    }
}

/// Notes in another set's kept ledger that the stick with this manifest is being taken from it.
fn note_taken_from_its_set(old: &Manifest, ui: &dyn Ui) {
    let noted = amend_kept(&old.set.id, &[old.drive], |kept| {
        let mut ledger = kept?;
        ledger.note_overwritten(old);
        Some(ledger)
    });
    if let Err(error) = noted {
        ui.warn(&error.to_string());
    }
}

/// Changes what a kept ledger says of some drives. A set with no stick left is forgotten.
fn amend_kept(
    id: &str,
    drives: &[usize],
    amend: impl FnOnce(Option<Ledger>) -> Option<Ledger>,
) -> Result<()> {
    let Some(path) = store::kept_path(id) else {
        return Ok(());
    };
    let mut file = LedgerFile::lock(path, Lock::None)?;
    let Some(mut ledger) = amend(file.read().ok()) else {
        return Ok(());
    };
    if !ledger.numbers().any(|number| ledger.is_written(number)) && store::remove_kept(id).is_ok() {
        return Ok(());
    }
    save_kept(&mut file, &mut ledger, drives).inspect_err(|_| {
        // The error that is passed on names the file, and the remedy is the same.
        let _ = file.mark_as_lapsed(&ledger);
    })
}

fn save_kept(file: &mut LedgerFile, ledger: &mut Ledger, own: &[usize]) -> Result<()> {
    // If the folder cannot be made, saving says why.
    if let Some(folder) = file.path.parent() {
        let _ = fs::create_dir_all(folder);
    }
    file.save(ledger, own).map_err(|error| {
        let path = words::shown_path(&file.path);
        anyhow!(
            "cannot keep the ledger as {path}: {error}. \
         Make room there, or set XDG_STATE_HOME to a folder that can be written."
        )
    })
}

/// Whether some drive is a mounted stick, or is away and so may be one.
fn has_sticks(ledger: &Ledger, survey: &Survey, targets: &[usize]) -> bool {
    ledger.numbers().any(|number| {
        let is_here = survey.is_present(number) || targets.contains(&number);
        survey.is_mounted(number) || !is_here
    })
}
