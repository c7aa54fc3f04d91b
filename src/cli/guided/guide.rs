//! The loop of a guided run: look at the sticks, choose, write, and wait.

use std::collections::BTreeSet;

use anyhow::Result;

use super::backlog::{Backlog, WrittenDrives, tracks_to_write};
use super::choosing::{Chooser, Ready, round_of};
use super::port::Port;
use super::prefetch::Prefetch;
use crate::base::exit::Exit;
use crate::cli::session::Session;
use crate::drive::changes::Mode;
use crate::drive::survey::Stick;
use crate::drive::write::Outcome;
use crate::report::dialogue::{self, Reply};
use crate::report::guide;
use crate::report::progress::with_spinner;
use crate::report::{self, Printer};
use crate::run::{self, Layout, Numbered, Policy, Round, SetStatus, Ui, World};
use crate::sys::signals;

struct Guide<'a> {
    session: Session<'a>,
    port: Port,
    backlog: Backlog,
    done: WrittenDrives,
    /// Where the next round's layout comes from.
    layout: Layout,
    /// False while a stick may still bring a set that this computer did not know.
    knows_its_set: bool,
    /// Whether some round has got as far as saving the ledger.
    has_saved: bool,
    /// The faults of the library that the owner has been told of.
    told_faults: BTreeSet<String>,
    /// The exit code of the last round, if that was refused or failed.
    trouble: Option<Exit>,
}

pub fn run(policy: &Policy, printer: &Printer) -> Result<Exit> {
    // Begun first, so that a stick which comes during the scan is not missed.
    let mut port = Port::watch()?;
    // A stick that is not mounted may be the one that says which set is meant.
    port.mount_new_disks(&policy.roots)?;
    let mut guide = Guide::open(policy, World::observe(policy)?, port, printer)?;
    let mut last_call: Option<String> = None;
    while signals::received().is_none() {
        signals::exit_on_signal();
        let sticks: Vec<Stick> = guide.new_sticks()?;
        if let Some(world) = guide.world_with_an_unknown_set(&sticks)? {
            guide.session.open.release();
            guide = Guide::open(policy, world, guide.port, printer)?;
            guide.knows_its_set = true;
        }
        if guide.step(sticks, &mut last_call)? == Reply::Quit {
            break;
        }
    }
    guide.close()
}

impl<'a> Guide<'a> {
    /// Opens the set, and says how it stands.
    fn open(
        policy: &'a Policy,
        world: World,
        mut port: Port,
        printer: &'a Printer,
    ) -> Result<Guide<'a>> {
        let (mut session, mut round, _) = Session::open(policy, world, printer)?;
        let ledger = &mut session.open.ledger;
        // A build has no layout to show until it has measured its sticks.
        let has_drives = policy.mode == Mode::Sync && ledger.last_written() > 0;
        if policy.mode == Mode::Build {
            ledger
                .numbers()
                .for_each(|number| ledger.note_unsound(number));
        }
        let assessment = session.assess(&mut round)?;
        let status = SetStatus::new(&assessment, Vec::new());
        let (done, mut told_faults) = (WrittenDrives::default(), BTreeSet::new());
        guide::tell_new_faults(printer, &assessment, &mut told_faults);
        let to_write = tracks_to_write(&status, status.drives.iter());
        printer.lines(guide::opening(printer, &status, has_drives, &to_write))?;
        let backlog = Backlog::take(&status, &done, printer);
        drop(status);
        drop(assessment);
        port.has_waited = false;
        Ok(Guide {
            knows_its_set: policy.plan_file.is_some() || session.open.ledger.last_written() > 0,
            session,
            port,
            backlog,
            done,
            layout: policy.layout,
            has_saved: false,
            told_faults,
            trouble: None,
        })
    }

    /// The plugged-in sticks that have had no answer yet.
    fn new_sticks(&mut self) -> Result<Vec<Stick>> {
        let mut sticks = self
            .port
            .look(&self.session.scan.library.roots, self.session.printer)?;
        sticks.retain(|stick| self.port.is_unanswered(stick));
        Ok(sticks)
    }

    /// The world as it is now, if the run knew of no set and one of these sticks has brought one.
    fn world_with_an_unknown_set(&self, sticks: &[Stick]) -> Result<Option<World>> {
        let (policy, printer) = (self.session.policy, self.session.printer);
        let has_no_manifest = sticks.iter().all(|stick| stick.manifest.is_none());
        // After a wait the library may be away, which `step` deals with first.
        if self.knows_its_set || has_no_manifest || self.port.has_waited {
            return Ok(None);
        }
        let world = World::observe(policy)?;
        let (identity, _) = run::identify_set(policy, &world, printer)?;
        Ok(identity.at_hand.map(|_| world))
    }

    /// Does the next thing: writes some of these sticks, or waits. It gives `Quit` at the end.
    fn step(&mut self, sticks: Vec<Stick>, last_call: &mut Option<String>) -> Result<Reply> {
        if self.port.has_waited && (!sticks.is_empty() || self.backlog.wants_nothing()) {
            *last_call = None;
            // The sticks may change meanwhile, so they are left to the next step.
            return self.catch_up();
        }
        let sticks_before = self.sticks_of_the_set();
        let chooser = Chooser {
            session: &mut self.session,
            port: &mut self.port,
            backlog: &self.backlog,
            done: &self.done,
            layout: self.layout,
        };
        let ready = chooser.choose(sticks)?;
        if self.sticks_of_the_set() < sticks_before {
            // A drive of the set has been formatted, which the last words must know even if no round follows.
            self.replan()?;
        }
        let Some(ready) = ready else {
            return Ok(Reply::Quit);
        };
        if !ready.is_empty() {
            *last_call = None;
            let reply = self.catch_up()?;
            if reply != Reply::Quit {
                self.write(ready);
            }
            return Ok(reply);
        }
        // A question may have outlasted a change of sticks, and a repair has changed one.
        if !self.new_sticks()?.is_empty() || !self.port.unusable.is_empty() {
            return Ok(Reply::Changed);
        }
        if self.backlog.wants_nothing() {
            return Ok(Reply::Quit);
        }

        let knows_a_size = self.session.open.ledger.has_real_sticks();
        let Backlog {
            written,
            unwritten,
            sticks_so_far,
            ..
        } = &self.backlog;
        let call = guide::call_for(written, unwritten, knows_a_size, sticks_so_far.is_some());
        if std::mem::take(&mut self.port.has_answered) || last_call.as_ref() != Some(&call) {
            dialogue::tell(last_call.insert(call));
        }
        match (
            self.port.wait(sticks_so_far.is_some(), &|| false)?,
            *sticks_so_far,
        ) {
            (Reply::No, Some(sticks)) => self.advise(sticks).map(|()| Reply::Quit),
            (reply, _) => Ok(reply),
        }
    }

    fn sticks_of_the_set(&self) -> usize {
        let ledger = &self.session.open.ledger;
        ledger
            .numbers()
            .filter(|number| ledger.is_written(*number))
            .count()
    }

    /// Makes the last words say how a `sync` would fit the library on the owner's sticks.
    fn advise(&mut self, sticks: usize) -> Result<()> {
        signals::exit_on_signal();
        self.session.scan.library.check_presence()?;
        self.rescan(false)?;
        self.save_if_idle()?;
        self.backlog.prefetch = Prefetch::default();
        let Session {
            policy,
            printer,
            open,
            scan,
        } = &mut self.session;
        let sync: Policy = policy.of_the_next_sync();
        let mut round = Round::of_sticks(&sync, Numbered::new())?;
        let assessment = run::assess(&sync, scan, open, &mut round, *printer)?;
        if let Some(advice) = assessment.advisor().advise(sticks, true, *printer) {
            self.backlog.last_words = guide::without_more_sticks(&assessment, &advice);
            self.trouble = Some(Exit::DoesNotFit);
        }
        Ok(())
    }

    /// Looks at the library again if time has passed. If its disk is away, it first waits for that.
    fn catch_up(&mut self) -> Result<Reply> {
        if !self.port.has_waited {
            return Ok(Reply::Changed);
        }
        let library = &self.session.scan.library;
        let missing = library.missing_folder();
        if let Some(folder) = missing {
            self.backlog.prefetch = Prefetch::default();
            dialogue::tell(&guide::call_for_library(folder));
            let is_back = || library.missing_folder().is_none();
            while !is_back() {
                if self.port.wait(false, &is_back)? == Reply::Quit {
                    return Ok(Reply::Quit);
                }
            }
        }
        self.rescan(missing.is_some())?;
        Ok(Reply::Changed)
    }

    /// Scans and plans again if the library has changed. If it `was_away`, the old scan may have
    /// taken some of its files for unreadable, and is dropped in any case.
    fn rescan(&mut self, was_away: bool) -> Result<()> {
        let (printer, scan) = (self.session.printer, &*self.session.scan);
        let newer = with_spinner(printer, "Scanning the library", |spinner| {
            (was_away || scan.is_outdated()).then(|| scan.again(spinner))
        });
        self.port.has_waited = false;
        let Some(newer) = newer else {
            return Ok(());
        };
        self.backlog.prefetch = Prefetch::default();
        *self.session.scan = newer?;
        self.replan()
    }

    fn replan(&mut self) -> Result<()> {
        let printer = self.session.printer;
        self.backlog.prefetch = Prefetch::default();
        let mut round = round_of(&self.session, &Ready::new(), self.layout)?;
        let assessment = self.session.assess(&mut round)?;
        guide::tell_new_faults(printer, &assessment, &mut self.told_faults);
        self.backlog = Backlog::take(
            &SetStatus::new(&assessment, Vec::new()),
            &self.done,
            printer,
        );
        Ok(())
    }

    /// Writes the sticks all at once. A build takes up a stick that it has begun as a sync would.
    fn write(&mut self, ready: Ready) {
        let (resumed, fresh): (Ready, Ready) = ready
            .into_iter()
            .partition(|(number, _)| self.done.begun.contains(number));
        self.write_together(resumed, Mode::Sync);
        self.write_together(fresh, self.session.policy.mode);
        self.port.has_waited = true;
    }

    fn write_together(&mut self, chosen: Ready, mode: Mode) {
        let mut ready = Ready::new();
        for (number, stick) in chosen {
            // A yes was for that very stick, and not for one that has taken its place since.
            match self.port.open_for_writing(&stick) {
                Ok(now) => ready.extend(now.map(|now| (number, now))),
                Err(error) => self.trouble = Some(report::failure(self.session.printer, &error)),
            }
        }
        if ready.is_empty() || signals::received().is_some() {
            return;
        }
        match self.write_round(&ready, mode) {
            // The sticks are not to blame, and are taken up again once the library is back.
            _ if self.session.scan.library.missing_folder().is_some() => return,
            Ok(()) => ready.retain(|number, _| !self.done.finished.contains(number)),
            // One bad stick must not hold the others up.
            Err(_) if ready.len() > 1 => {
                return ready
                    .into_iter()
                    .for_each(|one| self.write_together(Ready::from([one]), mode));
            }
            Err(error) => {
                let mount = ready.values().find_map(|stick| stick.mount.clone());
                self.trouble = Some(
                    match self.port.take_if_damaged(&mount.unwrap_or_default(), error) {
                        Some(error) => report::failure(self.session.printer, &error),
                        None => Exit::Failed,
                    },
                );
            }
        }
        ready.values().for_each(|stick| self.port.set_aside(stick));
    }

    fn write_round(&mut self, ready: &Ready, mode: Mode) -> Result<()> {
        self.backlog.prefetch = Prefetch::default();
        let printer = self.session.printer;
        let mut round = round_of(&self.session, ready, self.layout)?;
        round.mode = mode;
        self.session.write(round, |ending, _| {
            (self.has_saved, self.knows_its_set) = (true, true);
            if self.layout != Layout::Followed {
                self.layout = Layout::Updated;
            }
            let is_finished = ending.outcomes.iter().all(|outcome| outcome.is_finished);
            self.trouble = (!is_finished).then_some(Exit::Failed);
            ending
                .outcomes
                .iter()
                .for_each(|outcome| note(&mut self.done, outcome));
            self.backlog = Backlog::take(ending.after, &self.done, printer);
            guide::tell_new_faults(printer, ending.after.assessment, &mut self.told_faults);
            guide::after_writing(printer, &ending)
        })
    }

    /// Says how the set is left, and gives the exit code.
    fn close(mut self) -> Result<Exit> {
        if self.port.has_waited {
            self.session.scan.library.check_presence()?;
            self.rescan(false)?;
        }
        self.save_if_idle()?;
        self.backlog.prefetch = Prefetch::default();
        if self.session.open.forgets_old_sticks && !self.has_saved {
            self.backlog.last_words = vec!["No stick was written, so the set is as it was.".into()];
        }
        self.session.printer.lines(self.backlog.last_words)?;
        let has_failed = self.backlog.has_faults || !self.done.faulty.is_empty();
        Ok(match signals::received() {
            Some(signal) => Exit::Interrupted { signal },
            None => self.trouble.unwrap_or(Exit::failed_if(has_failed)),
        })
    }

    /// Makes a round without sticks if there was no other. Only a round saves the ledger, and `sync`
    /// must go on with this run's library and settings. A set that has sticks is not begun anew
    /// for a run that has written none.
    fn save_if_idle(&mut self) -> Result<()> {
        // After a refusal a known set keeps its settings. A new one has none to keep, and the last words
        // send the owner to `sync`, which must find it.
        let is_refused: bool = self.trouble.is_some() && self.knows_its_set;
        if self.has_saved || is_refused || self.session.open.forgets_old_sticks {
            return Ok(());
        }
        let trouble: Option<Exit> = self.trouble;
        let saved: Result<()> = self.write_round(&Ready::new(), self.session.policy.mode);
        self.trouble = trouble;
        match saved {
            // The owner has stopped the run, which is no failure.
            Err(error) if !self.backlog.wants_nothing() => {
                self.session
                    .printer
                    .warn(&format!("this run's settings are not remembered: {error}"));
                Ok(())
            }
            result => result,
        }
    }
}

fn note(done: &mut WrittenDrives, outcome: &Outcome) {
    let number = outcome.number;
    if outcome.is_bad_stick {
        done.begun.remove(&number);
    } else if outcome.manifest.is_some() {
        done.begun.insert(number);
    }
    if !outcome.is_finished {
        done.finished.remove(&number);
        return;
    }
    done.finished.insert(number);
    if !outcome.faults.is_empty() {
        done.faulty.insert(number);
    }
}
