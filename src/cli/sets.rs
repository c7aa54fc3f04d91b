//! `disksplit sets`

use std::fs;

use anyhow::{Context, Result};
use clap::Args;

use super::help::help;
use crate::base::exit::Exit;
use crate::base::words;
use crate::report::Printer;
use crate::report::sets::{self, KnownSet};
use crate::run::{self, Ui};
use crate::set::ledger::Ledger;
use crate::set::names;
use crate::set::store::{self, LedgerFile, Lock};

const EXAMPLES: &str = "\
disksplit sets
disksplit sets --forget van";

/// List the sets that this computer knows, or forget one
///
/// A set whose ledger is a saved plan is not listed.
#[derive(Args)]
#[command(after_long_help = help(EXAMPLES))]
pub struct Sets {
    /// Forget the set of this name; no stick is touched
    #[arg(long, value_name = "NAME")]
    forget: Option<String>,
}

impl Sets {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let (mut files, unusable): (Vec<LedgerFile>, Vec<LedgerFile>) =
            store::local_files().partition(store::is_in_its_place);
        let ledgers: Vec<Ledger> = files
            .iter()
            .flat_map(|file| file.ledger().cloned())
            .collect();
        let names: Vec<String> = names::of_all(&ledgers);
        let Some(wanted) = self.forget else {
            let known = |index: usize| KnownSet {
                name: &names[index],
                ledger: &ledgers[index],
                last_sync: match ledgers[index].last_written() {
                    0 => None,
                    _ => files[index].modified(),
                },
            };
            let mut all: Vec<KnownSet<'_>> = (0..files.len()).map(known).collect();
            all.sort_by_key(|set| set.name.to_lowercase());
            sets::print(printer, &all)?;
            for file in &unusable {
                warn_if_damaged(file, printer);
            }
            return Ok(Exit::Done);
        };

        let index = names
            .iter()
            .position(|name| names::are_equal(name, &wanted));
        let index: usize = index.ok_or_else(|| run::unknown_name(&wanted, &names))?;
        let file = &mut files[index];
        // A run that has just saved the ledger holds the lock of the new file.
        while !file.lock(Lock::Exclusive)? {
            *file = LedgerFile::open(file.path.clone());
        }
        fs::remove_file(&file.path)
            .with_context(|| format!("cannot remove {}", words::shown_path(&file.path)))?;
        sets::forgotten(printer, &names[index])?;
        Ok(Exit::Done)
    }
}

fn warn_if_damaged(file: &LedgerFile, printer: &Printer) {
    if let Err(cause) = file.ledger() {
        printer.warn(&format!(
            "cannot use the ledger {}: {cause}. To get its set back, sync one of its sticks with --src",
            words::shown_path(&file.path)
        ));
    }
}
