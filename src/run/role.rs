//! What a stick is to a set. Pure.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::drive::survey::{FoundDrive, Stick};
use crate::set::ledger::Ledger;
use crate::set::manifest::Manifest;

/// The paths of sticks, by the numbers of the drives that they are.
pub type Numbered = BTreeMap<usize, PathBuf>;

/// What one stick is to the set of a ledger.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// It is the drive with this number.
    Drive(usize),
    /// It is this drive of the set, but lies at the path of another.
    Misplaced(usize),
    /// It was this drive, but another stick has since been written as that drive.
    Replaced(usize),
    /// It is a copy of this drive's stick, which is plugged in too.
    Duplicate(usize),
    OtherSet,
    BadManifest,
    /// It has no manifest: it is blank, or holds someone's files.
    Unmarked,
}

impl Role {
    /// The role of each of these sticks.
    pub fn of_all(sticks: &[Stick], ledger: &Ledger) -> Vec<Role> {
        let of_stick = |stick: &Stick| {
            Role::of(
                stick.manifest.as_ref(),
                stick.has_bad_manifest,
                stick.given_number,
                ledger,
            )
        };
        let mut roles: Vec<Role> = sticks.iter().map(of_stick).collect();
        // Of two sticks with one number, the one with the later layout is that drive.
        let generation = |index: usize| {
            sticks[index]
                .manifest
                .as_ref()
                .map(|own| own.set.generation)
        };
        let mut chosen: BTreeMap<usize, usize> = BTreeMap::new();
        for index in 0..sticks.len() {
            if let Role::Drive(number) = roles[index]
                && let Some(other) = chosen.insert(number, index)
            {
                let (older, newer) = if generation(other) > generation(index) {
                    (index, other)
                } else {
                    (other, index)
                };
                roles[older] = Role::Duplicate(number);
                chosen.insert(number, newer);
            }
        }
        roles
    }

    /// The role of what lies at a numbered drive's path.
    pub fn of_drive(drive: &FoundDrive, ledger: &Ledger) -> Role {
        Role::of(
            drive.manifest(),
            drive.has_bad_manifest(),
            Some(drive.number),
            ledger,
        )
    }

    fn of(
        manifest: Option<&Manifest>,
        is_bad: bool,
        given_number: Option<usize>,
        ledger: &Ledger,
    ) -> Role {
        match manifest {
            None if is_bad => Role::BadManifest,
            None => Role::Unmarked,
            Some(manifest) if !manifest.set.is_same_as(ledger.set()) => Role::OtherSet,
            Some(manifest) if given_number.is_some_and(|given| given != manifest.drive) => {
                Role::Misplaced(manifest.drive)
            }
            Some(manifest) if ledger.has_replaced(manifest) => Role::Replaced(manifest.drive),
            Some(manifest) => Role::Drive(manifest.drive),
        }
    }

    /// The drive that the stick's manifest names, if that is of the set.
    pub fn number(self) -> Option<usize> {
        match self {
            Role::Drive(number)
            | Role::Misplaced(number)
            | Role::Replaced(number)
            | Role::Duplicate(number) => Some(number),
            Role::OtherSet | Role::BadManifest | Role::Unmarked => None,
        }
    }

    /// Whether the stick was written as the drive at whose path it lies.
    pub fn is_in_place(self) -> bool {
        matches!(self, Role::Drive(_) | Role::Replaced(_))
    }
}
