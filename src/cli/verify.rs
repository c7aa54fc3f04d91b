//! `disksplit verify`

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueHint};

use super::flags::{DriveFlags, NameFlag};
use super::help::help;
use crate::base::cause::Cause;
use crate::base::exit::Exit;
use crate::base::words;
use crate::drive::survey::{DrivePaths, FoundDrive, Survey};
use crate::drive::verify::{self, Depth, Problem};

use crate::facts::Facts;
use crate::report::progress::Progress;
use crate::report::{self, Printer};
use crate::run::{self, Command, Flags, Policy, Role, Ui, World, refusals};

const EXAMPLES: &str = "\
disksplit verify
disksplit verify --read-data
    disksplit verify --dest /mnt --src ~/music --only 2";

/// Check that the sticks hold what was written
///
/// It looks for missing, cut and stray files, and checks the play order and the converted tracks.
/// The next sync repairs what it finds.
#[derive(Args)]
#[command(after_long_help = help(EXAMPLES))]
pub struct Verify {
    #[command(flatten)]
    name: NameFlag,
    #[command(flatten)]
    drives: DriveFlags,

    /// Also compare every byte with this library
    #[arg(long, num_args = 1.., value_name = "DIR", value_hint = ValueHint::DirPath)]
    #[arg(help_heading = "Library")]
    src: Vec<PathBuf>,
    /// Also check every byte, with no library at hand
    #[arg(long, help_heading = "Library")]
    read_data: bool,
}

impl Verify {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let flags = Flags {
            roots: self.src,
            set_name: self.name.set,
            paths: self.drives.into_paths()?,
            ..Flags::default()
        };
        let policy = Policy::new(Command::Verify, flags);
        let world = World::observe(&policy)?;
        let (identity, drives) = run::identify_set(&policy, &world, printer)?;
        let survey = match world.survey {
            Some(survey) => survey,
            None => Survey::take(
                DrivePaths {
                    drives,
                    ..policy.paths.clone()
                },
                true,
            )?,
        };
        // The sticks are checked against each other, and not against what the ledger plans for them.
        let (set, roots) = (
            identity.at_hand.as_ref().unwrap_or(identity.ledger.set()),
            world.roots,
        );
        let is_needed = |drive: &FoundDrive| drive.is_present && drive.number <= set.drive_count();
        let present: Vec<&FoundDrive> = survey
            .selected()
            .filter(|drive| is_needed(drive) || drive.manifest_of(set).is_some())
            .collect();
        let is_absent = |number: usize| present.iter().all(|drive| drive.number != number);
        if let Some(&number) = survey.paths.only.iter().find(|number| is_absent(**number)) {
            let drive = words::drives(&[number]);
            return Err(Cause::NoDrive.because(format!(
                "{drive} is not here. Plug it in, or drop it from --only."
            )));
        }
        refusals::check_apart(&present, roots.iter(), &survey.mounts)?;
        for drive in &present {
            if let Role::Replaced(number) = Role::of_drive(drive, &identity.ledger) {
                printer.warn(&run::replaced_at(&drive.typed, number));
            }
        }
        let absent: Vec<usize> = (1..=set.drive_count())
            .filter(|number| survey.paths.selects(*number) && is_absent(*number))
            .collect();

        let depth = match (&roots[..], self.read_data) {
            ([], false) => Depth::Made,
            ([], true) => Depth::Data,
            (roots, _) => Depth::Sources(roots),
        };
        let reports = verify::verify_set(present, set, depth, &Progress::new(printer));
        let mut findings = reports.iter().flat_map(|report| &report.findings);
        if findings.any(|finding| {
            matches!(
                finding.problem,
                Problem::SourceChanged {
                    has_its_stamp: true
                }
            )
        }) {
            // The stored facts go by the same size and time, so they have missed the change too.
            Facts::new(&roots).forget();
        }
        let unsound = reports.iter().filter(|report| report.needs_sync());
        let unsound: Vec<usize> = unsound.map(|report| report.drive.number).collect();
        if !unsound.is_empty() {
            run::note_damage(&identity, &unsound, &survey, printer);
        }
        report::verify::print(printer, &identity.name.text, &reports, &absent)?;
        Ok(Exit::failed_if(
            reports.iter().any(|report| !report.findings.is_empty()),
        ))
    }
}
