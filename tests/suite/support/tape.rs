//! The block writes that reach a stick in the guest, in their order, as dm-log-writes notes them.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::process::Command;

use super::guest::{Stick, disk};
use super::run::tool;

const SECTOR: u64 = 512;
const FLUSH: u64 = 1;
const DISCARD: u64 = 1 << 2;

pub struct Write {
    pub offset: u64,
    pub bytes: Vec<u8>,
}

/// Gives `work` the stick behind a recorder, which uses the guest's second disk. The work must
/// leave it unmounted.
pub fn record(stick: &Stick, work: impl FnOnce(&Stick)) -> Vec<Write> {
    record_with_flushes(stick, work).0
}

/// The same, and how often the stick was told to empty its cache.
pub fn record_with_flushes(stick: &Stick, work: impl FnOnce(&Stick)) -> (Vec<Write>, usize) {
    let dmsetup =
        |arguments: &[&str]| tool(Command::new("dmsetup").arg("--noudevsync").args(arguments));
    let sectors = tool(Command::new("blockdev").args(["--getsz", &stick.device]));
    let table = format!(
        "0 {} log-writes {} {}",
        sectors.trim(),
        stick.device,
        disk(1)
    );
    dmsetup(&["create", "tape", "--addnodeoncreate", "--table", &table]);
    let recorded = Stick {
        device: "/dev/dm-0".into(),
    };
    work(&recorded);
    // Writes enter the log in their order only at a flush.
    File::open(&recorded.device).unwrap().sync_all().unwrap();
    dmsetup(&["remove", "tape"]);
    read_log(&File::open(disk(1)).unwrap())
}

/// The log is a sector with the count of entries, and then a sector for each, followed by its data.
fn read_log(log: &File) -> (Vec<Write>, usize) {
    let read = |offset: u64, length: u64| {
        let mut bytes = vec![0; length as usize];
        log.read_exact_at(&mut bytes, offset).unwrap();
        bytes
    };
    let number = |offset: u64| u64::from_le_bytes(read(offset, 8).try_into().unwrap());
    let (mut writes, mut flushes, mut at) = (Vec::new(), 0, SECTOR);
    for _ in 0..number(16) {
        let [sector, sectors, flags] = [0, 8, 16].map(|field| number(at + field));
        at += SECTOR;
        flushes += usize::from(flags & FLUSH != 0);
        if sectors > 0 && flags & DISCARD == 0 {
            writes.push(Write {
                offset: sector * SECTOR,
                bytes: read(at, sectors * SECTOR),
            });
            at += sectors * SECTOR;
        }
    }
    (writes, flushes)
}
