//! The terminal: whether there is one, how wide it is, and how to write to it safely.

use std::io::{self, IsTerminal, Write};

use console::{Term, measure_text_width};

use super::wrap::wrapped;
use crate::base::words;
use crate::sys::signals;
use crate::sys::terminal;

const PIPE_WIDTH: usize = 80;

/// Whether someone is there to be asked.
pub fn has_terminal() -> bool {
    io::stdin().is_terminal() && io::stderr().is_terminal()
}

/// Puts a question that takes `y` or, if there is one, this `word`. All that was typed before is
/// dropped, since it was meant for something else.
pub fn put_question(question: &str, word: Option<&str>) {
    terminal::discard_input();
    let question = tamed(question);
    to_stderr(&match word {
        Some(word) => format!("{question} Type {word} to go on: "),
        None => format!("{question} [y/N] "),
    });
}

/// Whether this is a yes to the question that `put_question` has put with this `word`.
pub fn is_yes(answer: &str, word: Option<&str>) -> bool {
    let answer = answer.trim().to_lowercase();
    match word {
        Some(word) => answer == word,
        None => answer == "y" || answer == "yes",
    }
}

/// Whether a stream is a terminal that can show colours and bars.
pub fn is_capable(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

pub fn to_stderr(text: &str) {
    // There is nowhere left to report that stderr is closed.
    if io::stderr()
        .write_all(fitted_to(&Term::stderr(), text).as_bytes())
        .is_err()
    {
        signals::check_for_hang_up();
    }
}

/// Escapes control characters. Names are escaped where they enter a message; this catches what
/// the system's messages quote.
pub fn tamed(text: &str) -> String {
    text.split('\n')
        .map(words::shown)
        .collect::<Vec<_>>()
        .join("\n")
}

/// The text with its lines wrapped to a terminal. A pipe gets them whole, for `grep`.
pub fn fitted_to(stream: &Term, text: &str) -> String {
    match stream.size_checked() {
        Some((_, columns)) => wrapped(text, usize::from(columns)),
        None => text.to_owned(),
    }
}

/// The columns that tables and lists may fill.
pub fn width() -> usize {
    let columns = Term::stdout()
        .size_checked()
        .map(|(_, columns)| usize::from(columns));
    columns.unwrap_or(PIPE_WIDTH).max(PIPE_WIDTH)
}

/// Shortens text to `columns`. It keeps both ends, which say more of a path than its middle.
pub fn cut_middle(text: &str, columns: usize) -> String {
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
