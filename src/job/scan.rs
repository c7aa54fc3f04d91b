//! The library as a run found it. One scan serves however many sticks the run writes.

use anyhow::Result;
use rayon::prelude::*;

use super::refusals;
use super::request::Request;
use crate::drive::survey::{FoundDrive, Survey};
use crate::library::Library;
use crate::set::ledger::Ledger;
use crate::settings::rules::Rules;

pub struct Scan {
    pub rules: Rules,
    pub library: Library,
}

impl Scan {
    /// Resolves the settings, and scans the ledger's sources by them.
    pub fn take(request: &Request, ledger: &Ledger, survey: &Survey) -> Result<Scan> {
        let set = &ledger.set;
        let mut rules = Rules::resolve(request.settings_over(&set.settings))?;
        rules.drops_shared_words =
            set.drops_shared_words || set.drive_count() == 0 || request.renews_the_set();
        let in_place: Vec<&FoundDrive> = survey
            .iter()
            .filter(|drive| drive.is_in_place(&ledger.set))
            .collect();
        // The sticks are listed while the library is. One that fails says so when it is needed.
        let list_sticks = || {
            in_place
                .par_iter()
                .for_each(|drive| drop(drive.inventory()))
        };
        let (library, ()) = rayon::join(
            || Library::read(ledger.sources.clone(), &rules),
            list_sticks,
        );
        let library = library?;
        refusals::check_not_empty(&library)?;
        Ok(Scan { rules, library })
    }
}
