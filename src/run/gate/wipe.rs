//! Taking a round's removals through the gate: the look at its drives, and the words for the owner.

use std::cell::LazyCell;
use std::collections::BTreeSet;

use anyhow::{Error, Result};
use foldhash::HashSet;

use super::known::Known;
use super::known::SYSTEM;
use super::rules::{self, Asking, Consent, ERASE, Inside, Look, Precious, Refusal, Subject};
use super::{amount, listing};
use crate::base::cause::Cause;
use crate::base::litter::Clutter;
use crate::base::shell::Suggestion;
use crate::base::{path, words};
use crate::drive::changes::{Changes, Mode};
use crate::drive::inventory::Entry;
use crate::drive::survey::{Belongings, Files, FoundDrive};
use crate::run::assess::Assessment;
use crate::run::policy::{Action, Places, Reach};
use crate::run::status::SetStatus;
use crate::run::ui::Ui;
use crate::set::manifest::Manifest;
use crate::settings::keep;
use crate::sys::native;

/// How a round has passed the gate.
pub enum Passage {
    Free,
    /// The owner keeps what these patterns match, so the round must be planned again.
    Keeping(Vec<String>),
}

/// Fails unless all that the round removes may go. It asks the owner if that takes a yes.
pub fn pass_wipe(status: &SetStatus<'_>, ui: &dyn Ui) -> Result<Passage> {
    let policy = status.assessment.policy;
    let look = look_at(status);
    let asking = Asking {
        has_terminal: policy.action == Action::Write && ui.has_terminal(),
        force: policy.force,
    };
    let consent =
        rules::judge(&look, asking).map_err(|refusal| explain(refusal, status, &look, ui))?;
    let losses = Losses::of(status, &look);
    if consent == Consent::Given {
        check_keep_was_understood(status)?;
        if status.assessment.round.reach != Reach::Whole && !are_renewed(status) {
            losses
                .drives
                .iter()
                .for_each(|drive| ui.warn(&format!("{drive}. Did you change the stick?")));
        }
        return Ok(Passage::Free);
    }
    let word = (consent == Consent::Erase).then_some(ERASE);
    if ui.ask_for(word, &losses.question()) == Some(true) {
        return Ok(Passage::Free);
    }
    if !losses.files.is_empty()
        && losses.last_copies.is_empty()
        && ui.ask("Keep them, and use the rest of the room?") == Some(true)
    {
        return Ok(Passage::Keeping(patterns_for_foreign_files(status)));
    }
    Err(Cause::Declined
        .because("nothing was touched. Copy off what you need first, or use another stick."))
}

fn look_at(status: &SetStatus<'_>) -> Look {
    let assessment = status.assessment;
    // A run that removes only its own tracks has no need to read the other ledgers.
    let known =
        LazyCell::new(|| Known::of_run(assessment.policy, &assessment.ledger, assessment.scan));
    let faults: HashSet<&str> = assessment
        .scan
        .library
        .faults()
        .map(|fault| &*fault.path)
        .collect();
    let (mut insides, mut precious) = (Vec::new(), None);
    for changes in &status.changes {
        let drive = changes.drive;
        let other_set = manifest_of_another_set(drive, assessment);
        let is_in_dest = !assessment
            .round
            .survey
            .paths
            .drives
            .contains_key(&drive.number);
        let foreign: HashSet<&str> = changes.foreign.iter().map(|entry| &*entry.path).collect();
        let mut belongings = Belongings {
            // Wiping the old drives is what `--dest` is for, and a guided run has had its yes to this stick.
            is_a_drive: other_set.is_some()
                && !(is_in_dest
                    && (assessment.round.reach == Reach::Whole || is_renewed(drive, assessment)))
                && assessment.policy.places != Places::Guided,
            ..Belongings::default()
        };
        let mut not_own = Vec::new();
        for entry in changes.removed_files() {
            let record = drive
                .record_covering(entry)
                .filter(|_| !foreign.contains(&*entry.path));
            let file = || (drive.locate(&entry.path), entry.size);
            if let Some(record) = record {
                let is_last_copy = match other_set {
                    Some(old) if !is_in_dest => {
                        known.is_last_copy(&old.set, record, || drive.open_file(&entry.path))
                    }
                    _ => {
                        faults.contains(&**record.source_path())
                            && assessment.round.mode == Mode::Build
                    }
                };
                belongings
                    .last_copies
                    .extend((is_last_copy && record.done).then(file));
            } else if foreign.contains(&*entry.path) {
                belongings.files.push(file());
            } else if entry.clutter == Some(Clutter::Trash) {
                belongings.trash.push(file());
            }
            if (record.is_none() || other_set.is_some()) && entry.clutter != Some(Clutter::Litter) {
                not_own.push(entry);
            }
        }
        if precious.is_none() && !not_own.is_empty() {
            precious = precious_among(&not_own, drive, &known, assessment);
        }
        insides.push(Inside::Files(belongings));
    }
    let are_chosen = !assessment.policy.sticks_are_unnumbered() || are_renewed(status);
    Look {
        subject: Subject::Folders { are_chosen },
        precious,
        insides,
    }
}

/// A build takes over the id of the drives that it overwrites, so there the library must agree too.
fn manifest_of_another_set<'d>(
    drive: &'d FoundDrive,
    assessment: &Assessment<'_>,
) -> Option<&'d Manifest> {
    let old = drive.manifest()?;
    let is_same_set =
        old.set.is_same_as(&assessment.set) || old.set.is_same_as(assessment.ledger.set());
    let is_same_library =
        assessment.round.mode == Mode::Sync || old.set.library == assessment.set.library;
    (!(is_same_set && is_same_library)).then_some(old)
}

/// Whether the drive is that of an unnamed set of the same library, which a build with other settings
/// takes the place of.
fn is_renewed(drive: &FoundDrive, assessment: &Assessment<'_>) -> bool {
    manifest_of_another_set(drive, assessment).is_none_or(|old| {
        old.set.library == assessment.set.library
            && old.drive == drive.number
            && old.set.name.is_none()
    })
}

fn are_renewed(status: &SetStatus<'_>) -> bool {
    status
        .changes
        .iter()
        .all(|changes| is_renewed(changes.drive, status.assessment))
}

/// The first thing that must never be lost, and that one of these files of a drive belongs to.
fn precious_among(
    files: &[&Entry],
    drive: &FoundDrive,
    known: &Known,
    assessment: &Assessment<'_>,
) -> Option<Precious> {
    let mounts = &assessment.round.survey.mounts;
    let folder = mounts.extent(&drive.path);
    if let Some(path) = mounts.system_folder_in(&folder) {
        return Some(Precious { what: SYSTEM, path });
    }
    known.precious().chain(known.linked()).find(|precious| {
        let extent = mounts.extent(&precious.path);
        let is_in_it =
            |entry: &&Entry| extent.holds(&mounts.place(&native::below(&drive.path, &entry.path)));
        extent.overlaps(&folder) && files.iter().any(is_in_it)
    })
}

/// What all the round's drives would lose.
struct Losses {
    /// A sentence for each drive of another set.
    drives: Vec<String>,
    trash: Files,
    last_copies: Files,
    files: Files,
}

impl Losses {
    fn of(status: &SetStatus<'_>, look: &Look) -> Losses {
        let all = |of: fn(&Belongings) -> &Files| look.belongings().flat_map(of).cloned().collect();
        let drives = status
            .changes
            .iter()
            .zip(look.belongings())
            .filter(|(_, all)| all.is_a_drive);
        let sentence = |(changes, _): (&Changes<'_>, _)| {
            let old = changes.drive.manifest()?;
            Some(format!(
                "{} holds {} of {}, which this run overwrites",
                changes.drive.label(),
                words::drives(&[old.drive]),
                old.set.name.as_deref().unwrap_or("another set")
            ))
        };
        Losses {
            drives: drives.filter_map(sentence).collect(),
            trash: all(|one| &one.trash),
            last_copies: all(|one| &one.last_copies),
            files: all(|one| &one.files),
        }
    }

    fn question(&self) -> String {
        let mut lines = Vec::from_iter(
            self.drives
                .iter()
                .map(|drive| words::capitalized(drive) + "."),
        );
        if !self.trash.is_empty() {
            lines.push(format!(
                "The wipe empties the trash, which holds {}.",
                amount(&self.trash)
            ));
        }
        if !self.last_copies.is_empty() {
            let list = words::full_list(listing(&self.last_copies, rules::MAX_FILES));
            lines.push(format!(
                "The sources of these tracks are gone, or cannot be checked:{list}"
            ));
        }
        if !self.files.is_empty() {
            let list = words::full_list(listing(&self.files, usize::MAX));
            lines.push(format!(
                "Neither disksplit nor the library has a copy of:{list}"
            ));
        }
        lines.push(match self.files.len() + self.last_copies.len() {
            0 => "Wipe it?".into(),
            count => format!("Delete {} for good?", words::count(count, "file")),
        });
        lines.join("\n")
    }
}

fn explain(refusal: Refusal, status: &SetStatus<'_>, look: &Look, ui: &dyn Ui) -> Error {
    let losses = Losses::of(status, look);
    let folders = status.changes.iter().map(|changes| &changes.drive.typed);
    match refusal {
        Refusal::Holds(Precious { what, path }) => {
            let way_out = match what {
                SYSTEM => "",
                _ => {
                    "\nIf that is of a set that you no longer have, `disksplit sets --forget NAME` forgets it."
                }
            };
            let message = format!(
                "the wipe would remove {what} at {}, so nothing was touched. Use another stick or folder.{way_out}",
                words::shown_path(&path)
            );
            Cause::Overlap.about([path], message)
        }
        Refusal::NeedsYes => {
            let drives = losses.drives.join(".\n");
            Cause::WrongStick.about(
                folders,
                format!("{drives}. Plug in the right stick, or pass --force to use this one."),
            )
        }
        // The other refusals are of devices.
        _ => {
            let files = [losses.files, losses.last_copies].concat();
            let message = format!(
                "the wipe would remove {} that may be someone's only copy, so nothing was touched:{}\n\
                 Move them away, or pass --force.",
                words::count(files.len(), "file"),
                ui.list(&listing(&files, usize::MAX))
            );
            Cause::ForeignFiles.about(
                files
                    .iter()
                    .map(|(path, _)| native::path(path).into_owned()),
                message,
            )
        }
    }
}

/// The patterns that keep someone's files: their top folders, but for those that hold tracks too.
fn patterns_for_foreign_files(status: &SetStatus<'_>) -> Vec<String> {
    let mut patterns = BTreeSet::new();
    for changes in &status.changes {
        let records = changes.records().iter().chain(changes.drive.records());
        let artists: HashSet<&str> = records
            .map(|record| path::top_folder(&record.path))
            .collect();
        for entry in &changes.foreign {
            patterns.insert(match path::top_folder(&entry.path) {
                folder if folder.is_empty() || artists.contains(folder) => {
                    keep::literal(&entry.path)
                }
                folder => keep::literal(folder),
            });
        }
    }
    patterns.into_iter().collect()
}

/// Refuses a wipe that nobody is asked about, if it takes what a pattern was evidently meant to keep.
fn check_keep_was_understood(status: &SetStatus<'_>) -> Result<()> {
    if status.assessment.round.mode == Mode::Sync {
        return Ok(());
    }
    for changes in &status.changes {
        for entry in &changes.foreign {
            let name: &str = entry.path.split('/').next().unwrap_or(&entry.path);
            if let Some(pattern) = status.assessment.scan.rules.keep.near_miss(name) {
                let (pattern, shown) = (words::shown(pattern), words::shown(name));
                return Err(Cause::Usage.about(
                    [native::below(&changes.drive.typed, name)],
                    format!(
                        "--keep '{pattern}' matches nothing, so {shown} would be wiped from {}. \
                         Paths begin at the stick's root: give `{}`.",
                        changes.drive.label(),
                        Suggestion::new("--keep").arg(&keep::literal(name))
                    ),
                ));
            }
        }
    }
    Ok(())
}
