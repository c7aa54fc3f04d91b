//! Asking and waiting on a terminal, while sticks come and go.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::terminal::{is_yes, put_question, tamed, to_stderr};
use crate::sys::signals;
use crate::sys::terminal::{self, SingleKeys, Wake, Watch};

/// How often a wait looks for a signal, which may have gone to another thread.
const GLANCE: Duration = Duration::from_millis(250);
const CONTROL_D: u8 = 4;

/// How a question or a wait ended.
#[derive(Clone, Copy, PartialEq)]
pub enum Reply {
    Yes,
    No,
    /// The sticks have changed in a way that matters.
    Changed,
    Quit,
}

/// A question about a stick.
pub struct Question {
    pub text: String,
    /// The word that must be typed for a yes, if `y` will not do.
    pub word: Option<&'static str>,
    /// The time after which silence is a no, if the run can go on without an answer.
    pub patience: Option<Duration>,
}

impl From<String> for Question {
    fn from(text: String) -> Question {
        Question {
            text,
            word: None,
            patience: None,
        }
    }
}

/// Asks about a stick for as long as `is_still_there` holds.
pub fn ask(question: &Question, watch: &Watch, is_still_there: &dyn Fn() -> bool) -> Result<Reply> {
    // Encoders may be at work, and must get to clear up after Ctrl-C.
    signals::wind_down_on_signal();
    put_question(&question.text, question.word);
    let reply = reply_to(question, watch, is_still_there);
    signals::exit_on_signal();
    reply
}

fn reply_to(
    question: &Question,
    watch: &Watch,
    is_still_there: &dyn Fn() -> bool,
) -> Result<Reply> {
    let start = Instant::now();
    loop {
        match watch.wait(GLANCE)? {
            _ if signals::received().is_some() => {
                to_stderr("\n");
                return Ok(Reply::Quit);
            }
            Wake::Input => break,
            Wake::Sticks if !is_still_there() => {
                to_stderr("\nThat stick is gone.\n");
                return Ok(Reply::Changed);
            }
            _ if question.patience.is_some_and(|most| start.elapsed() > most) => {
                to_stderr("\n");
                return Ok(Reply::No);
            }
            Wake::Sticks | Wake::Timeout => {}
        }
    }
    Ok(match terminal::read_line() {
        Some(answer) if is_yes(&answer, question.word) => Reply::Yes,
        Some(answer) if !answer.trim().eq_ignore_ascii_case("q") => Reply::No,
        _ => Reply::Quit,
    })
}

/// Waits until the sticks change, `is_over` holds, or the owner has had enough. If it `takes_a_no`,
/// the key `n` ends it too.
pub fn wait(watch: &Watch, takes_a_no: bool, is_over: &dyn Fn() -> bool) -> Result<Reply> {
    // The terminal must be put right again, so Ctrl-C may not end the run at once.
    signals::wind_down_on_signal();
    let keys = SingleKeys::begin()?;
    while signals::received().is_none() {
        match watch.wait(GLANCE)? {
            Wake::Timeout if !is_over() => keys.renew()?,
            Wake::Sticks | Wake::Timeout => {
                drop(keys);
                signals::exit_on_signal();
                return Ok(Reply::Changed);
            }
            Wake::Input => match terminal::read_key() {
                None | Some(b'q' | b'Q' | CONTROL_D) => break,
                Some(b'n' | b'N') if takes_a_no => return Ok(Reply::No),
                Some(_) => {}
            },
        }
    }
    Ok(Reply::Quit)
}

/// Says a line that the owner must see, also under `--quiet`.
pub fn tell(text: &str) {
    to_stderr(&format!("{}\n", tamed(text)));
}
