//! Breaking lines between words. A command is never broken, so that it can be copied.

use console::measure_text_width;
use textwrap::core::Word;
use textwrap::{Options, WordSeparator, WordSplitter};

/// How an indented line begins if it is a command.
const COMMAND_STARTS: [&str; 6] = ["disksplit ", "diskutil ", "echo ", "for ", "sudo ", "--"];

/// The text with each line within `columns`, as far as its words allow.
pub fn wrapped(text: &str, columns: usize) -> String {
    let lines = text.split('\n').map(|line| wrapped_line(line, columns));
    lines.collect::<Vec<String>>().join("\n")
}

fn wrapped_line(line: &str, columns: usize) -> String {
    let body: &str = line.trim_start_matches(' ');
    let indent: usize = line.len() - body.len();
    let is_a_command = indent > 0 && COMMAND_STARTS.iter().any(|start| body.starts_with(start));
    if is_a_command || measure_text_width(line) <= columns {
        return line.to_owned();
    }

    // A row of a table goes on in its last column, and an item of a list further in. So neither looks
    // like the next one.
    let last_column = body
        .trim_end()
        .rfind("  ")
        .map(|gap| measure_text_width(&body[..gap]) + 2);
    let later_indent: usize = match last_column {
        Some(column) if indent + column <= columns / 2 => indent + column,
        _ if indent > 0 => indent + 2,
        _ => 0,
    };
    let later_indent = " ".repeat(later_indent);
    let options = Options::new(columns)
        .initial_indent(&line[..indent])
        .subsequent_indent(&later_indent)
        .word_separator(WordSeparator::Custom(words))
        .word_splitter(WordSplitter::NoHyphenation)
        .break_words(false);
    // A prompt keeps the space at its end.
    textwrap::fill(body, options) + &body[body.trim_end_matches(' ').len()..]
}

/// The words of a line. What stands in backticks is one word.
fn words(line: &str) -> Box<dyn Iterator<Item = Word<'_>> + '_> {
    let mut unseen_backticks = line.matches('`').count();
    let mut is_quoted = false;
    let words = line.split_inclusive(move |character| {
        if character == '`' {
            unseen_backticks -= 1;
            is_quoted = !is_quoted && unseen_backticks > 0;
        }
        character == ' ' && !is_quoted
    });
    Box::new(words.map(Word::from))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_breaks_between_words_and_a_prompt_keeps_its_space() {
        assert_eq!(wrapped("one two three\nfour", 7), "one two\nthree\nfour");
        assert_eq!(wrapped("Use this one? [y/N] ", 14), "Use this one?\n[y/N] ");
        assert_eq!(wrapped("a /very/long/path b", 5), "a\n/very/long/path\nb");
    }

    #[test]
    fn width_is_counted_in_columns() {
        assert_eq!(wrapped("東京 事変 a", 9), "東京 事変\na");
        let coloured = "\x1b[31merror:\x1b[0m no";
        assert_eq!(wrapped(coloured, 9), coloured);
    }

    #[test]
    fn a_row_and_an_item_go_on_further_in() {
        assert_eq!(wrapped("vw  Golf and Polo", 12), "vw  Golf and\n    Polo");
        assert_eq!(wrapped("  a.mp3: it is cut", 12), "  a.mp3: it\n    is cut");
    }

    #[test]
    fn a_command_stays_whole() {
        assert_eq!(
            wrapped("Then run `disksplit sync` again.", 16),
            "Then run\n`disksplit sync`\nagain."
        );
        let command = "  sudo umount /dev/sdb1";
        assert_eq!(wrapped(command, 10), command);
        assert_eq!(wrapped("Guns N` Roses", 8), "Guns N`\nRoses");
    }
}
