//! Printing in the mode that the flags ask for.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use anyhow::{Result, anyhow};
use console::{Term, style};

use super::bars;
use super::fill::indented;
use super::terminal::{
    fitted_to, has_terminal, is_capable, is_yes, put_question, tamed, to_stderr,
};
use crate::base::progress::ReadProgress;
use crate::base::words;
use crate::drive::fault::Fault;
use crate::run::Ui;
use crate::sys::terminal::read_line;

const BRIEF_LINES: usize = 2;

/// How much is said.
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

    /// Writes lines for people to stdout.
    pub fn lines(&self, lines: impl IntoIterator<Item = String>) -> Result<()> {
        let text: String = lines.into_iter().map(|line| line + "\n").collect();
        self.bytes(fitted_to(&Term::stdout(), &text).as_bytes())
    }

    /// Whether to describe the run in words, beyond its errors.
    pub fn narrates(&self) -> bool {
        !self.json && self.verbosity > Verbosity::Quiet
    }

    pub(super) fn shows_bars(&self) -> bool {
        self.verbosity > Verbosity::Quiet && is_capable(&io::stderr())
    }

    pub fn note(&self, text: &str) {
        if self.verbosity > Verbosity::Quiet {
            to_stderr(&format!("{}\n", tamed(text)));
        }
    }

    pub fn faults<'a>(&self, faults: impl IntoIterator<Item = &'a Fault>) {
        for fault in faults {
            self.error(&fault.to_string());
        }
    }

    pub fn error(&self, text: &str) {
        to_stderr(&format!(
            "{} {}\n",
            style("error:").red().bold().for_stderr(),
            tamed(text)
        ));
    }

    /// Prints an error of clap's, which comes in colours.
    pub fn usage_error(&self, coloured: &str) {
        if console::colors_enabled_stderr() {
            to_stderr(coloured);
        } else {
            to_stderr(&console::strip_ansi_codes(coloured));
        }
    }

    pub(super) fn is_verbose(&self) -> bool {
        self.verbosity == Verbosity::Verbose
    }

    /// Indented names on a line or two, for what every run says again.
    pub(super) fn brief_listing(&self, names: &[String]) -> Vec<String> {
        indented(names, (!self.is_verbose()).then_some(BRIEF_LINES))
    }

    /// Indented lines to follow a colon. Without `--verbose` a long list is cut short.
    pub(super) fn list_of(&self, lines: impl IntoIterator<Item = impl Display>) -> String {
        if self.is_verbose() {
            words::full_list(lines)
        } else {
            words::list(lines)
        }
    }
}

impl ReadProgress for Printer {
    fn begin_reading(&self, why: Option<&str>, bytes: u64) -> Box<dyn Fn(u64) + Sync> {
        if let Some(why) = why {
            self.note(why);
        }
        let bar = bars::reading(self.shows_bars(), bytes);
        Box::new(move |bytes| bar.inc(bytes))
    }
}

impl Ui for Printer {
    fn has_terminal(&self) -> bool {
        has_terminal()
    }

    fn ask_for(&self, word: Option<&str>, question: &str) -> Option<bool> {
        if !has_terminal() {
            return None;
        }
        put_question(question, word);
        Some(read_line().is_some_and(|answer| is_yes(&answer, word)))
    }

    fn note(&self, text: &str) {
        Printer::note(self, text);
    }

    fn warn(&self, text: &str) {
        to_stderr(&format!(
            "{} {}\n",
            style("warning:").yellow().bold().for_stderr(),
            tamed(text)
        ));
    }

    fn list(&self, lines: &[String]) -> String {
        self.list_of(lines)
    }
}
