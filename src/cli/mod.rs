//! The command line. Each command has a file that only wires the steps together.
//!
//! `session` tells the story of a sync, with `verdict` for its last word. `write` chooses between that
//! and a `guided` run, and both take the drive for a new stick from `vacancies`. That run and
//! `prepare` learn of new devices from `arrivals`. `usage` answers a command line that is wrong.

mod arrivals;
mod build;
mod find;
mod flags;
mod guided;
mod help;
mod index;
mod manuals;
mod plan;
mod players;
mod prepare;
mod session;
mod sets;
mod status;
mod sync;
mod usage;
mod vacancies;
mod verdict;
mod verify;
mod write;

use anyhow::Result;
use clap::{ArgAction, CommandFactory, Parser, Subcommand};

use self::help::help;
use crate::base::exit::Exit;
use crate::report::{Printer, Verbosity};

pub use usage::reject;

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
    args_override_self = true,
    max_term_width = 100
)]
#[command(
    about = "Split a music library across USB sticks that play in the car.\n\
    `disksplit build --src ~/music` writes them, and `disksplit sync` updates them."
)]
#[command(after_long_help = help(EXAMPLES))]
pub struct Cli {
    #[command(subcommand)]
    command: Subcommands,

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
enum Subcommands {
    Build(build::Build),
    Sync(sync::Sync),
    Status(status::Status),
    Plan(plan::PlanCommand),
    Find(find::Find),
    Index(index::Index),
    Verify(verify::Verify),
    Prepare(prepare::Prepare),
    Sets(sets::Sets),
    Players(players::Players),
    Completions(manuals::Completions),
    /// Print the man page
    Man,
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
            Subcommands::Plan(command) => command.run(printer),
            Subcommands::Build(command) => command.run(printer),
            Subcommands::Sync(command) => command.run(printer),
            Subcommands::Status(command) => command.run(printer),
            Subcommands::Verify(command) => command.run(printer),
            Subcommands::Find(command) => command.run(printer),
            Subcommands::Index(command) => command.run(printer),
            Subcommands::Prepare(command) => command.run(printer),
            Subcommands::Sets(command) => command.run(printer),
            Subcommands::Players(command) => command.run(printer),
            Subcommands::Completions(command) => command.run(Cli::command(), printer),
            Subcommands::Man => manuals::man(Cli::command(), printer),
        }
    }
}
