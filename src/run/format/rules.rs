//! Whether a device may be formatted, and what its owner must say first. Pure.

use crate::drive::survey::Belongings;
use crate::sys::disks::{Content, Disk, Partition, Purpose};
use crate::sys::udisks::Failure;

/// MBR ends about here, and a larger device is no stick.
pub const MAX_DISK_BYTES: u64 = 2_000_000_000_000;
/// Beyond these, nobody can tell from a list that nothing will be missed.
pub const MAX_FILES: usize = 100;
pub const MAX_FILE_BYTES: u64 = 1_000_000_000;
/// Where the one partition of a formatted stick begins.
pub const PARTITION_START: u64 = 1 << 20;

/// All that the decision goes by.
#[derive(Clone, Default)]
pub struct Case {
    pub disk: Disk,
    /// Whether the owner has named the whole device, or plugged it in during this run.
    pub is_chosen: bool,
    /// What it holds that must never be lost, such as "the library".
    pub precious: Option<&'static str>,
    /// What each of its partitions holds. It is empty until they have been looked into.
    pub insides: Vec<Inside>,
    /// The label of a format that an earlier run began and did not end.
    pub unfinished_label: Option<String>,
}

/// What a look into one partition has shown.
#[derive(Clone, Debug, PartialEq)]
pub enum Inside {
    Files(Belongings),
    /// Linux recognises nothing in it.
    Unknown,
    Encrypted,
    /// It does not mount, or cannot be listed, for this cause.
    Unreadable(String),
    /// udisks could not even try to mount it.
    Unseen(Failure),
}

/// Whether the owner can be asked, and whether `--force` has answered already.
#[derive(Clone, Copy)]
pub struct Asking {
    pub has_terminal: bool,
    pub force: bool,
}

/// What the owner must say.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Consent {
    /// Nothing more than `--force`.
    Given,
    Yes,
    /// The word `erase`, since someone's files will be lost.
    Erase,
}

/// Why a device is not formatted. A number is an index into its partitions.
#[derive(Clone, Debug, PartialEq)]
pub enum Refusal {
    NotPortable,
    Holds(&'static str),
    TooLarge,
    ReadOnly,
    NotChosen,
    NotProbed,
    Encrypted(usize),
    Unreadable(usize),
    KeptFiles,
    TooManyFiles,
    Unseen(Failure),
    FilesWithoutTerminal,
    NoForce,
}

/// The one decision. With no `insides` yet, it tells whether the partitions are worth looking into.
pub fn judge(case: &Case, asking: Asking) -> Result<Consent, Refusal> {
    let disk: &Disk = &case.disk;
    let is_held: bool = disk.partitions.iter().any(|partition| partition.is_held);
    let objections: [Option<Refusal>; 7] = [
        (!disk.is_portable).then_some(Refusal::NotPortable),
        case.precious.map(Refusal::Holds),
        is_held.then_some(Refusal::Holds("a volume that is in use")),
        (disk.size > MAX_DISK_BYTES).then_some(Refusal::TooLarge),
        disk.is_read_only.then_some(Refusal::ReadOnly),
        (!case.is_chosen).then_some(Refusal::NotChosen),
        (!disk.is_probed).then_some(Refusal::NotProbed),
    ];
    if let Some(refusal) = objections.into_iter().flatten().next() {
        return Err(refusal);
    }

    let (mut files, mut bytes): (usize, u64) = (0, 0);
    let mut unseen: Option<&Failure> = None;
    for (index, (partition, inside)) in disk.partitions.iter().zip(&case.insides).enumerate() {
        match inside {
            Inside::Files(belongings) if !belongings.kept.is_empty() => {
                return Err(Refusal::KeptFiles);
            }
            Inside::Files(belongings) => {
                files += belongings.files.len();
                bytes += belongings.files.iter().map(|(_, size)| size).sum::<u64>();
            }
            Inside::Encrypted => return Err(Refusal::Encrypted(index)),
            Inside::Unseen(failure) => unseen = Some(failure),
            Inside::Unknown if is_blank(partition, disk) => {}
            Inside::Unknown | Inside::Unreadable(_)
                if is_our_unfinished_format(partition, case) => {}
            Inside::Unknown | Inside::Unreadable(_) => return Err(Refusal::Unreadable(index)),
        }
    }
    if files > MAX_FILES || bytes > MAX_FILE_BYTES {
        return Err(Refusal::TooManyFiles);
    }
    if files > 0 && !asking.has_terminal {
        return Err(Refusal::FilesWithoutTerminal);
    }
    match (unseen, asking) {
        (Some(failure), _) => Err(Refusal::Unseen(failure.clone())),
        _ if files > 0 => Ok(Consent::Erase),
        (_, Asking { force: true, .. }) => Ok(Consent::Given),
        (
            _,
            Asking {
                has_terminal: true, ..
            },
        ) => Ok(Consent::Yes),
        _ => Err(Refusal::NoForce),
    }
}

/// Whether a partition in which nothing is recognised is as good as empty: one that never holds files,
/// or a stick's only one, laid out for FAT and never formatted.
fn is_blank(partition: &Partition, disk: &Disk) -> bool {
    partition.purpose == Purpose::Filler
        || (partition.purpose == Purpose::Fat && disk.partitions.len() == 1)
}

/// Whether it is the partition that a format of ours was making when it was cut short. Cheap sticks
/// share their serial numbers, so the label must agree too, if it has got as far as having one.
fn is_our_unfinished_format(partition: &Partition, case: &Case) -> bool {
    let disk: &Disk = &case.disk;
    let is_ours =
        |label: &String| partition.content == Content::Unknown || partition.label == *label;
    case.unfinished_label.as_ref().is_some_and(is_ours)
        && disk.partitions.len() == 1
        && !disk.is_gpt
        && partition.start == PARTITION_START
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Judges a stick that is described by words. Each word that is no flag is a partition.
    fn verdict(words: &str) -> String {
        let mut case = Case {
            is_chosen: true,
            ..Case::default()
        };
        (case.disk.is_portable, case.disk.is_probed) = (true, true);
        let mut asking = Asking {
            has_terminal: true,
            force: false,
        };
        let files = |count: usize, size: u64| {
            Inside::Files(Belongings {
                kept: Vec::new(),
                files: vec![("a.jpg".into(), size); count],
            })
        };
        for word in words.split_whitespace() {
            let mut add = |purpose: Purpose, inside: Inside| {
                case.disk.partitions.push(Partition {
                    purpose,
                    start: PARTITION_START,
                    is_held: word == "lvm",
                    label: word.into(),
                    content: match inside {
                        Inside::Unknown => Content::Unknown,
                        _ => Content::FileSystem("vfat".into()),
                    },
                    ..Partition::default()
                });
                case.insides.push(inside);
            };
            match word {
                "empty" | "lvm" => add(Purpose::Fat, files(0, 0)),
                "1-file" => add(Purpose::Fat, files(1, 0)),
                "50-files" => add(Purpose::Fat, files(50, 1)),
                "1-GB" => add(Purpose::Fat, files(1, MAX_FILE_BYTES)),
                "kept" => {
                    let kept = vec!["TeslaCam".into()];
                    add(
                        Purpose::Fat,
                        Inside::Files(Belongings {
                            kept,
                            files: Vec::new(),
                        }),
                    );
                }
                "luks" => add(Purpose::Other, Inside::Encrypted),
                "damaged" | "other-damaged" => add(Purpose::Fat, Inside::Unreadable("bad".into())),
                "unseen" => add(Purpose::Fat, Inside::Unseen(Failure::Absent)),
                "raw" => add(Purpose::Other, Inside::Unknown),
                "raw-fat" => add(Purpose::Fat, Inside::Unknown),
                "filler" => add(Purpose::Filler, Inside::Unknown),
                "sata" => case.disk.is_portable = false,
                "2-TB" => case.disk.size = MAX_DISK_BYTES,
                "4-TB" => case.disk.size = 2 * MAX_DISK_BYTES,
                "locked" => case.disk.is_read_only = true,
                "no-udev" => case.disk.is_probed = false,
                "library" => case.precious = Some("the library"),
                "was-there" => case.is_chosen = false,
                "half" => case.unfinished_label = Some("damaged".into()),
                "script" => asking.has_terminal = false,
                "--force" => asking.force = true,
                _ => panic!("{word}"),
            }
        }
        judge(&case, asking).map_or_else(|no| format!("{no:?}"), |consent| format!("{consent:?}"))
    }

    #[test]
    fn what_the_owner_must_say() {
        for (stick, expected) in [
            ("", "Yes"),
            ("2-TB empty empty", "Yes"),
            ("raw-fat", "Yes"),
            ("filler empty", "Yes"),
            ("empty --force", "Given"),
            ("empty script --force", "Given"),
            ("empty script", "NoForce"),
            ("1-file", "Erase"),
            ("empty 1-file --force", "Erase"),
            ("50-files 50-files", "Erase"),
            ("1-GB", "Erase"),
            ("1-file script", "FilesWithoutTerminal"),
            ("1-file script --force", "FilesWithoutTerminal"),
            ("half raw", "Yes"),
            ("half damaged", "Yes"),
            ("half 1-file", "Erase"),
        ] {
            assert_eq!(verdict(stick), expected, "{stick}");
        }
    }

    #[test]
    fn no_flag_and_no_terminal_gets_past_a_refusal() {
        for (stick, expected) in [
            ("sata", "NotPortable"),
            ("library empty", r#"Holds("the library")"#),
            ("lvm", r#"Holds("a volume that is in use")"#),
            ("4-TB", "TooLarge"),
            ("locked", "ReadOnly"),
            ("was-there", "NotChosen"),
            ("no-udev", "NotProbed"),
            ("empty luks", "Encrypted(1)"),
            ("half luks", "Encrypted(0)"),
            ("damaged", "Unreadable(0)"),
            ("raw", "Unreadable(0)"),
            ("empty raw-fat", "Unreadable(1)"),
            ("half other-damaged", "Unreadable(0)"),
            ("half empty damaged", "Unreadable(1)"),
            ("empty unseen", "Unseen(Absent)"),
            ("unseen kept", "KeptFiles"),
            ("50-files 50-files 1-file", "TooManyFiles"),
            ("1-GB 50-files", "TooManyFiles"),
        ] {
            for flags in ["", "--force", "script", "script --force"] {
                assert_eq!(
                    verdict(&format!("{stick} {flags}")),
                    expected,
                    "{stick} {flags}"
                );
            }
        }
    }
}
