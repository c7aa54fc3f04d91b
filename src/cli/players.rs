//! `disksplit players`

use anyhow::Result;
use clap::Args;

use super::help;
use crate::base::exit::Exit;
use crate::report::{self, Printer};
use crate::settings::profile::{self, Profile};

/// List the player profiles, or print one
#[derive(Args)]
#[command(after_long_help = help("\
  disksplit players
  disksplit players toyota-yaris > my-car.toml"))]
pub struct Players {
    /// Print this profile, as a start for your own
    name: Option<String>,
}

impl Players {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        match &self.name {
            Some(name) if printer.json => report::players::print(
                printer,
                &[(name, Profile::parse(profile::built_in_text(name)?)?)],
            )?,
            Some(name) => printer.bytes(profile::built_in_text(name)?.as_bytes())?,
            None => {
                let all = profile::BUILT_IN
                    .iter()
                    .map(|(name, text)| Ok((*name, Profile::parse(text)?)));
                report::players::print(printer, &all.collect::<Result<Vec<_>>>()?)?;
            }
        }
        Ok(Exit::Done)
    }
}
