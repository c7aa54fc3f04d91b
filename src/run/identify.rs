//! Which set a run means, and what each stick is to that set. Pure: no I/O and no clock.
//!
//! The first of these that applies gives the set:
//!
//! 1. `--plan FILE`.
//! 2. The sticks at hand, as far as they go with `--set`, `--src` and, in a build, the other flags.
//! 3. The local ledger that goes with those.
//! 4. A new set.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashSet;

use super::observe::{World, is_a_bare_plan};
use super::policy::{Action, Command, Layout, Places, Policy, Reach};
use super::role::Role;
use crate::base::{hash, path};
use crate::drive::changes::Mode;
use crate::drive::survey::Stick;
use crate::plan::naming::catalog;
use crate::set::ledger::{Ledger, Local};
use crate::set::manifest::Manifest;
use crate::set::{Home, Set, names};
use crate::settings::rules::Rules;

/// The set that a run means.
pub struct Identity {
    /// What is known of the set, with the news from its sticks at hand.
    pub ledger: Ledger,
    pub origin: Origin,
    pub name: SetName,
    /// The latest form of the set on the sticks at hand, if there is such a stick.
    pub at_hand: Option<Arc<Set>>,
    /// The role of each of the world's sticks.
    pub roles: Vec<Role>,
}

/// What a set is called.
#[derive(Clone, Default)]
pub struct SetName {
    pub text: String,
    /// Whether `--set` has given it, in this run or an earlier one.
    pub is_given: bool,
    /// Whether this computer knows other sets, so that a command needs the name to mean this one.
    pub has_siblings: bool,
}

/// Where a run's ledger comes from.
#[derive(Clone, Debug, PartialEq)]
pub enum Origin {
    SavedPlan,
    Local,
    /// It is rebuilt from the manifests at hand.
    Sticks,
    New,
    /// A build on a blank stick begins a known set again, and forgets its old sticks.
    Renewed,
    /// It is new, since the flags go with each of these local ledgers.
    NewBeside(Vec<usize>),
}

/// Why a run means no set, or more than one. The numbers are indexes into the `World`.
#[derive(Debug, PartialEq)]
pub enum Unclear {
    /// It needs a stick of the set, and none is plugged in.
    NoStick,
    /// It was pointed to this stick, or to a place, and found no manifest there.
    NoManifest(Option<usize>),
    NoSetKnown,
    NoSetOfLibrary,
    UnknownName,
    /// The saved plan is of the set with this other name.
    PlanOf(String),
    SeveralLedgers(Vec<usize>),
    SticksOfSeveralSets(Vec<usize>),
}

/// The facts that the rules below go by.
struct Clues<'a> {
    policy: &'a Policy,
    world: &'a World,
    /// The fingerprint of `--src`, if that was given.
    library: Option<String>,
    /// The name of each local ledger's set.
    names: Vec<String>,
}

impl SetName {
    /// The name, where it is worth writing on a stick.
    pub fn for_label(&self) -> Option<&str> {
        (self.is_given || self.has_siblings).then_some(&self.text)
    }
}

/// Says which set a run means, and what each stick is.
pub fn identify(policy: &Policy, world: &World) -> Result<Identity, Unclear> {
    let clues = Clues {
        policy,
        world,
        library: (!world.roots.is_empty()).then(|| fingerprint(&world.roots)),
        names: names::of_all(&world.ledgers),
    };
    let sticks: Vec<&Stick> = clues.candidate_sticks()?;
    let at_hand: Option<&Arc<Set>> = clues.set_at_hand(&sticks);
    clues.check_has_sticks(&sticks, at_hand)?;
    let (mut ledger, origin) = clues.ledger(&sticks, at_hand)?;
    // A run that forgot `--plan` has kept a local ledger, with its news of the sticks.
    if let (Origin::SavedPlan, Some(local)) = (&origin, clues.local_ledger(&ledger.set().id)) {
        ledger.doubt_differences(local);
    }

    let roles: Vec<Role> = Role::of_all(&world.sticks, &ledger);
    for (stick, role) in world.sticks.iter().zip(&roles) {
        if let (Some(manifest), Role::Drive(_)) = (&stick.manifest, role) {
            ledger.hear_from(manifest);
        }
    }
    let local = Local {
        roots: clues.roots_of(&ledger),
        ..ledger.local().clone()
    };
    let ledger = ledger.with_local(local);
    Ok(Identity {
        name: clues.name_for(&ledger, &origin)?,
        at_hand: at_hand.cloned(),
        ledger,
        origin,
        roles,
    })
}

/// Stands for the library's folders on the sticks, where their paths must not.
pub fn fingerprint(roots: &[PathBuf]) -> String {
    let paths: Vec<&[u8]> = roots
        .iter()
        .map(|root| root.as_os_str().as_encoded_bytes())
        .collect();
    hash::of_bytes(&paths.join(&0)).to_string()
}

fn manifests<'s>(sticks: &[&'s Stick]) -> impl Iterator<Item = &'s Manifest> + Clone {
    sticks.iter().flat_map(|stick| &stick.manifest)
}

/// The latest form of `set` on these sticks. After an interrupted run they may disagree.
fn newest<'s>(set: &Set, sticks: &[&'s Stick]) -> Option<&'s Arc<Set>> {
    let sets = manifests(sticks).map(|manifest| &manifest.set);
    sets.filter(|other| other.is_same_as(set))
        .min_by_key(|set| Reverse(set.generation))
}

/// Whether something lies at each drive of `set`.
fn is_all_here(set: &Set, sticks: &[&Stick]) -> bool {
    let number = |stick: &&Stick| stick.place.or(stick.manifest.as_ref().map(|own| own.drive));
    let present: HashSet<usize> = sticks
        .iter()
        .copied()
        .filter(|stick| stick.is_present)
        .filter_map(|stick| number(&stick))
        .collect();
    (1..=set.drive_count()).all(|number| present.contains(&number))
}

/// The rules for the sticks.
impl<'a> Clues<'a> {
    /// The sticks that may say which set is meant. Unnumbered ones must all be of one set.
    fn candidate_sticks(&self) -> Result<Vec<&'a Stick>, Unclear> {
        let all = &self.world.sticks;
        if self.policy.places == Places::Numbered {
            return Ok(all.iter().collect());
        }
        let indexes_where = |is_meant: &dyn Fn(&Set) -> bool| -> Vec<usize> {
            let is_of_it = |index: &usize| {
                all[*index]
                    .manifest
                    .as_ref()
                    .is_some_and(|own| is_meant(&own.set))
            };
            (0..all.len()).filter(is_of_it).collect()
        };
        let mut meant: Vec<usize> = indexes_where(&|set| self.may_mean_stick_of(set));
        if meant.is_empty() && self.takes_any_stick() {
            meant = indexes_where(&|_| true);
        }
        let sticks: Vec<&Stick> = meant.iter().map(|index| &all[*index]).collect();
        let mut sets = manifests(&sticks).map(|manifest| &manifest.set);
        if sets
            .next()
            .is_some_and(|first| sets.any(|set| !set.is_same_as(first)))
        {
            return Err(Unclear::SticksOfSeveralSets(meant));
        }
        drop(sets);
        Ok(sticks)
    }

    /// Whether an unnumbered stick of this set is one that the run could mean.
    fn may_mean_stick_of(&self, set: &Set) -> bool {
        let is_named: bool = self.policy.places == Places::Named;
        if let Some(plan) = &self.world.plan {
            return set.is_same_as(plan.set());
        }
        if let Some(verdict) = self.verdict_of_name(set) {
            return verdict;
        }
        match self.policy.command {
            // With other settings, a build may well mean a second set of the library.
            Command::Plan | Command::Build => {
                self.suits(set) || (is_named && self.is_of_library(set))
            }
            Command::Find | Command::Verify if self.library.is_none() => true,
            _ => is_named || self.knows_library_of(set),
        }
    }

    /// Whether the run would rather read a stick of another library than none.
    fn takes_any_stick(&self) -> bool {
        let has_a_ledger = self
            .world
            .ledgers
            .iter()
            .any(|ledger| self.knows_library_of(ledger.set()));
        self.policy.set_name.is_none()
            && (self.policy.command == Command::Verify
                || (self.policy.command == Command::Find && !has_a_ledger))
    }

    /// Whether the set's library is that of `--src`, or without that flag one that is known here.
    fn knows_library_of(&self, set: &Set) -> bool {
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
    fn has_moved_here(&self, set: &Set) -> bool {
        let on_sticks = self.world.sticks.iter().flat_map(|stick| &stick.manifest);
        let mut known = on_sticks
            .map(|manifest| &manifest.set)
            .chain(self.world.ledgers.iter().map(Ledger::set));
        if self.policy.mode == Mode::Build || known.any(|known| self.is_of_library(known)) {
            return false;
        }
        let Ok(rules) = Rules::resolve(set.settings.clone()) else {
            return false;
        };
        let key = |name: &String| catalog::group_key(&path::join(name, "track"), &rules);
        let artists: HashSet<String> = self.world.top_names.iter().map(key).collect();
        let is_there = |home: &&Home| artists.contains(&catalog::name_key(&home.group, &rules));
        2 * set.groups.iter().filter(is_there).count() > set.groups.len()
    }

    /// The set on these sticks that the run carries on.
    fn set_at_hand(&self, sticks: &[&'a Stick]) -> Option<&'a Arc<Set>> {
        let sets = || manifests(sticks).map(|manifest| &manifest.set);
        let by_name = sets().find(|set| self.verdict_of_name(set) == Some(true));
        let others = || sets().filter(|set| self.verdict_of_name(set).is_none());
        let set = by_name.or_else(|| {
            if self.policy.mode == Mode::Sync || self.policy.sticks_are_unnumbered() {
                return others()
                    .find(|set| self.is_of_library(set))
                    .or(others().next());
            }
            // A build of a whole set keeps its id, so that `sync` can finish it among old manifests.
            let first = sticks
                .first()
                .filter(|stick| stick.place == Some(1) && self.policy.reach == Reach::Whole);
            let rebuilt = first
                .and_then(|stick| stick.manifest.as_ref())
                .map(|manifest| &manifest.set);
            let is_rebuilt = |set: &&Arc<Set>| {
                self.verdict_of_name(set).is_none()
                    && (is_all_here(set, sticks) || self.is_of_library(set))
            };
            rebuilt
                .filter(is_rebuilt)
                .or_else(|| others().find(|set| self.suits(set)))
        })?;
        newest(set, sticks)
    }

    /// Fails for a command that cannot do without a stick, and cannot wait for one.
    fn check_has_sticks(
        &self,
        sticks: &[&Stick],
        at_hand: Option<&Arc<Set>>,
    ) -> Result<(), Unclear> {
        use Command::{Build, Find, Sync, Verify};
        let policy = self.policy;
        let unmarked = self
            .world
            .sticks
            .iter()
            .position(|stick| stick.manifest.is_none());
        match (policy.command, policy.places) {
            (Find, _) if self.world.plan.is_some() => Ok(()),
            (Find | Verify, Places::Named) if unmarked.is_some() => {
                Err(Unclear::NoManifest(unmarked))
            }
            (Find | Verify, Places::Named | Places::Numbered) if at_hand.is_none() => {
                Err(Unclear::NoManifest(None))
            }
            (Verify, Places::Found) if at_hand.is_none() => Err(Unclear::NoStick),
            (Build | Sync, Places::Found)
                if !manifests(sticks).any(|own| policy.paths.selects(own.drive)) =>
            {
                Err(Unclear::NoStick)
            }
            _ => Ok(()),
        }
    }
}

/// The rules for the ledgers.
impl Clues<'_> {
    fn ledger(
        &self,
        sticks: &[&Stick],
        at_hand: Option<&Arc<Set>>,
    ) -> Result<(Ledger, Origin), Unclear> {
        let policy = self.policy;
        let replaced_plan = self.world.replaced_plan.as_ref();
        let carried_on = replaced_plan.filter(|old| self.carries_on(old.set(), at_hand));
        if let Some(plan) = self.world.plan.as_ref().or(carried_on) {
            return Ok((plan.clone(), Origin::SavedPlan));
        }
        if is_a_bare_plan(policy) {
            return Ok((self.blank(self.new_id(), None), Origin::New));
        }
        let Some(set) = at_hand else {
            return self.ledger_without_a_stick();
        };
        let own = manifests(sticks).filter(|manifest| manifest.set.is_same_as(set));
        Ok(match self.local_ledger_of(set, sticks) {
            Some(local) => (local.clone(), Origin::Local),
            None if policy.mode == Mode::Build && policy.reach == Reach::Whole => {
                (self.blank(set.id.clone(), set.name.clone()), Origin::New)
            }
            None => (Ledger::rebuilt(set, own), Origin::Sticks),
        })
    }

    /// Whether the plan that `--save` is about to replace is of this run's set.
    fn carries_on(&self, old: &Set, at_hand: Option<&Arc<Set>>) -> bool {
        let has_another_name = old.name.is_some() && self.verdict_of_name(old) == Some(false);
        !has_another_name
            && match at_hand {
                _ if self.policy.layout == Layout::FromFlags => self.is_of_library(old),
                Some(set) => set.is_same_as(old),
                None => self.is_of_library(old) && self.policy.reach != Reach::Whole,
            }
    }

    fn local_ledger(&self, id: &str) -> Option<&Ledger> {
        self.world
            .ledgers
            .iter()
            .find(|ledger| ledger.set().id == id)
    }

    /// The local ledger of a set at hand. Sticks that were written one at a time may carry different
    /// ids, and must all lead to the ledger that has not seen their drives yet.
    fn local_ledger_of(&self, set: &Set, sticks: &[&Stick]) -> Option<&Ledger> {
        let may_have_another_id = !is_all_here(set, sticks) && self.policy.reach != Reach::Whole;
        let waits_for_them = |ledger: &&Ledger| {
            let mut own = manifests(sticks).filter(|manifest| manifest.set.is_same_as(set));
            ledger.set().is_same_as(set)
                && own.all(|manifest| ledger.snapshot(manifest.drive).is_none())
        };
        let by_likeness = || self.world.ledgers.iter().find(waits_for_them);
        self.local_ledger(&set.id)
            .or_else(|| by_likeness().filter(|_| may_have_another_id))
    }

    fn ledger_without_a_stick(&self) -> Result<(Ledger, Origin), Unclear> {
        let policy = self.policy;
        // A build on an unnumbered stick that is not of the set begins at drive 1.
        let begins_a_set = policy.mode == Mode::Build && policy.sticks_are_unnumbered();
        let new_id: String = self.new_id();
        let new = |origin: Origin| Ok((self.blank(new_id.clone(), None), origin));
        match self.local_ledgers_meant(&new_id, begins_a_set)[..] {
            [index] if begins_a_set => {
                Ok((self.renewed(&self.world.ledgers[index]), Origin::Renewed))
            }
            [index] => Ok((self.world.ledgers[index].clone(), Origin::Local)),
            [] => match policy.command {
                Command::Plan | Command::Build | Command::Sync if self.library.is_some() => {
                    new(Origin::New)
                }
                _ if policy.set_name.is_some() => Err(Unclear::UnknownName),
                Command::Find => Err(Unclear::NoStick),
                _ if self.library.is_some() => Err(Unclear::NoSetOfLibrary),
                _ => Err(Unclear::NoSetKnown),
            },
            ref several if self.describes_a_set() => new(Origin::NewBeside(several.to_vec())),
            ref several => Err(Unclear::SeveralLedgers(several.to_vec())),
        }
    }

    /// Whether the run gives a library, and numbered drives to put it on.
    fn describes_a_set(&self) -> bool {
        self.library.is_some()
            && !self.policy.sticks_are_unnumbered()
            && self.policy.reach != Reach::Nothing
    }

    /// The indexes of the local ledgers that the flags go with.
    fn local_ledgers_meant(&self, new_id: &str, begins_a_set: bool) -> Vec<usize> {
        let ledgers = &self.world.ledgers;
        let indexes_where = |is_meant: &dyn Fn(&Set) -> bool| -> Vec<usize> {
            (0..ledgers.len())
                .filter(|index| is_meant(ledgers[*index].set()))
                .collect()
        };
        if let Some(wanted) = &self.policy.set_name {
            let has_it = |index: &usize| names::are_equal(&self.names[*index], wanted);
            return (0..ledgers.len()).filter(has_it).collect();
        }
        // Such a run needs no earlier set, and so means only one that the same flags have made.
        let of_same_flags: Vec<usize> = indexes_where(&|set| set.id == new_id);
        if begins_a_set
            || (self.describes_a_set()
                && (self.policy.reach == Reach::Whole || !of_same_flags.is_empty()))
        {
            return of_same_flags;
        }
        let is_unnumbered = self.policy.sticks_are_unnumbered();
        let suiting: Vec<usize> = indexes_where(&|set| self.suits(set));
        if !suiting.is_empty() || !is_unnumbered {
            return suiting;
        }
        // For a run that finds its sticks by itself, other flags are new settings.
        indexes_where(&|set| self.is_of_library(set) || self.has_moved_here(set))
    }

    fn is_of_library(&self, set: &Set) -> bool {
        self.library
            .as_ref()
            .is_none_or(|library| *library == set.library)
    }

    /// Whether a set has this run's library, and the settings that the run would give it.
    fn suits(&self, set: &Set) -> bool {
        self.is_of_library(set) && self.policy.settings_over(&set.settings) == set.settings
    }

    /// The id of a new set. The same flags give the same id in every release, so that separate runs
    /// agree on it. Without a name, the place tells two sets of one library apart.
    fn new_id(&self) -> String {
        let library: &str = self.library.as_deref().unwrap_or_default();
        let settings = serde_json::json!(self.policy.settings);
        let text: String = match (&self.policy.set_name, &self.world.first_drive) {
            (Some(name), _) => format!("{library} named {}", name.to_lowercase()),
            (None, Some(place)) => format!("{library} Some(\"{}\") {settings}", escaped(place)),
            (None, None) => format!("{library} None {settings}"),
        };
        hash::of_bytes(text.as_bytes()).to_string()
    }

    fn blank(&self, id: String, old_name: Option<String>) -> Ledger {
        Ledger::blank(Arc::new(Set {
            id,
            name: old_name.or(self.policy.set_name.clone()),
            library: self.library.clone().unwrap_or_default(),
            settings: self.policy.settings.clone(),
            ..Set::default()
        }))
    }

    /// A blank ledger for a known set. Its generation goes on, so that the new sticks outrank the old.
    fn renewed(&self, old: &Ledger) -> Ledger {
        let mut set = Set {
            id: old.set().id.clone(),
            name: old.set().name.clone(),
            generation: old.set().generation,
            library: self.library.clone().unwrap_or_default(),
            settings: self.policy.settings.clone(),
            ..Set::default()
        };
        set.settings
            .keep_too(old.set().settings.kept_patterns().cloned());
        Ledger::blank(Arc::new(set)).with_local(old.local().clone())
    }

    /// The library's folders: those of `--src`, or else as some ledger of that library has them.
    fn roots_of(&self, ledger: &Ledger) -> Vec<PathBuf> {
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
}

/// The rules for the names.
impl Clues<'_> {
    /// Whether `--set` means this set. It is `None` if the other rules must decide: without the
    /// flag, and where a `sync` may be giving a new name to a set that has none.
    fn verdict_of_name(&self, set: &Set) -> Option<bool> {
        let wanted: &String = self.policy.set_name.as_ref()?;
        if names::are_equal(&self.name_of(set), wanted) {
            return Some(true);
        }
        let is_free = !self.names.iter().any(|name| names::are_equal(name, wanted));
        let may_name_it =
            self.policy.command == Command::Sync && is_free && self.given_name_of(set).is_none();
        (!may_name_it).then_some(false)
    }

    fn index_of(&self, set: &Set) -> Option<usize> {
        self.world
            .ledgers
            .iter()
            .position(|ledger| ledger.set().id == set.id)
    }

    /// A stick may be older than its set's name.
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
                names::unlike(&names::default_for(set, &roots), &self.names)
            }
        }
    }

    fn name_for(&self, ledger: &Ledger, origin: &Origin) -> Result<SetName, Unclear> {
        let set: &Set = ledger.set();
        let own_index: Option<usize> = self.index_of(set);
        let is_unnamed = set.name.is_none() && ledger.local().default_name.is_none();
        let text: String = match (own_index, &self.policy.player_name) {
            (Some(index), _)
                if *origin != Origin::SavedPlan
                    && self.world.ledgers[index].set().name == set.name =>
            {
                self.names[index].clone()
            }
            _ if !is_unnamed => names::wished_for(ledger),
            (_, Some(player)) => names::unlike(&names::plain(player), &self.names),
            (_, None) => names::unlike(&names::wished_for(ledger), &self.names),
        };
        let has_siblings = self.world.ledgers.len() > usize::from(own_index.is_some());
        let may_name_it = set.name.is_none()
            && (self.policy.action != Action::Show || self.policy.save_as.is_some());
        match &self.policy.set_name {
            Some(wanted) if !names::are_equal(wanted, &text) => match may_name_it {
                true => Ok(SetName {
                    text: wanted.clone(),
                    is_given: true,
                    has_siblings,
                }),
                false => Err(Unclear::PlanOf(text)),
            },
            _ => Ok(SetName {
                text,
                is_given: set.name.is_some(),
                has_siblings,
            }),
        }
    }
}

/// A path with the escapes that the first releases put into an id, which were Rust's own.
fn escaped(place: &Path) -> String {
    let mut text = String::new();
    for chunk in place.as_os_str().as_encoded_bytes().utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\'' => text.push(character),
                _ => text.extend(character.escape_debug()),
            }
        }
        for byte in chunk.invalid() {
            text += &format!("\\x{byte:02X}");
        }
    }
    text
}
