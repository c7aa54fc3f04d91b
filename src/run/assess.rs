//! The one way to a plan, for `plan`, `status`, `build`, `sync` and the guided run.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};

use anyhow::Result;
use rayon::prelude::*;

use super::identify::{SetName, fingerprint};
use super::open_ledger::OpenLedger;
use super::planner::Planner;
use super::policy::{Action, Layout, Policy};
use super::remedies::Advisor;
use super::role::Role;
use super::round::Round;
use super::scan::Scan;
use super::targets::Targets;
use super::ui::Ui;
use super::{absence, keep, matching, unreadable};
use crate::base::cause::{Cause, Halt};
use crate::base::shell::Suggestion;
use crate::base::{path, words};
use crate::drive::changes::{Changes, Goal, Mode};
use crate::drive::fault::{Fault, FaultKind};
use crate::drive::survey::FoundDrive;
use crate::plan::{Measurement, Plan, shortfall};
use crate::scan::{Reason, Skipped};
use crate::set::Set;
use crate::set::ledger::{Contents, Ledger, Snapshot, Tally};
use crate::settings::Oversize;

/// What should be on the drives, and what is known to be on them. Nothing has been written for it.
pub struct Assessment<'a> {
    pub policy: &'a Policy,
    pub scan: &'a Scan,
    pub round: &'a Round,
    pub name: SetName,
    /// Whether a later run finds the library without `--src`.
    pub is_library_remembered: bool,
    /// A copy of the run's ledger, updated with what the drives at hand really hold. It is a copy so
    /// that a refused round leaves the run's own ledger as it was.
    pub ledger: Ledger,
    /// Where the layout has come from. A set that had none gets it from the flags.
    pub layout: Layout,
    pub plan: Plan<'a>,
    /// The set as the manifests are to record it.
    pub set: Arc<Set>,
    pub targets: Targets,
    /// The parts of the library that should be in the plan and are not.
    pub faults: Vec<Fault>,
    contents: OnceLock<Vec<Contents>>,
}

/// Brings the ledger up to date with the round's drives, and plans.
pub fn assess<'a>(
    policy: &'a Policy,
    scan: &'a mut Scan,
    open: &OpenLedger,
    round: &'a mut Round,
    ui: &dyn Ui,
) -> Result<Assessment<'a>> {
    let mut ledger: Ledger = open.ledger.clone();
    scan.keep_too(keep::inherited(round, &ledger, &open.others))?;
    note_drives_at_hand(&mut ledger, round);
    matching::match_sources(&mut scan.library, &ledger, round, ui);
    unreadable::stand_in(&mut scan.library, &ledger, &scan.rules, round);
    ledger.note_library_points(absence::points_to_remember(
        &scan.library,
        &ledger.local().library_points,
    ));

    let scan: &Scan = scan;
    let layout: Layout = round.layout_for(ledger.set());
    let planner = Planner::new(policy, scan, &ledger, round, layout)?;
    let plan: Plan<'a> = make_plan(policy, scan, &planner).map_err(|error| {
        let advisor = Advisor {
            policy,
            scan,
            ledger: &ledger,
            round,
        };
        advisor.add_to(error, ui)
    })?;

    let mut set: Set = planned_set(
        scan,
        &plan,
        &planner.measurements,
        &ledger,
        round,
        &open.name,
    );
    // A `plan` needs its drives only to see whether folders on one mount fit there together.
    let has_targets = policy.action != Action::Show
        || (round.mode == Mode::Build && round.survey.mounted_dest().is_some());
    let targets = if has_targets {
        Targets::choose(policy, &set, &ledger, round)?
    } else {
        Targets::default()
    };
    if policy.action != Action::Show {
        let has_no_stick = |number: &usize| {
            !ledger.sighting(*number).has_a_stick() && !targets.numbers.contains(number)
        };
        set.never_written = (1..=set.drive_count()).filter(has_no_stick).collect();
    }
    Ok(Assessment {
        faults: faults(policy, scan, &plan, round.mode),
        name: open.name.clone(),
        is_library_remembered: policy.roots.is_empty()
            || policy.action == Action::Write
            || policy.save_as.is_some()
            || open.has_saved_its_roots(),
        set: Arc::new(set),
        contents: OnceLock::new(),
        policy,
        scan,
        round,
        ledger,
        layout,
        plan,
        targets,
    })
}

/// Updates the ledger from the drives at hand. A stick's own manifest outranks all
/// that the ledger believed of its drive.
fn note_drives_at_hand(ledger: &mut Ledger, round: &Round) {
    let survey = &round.survey;
    let is_in_place = |drive: &&FoundDrive| Role::of_drive(drive, ledger).is_in_place();
    let in_place: Vec<&FoundDrive> = survey.iter().filter(is_in_place).collect();
    let snapshots: Vec<Option<Snapshot>> =
        in_place.par_iter().map(|drive| drive.snapshot()).collect();
    for manifest in in_place.iter().filter_map(|drive| drive.manifest()) {
        ledger.hear_from(manifest);
    }
    // Whatever lies at the path of a drive that is to be written becomes that drive, even an empty
    // folder. The stick that was the drive until now no longer counts.
    for number in ledger.numbers() {
        let is_given = survey.is_present(number) || survey.paths.only.contains(&number);
        if is_given && round.takes(number) {
            ledger.note_unwritten(number);
        }
    }
    // A drive that has lost its manifest is at least not as it was last seen.
    for drive in survey
        .iter()
        .filter(|drive| drive.is_present && drive.manifest().is_none())
    {
        ledger.note_unsound(drive.number);
    }
    for (drive, snapshot) in in_place.iter().zip(snapshots) {
        if let Some(snapshot) = snapshot {
            ledger.note_seen(drive.number, snapshot);
        }
    }
}

fn make_plan<'a>(policy: &Policy, scan: &'a Scan, planner: &Planner<'_>) -> Result<Plan<'a>> {
    let (library, rules) = (&scan.library, &*scan.rules);
    let plan = planner.plan(library, rules).map_err(|error| {
        let mut halt = Halt::of(&error);
        if halt.cause == Cause::TooBig && rules.oversize == Oversize::Error {
            halt.message += &format!(
                "\nIf that is a genre or a letter, use the folders below it:\n  {}",
                one_level_down(policy, scan)
            );
        }
        halt
    })?;
    shortfall::check_count(&plan.drives, rules.max_drives)?;
    if plan.drives.is_empty() {
        let details = words::list(
            plan.left_out
                .iter()
                .map(|skipped| library.describe(skipped)),
        );
        return Err(Cause::EmptyLibrary.about(
            &library.roots,
            format!("there is nothing to copy, so nothing was touched:{details}\nRaise the limits, or make a new plan."),
        ));
    }
    Ok(plan)
}

/// The flag that makes each of the library's top folders a root.
pub fn one_level_down(policy: &Policy, scan: &Scan) -> Suggestion {
    let root = policy.roots.first().unwrap_or(&scan.library.roots[0]);
    Suggestion::new("--src").folders_in(root)
}

/// The set of this plan. Its generation rises only if its layout differs from the latest one.
fn planned_set(
    scan: &Scan,
    plan: &Plan<'_>,
    measurements: &[Measurement],
    ledger: &Ledger,
    round: &Round,
    name: &SetName,
) -> Set {
    let mut volumes: Vec<_> = measurements
        .iter()
        .map(|measured| measured.volume)
        .collect();
    volumes.resize(plan.drives.len(), None);
    let earlier = round
        .survey
        .manifests()
        .map(|manifest| &manifest.set)
        .chain([ledger.set()]);
    let new_name: Option<String> = name.is_given.then(|| name.text.clone());
    let mut set = Set {
        id: ledger.set().id.clone(),
        name: ledger.set().name.clone().or(new_name),
        library: fingerprint(&scan.library.roots),
        generation: earlier.clone().map(|set| set.generation).max().unwrap_or(0),
        settings: scan.rules.settings.clone(),
        volumes,
        never_written: Vec::new(),
        groups: plan.homes.clone(),
    };
    let mut latest = earlier.filter(|earlier| earlier.generation == set.generation);
    if latest.any(|earlier| !earlier.has_layout_of(&set)) {
        set.generation = set.generation.saturating_add(1);
    }
    set
}

/// The faults for the parts of the library that should be on the drives, and cannot get there.
fn faults(policy: &Policy, scan: &Scan, plan: &Plan<'_>, mode: Mode) -> Vec<Fault> {
    let unplanned = plan
        .left_out
        .iter()
        .filter(|skipped| skipped.reason == Reason::NotInPlan);
    // `build --force` means to do without the unreadable parts, so those are not faults.
    let is_waived =
        |skipped: &Skipped| policy.force && mode == Mode::Build && skipped.reason.is_unreadable();
    let fault = |skipped: &Skipped| {
        let remedy = match (&skipped.reason, mode) {
            (Reason::NotInPlan, _) => "To add it, run `disksplit sync --plan FILE`",
            (Reason::Away(_), _) => {
                "Its tracks stay on the drives. Mount its disk, or else remove it or --exclude it"
            }
            (Reason::Unreadable(_), Mode::Build) => "Repair it, or --exclude it",
            _ => "Any copy on the drives stays. Repair it, or --exclude it",
        };
        Fault {
            kind: FaultKind::LeftOut(skipped.reason.clone()),
            drive: None,
            path: path::from_native(&scan.library.locate(skipped.root, &skipped.path)).into_owned(),
            message: format!("{}. {remedy}", skipped.reason),
        }
    };
    let missing = scan.library.faults().chain(unplanned);
    missing
        .filter(|skipped| !is_waived(skipped))
        .map(fault)
        .collect()
}

impl Assessment<'_> {
    /// The drives that the round writes.
    pub fn target_drives(&self) -> Vec<&FoundDrive> {
        let numbers = self.targets.numbers.iter();
        numbers
            .filter_map(|number| self.round.survey.get(*number))
            .collect()
    }

    /// The advisor that finds flags with which this library would fit fewer drives.
    pub fn advisor(&self) -> Advisor<'_> {
        Advisor {
            policy: self.policy,
            scan: self.scan,
            ledger: &self.ledger,
            round: self.round,
        }
    }

    /// The goal with which each drive's files are compared.
    pub fn goal(&self) -> Goal<'_> {
        let scan = self.scan;
        Goal::new(
            self.round.mode,
            &scan.rules.keep,
            &scan.library,
            &self.plan,
            &self.set,
        )
    }

    /// The steps that take each target to the plan.
    pub fn changes<'s>(&'s self, goal: &'s Goal<'s>) -> Result<Vec<Changes<'s>>> {
        let drives = self.target_drives().into_par_iter();
        drives.map(|drive| Changes::between(drive, goal)).collect()
    }

    /// The steps for each drive of the set that is at hand, for a command that only looks. A drive
    /// that cannot be listed is left out, and its status then comes from its snapshot.
    pub fn changes_at_hand<'s>(&'s self, goal: &'s Goal<'s>) -> Vec<Changes<'s>> {
        let is_own = |drive: &&FoundDrive| Role::of_drive(drive, &self.ledger).is_in_place();
        let drives: Vec<&FoundDrive> = self.round.survey.iter().filter(is_own).collect();
        drives
            .into_par_iter()
            .filter_map(|drive| Changes::between(drive, goal).ok())
            .collect()
    }

    /// What each drive is to hold, in the short form that the ledger stores.
    pub fn contents(&self) -> &[Contents] {
        self.contents.get_or_init(|| self.plan.contents())
    }

    /// The top folders whose tracks are not those that a followed plan was made for.
    pub fn drift(&self) -> BTreeSet<&str> {
        if self.layout != Layout::Followed || self.ledger.contents().is_empty() {
            return BTreeSet::new();
        }
        let (old, new) = (
            by_folder(self.ledger.contents()),
            by_folder(self.contents()),
        );
        let folders = old.keys().chain(new.keys()).copied();
        folders
            .filter(|folder| old.get(folder) != new.get(folder))
            .collect()
    }
}

/// Each top folder's tallies, whichever drives they are on.
fn by_folder(contents: &[Contents]) -> BTreeMap<&str, Vec<&Tally>> {
    let mut folders: BTreeMap<&str, Vec<&Tally>> = BTreeMap::new();
    for (folder, tally) in contents.iter().flatten() {
        folders.entry(folder).or_default().push(tally);
    }
    folders
}
