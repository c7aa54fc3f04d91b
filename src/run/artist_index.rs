//! What `find` and `index` go by: the latest known layout of a set. They read no library.

use std::sync::Arc;

use anyhow::Result;
use foldhash::HashSet;

use super::identify::{Identity, SetName};
use super::observe::World;
use super::open::identify_set;
use super::policy::Policy;
use super::ui::Ui;
use crate::base::path;
use crate::plan::naming::catalog;
use crate::set::ledger::{Ledger, Sighting};
use crate::set::{Home, Set};
use crate::settings::rules::Rules;

/// Where each artist of a set belongs, and whether it is there yet.
pub struct ArtistIndex {
    ledger: Ledger,
    pub name: SetName,
}

impl ArtistIndex {
    /// Goes by the ledger, unless a stick at hand has a later layout.
    pub fn find(policy: &Policy, ui: &dyn Ui) -> Result<ArtistIndex> {
        let (identity, _) = identify_set(policy, &World::observe(policy)?, ui)?;
        let Identity {
            ledger,
            name,
            at_hand,
            ..
        } = identity;
        let ledger = match at_hand {
            Some(set) if set.generation > ledger.set().generation => Ledger::blank(set),
            _ => ledger,
        };
        Ok(ArtistIndex { ledger, name })
    }

    pub fn set(&self) -> &Arc<Set> {
        self.ledger.set()
    }

    /// The drives to which one of these homes is given, and that do not hold it yet.
    pub fn drives_that_lack(&self, homes: &[&Home]) -> Vec<usize> {
        let Ok(rules) = Rules::resolve(self.set().settings.clone()) else {
            return Vec::new();
        };
        let lacks_one = |number: &usize| {
            let mut own = homes.iter().filter(|home| home.drive == *number);
            match self.ledger.sighting(*number) {
                Sighting::Unwritten => self.ledger.is_begun() && own.next().is_some(),
                Sighting::Unknown { groups, .. } => !own.all(|home| groups.contains(&home.group)),
                Sighting::Seen(snapshot) => {
                    let files = &snapshot.files;
                    let groups: HashSet<String> = files
                        .iter()
                        .map(|record| catalog::group_key(record.place(), &rules))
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
