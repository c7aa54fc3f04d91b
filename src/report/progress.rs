//! Progress bars, and the lines that drives have to say while they are at work.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::io;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use indicatif::{
    HumanDuration, MultiProgress, ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle,
};

use super::screen::Screen;
use super::time_left::TimesLeft;
use super::{Printer, Verbosity, is_capable};
use crate::base::threads::lock;
use crate::base::words;
use crate::drive::events::{Event, MountState, Observer, Pass, Work};
use crate::run::Ui;

const MAX_DRAWS_PER_SECOND: u8 = 20;
const TICK: Duration = Duration::from_millis(200);
const TEMPLATE: &str = "{prefix:5.bold} {msg:9} {wide_bar:.green/dim} {percent_down:>4} \
    {decimal_total_bytes:>9} {decimal_bytes_per_sec:>11} {left:>3} left";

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

fn draw_target(printer: &Printer) -> ProgressDrawTarget {
    if printer.verbosity > Verbosity::Quiet && is_capable(&io::stderr()) {
        ProgressDrawTarget::term_like_with_hz(Box::new(Screen::of_stderr()), MAX_DRAWS_PER_SECOND)
    } else {
        ProgressDrawTarget::hidden()
    }
}

/// Shows that the run is alive while `work` has nothing to count.
pub fn with_spinner<R>(printer: &Printer, message: &'static str, work: impl FnOnce() -> R) -> R {
    let spinner = ProgressBar::with_draw_target(None, draw_target(printer)).with_message(message);
    keep_ticking(&spinner);
    let result = work();
    spinner.finish_and_clear();
    result
}

/// A bar by itself, which leaves the screen when it is dropped.
pub(super) fn reading_bar(printer: &Printer, bytes: u64) -> ProgressBar {
    let bar = bar(String::new(), bytes, |estimate| estimate).with_message("reading");
    bar.set_draw_target(draw_target(printer));
    bar
}

fn keep_ticking(bar: &ProgressBar) {
    if !bar.is_hidden() {
        bar.enable_steady_tick(TICK);
    }
}

/// A hidden bar. `time_left` turns its own estimate into the time that it shows.
fn bar(
    name: String,
    bytes: u64,
    time_left: impl Fn(Duration) -> Duration + Clone + Send + Sync + 'static,
) -> ProgressBar {
    let left = move |state: &ProgressState, out: &mut dyn Write| {
        let _ = write!(out, "{:#}", HumanDuration(time_left(state.eta())));
    };
    // Rounded down, so that 100 % means that the device has everything.
    let percent_down = |state: &ProgressState, out: &mut dyn Write| {
        let percent = state
            .pos()
            .saturating_mul(100)
            .checked_div(state.len().unwrap_or(0));
        let _ = write!(out, "{}%", percent.unwrap_or(0));
    };
    let style =
        ProgressStyle::with_template(TEMPLATE).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::with_draw_target(Some(bytes), ProgressDrawTarget::hidden())
        .with_prefix(name)
        .with_style(
            style
                .with_key("percent_down", percent_down)
                .with_key("left", left),
        )
}

impl Progress {
    pub fn new(printer: &Printer) -> Progress {
        let screen = MultiProgress::with_draw_target(draw_target(printer));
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
                Pass::Verifying => "verifying",
            };
            let bar = drive.bar.get_or_insert_with(|| {
                let times = Arc::clone(&self.times);
                let time_left = move |estimate: Duration| lock(&times).for_drive(number, estimate);
                let bar = bar(words::drive_name(number), drive.bytes, time_left);
                self.screen.insert(place, bar.with_message(message))
            });
            bar.inc(bytes);
            self.total.inc(bytes);
        }
    }

    /// Takes a drive's bar off the screen, and what it did not do off the total.
    fn end(&self, number: usize) {
        let Some(drive) = lock(&self.drives).remove(&number) else {
            return;
        };
        self.total.dec_length(
            drive
                .bytes
                .saturating_sub(drive.bar.as_ref().map_or(0, ProgressBar::position)),
        );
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
                self.total.inc_length(bytes);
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
            Event::Released { work, mount_state } => {
                self.say(|printer| say_released(printer, &name, work, mount_state))
            }
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.total.finish_and_clear();
    }
}

/// Says how a drive is left. Only a stick is ever "safe to unplug".
fn say_released(printer: &Printer, name: &str, work: Work, mount_state: MountState) {
    let state = match work {
        Work::NoneNeeded => "is current".into(),
        Work::Finished { faults: 0 } => "is written and flushed".into(),
        Work::Finished { faults } => format!("is flushed, with {}", words::count(faults, "error")),
        Work::Unfinished => "is unfinished, but flushed".into(),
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
