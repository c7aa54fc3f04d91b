//! `disksplit find`

use anyhow::Result;
use clap::Args;

use super::flags::LookupFlags;
use super::help::help;
use crate::base::exit::Exit;
use crate::report::{self, Printer};
use crate::run::{ArtistIndex, Command, Policy};
use crate::set::Home;

const EXAMPLES: &str = "\
    disksplit find bjork
    disksplit find bjork --dest /mnt
    disksplit find --plan car.json";

/// Say which stick holds an artist
///
/// Any one stick knows the whole set, and so does the computer that wrote it. Case, accents and
/// punctuation do not matter.
#[derive(Args)]
#[command(after_long_help = help(EXAMPLES))]
pub struct Find {
    /// A part of the artist's name; without it, all are listed
    text: Vec<String>,
    #[command(flatten)]
    set: LookupFlags,
}

impl Find {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let policy = Policy::new(Command::Find, self.set.into_flags()?);
        let index = ArtistIndex::find(&policy, printer)?;
        let (set, paths) = (index.set(), &policy.paths);
        let text = self.text.join(" ");
        let homes: Vec<&Home> = set
            .find(&text)
            .filter(|home| paths.selects(home.drive))
            .collect();
        report::find::print(printer, &index.name.text, &homes)?;
        if homes.is_empty() {
            report::find::explain_miss(printer, set, &text);
        }
        report::find::warn_of_lack(printer, &index.name, &index.drives_that_lack(&homes));
        Ok(Exit::failed_if(homes.is_empty()))
    }
}
