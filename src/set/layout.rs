//! The set: its name, its settings and its layout, which the ledger and every manifest hold alike.

use serde::{Deserialize, Serialize};

use super::misfit::{self, Misfit};
use super::volume::Volume;
use crate::base::path::RelPath;
use crate::base::{text, words};
use crate::settings::Settings;

/// What people see as the name of the group of files that lie directly in a root.
pub const LOOSE_FILES: &str = "(loose files)";
/// The most characters in a set's name.
pub(super) const MAX_NAME_LENGTH: usize = 40;

/// A group's name on the drives, or `None` for the files that lie directly in a root.
pub type GroupName = Option<RelPath>;

/// A library as it is divided among numbered drives. These field names are a released format.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Set {
    pub id: String,
    /// The name that `--set` has given it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// A fingerprint of the roots' paths, which themselves stay off the sticks.
    pub library: String,
    /// How often the layout has changed. Where the drives disagree, the highest is right.
    pub generation: u64,
    pub settings: Settings,
    /// For each drive, the stick as it was measured, if it was.
    pub volumes: Vec<Option<Volume>>,
    /// The drives that had no stick yet when this was stored. A later layout may drop such a drive,
    /// and nobody must then be asked for it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub never_written: Vec<usize>,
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

/// Checks a set's name. The error says what a name must be like.
pub fn check_name(name: &str) -> Result<(), String> {
    let is_plain = words::shown(name) == name && name.trim() == name && !name.starts_with('-');
    if is_plain && (1..=MAX_NAME_LENGTH).contains(&name.chars().count()) {
        return Ok(());
    }
    Err(format!(
        "give a plain name of up to {MAX_NAME_LENGTH} characters, such as van"
    ))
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

    /// Whether both describe one set. Sticks that were written in separate runs may carry different
    /// ids, so an equal name, library and settings are enough.
    pub fn is_same_as(&self, other: &Set) -> bool {
        self.id == other.id
            || (self.name == other.name
                && self.library == other.library
                && self.settings == other.settings)
    }

    /// Whether some stick was this drive when the set was stored.
    pub fn had_a_stick_for(&self, number: usize) -> bool {
        number <= self.drive_count() && !self.never_written.contains(&number)
    }

    /// The homes whose name holds `wanted`. "AC/DC" finds "AC_DC", "R.E.M." finds "R.E.M", and "kino"
    /// and "Кино" find each other.
    pub fn find(&self, wanted: &str) -> impl Iterator<Item = &Home> {
        let spellings = |text: &str| {
            let plain: String = text::plain(text);
            let latin: String = deunicode::deunicode(&text::composed(text)).to_lowercase();
            let letters =
                |text: &str| text.replace(|character: char| !character.is_alphanumeric(), "");
            [letters(&plain), letters(&latin), plain]
        };
        let (is_for_all, wanted) = (wanted.is_empty(), spellings(wanted));
        self.groups.iter().filter(move |home| {
            let names = spellings(home.group.as_deref().unwrap_or(LOOSE_FILES));
            let mut pairs = names.iter().zip(&wanted);
            is_for_all || pairs.any(|(name, part)| !part.is_empty() && name.contains(part))
        })
    }

    /// What the set's player would refuse about a stick.
    pub fn misfits_of(&self, volume: Option<Volume>) -> Vec<Misfit> {
        let format = self.settings.player.as_ref().and_then(|player| player.fs);
        volume.map_or_else(Vec::new, |volume| misfit::of(&volume, format))
    }

    /// What the set's player would refuse about a drive's stick, as that was last measured.
    pub fn misfits_of_drive(&self, number: usize) -> Vec<Misfit> {
        self.misfits_of(self.volumes.get(number - 1).copied().flatten())
    }

    pub fn homes_on(&self, drive: usize) -> impl Iterator<Item = &Home> {
        self.groups.iter().filter(move |home| home.drive == drive)
    }

    /// Whether both put the same groups on this drive.
    pub fn agrees_on(&self, other: &Set, drive: usize) -> bool {
        self.homes_on(drive).eq(other.homes_on(drive))
    }

    /// Whether both give the same name, groups, settings and sticks. A stick's free space and the
    /// generation do not count: they alone are no reason to write to a drive.
    pub fn has_layout_of(&self, other: &Set) -> bool {
        self.id == other.id
            && self.name == other.name
            && self.settings == other.settings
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
