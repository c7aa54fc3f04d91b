//! The files of the cache folder that hold facts: lists of values that can all be found again.
//!
//! A file is a row of batches, each with a seal. A batch that is damaged, or of another revision, is
//! dropped with all that follow it. Errors are ignored, since they only cost time.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::base::hash;
use crate::sys::files;
use crate::sys::replace::Replacement;

const MAX_MEBIBYTES: u64 = 1024;

/// One such file.
#[derive(Default)]
pub struct Store {
    /// It is `None` if there is no place for it.
    path: Option<PathBuf>,
    /// Raise it with any change to the values' form or meaning.
    revision: u32,
}

/// The cache folder. There is none for a library that holds it below one of its `roots`, since a
/// library is only ever read.
pub fn usual_folder(roots: &[PathBuf]) -> Option<PathBuf> {
    let folder = files::resolve(&files::own_folder("XDG_CACHE_HOME", ".cache")?).ok()?;
    (!roots.iter().any(|root| folder.starts_with(root))).then_some(folder)
}

impl Store {
    pub fn new(folder: Option<&Path>, name: &str, revision: u32) -> Store {
        Store {
            path: folder.map(|folder| folder.join(name)),
            revision,
        }
    }

    pub fn load<T: DeserializeOwned, C: Default + Extend<T>>(&self) -> C {
        let mut values = C::default();
        let read =
            || files::read_at_most(files::open(self.path.as_ref()?).ok()?, MAX_MEBIBYTES).ok();
        let bytes = read().unwrap_or_default();
        let mut rest = &bytes[..];
        while let Ok(((seal, body), after)) = postcard::take_from_bytes::<(u64, &[u8])>(rest)
            && seal == self.seal(body)
            && let Ok(batch) = postcard::from_bytes::<Vec<T>>(body)
        {
            values.extend(batch);
            rest = after;
        }
        // Nothing that is appended behind a bad batch could be read.
        if let (Some(path), [_, ..]) = (&self.path, rest) {
            let sound = (bytes.len() - rest.len()) as u64;
            let _ = File::options()
                .write(true)
                .open(path)
                .and_then(|file| file.set_len(sound));
        }
        values
    }

    /// Stores these values in place of all others.
    pub fn replace<T: Serialize>(&self, values: &[T]) -> Option<()> {
        let next = Replacement::begin(self.make_folder()?).ok()?;
        next.file().write_all(&self.batch(values)?).ok()?;
        next.commit().ok().map(drop)
    }

    pub fn append<T: Serialize>(&self, value: &T) -> Option<()> {
        let file = File::options()
            .append(true)
            .create(true)
            .open(self.make_folder()?);
        file.ok()?.write_all(&self.batch(&[value])?).ok()
    }

    pub fn delete(&self) -> Option<()> {
        fs::remove_file(self.path.as_ref()?).ok()
    }

    /// Makes the folder, and returns the file's path.
    fn make_folder(&self) -> Option<&Path> {
        let path = self.path.as_deref()?;
        fs::create_dir_all(path.parent()?).ok().map(|()| path)
    }

    fn batch<T: Serialize>(&self, values: &[T]) -> Option<Vec<u8>> {
        let body = postcard::to_stdvec(values).ok()?;
        // This is how postcard writes a seal and a list of bytes, but it would go byte by byte.
        let mut batch = postcard::to_stdvec(&(self.seal(&body), body.len())).ok()?;
        batch.extend(body);
        Some(batch)
    }

    fn seal(&self, body: &[u8]) -> u64 {
        hash::of_bytes(body).to_bits() ^ u64::from(self.revision)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_torn_batch_costs_neither_the_earlier_nor_the_later_ones() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::new(Some(folder.path()), "numbers", 1);
        store.replace(&[1, 2]).unwrap();
        store.append(&3).unwrap();
        let file = File::options()
            .write(true)
            .open(store.path.as_ref().unwrap())
            .unwrap();
        file.set_len(file.metadata().unwrap().len() - 1).unwrap();
        assert_eq!(store.load::<i32, Vec<_>>(), [1, 2]);
        store.append(&4).unwrap();
        assert_eq!(store.load::<i32, Vec<_>>(), [1, 2, 4]);
        assert!(
            Store {
                revision: 2,
                ..store
            }
            .load::<i32, Vec<_>>()
            .is_empty()
        );
    }
}
