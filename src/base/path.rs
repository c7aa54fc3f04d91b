//! Relative paths stored as text, so that planning and JSON never meet a byte that is not UTF-8.
//!
//! Such a byte is stored as the private-use character U+10FE00 plus its value, and turned back into
//! the byte on the way to the operating system.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, de};

const FIRST_ESCAPE: u32 = 0x10_FE00;

/// A path that cannot lead out of its folder: no part is empty, `.` or `..`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct RelPath(Arc<str>);

impl RelPath {
    /// Wraps a path made of names that a folder listed or the planner chose.
    pub fn new(path: &str) -> RelPath {
        debug_assert!(stays_inside(path), "{path:?}");
        RelPath(path.into())
    }

    /// Whether one is a clone of the other. It compares pointers, so it is faster than `==`.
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
        input.deserialize_str(PathVisitor)
    }
}

/// Checks a stored path. Unlike reading a `String` first, it copies the text only once.
struct PathVisitor;

impl de::Visitor<'_> for PathVisitor {
    type Value = RelPath;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a path")
    }

    fn visit_str<E: de::Error>(self, path: &str) -> Result<RelPath, E> {
        if !stays_inside(path) {
            return Err(E::custom(format!(
                "the path {path:?} is absolute, empty or holds `..`"
            )));
        }
        Ok(RelPath(path.into()))
    }
}

fn stays_inside(path: &str) -> bool {
    let bytes = path.as_bytes();
    let mut names = bytes.split(|byte| *byte == b'/');
    !bytes.contains(&0) && names.all(|name| !matches!(name, b"" | b"." | b".."))
}

/// The byte that this character stands in for, if it is an escape.
pub fn escaped_byte(character: char) -> Option<u8> {
    let byte = u8::try_from(u32::from(character).checked_sub(FIRST_ESCAPE)?).ok()?;
    // No ASCII byte is ever escaped, so no escape can smuggle in a slash or a dot.
    if byte.is_ascii() { None } else { Some(byte) }
}

pub fn has_escapes(text: &str) -> bool {
    // In UTF-8 every escape starts with this byte.
    text.as_bytes().contains(&0xf4)
        && text
            .chars()
            .any(|character| escaped_byte(character).is_some())
}

/// A path or name of the operating system, as text.
pub fn from_native(native: &(impl AsRef<OsStr> + ?Sized)) -> Cow<'_, str> {
    from_bytes(native.as_ref().as_encoded_bytes())
}

/// Any bytes as text, with escapes for those that are not UTF-8.
pub fn from_bytes(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes)
        && !has_escapes(text)
    {
        return Cow::Borrowed(text);
    }
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            // A name that really holds an escape character must come back unchanged too.
            if escaped_byte(character).is_some() {
                push_escaped(&mut text, character.to_string().as_bytes());
            } else {
                text.push(character);
            }
        }
        push_escaped(&mut text, chunk.invalid());
    }
    Cow::Owned(text)
}

fn push_escaped(text: &mut String, bytes: &[u8]) {
    for byte in bytes {
        text.extend(char::from_u32(FIRST_ESCAPE + u32::from(*byte)));
    }
}

/// The bytes that `from_bytes` made this text of.
pub fn to_bytes(text: &str) -> Cow<'_, [u8]> {
    if !has_escapes(text) {
        return Cow::Borrowed(text.as_bytes());
    }
    let mut bytes = Vec::new();
    for character in text.chars() {
        match escaped_byte(character) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend(character.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }
    Cow::Owned(bytes)
}

/// The folder (`""` for the root) and the last name.
pub fn split(path: &str) -> (&str, &str) {
    // Names are short, and for them a plain loop beats the library's search.
    match path.bytes().rposition(|byte| byte == b'/') {
        Some(slash) => (&path[..slash], &path[slash + 1..]),
        None => ("", path),
    }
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

/// Whether `path` is `folder` or lies below it.
pub fn is_within(path: &str, folder: &str) -> bool {
    let rest = path.strip_prefix(folder);
    folder.is_empty() || rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// The path up to its extension, and the extension with its dot (or `""`).
pub fn split_extension(path: &str) -> (&str, &str) {
    match path.bytes().rposition(|byte| matches!(byte, b'.' | b'/')) {
        Some(dot) if path[dot..].starts_with('.') => path.split_at(dot),
        _ => (path, ""),
    }
}

/// The path with another extension, which is given without its dot.
pub fn with_extension(path: &str, extension: &str) -> String {
    [split_extension(path).0, ".", extension].concat()
}

/// The extension in lower case, without its dot.
pub fn extension(path: &str) -> Cow<'_, str> {
    let extension = split_extension(path).1.trim_start_matches('.');
    if !extension
        .bytes()
        .all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit())
    {
        Cow::Owned(extension.to_lowercase())
    } else {
        Cow::Borrowed(extension)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_that_is_not_utf8_comes_back_byte_for_byte() {
        let name = b"caf\xe9.mp3";
        assert_eq!(&*to_bytes(&from_bytes(name)), name);
    }

    #[test]
    fn a_path_is_taken_apart_at_slashes_and_its_last_dot() {
        let track = "R.E.M/Up/01.MP3";
        assert_eq!(split(track), ("R.E.M/Up", "01.MP3"));
        assert_eq!(ancestors(track).collect::<Vec<_>>(), ["R.E.M/Up", "R.E.M"]);
        assert_eq!((top_folder(track), top_folder("loose.mp3")), ("R.E.M", ""));
        assert_eq!((&*extension(track), &*extension("R.E.M/Up")), ("mp3", ""));
    }
}
