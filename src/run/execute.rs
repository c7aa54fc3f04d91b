//! Acting on an assessment: save the ledger, write the drives, and save it again.

use std::sync::Arc;

use anyhow::Result;

use super::assess::Assessment;
use super::identify::Identity;
use super::open_ledger::{IfNoStickIsLeft, OpenLedger, amend_local};
use super::policy::{Layout, Reach};
use super::role::Role;
use super::status;
use super::ui::Ui;
use crate::base::words;
use crate::drive::changes::Changes;
use crate::drive::events::Observer;
use crate::drive::survey::Survey;
use crate::drive::write::{Outcome, Writing};
use crate::make::cache::Cache;
use crate::set::ledger::CacheSettings;
use crate::set::ledger::{Ledger, Snapshot};
use crate::set::manifest::Manifest;

/// Writes the drives. The save before the first write marks them as unsound. If the run is killed,
/// the next one therefore finds them behind, and finishes them to the same layout.
pub fn execute(
    assessment: &Assessment<'_>,
    changes: &[Changes<'_>],
    open: &mut OpenLedger,
    observer: &dyn Observer,
    ui: &dyn Ui,
) -> Result<Vec<Outcome>> {
    let (policy, scan) = (assessment.policy, assessment.scan);
    // A question may have waited for a long time.
    scan.library.check_presence()?;
    open.ledger = adopted(assessment);
    note_beginning(&mut open.ledger, assessment, changes, ui);
    let is_saved = is_worth_saving(open, assessment);
    if is_saved {
        save(open, assessment, ui)?;
    }
    let writing = Writing::new(&scan.library, &scan.transcoder, observer, policy.afterwards);
    let outcomes = writing.write(changes, &assessment.targets.unclaimed)?;
    note_outcomes(&mut open.ledger, &outcomes);
    if let Some(cache) = &scan.transcoder.cache {
        tell_of_cache(cache, &open.ledger.local().cache, ui);
    }
    if is_saved {
        save(open, assessment, ui)?;
    }
    Ok(outcomes)
}

/// Says where a new cache is, and warns if one that the owner has set up could not keep a track.
fn tell_of_cache(cache: &Cache, settings: &CacheSettings, ui: &dyn Ui) {
    let folder = words::shown_path(cache.folder());
    if cache.take_news() {
        ui.note(&format!("Converted tracks are kept in {folder}, so that none is converted twice. --no-cache turns that off."));
    }
    if cache.has_refused() && !settings.is_default() {
        ui.warn(&format!(
            "the cache {folder} could not keep every converted track. \
             Raise --cache-size, or make room on its disk."
        ));
    }
}

/// Saves a plan that no drive is written to yet.
pub fn save_plan(assessment: &Assessment<'_>, open: &mut OpenLedger, ui: &dyn Ui) -> Result<()> {
    open.ledger = adopted(assessment);
    open.ledger.note_begun(false);
    save(open, assessment, ui)
}

/// The assessment's ledger, with the planned set in place of the old one, and its sticks' mount points.
fn adopted(assessment: &Assessment<'_>) -> Ledger {
    let mut ledger: Ledger = assessment.ledger.clone();
    // What the owner has just decided must not give way to an older stick's layout.
    let is_final =
        assessment.layout != Layout::Updated || assessment.set.settings != ledger.set().settings;
    ledger.adopt(Arc::clone(&assessment.set), is_final);
    let survey = &assessment.round.survey;
    let sticks = survey
        .mounted()
        .filter(|drive| drive.number <= assessment.set.drive_count());
    let as_dest = survey.stick_as_dest().and(survey.mounted_dest());
    for point in sticks
        .map(|drive| &drive.path)
        .chain(as_dest.map(|(_, mount)| &mount.point))
    {
        ledger.note_stick_point(point);
    }
    ledger
}

fn save(open: &mut OpenLedger, assessment: &Assessment<'_>, ui: &dyn Ui) -> Result<()> {
    let plan = &assessment.plan;
    let behind: Vec<usize> = status::behind(&open.ledger, plan);
    open.ledger
        .note_plan(assessment.contents().to_vec(), behind);
    open.save(assessment.policy, &assessment.targets.numbers, ui)
}

/// Notes, before the first write, what each stick is about to stop being and to become.
fn note_beginning(
    ledger: &mut Ledger,
    assessment: &Assessment<'_>,
    all: &[Changes<'_>],
    ui: &dyn Ui,
) {
    let survey: &Survey = &assessment.round.survey;
    ledger.note_begun(true);
    for changes in all {
        let Some(old) = changes.drive.manifest() else {
            continue;
        };
        let is_here_too = |number: usize| {
            survey
                .get(number)
                .is_some_and(|other| Role::of_drive(other, ledger).is_in_place())
        };
        match Role::of_drive(changes.drive, ledger) {
            Role::OtherSet => note_taken_from_its_set(old, ui),
            Role::Misplaced(number) if !is_here_too(number) => ledger.note_overwritten(old),
            _ => {}
        }
    }
    for changes in all.iter().filter(|changes| changes.has_work) {
        let number = changes.drive.number;
        match &changes.claim {
            Some(claim) => ledger.note_seen(number, Snapshot::of(claim, false)),
            None => ledger.note_unsound(number),
        }
        if assessment.targets.unclaimed.contains(&number) && !changes.drive.is_mounted {
            ledger.note_unclaimed(number);
        }
    }
}

/// Tells the local ledger of another set that this run overwrites one of its sticks.
fn note_taken_from_its_set(old: &Manifest, ui: &dyn Ui) {
    amend_local(
        &old.set.id,
        &[old.drive],
        IfNoStickIsLeft::Forget,
        ui,
        |local| {
            let mut ledger = local?;
            ledger.note_overwritten(old);
            Some(ledger)
        },
    );
}

fn note_outcomes(ledger: &mut Ledger, outcomes: &[Outcome]) {
    for outcome in outcomes {
        let number = outcome.number;
        if outcome.is_bad_stick {
            ledger.note_stick_gone(number);
        } else if let Some(manifest) = &outcome.manifest {
            ledger.note_seen(number, Snapshot::of(manifest, outcome.is_finished));
        } else if outcome.is_finished && number > ledger.set().drive_count() {
            ledger.note_unwritten(number);
        }
        if !outcome.faults.is_empty() {
            ledger.note_unsound(number);
        }
    }
}

/// Plain folders that are written whole need no ledger, since their manifests say everything. They
/// get one all the same for a name, a cache, playlists, mounts, or patterns to keep that must outlast a
/// manifest.
fn is_worth_saving(open: &OpenLedger, assessment: &Assessment<'_>) -> bool {
    let (ledger, round) = (&open.ledger, assessment.round);
    assessment.policy.ledger_file().is_some()
        || open.has_a_file()
        || round.reach != Reach::Whole
        || has_sticks(ledger, &round.survey, &assessment.targets.numbers)
        || ledger.set().name.is_some()
        || !ledger.local().cache.is_default()
        || !ledger.local().playlists.is_empty()
        || !ledger.local().library_points.is_empty()
        || !ledger.local().stick_points.is_empty()
        || ledger.set().settings.kept_patterns().next().is_some()
}

/// Whether some drive is a mounted stick, or is away and so may be one.
fn has_sticks(ledger: &Ledger, survey: &Survey, targets: &[usize]) -> bool {
    ledger.numbers().any(|number| {
        let is_here = survey.is_present(number) || targets.contains(&number);
        survey.is_mounted(number) || !is_here
    })
}

/// Notes in the set's local ledger that `verify` has found these drives in need of a sync.
pub fn note_damage(identity: &Identity, damaged: &[usize], survey: &Survey, ui: &dyn Ui) {
    amend_local(
        &identity.ledger.set().id,
        damaged,
        IfNoStickIsLeft::Forget,
        ui,
        |local| {
            let is_worth_saving = local.is_some() || has_sticks(&identity.ledger, survey, &[]);
            let mut ledger: Ledger = local.unwrap_or_else(|| identity.ledger.clone());
            for drive in damaged.iter().filter_map(|number| survey.get(*number)) {
                if let (Some(manifest), Role::Drive(number)) =
                    (drive.manifest(), Role::of_drive(drive, &ledger))
                {
                    ledger.hear_from(manifest);
                    ledger.note_seen(number, Snapshot::of(manifest, false));
                }
            }
            is_worth_saving.then_some(ledger)
        },
    );
}
