//! Fitting a list of names into a few lines.

use console::measure_text_width;

use super::terminal::{cut_middle, width};

/// Puts as many names as fit into `most_lines` lines after `head`, and counts the rest.
pub fn fill(head: &str, names: &[String], most_lines: usize) -> Vec<String> {
    let indent = " ".repeat(measure_text_width(head));
    let (mut lines, mut rest): (Vec<String>, &[String]) = (Vec::new(), names);
    while !rest.is_empty() && lines.len() < most_lines {
        let is_last = lines.len() + 1 == most_lines;
        let ending = |taken: usize| match rest.len() - taken {
            0 => String::new(),
            more if is_last => format!(" and {more} more"),
            _ => ";".into(),
        };
        let room = |taken: usize| width() - indent.len() - ending(taken).len();
        let fits = |taken: &usize| measure_text_width(&rest[..*taken].join("; ")) <= room(*taken);
        let taken = (2..=rest.len()).take_while(fits).last().unwrap_or(1);

        let start = if lines.is_empty() { head } else { &indent };
        let text = cut_middle(&rest[..taken].join("; "), room(taken));
        lines.push(format!("{start}{text}{}", ending(taken)));
        rest = &rest[taken..];
    }
    lines
}
