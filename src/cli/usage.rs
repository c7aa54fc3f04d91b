//! The answer to a command line that cannot be run.

use std::path::Path;

use clap::error::{ContextKind, ContextValue};

use crate::base::cause::{Cause, Halt};
use crate::base::exit::Exit;
use crate::base::shell::Suggestion;
use crate::report::{Printer, Verbosity, json};

/// What people guess, and the word that they need. clap's own tips go only by spelling.
const GUESSES: [(&str, &str); 9] = [
    ("--car", "--player"),
    ("--stereo", "--player"),
    ("--normalise", "--level"),
    ("--normalize", "--level"),
    ("--replaygain", "--level"),
    ("--volume", "--level"),
    ("format", "prepare"),
    ("list", "sets"),
    ("update", "sync"),
];

/// Prints the help, or what is wrong with the command line. A script gets its document even then.
pub fn reject(mut error: clap::Error) -> Exit {
    if !error.use_stderr() {
        // There is nowhere left to report that the output is closed.
        let _ = error.print();
        return Exit::Done;
    }
    add_tip(&mut error);
    let mut flags = std::env::args_os().take_while(|word| word != "--");
    let printer = Printer::new(Verbosity::Normal, flags.any(|word| word == "--json"));
    printer.usage_error(&error.render().ansi().to_string());
    if printer.json {
        let text: String = error.to_string();
        let message = text
            .trim_start_matches("error: ")
            .split("\n\nUsage:")
            .next();
        let halt = Halt {
            cause: Cause::Usage,
            message: message.unwrap_or_default().trim().to_owned(),
            ..Halt::default()
        };
        let _ = json::failure(&printer, &halt);
    }
    Exit::Usage
}

fn add_tip(error: &mut clap::Error) {
    for (wrong, tip) in [
        (ContextKind::InvalidArg, ContextKind::SuggestedArg),
        (
            ContextKind::InvalidSubcommand,
            ContextKind::SuggestedSubcommand,
        ),
    ] {
        if let Some(ContextValue::String(typed)) = error.get(wrong)
            && let Some(meant) = meaning_of(typed)
        {
            error.insert(tip, ContextValue::String(meant));
        }
    }
}

fn meaning_of(typed: &str) -> Option<String> {
    match GUESSES.iter().find(|(guess, _)| *guess == typed) {
        Some((_, meant)) => Some((*meant).to_owned()),
        None => Path::new(typed)
            .is_dir()
            .then(|| Suggestion::new("--src").path(typed).to_string()),
    }
}
