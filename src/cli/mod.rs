//! The command line. Each command has a file that only wires the steps together.

mod build;
mod find;
mod flags;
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

use crate::base::exit::Exit;
use crate::report::{Printer, Verbosity};

/// Split a music library across USB sticks that play in the car
#[derive(Parser)]
#[command(version, disable_help_flag = true, max_term_width = 100, after_long_help = help("\
  disksplit plan --src ~/music --drive-size 32GB
  disksplit build --src ~/music
  disksplit sync
  disksplit status
  disksplit find bjork"))]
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
}

#[derive(Subcommand)]
enum Command {
    Plan(plan::Plan),
    Build(build::Build),
    Sync(sync::Sync),
    Status(status::Status),
    Verify(verify::Verify),
    Find(find::Find),
    Players(players::Players),
    Completions(manuals::Completions),
    /// Print the man page
    Man,
}

const EXIT_CODES: &str = "\
Exit codes:
  0    Done, and flushed to the drives
  1    An error, a failed file, a verify mismatch, no match, or a status that is not current
  2    Bad usage
  3    The library does not fit; nothing was touched
  4    Refused for safety; nothing was touched
  130  Interrupted (143 for SIGTERM); sync carries on from there";

/// The end of a command's `--help`.
fn help(examples: &str) -> String {
    let examples: String = examples
        .lines()
        .map(|line| format!("  {}\n", line.trim_start()))
        .collect();
    format!("Examples:\n{examples}\n{EXIT_CODES}")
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
            Command::Players(command) => command.run(printer),
            Command::Completions(command) => command.run(printer),
            Command::Man => manuals::man(printer),
        }
    }
}
