//! The answers that `identify` gives.

use std::sync::Arc;

use crate::base::shell::Suggestion;
use crate::run::role::Role;
use crate::set::Set;
use crate::set::ledger::Ledger;

/// The set that a run means.
pub struct Identity {
    /// What is known of the set, with the news from its sticks at hand.
    pub ledger: Ledger,
    pub provenance: Provenance,
    pub name: SetName,
    /// The ids of the sets without a stick whose place this one takes.
    pub superseded: Vec<String>,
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
pub enum Provenance {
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
    /// No flag names a set, and no local ledger goes with the flags.
    NoSetKnown,
    /// No local ledger has the library of `--src`.
    NoSetOfLibrary,
    /// No set has the name that `--set` gives.
    UnknownName,
    /// The set has this name, and `--set` gives another.
    OtherName(String),
    SeveralLedgers(Vec<usize>),
    SticksOfSeveralSets(Vec<usize>),
}

/// Why a run passes over a stick that is a drive of some set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mismatch {
    /// `--plan` is of another set.
    Plan,
    /// `--set` names another set.
    Name,
    /// `--src` gives another library.
    Library,
    /// There is no `--src`, and no ledger on this computer has the stick's library.
    UnknownLibrary,
    /// A build was given other settings than the stick has.
    Settings,
}

impl SetName {
    /// The command that syncs this set, and no other.
    pub fn sync_command(&self) -> Suggestion {
        if self.has_siblings {
            Suggestion::new("disksplit sync --set").arg(&self.text)
        } else {
            Suggestion::new("disksplit sync")
        }
    }

    /// The name, where it is worth writing on a stick.
    pub fn for_label(&self) -> Option<&str> {
        (self.is_given || self.has_siblings).then_some(&self.text)
    }
}
