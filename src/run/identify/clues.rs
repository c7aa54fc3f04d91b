//! How well a set goes with a run's library, settings and `--set`.

use std::path::PathBuf;
use std::sync::Arc;

use foldhash::HashSet;

use super::ids::{self, fingerprint};
use crate::base::path;
use crate::drive::changes::Mode;
use crate::plan::naming::catalog;
use crate::run::observe::World;
use crate::run::policy::{Command, Policy};
use crate::set::ledger::Ledger;
use crate::set::{Home, Set, names};
use crate::settings::rules::Rules;

/// The facts that the rules for sticks and ledgers go by.
pub struct Clues<'a> {
    pub policy: &'a Policy,
    pub world: &'a World,
    /// The fingerprint of `--src`, if that was given.
    pub library: Option<String>,
    /// The name of each local ledger's set.
    pub names: Vec<String>,
}

impl<'a> Clues<'a> {
    pub fn new(policy: &'a Policy, world: &'a World) -> Clues<'a> {
        Clues {
            policy,
            world,
            library: (!world.roots.is_empty()).then(|| fingerprint(&world.roots)),
            names: names::of_all(&world.ledgers),
        }
    }

    /// The id that the run would give a new set.
    pub fn new_id(&self) -> String {
        let library: &str = self.library.as_deref().unwrap_or_default();
        match &self.policy.set_name {
            Some(name) => ids::of_named_set(library, name, &self.policy.settings),
            None => ids::of_unnamed_set(
                library,
                self.world.first_drive.as_deref(),
                &self.policy.settings,
            ),
        }
    }

    /// Whether the set has the library of `--src`. Without that flag, every set has.
    pub fn is_of_library(&self, set: &Set) -> bool {
        self.library
            .as_ref()
            .is_none_or(|library| *library == set.library)
    }

    /// Whether a set has this run's library, and the settings that the run would give it.
    pub fn suits(&self, set: &Set) -> bool {
        self.is_of_library(set) && self.policy.settings_over(&set.settings) == set.settings
    }

    /// Whether the set's library is that of `--src`, or without that flag one that is known here.
    pub fn knows_library_of(&self, set: &Set) -> bool {
        let ledgers = || self.world.ledgers.iter().map(Ledger::set);
        let Some(library) = &self.library else {
            // With no ledger at all, the run goes on to ask for `--src`.
            return self.world.ledgers.is_empty()
                || ledgers().any(|known| known.is_same_as(set) || known.library == set.library);
        };
        // A stick that was away when the library moved still names its old place.
        let is_said_by_ledger =
            ledgers().any(|known| known.is_same_as(set) && known.library == *library);
        set.library == *library || is_said_by_ledger || self.has_moved_here(set)
    }

    /// Whether `--src` is the set's library in a new place: no set is known for it, and it holds
    /// most of this set's artists.
    pub fn has_moved_here(&self, set: &Set) -> bool {
        let on_sticks = self.world.sticks.iter().flat_map(|stick| &stick.manifest);
        let mut known = on_sticks
            .map(|manifest| &manifest.set)
            .chain(self.world.ledgers.iter().map(Ledger::set));
        if self.policy.mode == Mode::Build || known.any(|known| self.is_of_library(known)) {
            return false;
        }
        if set.settings.by_tags {
            return self.has_most_sources_of(set);
        }
        let Ok(rules) = Rules::resolve(set.settings.clone()) else {
            return false;
        };
        let key = |name: &String| catalog::group_key(&path::join(name, "track"), &rules);
        let artists: HashSet<String> = self.world.top_names.iter().map(key).collect();
        let is_there = |home: &&Home| artists.contains(&catalog::name_key(&home.group, &rules));
        2 * set.groups.iter().filter(is_there).count() > set.groups.len()
    }

    /// Whether `--src` holds the top folders of most tracks that a set is known to have. It is for a
    /// set with `--by-tags`, whose groups are not named after folders.
    fn has_most_sources_of(&self, set: &Set) -> bool {
        let manifests = self.world.sticks.iter().flat_map(|stick| &stick.manifest);
        let on_sticks = manifests
            .filter(|manifest| manifest.set.is_same_as(set))
            .flat_map(|manifest| manifest.files.iter());
        let in_ledger = self
            .local_ledger(&set.id)
            .into_iter()
            .flat_map(Ledger::records);
        let records = on_sticks.chain(in_ledger.map(|(_, record)| record));
        let names: HashSet<&str> = self.world.top_names.iter().map(String::as_str).collect();
        let (mut there, mut all): (usize, usize) = (0, 0);
        for record in records.filter(|record| record.kind().is_track()) {
            let top: Option<&str> = record.source_path().split('/').next();
            there += usize::from(top.is_some_and(|top| names.contains(top)));
            all += 1;
        }
        2 * there > all
    }

    pub fn local_ledger(&self, id: &str) -> Option<&Ledger> {
        self.world
            .ledgers
            .iter()
            .find(|ledger| ledger.set().id == id)
    }

    pub fn index_of(&self, set: &Set) -> Option<usize> {
        self.world
            .ledgers
            .iter()
            .position(|ledger| ledger.set().id == set.id)
    }

    /// The library's folders: those of `--src`, or else as some ledger of that library has them.
    pub fn roots_of(&self, ledger: &Ledger) -> Vec<PathBuf> {
        let siblings = self
            .world
            .ledgers
            .iter()
            .filter(|other| other.set().library == ledger.set().library);
        let remembered = [ledger]
            .into_iter()
            .chain(siblings)
            .map(|ledger| &ledger.local().roots);
        let mut all = [&self.world.roots].into_iter().chain(remembered);
        all.find(|roots| !roots.is_empty())
            .cloned()
            .unwrap_or_default()
    }

    /// Whether `--set` means this set. It is `None` if the other rules must decide: without the
    /// flag, and where a `sync` may be giving a new name to a set that has none.
    pub fn verdict_of_name(&self, set: &Set) -> Option<bool> {
        let wanted: &String = self.policy.set_name.as_ref()?;
        if names::are_equal(&self.name_of(set), wanted) {
            return Some(true);
        }
        let is_free = !self.names.iter().any(|name| names::are_equal(name, wanted));
        let may_name_it =
            self.policy.command == Command::Sync && is_free && self.given_name_of(set).is_none();
        (!may_name_it).then_some(false)
    }

    /// The name that `--set` gave this set. The ledger is asked too, since a stick may have been
    /// written before the set was named.
    fn given_name_of<'s>(&'s self, set: &'s Set) -> Option<&'s String> {
        set.name.as_ref().or(self
            .local_ledger(&set.id)
            .and_then(|ledger| ledger.set().name.as_ref()))
    }

    /// What the set on a stick is called on this computer.
    fn name_of(&self, set: &Set) -> String {
        match (self.index_of(set), &set.name) {
            (Some(index), _) => self.names[index].clone(),
            (None, Some(name)) => name.clone(),
            (None, None) => {
                let roots = self.roots_of(&Ledger::blank(Arc::new(set.clone())));
                names::unique(&names::default_for(set, &roots), &self.names)
            }
        }
    }
}

/// The indexes of the items that pass a test.
pub fn indexes_where<T>(items: &[T], passes: impl Fn(&T) -> bool) -> Vec<usize> {
    (0..items.len())
        .filter(|index| passes(&items[*index]))
        .collect()
}
