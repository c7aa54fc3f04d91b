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
        let mut profiles: Vec<(&str, Profile)> = Vec::new();
        if let Some(name) = &self.name {
            let text = profile::built_in_text(name)?;
            if !printer.json {
                printer.bytes(text.as_bytes())?;
                return Ok(Exit::Done);
            }
            profiles.push((name, Profile::parse(text)?));
        } else {
            for (name, text) in profile::BUILT_IN {
                profiles.push((name, Profile::parse(text)?));
            }
        }
        report::players::print(printer, &profiles)?;
        Ok(Exit::Done)
    }
}
