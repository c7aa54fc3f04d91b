//! Turning text back into the paths of the operating system, which on Unix are any bytes.

use std::borrow::Cow;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use crate::base::path;

/// The path that `path::from_native` made this text of.
pub fn path(text: &str) -> Cow<'_, Path> {
    if !path::has_escapes(text) {
        return Cow::Borrowed(Path::new(text));
    }
    Cow::Owned(OsString::from_vec(path::to_bytes(text).into_owned()).into())
}

/// The full path of something in `folder`. An empty text stands for the folder itself.
pub fn below(folder: &Path, text: &str) -> PathBuf {
    if text.is_empty() {
        folder.to_owned()
    } else {
        folder.join(path(text))
    }
}
