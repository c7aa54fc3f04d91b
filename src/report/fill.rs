//! Fitting a list of names into a few lines.

use console::measure_text_width;

use super::terminal::{cut_middle, width};

/// Indented names: filled into `max_lines`, or without that limit each on a line of its own.
pub fn indented(names: &[String], max_lines: Option<usize>) -> Vec<String> {
    match max_lines {
        Some(max_lines) => fill("  ", names, max_lines),
        None => names.iter().map(|name| format!("  {name}")).collect(),
    }
}

/// Puts as many names as fit into `max_lines` lines after `head`, and counts the rest.
pub fn fill(head: &str, names: &[String], max_lines: usize) -> Vec<String> {
    let indent = " ".repeat(measure_text_width(head));
    let (mut lines, mut rest): (Vec<String>, &[String]) = (Vec::new(), names);
    while !rest.is_empty() && lines.len() < max_lines {
        let is_last = lines.len() + 1 == max_lines;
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
