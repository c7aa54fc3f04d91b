//! The run's ledger with its locked file, and how it is saved.

use std::fs;
use std::path::PathBuf;

use anyhow::{Result, anyhow};

use super::identify::{Identity, Provenance, SetName};
use super::neighbours;
use super::policy::{Action, Policy};
use super::ui::Ui;
use crate::base::cause::Cause;
use crate::base::words;

use crate::scan;
use crate::set::ledger::{Ledger, LocalConfig};
use crate::set::store::{self, LedgerFile};

/// A ledger, with the place where it is saved.
pub struct OpenLedger {
    pub ledger: Ledger,
    pub name: SetName,
    /// Whether saving it makes this computer forget the old sticks of the set.
    pub forgets_old_sticks: bool,
    /// The local ledgers of all other sets.
    pub others: Vec<Ledger>,
    /// It is `None` for a user without a home folder, and after `release`.
    file: Option<LedgerFile>,
    /// The ids of the sets that are forgotten once this one is saved.
    superseded: Vec<String>,
    /// Whether a failure to save has been reported.
    has_warned: bool,
}

impl OpenLedger {
    /// Takes the file in which the set's ledger is to be saved from among those that are `open`.
    pub(super) fn file_for(
        policy: &Policy,
        identity: &Identity,
        open: &mut Vec<LedgerFile>,
    ) -> Option<LedgerFile> {
        let path = match policy.ledger_file() {
            Some(plan) => plan.clone(),
            None => store::local_path(&identity.ledger.set().id)?,
        };
        let mut all = std::mem::take(open).into_iter();
        Some(
            all.find(|file| file.path == path)
                .unwrap_or_else(|| LedgerFile::open(path)),
        )
    }

    /// Gives the ledger this run's library, cache and name.
    pub(super) fn new(
        policy: &Policy,
        identity: Identity,
        file: Option<LedgerFile>,
        mut others: Vec<Ledger>,
        ui: &dyn Ui,
    ) -> Result<OpenLedger> {
        let Identity {
            ledger,
            name,
            provenance,
            superseded,
            ..
        } = identity;
        if let Some(file) = file
            .as_ref()
            .filter(|file| policy.ledger_file().is_none() && file.exists())
            && let Err(cause) = file.ledger()
        {
            let path = words::shown_path(&file.path);
            ui.warn(&format!(
                "cannot use the ledger {path}: {cause}. A new one is made from the sticks"
            ));
        }
        if ledger.local().roots.is_empty() {
            return Err(Cause::UnknownSet.because(
                "this computer does not know the set's library. Name it with --src DIR.",
            ));
        }
        let roots: Vec<PathBuf> = scan::resolve_roots(&ledger.local().roots)?;
        let local = LocalConfig {
            roots_were_all: match policy.roots[..] {
                [] => ledger.local().roots_were_all,
                _ => neighbours::are_all_taken(&roots),
            },
            roots,
            playlists: policy.playlists_over(&ledger)?,
            cache: policy.cache_over(&ledger.local().cache)?,
            default_name: (!name.is_given).then(|| name.text.clone()),
            ..ledger.local().clone()
        };
        others.retain(|other| other.set().id != ledger.set().id);
        Ok(OpenLedger {
            ledger: ledger.with_local(local),
            name,
            forgets_old_sticks: provenance == Provenance::Renewed,
            others,
            file,
            superseded,
            has_warned: false,
        })
    }

    /// Lets go of the ledger's file, so that it can be opened anew.
    pub fn release(&mut self) {
        self.file = None;
    }

    /// Whether the ledger's file has the library's folders as this run knows them.
    pub(super) fn has_saved_its_roots(&self) -> bool {
        let saved = self.file.as_ref().and_then(|file| file.ledger().ok());
        saved.is_some_and(|saved| saved.local().roots == self.ledger.local().roots)
    }

    pub(super) fn has_a_file(&self) -> bool {
        self.file.as_ref().is_some_and(LedgerFile::exists)
    }

    /// Saves the ledger. For the `targets` this run's sightings count; for other drives, those that
    /// another run has saved meanwhile. A failure is only a warning, unless the user asked for the
    /// file or the old file cannot be marked as lapsed.
    pub(super) fn save(&mut self, policy: &Policy, targets: &[usize], ui: &dyn Ui) -> Result<()> {
        let Err(error) = self.try_to_save(policy, targets) else {
            return Ok(());
        };
        if policy.must_save {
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
                "{error} Until it can be saved, later runs must see every stick again."
            ));
            self.has_warned = true;
        }
        Ok(())
    }

    fn try_to_save(&mut self, policy: &Policy, targets: &[usize]) -> Result<()> {
        let Some(file) = &mut self.file else {
            return Err(anyhow!(
                "there is no home folder to keep the ledger in. Set XDG_STATE_HOME, or use --plan."
            ));
        };
        if policy.ledger_file().is_none() {
            save_local(file, &mut self.ledger, targets)?;
            file.touch();
            self.superseded
                .drain(..)
                .for_each(|id| forget_if_unwritten(&id));
            return Ok(());
        }
        let path = words::shown_path(&file.path);
        file.save(&mut self.ledger, targets).map_err(|error| {
            anyhow!("cannot save the plan as {path}: {error}. Choose a folder that exists and can be written.")
        })?;
        if policy.action == Action::Write {
            store::give_up_local(&self.ledger, &file.path);
        }
        Ok(())
    }
}

/// What becomes of a set whose last stick has gone.
#[derive(Clone, Copy, PartialEq)]
pub enum IfNoStickIsLeft {
    Forget,
    Keep,
}

/// Changes what the local ledger with this id says of some drives, without a lock. `amend` gets the
/// stored ledger if there is one, and returns the ledger to save, or `None` to change nothing.
pub fn amend_local(
    id: &str,
    drives: &[usize],
    if_empty: IfNoStickIsLeft,
    ui: &dyn Ui,
    amend: impl FnOnce(Option<Ledger>) -> Option<Ledger>,
) {
    let Some(mut file) = store::local_path(id).map(LedgerFile::open) else {
        return;
    };
    let Some(mut ledger) = amend(file.ledger().ok().cloned()) else {
        return;
    };
    if if_empty == IfNoStickIsLeft::Forget
        && ledger.last_written() == 0
        && fs::remove_file(&file.path).is_ok()
    {
        return;
    }
    if let Err(error) = save_local(&mut file, &mut ledger, drives) {
        // If marking fails too, the warning still names the remedy.
        let _ = file.mark_as_lapsed(&ledger);
        ui.warn(&error.to_string());
    }
}

/// Removes a local ledger, unless another run has meanwhile given its set a stick.
fn forget_if_unwritten(id: &str) {
    if let Some(file) = store::local_path(id).map(LedgerFile::open)
        && file.ledger().is_ok_and(|ledger| ledger.last_written() == 0)
    {
        // If it stays, the owner only has one more set to choose from.
        let _ = fs::remove_file(&file.path);
    }
}

fn save_local(file: &mut LedgerFile, ledger: &mut Ledger, own: &[usize]) -> Result<()> {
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
