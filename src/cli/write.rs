//! What `build` and `sync` share: their flags, and the choice between one round and a guided run.

use anyhow::Result;
use clap::Args;

use super::session::Session;
use super::vacancies::{Vacancies, advice_for_bad_manifest};
use super::{guided, verdict};
use crate::base::cause::Cause;
use crate::base::exit::Exit;
use crate::base::shell::Suggestion;
use crate::drive::changes::Mode;
use crate::drive::survey::Stick;
use crate::drive::write::Afterwards;
use crate::report::{self, Printer};
use crate::run::{Action, Command, Flags, Places, Policy, Round, SetStatus, Ui, World, refusals};
use crate::sys::mounts::Mounts;

/// How the drives are written.
#[derive(Args)]
pub struct WriteFlags {
    /// Show what would change, and write nothing
    #[arg(short = 'n', long, help_heading = "Safety")]
    dry_run: bool,

    /// Read every byte back after the last write, and not just a sample
    #[arg(long, help_heading = "Safety", hide_short_help = true)]
    verify: bool,

    /// Unmount each stick when it is done
    #[arg(long, help_heading = "Safety", hide_short_help = true)]
    eject: bool,

    /// Refuse a drive folder that is not a mount point
    #[arg(long, help_heading = "Safety", hide_short_help = true)]
    require_mount: bool,

    /// Go on despite a refusal that offers this; build then wipes files that are not its own
    #[arg(long, help_heading = "Safety", hide_short_help = true)]
    force: bool,
}

impl WriteFlags {
    /// Runs the command with these flags and its own.
    pub fn run(&self, command: Command, flags: Flags, printer: &Printer) -> Result<Exit> {
        let flags = Flags {
            dry_run: self.dry_run,
            force: self.force,
            require_mount: self.require_mount,
            afterwards: Afterwards {
                verify: self.verify,
                eject: self.eject,
            },
            can_guide: !printer.json && report::has_terminal() && Mounts::ARE_LISTED,
            ..flags
        };
        write(command, flags, printer)
    }
}

fn write(command: Command, mut flags: Flags, printer: &Printer) -> Result<Exit> {
    let policy = Policy::new(command, flags.clone());
    if policy.places == Places::Guided {
        return guided::run(&policy, printer);
    }
    let world = World::observe(&policy)?;
    let survey = world.survey.as_ref();
    if survey.is_some_and(|survey| refusals::takes_dest_as_one_stick(&policy, survey, printer)) {
        drop(world);
        flags.paths.unnumbered.extend(flags.paths.dest.take());
        return write(command, flags, printer);
    }

    let (mut session, mut round, strangers) = Session::open(&policy, world, printer)?;
    for stick in strangers {
        let number = number_for(&stick, &mut session, &mut round)?;
        round.add(number, &stick.path)?;
    }
    session.write(round, |ending, open| verdict::give(printer, ending, open))
}

/// The drive that a stick of `--drive PATH` becomes, if it is not of the set.
fn number_for(stick: &Stick, session: &mut Session<'_>, round: &mut Round) -> Result<usize> {
    let (policy, printer) = (session.policy, session.printer);
    let taken: Vec<usize> = round.survey.paths.drives.keys().copied().collect();
    if let Some(number) = policy
        .paths
        .only
        .iter()
        .find(|number| !taken.contains(number))
    {
        return Ok(*number);
    }
    if let (Some(trouble), true, Mode::Sync) = (&stick.trouble, stick.has_bad_manifest, policy.mode)
    {
        let message = format!("{trouble}.\n{}", advice_for_bad_manifest(stick));
        return Err(Cause::BadManifest.about([&stick.path], message));
    }
    let assessment = session.assess(round)?;
    let status = SetStatus::new(&assessment, Vec::new());
    for vacancy in Vacancies::of(&status, |number| taken.contains(&number)).for_stick(stick) {
        let agrees = || {
            policy.action == Action::Write && printer.ask(&vacancy.question(stick)) == Some(true)
        };
        if vacancy.replaces.is_none() || agrees() {
            return Ok(vacancy.number);
        }
    }
    let points = &assessment.ledger.local().stick_points;
    let is_a_bare_point = stick.mount.is_none()
        && stick
            .path
            .canonicalize()
            .is_ok_and(|path| points.contains(&path));
    let advice: String = match &stick.manifest {
        Some(_) => "Plug in the right stick, or check --set, --src and --plan.".into(),
        None if is_a_bare_point => {
            "Nothing is mounted there. Plug the stick in, and mount it.".into()
        }
        None => format!(
            "If it replaces a lost one, say which: `{}`",
            Suggestion::new("--drive")
                .path(&stick.path)
                .words("--only N")
        ),
    };
    Err(Cause::WrongStick.about(
        [&stick.path],
        format!(
            "{} is not of the set, and each drive has a stick already.\n{advice}",
            stick.describe()
        ),
    ))
}
