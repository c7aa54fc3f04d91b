//! How a run talks to the person who has started it.

/// The terminal, or what is left of it in a script.
pub trait Ui {
    /// Asks a question of yes or no. Without a terminal nobody is asked, and it gives `None`.
    fn ask(&self, question: &str) -> Option<bool>;
    fn warn(&self, text: &str);
    /// Shows a bar for so many bytes, and returns the function that moves it on.
    fn begin_reading(&self, why: Option<&str>, bytes: u64) -> Box<dyn Fn(u64) + Sync>;
    /// Indented lines to follow a colon, as many as the owner wants to see.
    fn list(&self, lines: &[String]) -> String;
}
