//! The file of `plan --save`: a layout, and enough to tell what has changed since.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, anyhow, bail};
use serde::{Deserialize, Serialize};

use super::Set;
use super::document::{self, Document};
use crate::base::hash::Hasher;
use crate::base::{path, words};
use crate::drive::write::Outcome;
use crate::plan::{Plan, Track};
use crate::sys::files;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct SavedPlan {
    pub format: u64,
    /// Whether `sync` has ever followed it.
    pub synced: bool,
    /// Drives that are known to be behind the plan.
    pub stale: Vec<usize>,
    /// Plain folders that a run was about to begin, and which so are no absent sticks.
    pub unwritten: Vec<usize>,
    pub set: Arc<Set>,
    /// What each drive is to hold, by the name of its top folders (`""` for the root).
    pub contents: Vec<BTreeMap<String, Tally>>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub files: u32,
    pub digest: String,
}

impl Document for SavedPlan {
    const MOST_MEBIBYTES: u64 = 128;

    fn format(&self) -> u64 {
        self.format
    }

    fn set(&self) -> &Set {
        &self.set
    }

    fn drive_numbers(&self) -> Vec<usize> {
        [&[self.contents.len()], &self.stale[..], &self.unwritten[..]].concat()
    }
}

impl SavedPlan {
    pub fn of(plan: &Plan<'_>, set: Arc<Set>) -> SavedPlan {
        let contents = plan.drives.iter().map(|drive| {
            let mut by_folder: BTreeMap<&str, Vec<&Track<'_>>> = BTreeMap::new();
            for track in &drive.tracks {
                by_folder
                    .entry(path::top_folder(&track.path))
                    .or_default()
                    .push(track);
            }
            by_folder
                .into_iter()
                .map(|(folder, tracks)| (folder.to_owned(), Tally::of(&tracks)))
                .collect()
        });
        SavedPlan {
            format: document::FORMAT,
            synced: false,
            stale: Vec::new(),
            unwritten: Vec::new(),
            set,
            contents: contents.collect(),
        }
    }

    /// The plan once a run has had these outcomes.
    pub fn after(mut self, outcomes: &[Outcome]) -> SavedPlan {
        for outcome in outcomes
            .iter()
            .filter(|outcome| outcome.number <= self.contents.len())
        {
            self.stale.retain(|number| *number != outcome.number);
            if !outcome.is_finished || !outcome.faults.is_empty() {
                self.stale.push(outcome.number);
            }
            self.unwritten
                .retain(|number| *number != outcome.number || !outcome.is_finished);
        }
        self.stale.sort_unstable();
        self
    }

    pub fn read(file: &Path) -> Result<SavedPlan> {
        let read = || {
            document::parse(&files::read_at_most(
                files::open(file)?,
                Self::MOST_MEBIBYTES,
            )?)
        };
        read().map_err(|error| {
            anyhow!(
                "cannot use the plan {}: {error}.{}\n`disksplit plan --save FILE` makes a new plan; `disksplit sync --save FILE` makes one of an existing set.",
                words::shown_path(file),
                files::suggest_path(file)
            )
        })
    }

    /// A slip of the keyboard must not cost a file, so only a plan is ever replaced.
    pub fn check_replaceable(file: &Path) -> Result<()> {
        let opening = |file: File| io::read_to_string(io::Read::take(file, 64));
        match files::open(file).and_then(opening) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            Ok(start)
                if start.is_empty()
                    || (start.contains("\"format\"") && start.contains("\"synced\"")) =>
            {
                Ok(())
            }
            _ if SavedPlan::read(file).is_ok() => Ok(()),
            _ => bail!(
                "{} exists and is not a saved plan. Choose another name, or remove it first.",
                words::shown_path(file)
            ),
        }
    }

    pub fn write(&self, file: &Path) -> Result<()> {
        let write = || -> io::Result<()> {
            let target = files::resolve(file)?;
            let folder = target.parent().unwrap_or(&target);
            let mut next = files::create_temporary(folder)?;
            next.write_all(&serde_json::to_vec_pretty(self)?)?;
            next.as_file().sync_all()?;
            next.persist(&target)?;
            Ok(())
        };
        write().map_err(|error| {
            anyhow!(
                "cannot save the plan as {}: {error}. Choose a folder that exists and can be written.",
                words::shown_path(file)
            )
        })
    }
}

impl Tally {
    fn of(tracks: &[&Track<'_>]) -> Tally {
        let mut digest = Hasher::default();
        for track in tracks {
            digest.update(track.path.as_bytes());
            digest.update(track.text.as_deref().map_or(&[], Vec::as_slice));
            digest.update(&track.source.stamp.size.to_le_bytes());
            digest.update(&track.source.stamp.modified.to_le_bytes());
            digest.update(
                &track
                    .source
                    .conversion()
                    .map_or(0, |conversion| conversion.encoding.kbps())
                    .to_le_bytes(),
            );
        }
        Tally {
            files: tracks.len() as u32,
            digest: digest.finish(),
        }
    }
}
