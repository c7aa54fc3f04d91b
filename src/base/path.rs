//! Relative paths held as text, so that planning and JSON never meet a byte that is not UTF-8.
//!
//! Such a byte is held as the private-use character U+10FE00 plus its value, and turned back
//! into the byte on the way to the operating system.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::ops::Deref;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, de};

const FIRST_ESCAPE: u32 = 0x10_FE00;

/// A path that cannot lead out of its folder: no part is empty, `.` or `..`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct RelPath(Arc<str>);

impl RelPath {
    /// For paths made of names that a folder listed or the planner chose.
    pub fn new(path: &str) -> RelPath {
        debug_assert!(stays_inside(path), "{path:?}");
        RelPath(path.into())
    }

    /// Whether one is a clone of the other, which is known without reading either.
    pub fn is_shared_with(&self, other: &RelPath) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Deref for RelPath {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl<'de> Deserialize<'de> for RelPath {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<RelPath, D::Error> {
        let path: Arc<str> = Arc::deserialize(input)?;
        if stays_inside(&path) {
            return Ok(RelPath(path));
        }
        Err(de::Error::custom(format!(
            "the path {path:?} is absolute, empty or holds `..`"
        )))
    }
}

fn stays_inside(path: &str) -> bool {
    !path.contains('\0') && path.split('/').all(|name| !matches!(name, "" | "." | ".."))
}

/// The byte that this character stands in for, if it is an escape.
pub fn escaped_byte(character: char) -> Option<u8> {
    let byte = u8::try_from(u32::from(character).checked_sub(FIRST_ESCAPE)?).ok()?;
    // No ASCII byte is ever escaped, so no escape can smuggle in a slash or a dot.
    (!byte.is_ascii()).then_some(byte)
}

pub fn has_escapes(text: &str) -> bool {
    // In UTF-8 every escape starts with this byte.
    text.as_bytes().contains(&0xf4)
        && text
            .chars()
            .any(|character| escaped_byte(character).is_some())
}

pub fn from_native(native: &(impl AsRef<OsStr> + ?Sized)) -> Cow<'_, str> {
    let native: &OsStr = native.as_ref();
    if let Some(text) = native.to_str().filter(|text| !has_escapes(text)) {
        return Cow::Borrowed(text);
    }
    let escape = |byte: &u8| char::from_u32(FIRST_ESCAPE + u32::from(*byte));
    let mut text = String::new();
    for chunk in native.as_bytes().utf8_chunks() {
        for character in chunk.valid().chars() {
            match escaped_byte(character) {
                Some(_) => text.extend(character.to_string().as_bytes().iter().filter_map(escape)),
                None => text.push(character),
            }
        }
        text.extend(chunk.invalid().iter().filter_map(escape));
    }
    Cow::Owned(text)
}

pub fn to_native(text: &str) -> Cow<'_, Path> {
    if !has_escapes(text) {
        return Cow::Borrowed(Path::new(text));
    }
    let mut bytes: Vec<u8> = Vec::new();
    for character in text.chars() {
        match escaped_byte(character) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend(character.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }
    Cow::Owned(PathBuf::from(OsString::from_vec(bytes)))
}

/// The folder (`""` for the root) and the last name.
pub fn split(path: &str) -> (&str, &str) {
    // Names are short, and for them a plain loop beats the library's search.
    path.bytes()
        .rposition(|byte| byte == b'/')
        .map_or(("", path), |slash| (&path[..slash], &path[slash + 1..]))
}

pub fn join(folder: &str, name: &str) -> String {
    if folder.is_empty() {
        name.to_owned()
    } else {
        [folder, "/", name].concat()
    }
}

/// The folders above a path, innermost first, without the root.
pub fn ancestors(path: &str) -> impl Iterator<Item = &str> {
    path.rmatch_indices('/').map(|(slash, _)| &path[..slash])
}

/// The outermost folder, or `""` for a file in the root.
pub fn top_folder(path: &str) -> &str {
    &path[..path.bytes().position(|byte| byte == b'/').unwrap_or(0)]
}

pub fn is_within(path: &str, folder: &str) -> bool {
    let rest: Option<&str> = path.strip_prefix(folder);
    folder.is_empty() || rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// The path up to its extension, and the extension with its dot (or `""`).
pub fn split_extension(path: &str) -> (&str, &str) {
    match path.bytes().rposition(|byte| matches!(byte, b'.' | b'/')) {
        Some(dot) if path[dot..].starts_with('.') => path.split_at(dot),
        _ => (path, ""),
    }
}

/// The extension in lower case, without its dot.
pub fn extension(path: &str) -> Cow<'_, str> {
    let extension: &str = split_extension(path).1.trim_start_matches('.');
    if extension.chars().any(char::is_uppercase) {
        Cow::Owned(extension.to_lowercase())
    } else {
        Cow::Borrowed(extension)
    }
}
