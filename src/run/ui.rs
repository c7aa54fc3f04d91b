//! How a run talks to the person who has started it.

use crate::base::progress::ReadProgress;

/// What a run needs of the terminal: questions, warnings and progress.
pub trait Ui: ReadProgress {
    /// Whether someone is there to be asked.
    fn has_terminal(&self) -> bool;

    /// Asks a question whose yes is this `word`, or else `y`. Without a terminal nobody is asked, and
    /// it gives `None`.
    fn ask_for(&self, word: Option<&str>, question: &str) -> Option<bool>;

    fn ask(&self, question: &str) -> Option<bool> {
        self.ask_for(None, question)
    }

    /// Says something that is worth knowing, unless the run is quiet.
    fn note(&self, text: &str);

    fn warn(&self, text: &str);
    /// Formats indented lines to follow a colon. A long list may be cut short.
    fn list(&self, lines: &[String]) -> String;
}
