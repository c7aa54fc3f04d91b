//! `disksplit index`

use anyhow::Result;
use clap::Args;

use super::flags::LookupFlags;
use super::help::help;
use crate::base::exit::Exit;
use crate::report::{self, Printer};
use crate::run::{ArtistIndex, Command, Policy};
use crate::set::Home;

const EXAMPLES: &str = "\
    disksplit index > index.html
    disksplit index --dest /mnt > index.html";

/// Make a page to print: a label for each stick, and an A to Z
///
/// It writes one HTML page to stdout. Open that in a browser, and print it.
#[derive(Args)]
#[command(after_long_help = help(EXAMPLES))]
#[command(override_usage = "disksplit index [OPTIONS] > index.html")]
pub struct Index {
    #[command(flatten)]
    set: LookupFlags,
}

impl Index {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let policy = Policy::new(Command::Find, self.set.into_flags()?);
        let index = ArtistIndex::find(&policy, printer)?;
        let (set, paths) = (index.set(), &policy.paths);
        report::index::print(printer, &index, &|number| paths.selects(number))?;
        let homes: Vec<&Home> = set
            .groups
            .iter()
            .filter(|home| paths.selects(home.drive))
            .collect();
        report::find::warn_of_lack(printer, &index.name, &index.drives_that_lack(&homes));
        Ok(Exit::Done)
    }
}
