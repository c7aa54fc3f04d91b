//! All that is stored about a set, in its released formats. Nothing here plans, or touches a drive.
//!
//! Each drive carries a `manifest`, and the computer keeps the `ledger`. Both hold the `Set`
//! and a `record` of each file. `store` keeps ledgers in files, in the form of `ledger_format`.

pub mod document;
pub mod ledger;
mod ledger_format;
pub mod manifest;
pub mod record;
pub mod store;
pub mod volume;

use serde::{Deserialize, Serialize};

use crate::base::path::RelPath;
use crate::base::{text, words};
use crate::settings::{Names, Settings};
use volume::Volume;

pub const LOOSE_FILES: &str = "(loose files)";

/// A group's name on the drives, or `None` for the files that lie directly in a source.
pub type GroupName = Option<RelPath>;

/// The settings and the layout, which the ledger and every manifest hold alike.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Set {
    pub id: String,
    /// A fingerprint of the sources' paths, which themselves stay off the sticks.
    pub library: String,
    /// How often the layout has changed. Where the drives disagree, the highest is right.
    pub generation: u64,
    pub settings: Settings,
    /// Whether its long names lose shared words first. The first sets only cut the ends.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub drops_shared_words: bool,
    /// For each drive, the stick as it was measured, if it was.
    pub volumes: Vec<Option<Volume>>,
    /// The layout, in natural order.
    pub groups: Vec<Home>,
}

/// The drive on which a group, or a part of one, belongs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Home {
    pub group: GroupName,
    /// The album or track, where the group is split.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub part: Option<RelPath>,
    pub drive: usize,
}

/// A group's name for people.
pub fn group_label(group: Option<&RelPath>) -> String {
    match group {
        Some(name) => words::shown(name),
        None => LOOSE_FILES.to_owned(),
    }
}

impl Home {
    /// The name for people: the part's path, or else the group's name.
    pub fn label(&self) -> String {
        group_label(self.part.as_ref().or(self.group.as_ref()))
    }
}

impl Set {
    pub fn drive_count(&self) -> usize {
        self.volumes.len()
    }

    /// Whether both describe one set. Sticks that were written one at a time may never have seen
    /// each other's id; their library and settings make them one set all the same.
    pub fn is_same_as(&self, other: &Set) -> bool {
        self.id == other.id || (self.library == other.library && self.settings == other.settings)
    }

    /// The homes whose name holds `wanted`. "AC/DC" finds "AC_DC" and "R.E.M." finds "R.E.M".
    pub fn find(&self, wanted: &str) -> impl Iterator<Item = &Home> {
        let letters = |text: &str| text.replace(|character: char| !character.is_alphanumeric(), "");
        let plain = text::plain(wanted);
        let mut spellings = vec![letters(&plain)];
        if self.settings.names == Some(Names::Ascii) {
            spellings.push(letters(&deunicode::deunicode(wanted).to_lowercase()));
        }
        spellings.retain(|spelling| !spelling.is_empty());
        self.groups.iter().filter(move |home| {
            let name = text::plain(home.group.as_deref().unwrap_or(LOOSE_FILES));
            name.contains(&plain)
                || spellings
                    .iter()
                    .any(|spelling| letters(&name).contains(spelling))
        })
    }

    pub fn homes_on(&self, drive: usize) -> impl Iterator<Item = &Home> {
        self.groups.iter().filter(move |home| home.drive == drive)
    }

    /// Whether both put the same groups on this drive.
    pub fn agrees_on(&self, other: &Set, drive: usize) -> bool {
        self.homes_on(drive).eq(other.homes_on(drive))
    }

    /// Whether both give the same groups, settings and sticks. A stick's free space and the
    /// generation do not count: they alone are no reason to write to a drive.
    pub fn has_layout_of(&self, other: &Set) -> bool {
        self.id == other.id
            && self.settings == other.settings
            && self.drops_shared_words == other.drops_shared_words
            && self.groups == other.groups
            && self.drive_count() == other.drive_count()
            && (1..=self.drive_count()).all(|number| self.may_share_stick(other, number))
    }

    /// Whether nothing in the measurements tells the two sets' sticks for a drive apart.
    pub fn may_share_stick(&self, other: &Set, number: usize) -> bool {
        match (self.volumes.get(number - 1), other.volumes.get(number - 1)) {
            (Some(Some(one)), Some(Some(other))) => {
                one.geometry == other.geometry && one.total == other.total
            }
            _ => true,
        }
    }
}
