//! Tables, JSON and progress: the only place that prints.

mod advice;
mod albums;
pub mod changes;
pub mod closing;
mod ending;
pub mod find;
pub mod guide;
pub mod index;
pub mod json;
pub mod list;
mod notes;
pub mod players;
pub mod progress;
mod screen;
pub mod status;
pub mod sticks;
pub mod summary;
mod table;
mod time_left;
pub mod verify;
mod view;

use std::fmt::Display;
use std::io::{self, ErrorKind, IsTerminal, Write};

use anyhow::{Result, anyhow};
use console::{Term, measure_text_width, style};

use crate::base::cause::Halt;
use crate::base::exit::Exit;
use crate::base::words;
use crate::run::Ui;
use crate::sys::signals;

pub use ending::Ending;
pub use view::View;

const PIPE_WIDTH: usize = 80;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Verbosity {
    Quiet,
    Normal,
    Verbose,
}

/// Prints results to stdout, and all else to stderr.
#[derive(Clone, Copy)]
pub struct Printer {
    pub verbosity: Verbosity,
    pub json: bool,
}

impl Printer {
    pub fn new(verbosity: Verbosity, json: bool) -> Printer {
        let wants_colour = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        console::set_colors_enabled(wants_colour && is_capable(&io::stdout()));
        console::set_colors_enabled_stderr(wants_colour && is_capable(&io::stderr()));
        Printer { verbosity, json }
    }

    /// Writes to stdout. A reader that has seen enough and closed the pipe is no error.
    pub fn bytes(&self, bytes: &[u8]) -> Result<()> {
        let mut stdout = io::stdout().lock();
        match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(anyhow!("cannot write the result to stdout: {error}"))
            }
            _ => Ok(()),
        }
    }

    pub fn lines(&self, lines: impl IntoIterator<Item = String>) -> Result<()> {
        self.bytes(
            lines
                .into_iter()
                .map(|line| line + "\n")
                .collect::<String>()
                .as_bytes(),
        )
    }

    /// Whether to describe the run in words, beyond its errors.
    pub fn narrates(&self) -> bool {
        !self.json && self.verbosity > Verbosity::Quiet
    }

    pub fn note(&self, text: &str) {
        if self.verbosity > Verbosity::Quiet {
            to_stderr(&format!("{}\n", tamed(text)));
        }
    }

    pub fn error(&self, text: &str) {
        to_stderr(&format!(
            "{} {}\n",
            style("error:").red().bold().for_stderr(),
            tamed(text)
        ));
    }

    /// Reports what ended the run.
    pub fn failure(&self, error: &anyhow::Error) -> Exit {
        let halt = Halt::of(error);
        self.error(&halt.message);
        if self.json {
            // The error is on stderr already.
            let _ = json::failure(self, &halt);
        }
        // After a hang-up, the error is most likely that the result could not be printed.
        match signals::received() {
            Some(signal) => Exit::Interrupted { signal },
            None => halt.cause.exit(),
        }
    }

    fn is_verbose(&self) -> bool {
        self.verbosity == Verbosity::Verbose
    }

    /// Indented lines of a report: cut short and to the width, unless `--verbose` is set.
    fn listing(&self, lines: impl IntoIterator<Item = impl Display>) -> Vec<String> {
        let (list, columns) = if self.is_verbose() {
            (words::full_list(lines), usize::MAX)
        } else {
            (words::list(lines), width())
        };
        list.lines()
            .skip(1)
            .map(|line| cut_middle(line, columns))
            .collect()
    }
}

impl Ui for Printer {
    fn ask(&self, question: &str) -> Option<bool> {
        if !has_terminal() {
            return None;
        }
        put_question(question);
        let mut answer = String::new();
        let is_answered = io::stdin().read_line(&mut answer).is_ok();
        Some(is_answered && is_yes(&answer))
    }

    fn warn(&self, text: &str) {
        to_stderr(&format!(
            "{} {}\n",
            style("warning:").yellow().bold().for_stderr(),
            tamed(text)
        ));
    }

    fn begin_reading(&self, why: Option<&str>, bytes: u64) -> Box<dyn Fn(u64)> {
        if let Some(why) = why {
            self.note(why);
        }
        let bar = progress::reading_bar(self, bytes);
        Box::new(move |bytes| bar.inc(bytes))
    }

    fn list(&self, lines: &[String]) -> String {
        if self.is_verbose() {
            words::full_list(lines)
        } else {
            words::list(lines)
        }
    }
}

/// Whether someone is there to be asked.
pub fn has_terminal() -> bool {
    io::stdin().is_terminal() && io::stderr().is_terminal()
}

fn put_question(question: &str) {
    to_stderr(&format!("{} [y/N] ", tamed(question)));
}

fn is_yes(answer: &str) -> bool {
    matches!(answer.trim().to_lowercase().as_str(), "y" | "yes")
}

/// Whether a stream is a terminal that can show colours and bars.
fn is_capable(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

fn to_stderr(text: &str) {
    // There is nowhere left to report that stderr is closed.
    if io::stderr().write_all(text.as_bytes()).is_err() {
        signals::check_for_hang_up();
    }
}

/// Escapes control characters. Names are escaped where they enter a message; this catches what
/// the system's messages quote.
fn tamed(text: &str) -> String {
    text.split('\n')
        .map(words::shown)
        .collect::<Vec<_>>()
        .join("\n")
}

fn width() -> usize {
    let columns = Term::stdout()
        .size_checked()
        .map(|(_, columns)| usize::from(columns));
    columns.unwrap_or(PIPE_WIDTH).max(PIPE_WIDTH)
}

/// Shortens text to `columns`. It keeps both ends, which say more of a path than its middle.
fn cut_middle(text: &str, columns: usize) -> String {
    if measure_text_width(text) <= columns {
        return text.to_owned();
    }
    let start = console::truncate_str(text, columns / 3, "…");
    let room = columns - measure_text_width(&start);
    let mut width: usize = 0;
    let fitting = text.char_indices().rev().take_while(|(at, character)| {
        width += measure_text_width(&text[*at..*at + character.len_utf8()]);
        width <= room
    });
    let end: &str = fitting.last().map_or("", |(at, _)| &text[at..]);
    format!("{start}{end}")
}
