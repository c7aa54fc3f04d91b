//! The terminal that bars are drawn on. indicatif panics if drawing fails, as it does once the
//! terminal is closed, so no error may reach it.

use std::io;

use console::Term;
use indicatif::TermLike;

use crate::sys::signals;

/// Stderr, with its errors dropped.
#[derive(Debug)]
pub struct Screen(Term);

impl Screen {
    pub fn of_stderr() -> Screen {
        Screen(Term::buffered_stderr())
    }
}

fn forgive(drawn: io::Result<()>) -> io::Result<()> {
    if drawn.is_err() {
        signals::check_for_hang_up();
    }
    Ok(())
}

impl TermLike for Screen {
    fn width(&self) -> u16 {
        self.0.width()
    }

    fn height(&self) -> u16 {
        self.0.height()
    }

    fn move_cursor_up(&self, lines: usize) -> io::Result<()> {
        forgive(self.0.move_cursor_up(lines))
    }

    fn move_cursor_down(&self, lines: usize) -> io::Result<()> {
        forgive(self.0.move_cursor_down(lines))
    }

    fn move_cursor_right(&self, columns: usize) -> io::Result<()> {
        forgive(self.0.move_cursor_right(columns))
    }

    fn move_cursor_left(&self, columns: usize) -> io::Result<()> {
        forgive(self.0.move_cursor_left(columns))
    }

    fn write_line(&self, text: &str) -> io::Result<()> {
        forgive(self.0.write_line(text))
    }

    fn write_str(&self, text: &str) -> io::Result<()> {
        forgive(self.0.write_str(text))
    }

    fn clear_line(&self) -> io::Result<()> {
        forgive(self.0.clear_line())
    }

    fn flush(&self) -> io::Result<()> {
        forgive(self.0.flush())
    }
}
