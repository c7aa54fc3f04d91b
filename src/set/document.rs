//! Reading a manifest or a ledger, neither of which can be trusted.

use std::io;

use anyhow::{Result, anyhow, bail, ensure};
use encoding_rs::UTF_8;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::layout::{Set, check_name};
use super::migrate::{self, Parts};
use crate::base::words;
use crate::settings::MAX_DRIVES;
use crate::settings::rules::Rules;

/// The version of both formats. It rises only for a change that a reader of this version would misread.
pub const FORMAT: u64 = 1;
/// How much of a parser's complaint is shown, since it may quote the file.
const MAX_CAUSE_LENGTH: usize = 300;
/// A larger cluster than this can only come from a damaged file.
const MAX_CLUSTER_BYTES: u64 = 1 << 30;

/// A stored file, with what must be checked before it is used.
pub trait Document: DeserializeOwned {
    /// The size beyond which the file is rejected unread.
    const MAX_MEBIBYTES: u64;

    fn format(&self) -> u64;
    fn set(&self) -> &Set;
    fn parts(&mut self) -> Parts<'_>;
    /// The numbers in it that must be drives of the set.
    fn drive_numbers(&self) -> Vec<usize>;
}

/// Just the version, which a file of any format has.
#[derive(Deserialize)]
struct Head {
    format: u64,
}

/// Parses and checks a document. The error completes "cannot use the file: ".
pub fn parse<T: Document>(bytes: &[u8]) -> Result<T> {
    // An editor or a shell may have saved it again with a byte-order mark.
    let (text, _, is_malformed) = UTF_8.decode(bytes);
    ensure!(!is_malformed, "it is damaged: it is not UTF-8");
    let bytes = text.as_bytes();
    let error = match parse_and_check(bytes) {
        Ok(document) => return Ok(document),
        Err(error) => error,
    };
    // A newer format need not parse as ours, and must not be called damaged for that.
    if let Ok(Head { format }) = serde_json::from_slice(bytes)
        && format > FORMAT
    {
        bail!(
            "it is in format {format}, newer than the format {FORMAT} that this disksplit reads; \
             upgrade disksplit"
        );
    }
    let cause: String = error.to_string().chars().take(MAX_CAUSE_LENGTH).collect();
    bail!("it is damaged: {}", words::shown(&cause))
}

fn parse_and_check<T: Document>(bytes: &[u8]) -> Result<T> {
    let mut document: T = serde_json::from_slice(bytes)?;
    migrate::apply(document.parts(), bytes)?;
    let set = document.set();
    ensure!(
        document.format() == FORMAT,
        "there is no format {}",
        document.format()
    );
    ensure!(
        set.drive_count() <= MAX_DRIVES,
        "it has more than {MAX_DRIVES} drives"
    );
    for volume in set.volumes.iter().flatten() {
        ensure!(
            (1..=MAX_CLUSTER_BYTES).contains(&volume.geometry.cluster),
            "a cluster size is impossible"
        );
    }
    let homes = set.groups.iter().map(|home| home.drive);
    for number in homes.chain(document.drive_numbers()) {
        ensure!(
            (1..=set.drive_count()).contains(&number),
            "it names a drive that the set does not have"
        );
    }
    if let Some(name) = &set.name {
        check_name(name).map_err(|cause| anyhow!("the set's name is not allowed: {cause}"))?;
    }
    // Only the error's text is kept, since the error itself carries the exit code of a bad flag.
    Rules::resolve(set.settings.clone()).map_err(|error| anyhow!("{error}"))?;
    Ok(document)
}

/// The bytes that a value takes in a manifest.
pub fn json_length(value: &impl Serialize) -> u64 {
    let mut counter = ByteCounter(0);
    // Neither the counter nor any stored type can fail.
    let _ = serde_json::to_writer(&mut counter, value);
    counter.0
}

struct ByteCounter(u64);

impl io::Write for ByteCounter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
