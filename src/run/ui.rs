//! How a run talks to the person who has started it.

/// What a run needs of the terminal: questions, warnings and progress.
pub trait Ui {
    /// Asks a question of yes or no. Without a terminal nobody is asked, and it gives `None`.
    fn ask(&self, question: &str) -> Option<bool>;
    fn warn(&self, text: &str);
    /// Shows a bar for so many bytes, and returns the function that moves it on.
    fn begin_reading(&self, why: Option<&str>, bytes: u64) -> Box<dyn Fn(u64) + Sync>;
    /// Formats indented lines to follow a colon. A long list may be cut short.
    fn list(&self, lines: &[String]) -> String;
}
