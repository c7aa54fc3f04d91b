//! Reading a manifest or a saved plan, neither of which can be trusted.

use anyhow::{Result, anyhow, bail, ensure};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::record::Set;
use crate::base::{text, words};
use crate::settings::MOST_DRIVES;
use crate::settings::rules::Rules;

pub const FORMAT: u64 = 1;
pub const MOST_MEBIBYTES: u64 = 128;

pub trait Document: DeserializeOwned {
    fn format(&self) -> u64;
    fn set(&self) -> &Set;
    fn drive_numbers(&self) -> Vec<usize>;
}

pub fn parse<T: Document>(bytes: &[u8]) -> Result<T> {
    #[derive(Deserialize)]
    struct Head {
        format: u64,
    }
    // An editor or a shell may have saved it again with a byte-order mark, or in UTF-16.
    if bytes
        .iter()
        .take(2)
        .any(|byte| *byte == 0 || !byte.is_ascii())
    {
        let text: String = text::decode(bytes)
            .ok()
            .filter(|text| text.starts_with('{'))
            .ok_or_else(|| anyhow!("it is damaged: it is not JSON"))?;
        return parse(text.as_bytes());
    }
    let parsed: serde_json::Result<T> = serde_json::from_slice(bytes);
    // A newer format need not parse as ours, and must not be called damaged for that.
    let format: Option<u64> = match &parsed {
        Ok(document) => Some(document.format()),
        Err(_) => serde_json::from_slice::<Head>(bytes)
            .ok()
            .map(|head| head.format),
    };
    if let Some(newer) = format.filter(|format| *format > FORMAT) {
        bail!(
            "it is in format {newer}, newer than the format {FORMAT} that this disksplit reads; upgrade disksplit"
        );
    }
    let checked = parsed
        .map_err(anyhow::Error::from)
        .and_then(|document| check(&document).map(|()| document));
    checked.map_err(|error| {
        anyhow!(
            "it is damaged: {}",
            words::shown(&error.to_string().chars().take(300).collect::<String>())
        )
    })
}

fn check(document: &impl Document) -> Result<()> {
    let set: &Set = document.set();
    let drives = 1..=set.volumes.len();
    ensure!(
        document.format() == FORMAT,
        "there is no format {}",
        document.format()
    );
    ensure!(
        set.volumes.len() <= MOST_DRIVES,
        "it has more than {MOST_DRIVES} drives"
    );
    ensure!(
        set.volumes
            .iter()
            .flatten()
            .all(|volume| (1..=1 << 30).contains(&volume.format.cluster)),
        "a cluster size is impossible"
    );
    let mut numbers = set
        .groups
        .iter()
        .map(|home| home.drive)
        .chain(document.drive_numbers());
    ensure!(
        numbers.all(|number| drives.contains(&number)),
        "it names a drive that the set does not have"
    );
    Rules::resolve(set.settings.clone())
        .map(drop)
        .map_err(|error| anyhow!("{error}"))
}
