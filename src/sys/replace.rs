//! Replacing a file by writing its successor beside it. At every moment, and after any failure, one
//! of the two is whole.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, PersistError, TempPath};

use super::platform;
use crate::base::litter::WORKING_PREFIX;
use crate::base::words;

/// The next version of a file. Dropping it leaves the old one as it is.
pub struct Replacement {
    target: PathBuf,
    next: NamedTempFile,
}

impl Replacement {
    /// Creates a hidden file beside `target`, with the permissions that any new file would get.
    pub fn begin(target: &Path) -> io::Result<Replacement> {
        Ok(Replacement {
            target: target.to_owned(),
            next: create_beside(target)?,
        })
    }

    pub fn file(&self) -> &File {
        self.next.as_file()
    }

    /// Gives the new file the target's name, and returns it.
    pub fn commit(self) -> io::Result<File> {
        let Replacement { target, next } = self;
        let is_on_smb = target.parent().is_some_and(platform::is_on_smb);
        let aside = if is_on_smb { set_aside(&target)? } else { None };
        let PersistError { error, file } = match next.persist(&target) {
            Ok(file) => return Ok(file),
            Err(failure) => failure,
        };
        // A driver may remove the target before it finds that it cannot rename.
        let survivor: TempPath = match aside {
            Some(old) => match old.persist(&target) {
                Ok(()) => return Err(error),
                Err(failure) => failure.path,
            },
            None if File::open(&target).is_ok() => return Err(error),
            None => file.into_temp_path(),
        };
        let place = words::shown_path(survivor.keep()?);
        Err(io::Error::other(format!("{error}. It is kept as {place}")))
    }
}

/// Renames a file to a hidden name, if it exists. SMB cannot rename over a file that anyone has
/// open, and Linux's driver then deletes that file and fails all the same.
fn set_aside(file: &Path) -> io::Result<Option<TempPath>> {
    let aside: TempPath = create_beside(file)?.into_temp_path();
    fs::remove_file(&aside)?;
    match fs::rename(file, &aside) {
        Ok(()) => Ok(Some(aside)),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error),
    }
}

fn create_beside(file: &Path) -> io::Result<NamedTempFile> {
    let created = tempfile::Builder::new()
        .prefix(WORKING_PREFIX)
        .permissions(fs::Permissions::from_mode(0o666))
        .tempfile_in(file.parent().unwrap_or(file));
    // The full error would name the temporary file, which the user never chose.
    created.map_err(|error| error.kind().into())
}
