//! Whether something may be destroyed, and what its owner must say first. Pure.

use std::path::PathBuf;

use crate::drive::survey::Belongings;
use crate::sys::disks::Disk;
use crate::sys::udisks::Failure;

/// The word that agrees to a loss that cannot be undone.
pub const ERASE: &str = "erase";
/// MBR ends about here, and a larger device is no stick.
pub const MAX_DISK_BYTES: u64 = 2_000_000_000_000;
/// A device with more of someone's files than this looks like a backup disk.
pub const MAX_FILES: usize = 100;
pub const MAX_FILE_BYTES: u64 = 1_000_000_000;

/// One look at what a wipe or a format would destroy.
#[derive(Clone, Debug, PartialEq)]
pub struct Look {
    pub subject: Subject,
    pub precious: Option<Precious>,
    /// One for each drive's folder, or for each of the device's partitions.
    pub insides: Vec<Inside>,
}

/// What is to be wiped or formatted.
#[derive(Clone, Debug, PartialEq)]
pub enum Subject {
    Folders {
        /// Whether a flag says which drive each is to be, so that a wrong stick is unlikely.
        are_chosen: bool,
    },
    Device(Device),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Device {
    pub disk: Disk,
    /// Whether the owner has named it, or plugged it in during this run.
    pub is_chosen: bool,
}

/// Something that must never be lost.
#[derive(Clone, Debug, PartialEq)]
pub struct Precious {
    /// What it is, such as "the library".
    pub what: &'static str,
    pub path: PathBuf,
}

/// What a folder or a partition holds.
#[derive(Clone, Debug, PartialEq)]
pub enum Inside {
    Files(Belongings),
    /// Linux recognises nothing in it. Blank, encrypted and damaged all look like that.
    Unknown,
    Encrypted,
    /// It does not mount, or cannot be listed, for this cause.
    Unreadable(String),
    /// udisks could not even try to mount it.
    Unseen(Failure),
}

/// Whether the owner can be asked, and whether `--force` was given.
#[derive(Clone, Copy)]
pub struct Asking {
    pub has_terminal: bool,
    pub force: bool,
}

impl Asking {
    pub const ON_A_TERMINAL: Asking = Asking {
        has_terminal: true,
        force: false,
    };
}

/// What the owner must say, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Consent {
    /// Nothing more than the command line.
    Given,
    Yes,
    /// The word `erase`.
    Erase,
}

/// Why nothing is destroyed. A number is an index into the `insides`.
#[derive(Clone, Debug, PartialEq)]
pub enum Refusal {
    Holds(Precious),
    NotPortable,
    InUse,
    TooLarge,
    ReadOnly,
    NotChosen,
    NotProbed,
    Encrypted(usize),
    Unreadable(usize),
    Unseen(Failure),
    KeptFiles,
    TooManyFiles,
    /// It would take the word `erase`, and nobody can be asked.
    NeedsErase,
    /// It would take a yes, and nobody can be asked.
    NeedsYes,
}

impl Look {
    pub fn belongings(&self) -> impl Iterator<Item = &Belongings> + Clone {
        self.insides.iter().filter_map(|inside| match inside {
            Inside::Files(belongings) => Some(belongings),
            _ => None,
        })
    }
}

/// The one decision. With no `insides` yet, it tells whether a device is worth looking into.
pub fn judge(look: &Look, asking: Asking) -> Result<Consent, Refusal> {
    if let Some(precious) = &look.precious {
        return Err(Refusal::Holds(precious.clone()));
    }
    let needed = look
        .insides
        .iter()
        .map(consent_to)
        .max()
        .unwrap_or(Consent::Given);
    let Asking {
        has_terminal,
        force,
    } = asking;
    match &look.subject {
        Subject::Folders { are_chosen } => {
            let may_be_wrong = !are_chosen && look.belongings().any(|all| all.is_a_drive);
            match needed {
                _ if force => Ok(Consent::Given),
                _ if has_terminal => Ok(needed),
                Consent::Erase => Err(Refusal::NeedsErase),
                _ if may_be_wrong => Err(Refusal::NeedsYes),
                _ => Ok(Consent::Given),
            }
        }
        Subject::Device(device) => {
            check_device(device)?;
            check_partitions(look)?;
            let unseen = look.insides.iter().find_map(|inside| match inside {
                Inside::Unseen(failure) => Some(failure),
                _ => None,
            });
            match (needed, unseen) {
                (Consent::Erase, _) if !has_terminal => Err(Refusal::NeedsErase),
                (_, Some(failure)) => Err(Refusal::Unseen(failure.clone())),
                (Consent::Erase, None) => Ok(Consent::Erase),
                _ if force => Ok(Consent::Given),
                _ if has_terminal => Ok(Consent::Yes),
                _ => Err(Refusal::NeedsYes),
            }
        }
    }
}

/// What the loss of this takes on a terminal.
fn consent_to(inside: &Inside) -> Consent {
    match inside {
        Inside::Files(all) if !all.files.is_empty() || !all.last_copies.is_empty() => {
            Consent::Erase
        }
        Inside::Files(all) if !all.trash.is_empty() || all.is_a_drive => Consent::Yes,
        Inside::Files(_) | Inside::Unseen(_) => Consent::Given,
        Inside::Unknown | Inside::Encrypted | Inside::Unreadable(_) => Consent::Erase,
    }
}

/// The refusals of a device, whatever it holds.
fn check_device(Device { disk, is_chosen }: &Device) -> Result<(), Refusal> {
    let objections = [
        (!disk.is_portable, Refusal::NotPortable),
        (
            disk.partitions.iter().any(|one| one.is_held),
            Refusal::InUse,
        ),
        (disk.size > MAX_DISK_BYTES, Refusal::TooLarge),
        (disk.is_read_only, Refusal::ReadOnly),
        (!is_chosen, Refusal::NotChosen),
        (!disk.is_probed, Refusal::NotProbed),
    ];
    let first = objections.into_iter().find(|(holds, _)| *holds);
    first.map_or(Ok(()), |(_, refusal)| Err(refusal))
}

/// The refusals of what a device holds. A wipe has none like them, since it leaves kept files and
/// takes only what it has listed.
fn check_partitions(look: &Look) -> Result<(), Refusal> {
    for (index, inside) in look.insides.iter().enumerate() {
        match inside {
            Inside::Files(all) if !all.kept.is_empty() => return Err(Refusal::KeptFiles),
            Inside::Encrypted => return Err(Refusal::Encrypted(index)),
            Inside::Unreadable(_) => return Err(Refusal::Unreadable(index)),
            Inside::Files(_) | Inside::Unknown | Inside::Unseen(_) => {}
        }
    }
    let sizes = look
        .belongings()
        .flat_map(|all| &all.files)
        .map(|(_, size)| size);
    if sizes.clone().count() > MAX_FILES || sizes.sum::<u64>() > MAX_FILE_BYTES {
        return Err(Refusal::TooManyFiles);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sys::disks::Partition;

    /// The verdicts on a terminal, on one with `--force`, in a script, and in one with `--force`.
    /// The first word is `wipe` or `format`. Each other one is a folder, a partition or a trait.
    fn verdicts(words: &str) -> String {
        let mut device = Device::default();
        (
            device.is_chosen,
            device.disk.is_portable,
            device.disk.is_probed,
        ) = (true, true, true);
        let (mut insides, mut precious) = (Vec::new(), None);
        let files = |count: usize, size: u64| vec![("a".to_owned(), size); count];
        let holding = |fill: &dyn Fn(&mut Belongings)| {
            let mut belongings = Belongings::default();
            fill(&mut belongings);
            Inside::Files(belongings)
        };
        for word in words.split(' ').skip(1) {
            match word {
                "empty" => insides.push(holding(&|_| {})),
                "trash" => insides.push(holding(&|all| all.trash = files(500, MAX_FILE_BYTES))),
                "drive" => insides.push(holding(&|all| all.is_a_drive = true)),
                "last-copies" => {
                    insides.push(holding(&|all| all.last_copies = files(500, MAX_FILE_BYTES)))
                }
                "1-file" => insides.push(holding(&|all| all.files = files(1, 0))),
                "50-files" => insides.push(holding(&|all| all.files = files(50, 1))),
                "1-GB" => insides.push(holding(&|all| all.files = files(1, MAX_FILE_BYTES))),
                "kept" => insides.push(holding(&|all| all.kept = vec!["TeslaCam".into()])),
                "unknown" => insides.push(Inside::Unknown),
                "luks" => insides.push(Inside::Encrypted),
                "unlisted" => insides.push(Inside::Unreadable("bad".into())),
                "unseen" => insides.push(Inside::Unseen(Failure::Absent)),
                "library" => {
                    precious = Some(Precious {
                        what: "the library",
                        path: "/a".into(),
                    })
                }
                "lvm" => device.disk.partitions.push(Partition {
                    is_held: true,
                    ..Partition::default()
                }),
                "sata" => device.disk.is_portable = false,
                "2-TB" => device.disk.size = MAX_DISK_BYTES,
                "4-TB" => device.disk.size = 2 * MAX_DISK_BYTES,
                "locked" => device.disk.is_read_only = true,
                "no-udev" => device.disk.is_probed = false,
                "unchosen" => device.is_chosen = false,
                _ => panic!("{word}"),
            }
        }
        let subject = match words.starts_with("wipe") {
            true => Subject::Folders {
                are_chosen: device.is_chosen,
            },
            false => Subject::Device(device),
        };
        let look = Look {
            subject,
            precious,
            insides,
        };
        let all = [(true, false), (true, true), (false, false), (false, true)].map(
            |(has_terminal, force)| match judge(
                &look,
                Asking {
                    has_terminal,
                    force,
                },
            ) {
                Ok(consent) => format!("{consent:?}"),
                Err(Refusal::Holds(_)) => "Holds".into(),
                Err(refusal) => format!("{refusal:?}"),
            },
        );
        all.join(" ")
    }

    #[test]
    fn what_the_owner_must_say() {
        for (case, expected) in [
            ("wipe", "Given Given Given Given"),
            ("wipe empty unchosen", "Given Given Given Given"),
            ("wipe trash", "Yes Given Given Given"),
            ("wipe trash unchosen", "Yes Given Given Given"),
            ("wipe drive", "Yes Given Given Given"),
            ("wipe drive unchosen", "Yes Given NeedsYes Given"),
            ("wipe drive last-copies", "Erase Given NeedsErase Given"),
            ("wipe empty 1-file", "Erase Given NeedsErase Given"),
            (
                "wipe 50-files 50-files 1-GB",
                "Erase Given NeedsErase Given",
            ),
            ("format 2-TB empty empty", "Yes Given NeedsYes Given"),
            ("format trash", "Yes Given NeedsYes Given"),
            ("format drive", "Yes Given NeedsYes Given"),
            ("format last-copies", "Erase Erase NeedsErase NeedsErase"),
            ("format empty 1-file", "Erase Erase NeedsErase NeedsErase"),
            (
                "format 50-files 50-files",
                "Erase Erase NeedsErase NeedsErase",
            ),
            ("format 1-GB", "Erase Erase NeedsErase NeedsErase"),
            ("format unknown", "Erase Erase NeedsErase NeedsErase"),
            ("format empty unknown", "Erase Erase NeedsErase NeedsErase"),
        ] {
            assert_eq!(verdicts(case), expected, "{case}");
        }
    }

    #[test]
    fn no_flag_and_no_answer_gets_past_a_refusal() {
        for (case, expected) in [
            ("wipe library 1-file", "Holds"),
            ("format library empty", "Holds"),
            ("format sata", "NotPortable"),
            ("format lvm", "InUse"),
            ("format 4-TB", "TooLarge"),
            ("format locked", "ReadOnly"),
            ("format unchosen", "NotChosen"),
            ("format no-udev", "NotProbed"),
            ("format empty luks", "Encrypted(1)"),
            ("format unknown unlisted", "Unreadable(1)"),
            ("format empty unseen", "Unseen(Absent)"),
            ("format unseen kept", "KeptFiles"),
            ("format 50-files 50-files 1-file", "TooManyFiles"),
            ("format 1-GB 50-files", "TooManyFiles"),
        ] {
            assert_eq!(verdicts(case), [expected; 4].join(" "), "{case}");
        }
    }
}
