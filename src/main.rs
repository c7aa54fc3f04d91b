//! Splits a music library across USB sticks that play in the car.
//!
//! Data flows one way: flags → policy → set and sticks → assessment → drives.
//! `docs/architecture.md` has the map.

mod audio;
mod base;
mod cli;
mod drive;
mod facts;
mod make;
mod plan;
mod playlists;
mod report;
mod run;
mod scan;
mod set;
mod settings;
mod sys;
mod tracks;

use std::process::ExitCode;

use clap::Parser;

use crate::cli::Cli;

fn main() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) => return ExitCode::from(cli::reject(error).code()),
    };
    let printer = cli.printer();
    let exit = match sys::prepare_process().and_then(|()| cli.run(&printer)) {
        Ok(exit) => exit,
        Err(error) => report::failure(&printer, &error),
    };
    ExitCode::from(exit.code())
}
