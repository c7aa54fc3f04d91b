//! Progress bars, and the lines that drives have to say while they are at work.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressStyle};

use super::bars::{bar, counting, draw_target, keep_ticking};
use super::printer::Printer;
use super::time_left::TimesLeft;
use crate::base::progress::ReadProgress;
use crate::base::threads::lock;
use crate::base::words;
use crate::drive::events::{Completion, Event, MountState, Observer, Pass};
use crate::run::Ui;

/// The bars of a round, with one for each drive at work.
pub struct Progress {
    printer: Printer,
    screen: MultiProgress,
    total: ProgressBar,
    drives: Mutex<BTreeMap<usize, DriveBar>>,
    times: Arc<Mutex<TimesLeft>>,
}

/// One drive's pass. A drive that waits for its turn has no bar, so a large set does not fill the
/// screen.
struct DriveBar {
    pass: Pass,
    bytes: u64,
    bar: Option<ProgressBar>,
}

/// Shows that the run is alive while its work has nothing to count. It gives way to a bar.
pub struct Spinner {
    printer: Printer,
    bar: ProgressBar,
}

impl ReadProgress for Spinner {
    fn begin_reading(&self, why: Option<&str>, bytes: u64) -> Box<dyn Fn(u64) + Sync> {
        self.bar.finish_and_clear();
        self.printer.begin_reading(why, bytes)
    }
}

pub fn with_spinner<R>(
    printer: &Printer,
    message: &'static str,
    work: impl FnOnce(&Spinner) -> R,
) -> R {
    let bar = ProgressBar::with_draw_target(None, draw_target(printer.shows_bars()))
        .with_style(ProgressStyle::default_spinner())
        .with_message(message);
    keep_ticking(&bar);
    let spinner = Spinner {
        printer: *printer,
        bar,
    };
    let result = work(&spinner);
    spinner.bar.finish_and_clear();
    result
}

impl Progress {
    pub fn new(printer: &Printer) -> Progress {
        let screen = MultiProgress::with_draw_target(draw_target(printer.shows_bars()));
        let times: Arc<Mutex<TimesLeft>> = Arc::default();
        let shared = Arc::clone(&times);
        let total = screen.add(bar("Total".into(), 0, move |estimate| {
            lock(&shared).for_total(estimate)
        }));
        keep_ticking(&total);
        Progress {
            printer: *printer,
            screen,
            total,
            drives: Mutex::default(),
            times,
        }
    }

    fn advance(&self, number: usize, bytes: u64) {
        let mut drives = lock(&self.drives);
        let place = drives
            .range(..number)
            .filter(|(_, drive)| drive.bar.is_some())
            .count();
        if let Some(drive) = drives.get_mut(&number) {
            let message = match drive.pass {
                Pass::Renaming => "renaming",
                Pass::Writing => "writing",
                Pass::Sorting => "sorting",
                Pass::Verifying => "verifying",
            };
            let bar = drive.bar.get_or_insert_with(|| {
                let times = Arc::clone(&self.times);
                let time_left = move |estimate: Duration| lock(&times).for_drive(number, estimate);
                let bar = match drive.pass {
                    Pass::Sorting => counting(words::drive_name(number), drive.bytes),
                    _ => bar(words::drive_name(number), drive.bytes, time_left),
                };
                self.screen.insert(place, bar.with_message(message))
            });
            bar.inc(bytes);
            self.total.inc(share_of_total(drive.pass, bytes));
        }
    }

    /// Takes a drive's bar off the screen, and what it did not do off the total.
    fn end(&self, number: usize) {
        let Some(drive) = lock(&self.drives).remove(&number) else {
            return;
        };
        let done: u64 = drive.bar.as_ref().map_or(0, ProgressBar::position);
        self.total
            .dec_length(share_of_total(drive.pass, drive.bytes.saturating_sub(done)));
        if let Some(bar) = drive.bar {
            bar.finish_and_clear();
            self.screen.remove(&bar);
        }
        lock(&self.times).forget(number);
    }

    fn say(&self, say: impl FnOnce(&Printer)) {
        self.screen.suspend(|| say(&self.printer));
    }
}

impl Observer for Progress {
    fn on(&self, number: usize, event: Event<'_>) {
        let name = words::drive_name(number);
        let detail = |verb: &str, path: &str| {
            if self.printer.is_verbose() {
                self.say(|printer| printer.note(&format!("{verb} {name}/{}", words::shown(path))));
            }
        };
        match event {
            Event::Begins(pass, bytes) => {
                self.end(number);
                self.total.inc_length(share_of_total(pass, bytes));
                lock(&self.drives).insert(
                    number,
                    DriveBar {
                        pass,
                        bytes,
                        bar: None,
                    },
                );
            }
            Event::Advanced(0) => {}
            Event::Advanced(bytes) => self.advance(number, bytes),
            Event::Ends => self.end(number),
            Event::Removed(path) => detail("removed", path),
            Event::Copied(path) => detail("copied ", path),
            Event::Moved(path) => detail("renamed", path),
            Event::Warning(text) => {
                self.say(|printer| printer.warn(&format!("drive {name}: {text}")))
            }
            Event::Failed(fault) => self.say(|printer| printer.error(&fault.to_string())),
            Event::Released {
                completion,
                mount_state,
            } => self.say(|printer| say_released(printer, &name, completion, mount_state)),
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.total.finish_and_clear();
    }
}

/// The total is of bytes, so a pass that counts entries has no part in it.
fn share_of_total(pass: Pass, amount: u64) -> u64 {
    if pass == Pass::Sorting { 0 } else { amount }
}

/// Says how a drive is left. Only a stick is ever "safe to unplug".
fn say_released(printer: &Printer, name: &str, completion: Completion, mount_state: MountState) {
    let state = match completion {
        Completion::NoneNeeded => "is current".into(),
        Completion::Finished { faults: 0 } => "is written and flushed".into(),
        Completion::Finished { faults } => {
            format!("is flushed, with {}", words::count(faults, "error"))
        }
        Completion::Unfinished => "is unfinished, but flushed".into(),
    };
    let line = match mount_state {
        MountState::PlainFolder => format!("Drive {name} {state}."),
        MountState::Mounted => format!("Drive {name} {state}. Eject it, and it is safe to unplug."),
        MountState::Ejected => format!("Drive {name} {state}. It is ejected, and safe to unplug."),
        MountState::NotEjected => {
            return printer.warn(&format!(
                "drive {name} {state}, but disksplit may not unmount it, or it is in use. \
             Eject it, and it is safe to unplug."
            ));
        }
    };
    printer.note(&line);
}
