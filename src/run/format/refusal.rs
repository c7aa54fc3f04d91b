//! The words of each refusal to format, with its remedy.

use anyhow::{Error, Result};

use super::act;
use super::inspection::Inspection;
use super::target::{Target, by_hand};
use crate::base::cause::Cause;
use crate::base::shell::Suggestion;
use crate::base::words;
use crate::drive::survey::Belongings;
use crate::run::gate::{
    self, Asking, Consent, Inside, MAX_DISK_BYTES, MAX_FILE_BYTES, MAX_FILES, Precious, Refusal,
};

impl Inspection {
    /// What the owner must say before the device is formatted. It fails if it may not or cannot be.
    pub fn consent(&self, target: &Target, asking: Asking) -> Result<Consent> {
        let consent =
            gate::judge(&self.look, asking).map_err(|refusal| self.explain(refusal, target))?;
        act::check_possible(&self.disk, target)?;
        Ok(consent)
    }

    fn explain(&self, refusal: Refusal, target: &Target) -> Error {
        const IF_SURE: &str =
            "If you are sure that it can go, erase it with a tool such as GNOME Disks.";
        let disk = &self.disk;

        let partition = |index: usize| words::shown_path(&disk.partitions[index].node);
        let list = |names_of: fn(&Belongings) -> Vec<&String>| {
            let all = self.look.belongings().flat_map(names_of);
            words::list(all.map(|name| words::shown(name)))
        };
        let files = list(|all| all.files.iter().map(|(name, _)| name).collect());
        let last_copies = list(|all| all.last_copies.iter().map(|(name, _)| name).collect());
        let (cause, why): (Cause, String) = match refusal {
            Refusal::Unseen(failure) => {
                let trouble = format!("it could not be looked into, since {failure}");
                return by_hand(disk, target, &trouble);
            }
            Refusal::NeedsYes => (
                Cause::Declined,
                "there is no terminal to ask on. Pass --force.".into(),
            ),
            Refusal::NeedsErase if !files.is_empty() => (
                Cause::ForeignFiles,
                format!(
                    "it holds someone's files:{files}\nTake them off it, or run this on a terminal."
                ),
            ),
            Refusal::NeedsErase if !last_copies.is_empty() => (
                Cause::ForeignFiles,
                format!(
                    "it holds tracks whose sources are gone, or cannot be checked:{last_copies}\nCopy them off it, or run this on a terminal."
                ),
            ),
            Refusal::NeedsErase => not_formattable(
                "Linux does not recognise what it holds, which may be encrypted or damaged files.\nIf you are sure that it is blank, run this on a terminal.",
            ),
            Refusal::TooManyFiles => (
                Cause::ForeignFiles,
                format!(
                    "it holds over {MAX_FILES} files or {}, such as:{files}\nTake them off it first.",
                    words::size(MAX_FILE_BYTES)
                ),
            ),
            Refusal::KeptFiles => (
                Cause::ForeignFiles,
                format!(
                    "it holds a car's own files, or files that --keep protects:{}\nMove them to your computer first, and back afterwards.",
                    list(|all| all.kept.iter().collect())
                ),
            ),
            Refusal::NotPortable => {
                not_formattable("it is neither a USB stick nor an SD card. Name a device that is.")
            }
            Refusal::Holds(Precious { what, path }) => not_formattable(format!(
                "it holds {what} at {}. Use another stick.",
                words::shown_path(path)
            )),
            Refusal::InUse => {
                not_formattable("it holds a volume that is in use. Use another stick.")
            }
            Refusal::TooLarge => not_formattable(format!(
                "it is larger than {}. Use a stick.",
                words::size(MAX_DISK_BYTES)
            )),
            Refusal::ReadOnly => {
                not_formattable("it is write-protected. If it has a lock switch, unlock it.")
            }
            Refusal::NotChosen => not_formattable(format!(
                "it was there before this run. Plug it in again, or run `{}`.",
                Suggestion::new("disksplit prepare").path(&disk.node)
            )),
            Refusal::NotProbed => not_formattable(
                "udev has not said what it holds. Plug it in again, on a system with udev.",
            ),
            Refusal::Encrypted(index) => {
                not_formattable(format!("{} is encrypted.\n{IF_SURE}", partition(index)))
            }
            Refusal::Unreadable(index) => {
                let cause: String = match &self.look.insides[index] {
                    Inside::Unreadable(cause) => words::shown(cause),
                    _ => "Linux does not know what it holds".into(),
                };
                not_formattable(format!(
                    "{} cannot be looked into: {cause}.\n{IF_SURE}",
                    partition(index)
                ))
            }
        };
        cause.about(
            [&disk.node],
            format!("{} will not be formatted: {why}", disk.describe()),
        )
    }
}

fn not_formattable(why: impl Into<String>) -> (Cause, String) {
    (Cause::NotFormattable, why.into())
}
