//! What `find` and `index` go by: the latest known layout of a set. They read no library.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use foldhash::HashSet;

use super::{identify, recognise};
use crate::base::path;
use crate::drive::survey::{DrivePaths, Survey};
use crate::plan::naming::catalog;
use crate::set::ledger::{Ledger, Sighting};
use crate::set::{Home, Set, store};
use crate::settings::rules::Rules;

pub struct ArtistIndex {
    ledger: Ledger,
}

impl ArtistIndex {
    pub fn of_plan(file: &Path) -> Result<ArtistIndex> {
        let ledger = store::read(file).map_err(|cause| store::unusable_plan(file, &cause))?;
        Ok(ArtistIndex { ledger })
    }

    /// The set of the sticks that are here, or else the only one of `roots` that this computer keeps.
    pub fn find(paths: DrivePaths, roots: &[PathBuf]) -> Result<ArtistIndex> {
        let paths = recognise::for_reading(paths, roots)?;
        let ledger = if paths.leaves_numbers_open() {
            only_kept(roots)?
        } else {
            let survey = Survey::take_for_reading(paths, false)?;
            let set = survey.require_set()?;
            // A stick knows the set only as it was when that stick was last written.
            store::kept(&set.id)
                .filter(|kept| kept.set.generation >= set.generation)
                .unwrap_or_else(|| Ledger::rebuilt(Arc::clone(set), BTreeSet::new()))
        };
        Ok(ArtistIndex { ledger })
    }

    pub fn set(&self) -> &Arc<Set> {
        &self.ledger.set
    }

    /// The drives to which one of these homes is given, and that do not hold it yet.
    pub fn drives_that_lack(&self, homes: &[&Home]) -> Vec<usize> {
        let Ok(rules) = Rules::resolve(self.set().settings.clone()) else {
            return Vec::new();
        };
        let lacks_one = |number: &usize| {
            let mut own = homes.iter().filter(|home| home.drive == *number);
            match self.ledger.sighting(*number) {
                Sighting::Unwritten => self.ledger.is_begun && own.next().is_some(),
                Sighting::Unknown { groups } => !own.all(|home| groups.contains(&home.group)),
                Sighting::Seen(snapshot) => {
                    let files = &snapshot.files;
                    let groups: HashSet<String> = files
                        .iter()
                        .map(|record| catalog::group_key(record.source_path(), &rules))
                        .collect();
                    !own.all(|home| match &home.part {
                        Some(part) => files.iter().any(|file| path::is_within(&file.path, part)),
                        None => groups.contains(&catalog::name_key(&home.group, &rules)),
                    })
                }
            }
        };
        self.ledger.numbers().filter(lacks_one).collect()
    }
}

fn only_kept(roots: &[PathBuf]) -> Result<Ledger> {
    let mut kept = store::all_kept();
    kept.retain(|(_, ledger)| {
        roots.is_empty() || ledger.set.library == identify::fingerprint(roots)
    });
    if kept.len() > 1 {
        return Err(identify::several_sets(&kept));
    }
    let (_, only) = kept.pop().ok_or_else(|| recognise::no_stick(None))?;
    Ok(only)
}
