//! `disksplit plan`

use std::mem::ManuallyDrop;
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueHint};
use foldhash::HashSet;

use super::flags::SetFlags;
use super::help::{help, require_library};
use super::session::Session;
use crate::base::exit::Exit;
use crate::base::words;
use crate::report::{Printer, json, list, sticks, summary};
use crate::run::{self, Advice, Assessment, Command, Flags, Policy, SetStatus, World, refusals};
use crate::tracks::FileKind;

const EXAMPLES: &str = "\
disksplit plan --src ~/music --drive-size 64GB,32GB
disksplit plan --src ~/music --player toyota-yaris --save car.json
disksplit plan --src lib --list --only 2 | rsync -a --files-from=- lib /mnt/02";

/// Show which artists would go on which drive
///
/// It needs no stick and changes none. Give --drive-size to see how many sticks to buy. With --dest
/// it measures the sticks that are mounted there.
#[derive(Args)]
#[command(mut_args(require_library), after_long_help = help(EXAMPLES))]
pub struct PlanCommand {
    #[command(flatten)]
    set: SetFlags,

    /// Save the layout in a file, for --plan
    ///
    /// Saving over an earlier plan of the library keeps what that knows of the sticks.
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Output")]
    save: Option<PathBuf>,

    /// Print the source paths, as `rsync --files-from` takes them
    #[arg(
        long,
        conflicts_with = "json",
        help_heading = "Output",
        hide_short_help = true
    )]
    list: bool,

    /// End each path of --list with NUL
    #[arg(short = '0', long = "null", requires = "list")]
    #[arg(help_heading = "Output", hide_short_help = true)]
    null: bool,
}

impl PlanCommand {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let flags = Flags {
            save_as: self.save,
            ..self.set.into_flags()?
        };
        let policy = Policy::new(Command::Plan, flags);
        let (mut session, mut round, strangers) =
            Session::open(&policy, World::observe(&policy)?, printer)?;
        // A plan asks nothing, so a stick from outside the set is the first drive that is free.
        for stick in strangers {
            let free = (1..)
                .take_while(|number| round.survey.get(*number).is_some())
                .count()
                + 1;
            round.add(free, &stick.path)?;
        }
        sticks::tell_of_pulls(printer, &round.survey);
        let assessment = run::assess(
            &policy,
            &mut session.scan,
            &session.open,
            &mut round,
            printer,
        )?;
        // Freeing a large plan path by path takes a tenth of a second. The exit does it at once.
        let assessment = ManuallyDrop::new(assessment);
        let (plan, survey) = (&assessment.plan, &assessment.round.survey);
        refusals::check_only(&assessment, 0)?;
        refusals::check_shared_room(&assessment)?;
        summary::warnings(printer, &assessment);
        if policy.save_as.is_some() {
            run::save_plan(&assessment, &mut session.open, printer)?;
        }

        if self.list {
            let drives = plan
                .drives
                .iter()
                .filter(|drive| survey.paths.selects(drive.number));
            let sources = drives
                .flat_map(|drive| &drive.tracks)
                .map(|track| track.source);
            let mut listed: HashSet<(u16, &str)> = HashSet::default();
            let in_library = sources.filter(|source| {
                let is_chosen_playlist: bool =
                    source.is_playlist() && assessment.scan.rules.follows_playlists();
                source.kind() != FileKind::Cover
                    && !is_chosen_playlist
                    && listed.insert((source.origin.root, source.path()))
            });
            list::print(printer, &assessment.scan.library, in_library, self.null)?;
        } else if printer.json {
            let advice: Option<Advice> = advice_for_known_sticks(&assessment, printer);
            json::plan(
                printer,
                &SetStatus::new(&assessment, Vec::new()),
                advice.as_ref(),
            )?;
        } else {
            let advice: Option<Advice> = advice_for_known_sticks(&assessment, printer);
            summary::plan(printer, &assessment, advice.as_ref())?;
        }
        printer.faults(&assessment.faults);
        if let Some(file) = &policy.save_as {
            printer.note(&format!("Saved the plan as {}.", words::shown_path(file)));
        }
        Ok(Exit::failed_if(!assessment.faults.is_empty()))
    }
}

/// What would fit the sticks that are known, if the plan has more drives. A plan that has opened no
/// track opens none for this.
fn advice_for_known_sticks(assessment: &Assessment<'_>, printer: &Printer) -> Option<Advice> {
    let sticks: usize = 1 + assessment.set.volumes.iter().rposition(Option::is_some)?;
    if sticks >= assessment.plan.drives.len() {
        return None;
    }
    let may_lower_rates: bool = assessment.scan.rules.encoding.is_some();
    assessment
        .advisor()
        .advise(sticks, may_lower_rates, printer)
}
