//! `disksplit players`

use anyhow::Result;
use clap::Args;

use super::help::help;
use crate::base::exit::Exit;
use crate::report::{self, Printer};
use crate::settings::players;
use crate::settings::profile::Profile;

/// List the player profiles, search them, or print one
#[derive(Args)]
#[command(after_long_help = help("\
    disksplit players
    disksplit players toyota
    disksplit players toyota-yaris > my-car.toml"))]
pub struct Players {
    /// A make or model to search for, or the name of a profile to print
    text: Vec<String>,
}

impl Players {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let wanted = self.text.join(" ");
        let profiles = match players::named(&wanted) {
            Some((_, text)) if !printer.json => {
                printer.bytes(text.as_bytes())?;
                return Ok(Exit::Done);
            }
            Some((name, text)) => vec![(name, Profile::parse(text)?)],
            None => players::search(&wanted)?,
        };
        report::players::print(printer, &profiles)?;
        Ok(Exit::Done)
    }
}
