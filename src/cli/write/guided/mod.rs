//! The guided run: it writes the sticks that are present, ejects them, and waits for the next.

mod choosing;
mod prefetch;
mod rescan;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use anyhow::Result;

use self::prefetch::Prefetch;
use super::numbering::Numbered;
use super::round::Telling;
use super::{Session, open_books};
use crate::base::exit::Exit;
use crate::drive::changes::Mode;
use crate::drive::survey::Stick;
use crate::drive::write::Outcome;
use crate::report::guide::{self, Reply};
use crate::report::{Printer, View};
use crate::run::policy::Layout;
use crate::run::status::State;
use crate::run::{Request, SetStatus, Ui, recognise};
use crate::sys::mounts::{Mount, Mounts};
use crate::sys::signals;
use crate::sys::terminal::Watch;

/// The sticks that are about to be written, by their numbers.
type Ready = BTreeMap<usize, Stick>;

/// The drives to wait for.
struct Wanted {
    /// Those that have a stick.
    written: Vec<usize>,
    unwritten: Vec<usize>,
}

struct Guide<'a> {
    session: Session<'a>,
    request: Request,
    watch: Watch,
    /// What was mounted before the run and has stayed so. Any other mount is worth a look.
    old_mounts: Vec<Mount>,
    /// Whether the library was looked at since the run last waited, asked or wrote.
    is_scan_fresh: bool,
    /// Finding these takes a plan of the whole library, so they are kept until the ledger or the
    /// library changes.
    wanted: Option<Wanted>,
    /// The faults of the library that the owner has been told of.
    told_faults: BTreeSet<String>,
    prefetch: Prefetch,
    /// The plugged-in sticks that have had their answer: named, declined, or failed.
    answered: Vec<Stick>,
    /// The mounts that could not be read. Each is named once.
    unreadable: Vec<Mount>,
    /// The drives that this run has begun to write. A build wipes each only once.
    begun: BTreeSet<usize>,
    /// The drives that it has written to the end.
    finished: BTreeSet<usize>,
    /// Those of them that had errors, which plugging in again would not mend.
    faulty: BTreeSet<usize>,
    /// The exit code of the last round that was refused or failed.
    trouble: Option<Exit>,
}

pub fn run(mut request: Request, printer: &Printer) -> Result<Exit> {
    request.afterwards.eject = true;
    request.require_mount = true;
    // Begun first, so that a stick which comes during the scan is not missed.
    let watch = Watch::begin();
    let mounts = Mounts::read()?;
    let own = recognise::drives(&request, &Stick::plugged_in(&mounts))?;
    let mut guide = Guide {
        session: Session::open(&request, own, printer)?,
        request,
        watch,
        old_mounts: mounts.local().into_iter().cloned().collect(),
        is_scan_fresh: true,
        wanted: None,
        told_faults: BTreeSet::new(),
        prefetch: Prefetch::default(),
        answered: Vec::new(),
        unreadable: Vec::new(),
        begun: BTreeSet::new(),
        finished: BTreeSet::new(),
        faulty: BTreeSet::new(),
        trouble: None,
    };
    guide.open()?;
    guide.take_sticks()?;
    guide.prefetch = Prefetch::default();
    guide.close()
}

impl Wanted {
    fn of(standing: &SetStatus<'_>, faulty: &BTreeSet<usize>) -> Wanted {
        let (unwritten, written) = standing
            .needs_plugging_in()
            .into_iter()
            .filter(|number| !faulty.contains(number))
            .partition(|number| standing.state(*number) == State::Unwritten);
        Wanted { written, unwritten }
    }
}

impl Guide<'_> {
    fn without_sticks(&self) -> Request {
        self.request.for_drives(Numbered::new())
    }

    /// Says how the set stands.
    fn open(&mut self) -> Result<()> {
        let (printer, ledger) = (self.session.printer, &mut self.session.books.ledger);
        // A build has no layout to show until it has measured its sticks.
        let has_drives = self.request.mode == Mode::Sync && ledger.last_written() > 0;
        if self.request.mode == Mode::Build {
            for number in ledger.numbers() {
                ledger.note_unsound(number);
            }
        }
        let lines =
            self.take_stock(|view, standing| guide::opening(printer, view, standing, has_drives))?;
        printer.lines(lines)
    }

    /// Works out which drives to wait for, and has the encoders begin on their tracks. It also
    /// names the parts of the library that have become unreadable.
    fn take_stock<R>(&mut self, see: impl FnOnce(&View<'_>, &SetStatus<'_>) -> R) -> Result<R> {
        let transcoder = Arc::clone(&self.session.scan.transcoder);
        let printer = self.session.printer;
        self.prefetch = Prefetch::default();
        self.session.look(&self.without_sticks(), |view, standing| {
            guide::tell_new_faults(printer, view, &mut self.told_faults);
            let wanted = self.wanted.insert(Wanted::of(standing, &self.faulty));
            let numbers = wanted.written.iter().chain(&wanted.unwritten);
            let tracks = numbers.flat_map(|number| match self.request.mode {
                Mode::Build => view.plan.tracks_on(*number).iter().collect(),
                Mode::Sync => standing.gap(*number).to_copy,
            });
            self.prefetch = Prefetch::begin(&transcoder, tracks);
            see(view, standing)
        })
    }

    /// Writes sticks until none is wanted, or the owner stops.
    fn take_sticks(&mut self) -> Result<()> {
        let mut last_call = None;
        while signals::received().is_none() {
            signals::exit_on_signal();
            let sticks = self.look_around()?;
            let has_news = sticks.iter().any(|stick| self.is_unanswered(stick));
            if (has_news || self.wanted.is_none()) && !self.is_scan_fresh {
                if self.catch_up()? == Reply::Quit {
                    break;
                }
                // The sticks may have changed meanwhile.
                last_call = None;
                continue;
            }
            if self.wanted.is_none() {
                self.take_stock(|_, _| ())?;
            }
            self.learn_of_an_unknown_set(&sticks)?;
            let answered = self.answered.len();
            let Some(ready) = self.choose(&sticks)? else {
                break;
            };
            if !ready.is_empty() {
                if self.catch_up()? == Reply::Quit {
                    break;
                }
                self.write(ready);
                continue;
            }
            let Some(Wanted { written, unwritten }) = &self.wanted else {
                continue;
            };
            if written.is_empty() && unwritten.is_empty() {
                return self.record_an_idle_run();
            }
            let knows_a_size = self.session.books.ledger.has_real_sticks();
            let call = Some(guide::call_for(written, unwritten, knows_a_size));
            if call != last_call || self.answered.len() > answered {
                guide::tell(call.as_deref().unwrap_or_default());
                last_call = call;
            }
            // A question may have outlasted a change of sticks.
            let is_unchanged = self
                .look_around()?
                .iter()
                .all(|now| sticks.iter().any(|then| then.is_same_as(now)));
            self.is_scan_fresh = false;
            if is_unchanged && guide::wait(&self.watch, &|| false)? == Reply::Quit {
                break;
            }
        }
        Ok(())
    }

    /// Makes a round without sticks if none was needed. Only a round saves the ledger, and the run
    /// may still have brought new settings, a new layout or `--save`.
    fn record_an_idle_run(&mut self) -> Result<()> {
        if self.finished.is_empty() {
            let request = self.without_sticks();
            let survey = self.session.survey(&request)?;
            self.session.write(&request, survey, Telling::Briefly)?;
        }
        Ok(())
    }

    /// The sticks that are plugged in now. What was known of those that have left is forgotten.
    fn look_around(&mut self) -> Result<Vec<Stick>> {
        let mounts = Mounts::read()?;
        self.old_mounts.retain(|mount| mounts.contains(mount));
        let sources = &self.session.books.ledger.sources;
        let finds = Stick::search(&mounts, |mount| {
            let is_new = !self.old_mounts.contains(mount) && !mount.is_the_systems();
            let holds_library = sources
                .iter()
                .any(|source| source.starts_with(&mount.point));
            (is_new || mount.looks_like_a_stick()) && !holds_library
        });
        self.answered
            .retain(|old| finds.sticks.iter().any(|stick| stick.is_same_as(old)));
        self.unreadable.retain(|mount| mounts.contains(mount));
        for (mount, error) in finds.unreadable {
            if !self.unreadable.contains(&mount) {
                if !mount.was_pulled() {
                    self.session.printer.warn(&error.to_string());
                }
                self.unreadable.push(mount);
            }
        }
        Ok(finds.sticks)
    }

    /// Starts over if the run knew of no set, and a stick of the library has just brought one.
    fn learn_of_an_unknown_set(&mut self, sticks: &[Stick]) -> Result<()> {
        let session = &mut self.session;
        if session.books.ledger.set.drive_count() > 0 {
            return Ok(());
        }
        let own = recognise::drives(&self.request, sticks)?;
        if own.is_empty() {
            return Ok(());
        }
        session.books.release();
        let (books, request, survey) = open_books(&self.request, own, session.printer)?;
        if request.settings_over(&books.ledger.set.settings) == session.scan.rules.settings {
            session.books = books;
        } else {
            *session = Session::scan(&request, books, &survey, session.printer)?;
        }
        self.open()
    }

    /// Writes the sticks all at once. A build takes up a stick that it has begun as a sync would.
    fn write(&mut self, ready: Ready) {
        let (resumed, fresh): (Ready, Ready) = ready
            .into_iter()
            .partition(|(number, _)| self.begun.contains(number));
        self.prefetch = Prefetch::default();
        self.write_together(resumed, Mode::Sync);
        self.write_together(fresh, self.request.mode);
        (self.is_scan_fresh, self.wanted) = (false, None);
    }

    fn write_together(&mut self, mut ready: Ready, mode: Mode) {
        // A yes was for that very stick, and not for one that has taken its place since.
        ready.retain(|_, stick| is_plugged_in(stick));
        if ready.is_empty() || signals::received().is_some() {
            return;
        }
        let request = Request {
            mode,
            sticks_are_confirmed: true,
            ..self.request.for_drives(paths_of(&ready))
        };
        let survey = self.session.survey(&request);
        let round =
            survey.and_then(|survey| self.session.write(&request, survey, Telling::Briefly));
        // The sticks are then not to blame, and are taken up again once the library is back.
        let is_library_away = self.session.scan.library.missing_folder().is_some();
        match round {
            Ok(round) => {
                self.trouble = None;
                if self.request.layout != Layout::Followed {
                    self.request.layout = Layout::Updated;
                }
                for outcome in &round.outcomes {
                    self.note(outcome);
                }
                ready.retain(|number, _| !self.finished.contains(number) && !is_library_away);
                self.set_aside(&ready);
            }
            Err(_) if is_library_away => {}
            // One bad stick must not hold the others up.
            Err(_) if ready.len() > 1 => {
                for one in ready {
                    self.write_together(Ready::from([one]), mode);
                }
            }
            Err(error) => {
                self.trouble = Some(self.session.printer.failure(&error));
                self.set_aside(&ready);
            }
        }
    }

    fn note(&mut self, outcome: &Outcome) {
        if outcome.manifest.is_some() {
            self.begun.insert(outcome.number);
        }
        if outcome.is_finished {
            self.finished.insert(outcome.number);
        } else {
            self.finished.remove(&outcome.number);
            self.trouble = Some(Exit::Failed);
        }
        if outcome.is_finished && !outcome.faults.is_empty() {
            self.faulty.insert(outcome.number);
        }
    }

    /// Leaves these sticks alone, as they are now, until they are plugged in again.
    fn set_aside(&mut self, sticks: &Ready) {
        let Ok(mounts) = Mounts::read() else {
            return;
        };
        for stick in sticks.values() {
            // A pulled stick may be back already. It then has another device.
            if let Ok(now) = Stick::at(&stick.path, &mounts)
                && now.mount == stick.mount
            {
                self.answered.push(now);
            }
        }
    }

    /// Says how the set is left, and gives the exit code.
    fn close(&mut self) -> Result<Exit> {
        if !self.is_scan_fresh {
            self.session.scan.library.check_presence()?;
            self.rescan(false)?;
        }
        let printer = self.session.printer;
        let (lines, has_faults) = self
            .session
            .look(&self.without_sticks(), |view, standing| {
                guide::tell_new_faults(printer, view, &mut self.told_faults);
                (guide::ending(view, standing), !view.faults.is_empty())
            })?;
        self.session.printer.lines(lines)?;
        Ok(match signals::received() {
            Some(signal) => Exit::Interrupted { signal },
            None => self
                .trouble
                .unwrap_or(Exit::failed_if(has_faults || !self.faulty.is_empty())),
        })
    }
}

fn is_plugged_in(stick: &Stick) -> bool {
    let now = Mounts::read().and_then(|mounts| Stick::at(&stick.path, &mounts));
    now.is_ok_and(|now| now.is_same_as(stick))
}

fn paths_of(ready: &Ready) -> Numbered {
    ready
        .iter()
        .map(|(number, stick)| (*number, stick.path.clone()))
        .collect()
}
