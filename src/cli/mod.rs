//! The command line. Each command has a file that only wires the steps together.

mod build;
mod find;
mod flags;
mod index;
mod manuals;
mod plan;
mod players;
mod status;
mod sync;
mod verify;
mod write;

use std::mem::ManuallyDrop;

use anyhow::Result;
use clap::{Arg, ArgAction, Parser, Subcommand};

use crate::base::cause::{Cause, Halt};
use crate::base::exit::Exit;
use crate::report::{Printer, Verbosity, json};

const EXAMPLES: &str = "\
    disksplit plan --src ~/music --drive-size 32GB
    disksplit build --src ~/music
    disksplit sync
    disksplit find bjork
    disksplit index > index.html";

/// Split a music library across USB sticks that play in the car
///
/// Run `disksplit build --src ~/music` once, and `disksplit sync` whenever the library has changed.
/// Both ask for the sticks one by one.
#[derive(Parser)]
#[command(
    version,
    disable_help_flag = true,
    disable_version_flag = true,
    max_term_width = 100
)]
#[command(
    about = "Split a music library across USB sticks that play in the car\n\n  \
    disksplit build --src ~/music    writes the sticks, one by one\n  \
    disksplit sync                   keeps them up to date"
)]
#[command(after_long_help = help(EXAMPLES))]
pub struct Cli {
    #[command(subcommand)]
    command: Command,

    /// Print one JSON document on stdout
    #[arg(long, global = true, help_heading = "Output", display_order = 100)]
    json: bool,

    /// Print only results, warnings and errors
    #[arg(
        short,
        long,
        global = true,
        overrides_with = "verbose",
        help_heading = "Output",
        hide_short_help = true,
        display_order = 101
    )]
    quiet: bool,

    /// Name every file
    #[arg(
        short,
        long,
        global = true,
        overrides_with = "quiet",
        help_heading = "Output",
        hide_short_help = true,
        display_order = 102
    )]
    verbose: bool,

    /// Print help; --help has every flag
    #[arg(short, long, global = true, action = ArgAction::Help)]
    #[arg(help_heading = "Output", display_order = 103)]
    help: Option<bool>,
    /// Print the version
    #[arg(short = 'V', long, action = ArgAction::Version)]
    #[arg(help_heading = "Output", display_order = 104)]
    version: Option<bool>,
}

#[derive(Subcommand)]
enum Command {
    Build(build::Build),
    Sync(sync::Sync),
    Status(status::Status),
    Plan(plan::Plan),
    Find(find::Find),
    Index(index::Index),
    Verify(verify::Verify),
    Players(players::Players),
    Completions(manuals::Completions),
    /// Print the man page
    Man,
}

const EXIT_CODES: &str = "\
Exit codes:
  0    Done, and flushed to the drives
  1    Something failed, verify found a problem, find found nothing, or the set is not current
  2    Bad usage
  3    The library does not fit; nothing was touched
  4    Refused for safety; nothing was touched
  130  Interrupted (143 for SIGTERM, 129 if the terminal closes); sync carries on from there";

/// The end of a command's `--help`.
fn help(examples: &str) -> String {
    let examples: String = examples
        .lines()
        .map(|line| format!("  {}\n", line.trim_start()))
        .collect();
    format!("Examples:\n{examples}\n{EXIT_CODES}")
}

/// Prints the help, or what is wrong with the command line. A script gets its document even then.
pub fn reject(error: &clap::Error) -> Exit {
    // There is nowhere left to report that the output is closed.
    let _ = error.print();
    if !error.use_stderr() {
        return Exit::Done;
    }
    let mut flags = std::env::args_os().take_while(|word| word != "--");
    if flags.any(|word| word == "--json") {
        let text = error.to_string();
        let message = text
            .trim_start_matches("error: ")
            .split("\n\nUsage:")
            .next();
        let halt = Halt {
            cause: Cause::Usage,
            message: message.unwrap_or_default().trim().to_owned(),
            ..Halt::default()
        };
        let _ = json::failure(&Printer::new(Verbosity::Normal, true), &halt);
    }
    Exit::Usage
}

/// Makes `--src` required, for the commands that do not take it from the ledger.
fn require_sources(flag: Arg) -> Arg {
    if flag.get_id() == "src" {
        flag.required(true)
    } else {
        flag
    }
}

/// Keeps a value until the process ends. Freeing a large library path by path takes a tenth of a
/// second; the exit does it at once.
fn until_exit<T>(value: T) -> ManuallyDrop<T> {
    ManuallyDrop::new(value)
}

impl Cli {
    pub fn printer(&self) -> Printer {
        let verbosity = match (self.quiet, self.verbose) {
            (true, _) => Verbosity::Quiet,
            (_, true) => Verbosity::Verbose,
            _ => Verbosity::Normal,
        };
        Printer::new(verbosity, self.json)
    }

    pub fn run(self, printer: &Printer) -> Result<Exit> {
        match self.command {
            Command::Plan(command) => command.run(printer),
            Command::Build(command) => command.run(printer),
            Command::Sync(command) => command.run(printer),
            Command::Status(command) => command.run(printer),
            Command::Verify(command) => command.run(printer),
            Command::Find(command) => command.run(printer),
            Command::Index(command) => command.run(printer),
            Command::Players(command) => command.run(printer),
            Command::Completions(command) => command.run(printer),
            Command::Man => manuals::man(printer),
        }
    }
}
