//! Turning one name into a name that FAT, exFAT and Windows can hold.

use std::borrow::Cow;
use std::collections::HashMap;

use crate::base::litter::is_litter;
use crate::base::{path, text};
use crate::settings::Names;
use crate::settings::rules::NameLimit;

/// A name that is already legal comes back unchanged.
pub fn legal(name: &str, is_file: bool, names: Names) -> Cow<'_, str> {
    let mut name: Cow<'_, str> = match names {
        Names::Keep => return Cow::Borrowed(name),
        Names::Ascii if !name.is_ascii() => {
            deunicode::deunicode_with_tofu(&text::composed(name), "_").into()
        }
        Names::Fat | Names::Ascii => text::composed(name),
    };
    if name.contains(is_forbidden) || name.ends_with(['.', ' ']) {
        name = name
            .trim_end_matches(['.', ' '])
            .replace(is_forbidden, "_")
            .into();
    }
    if is_device(&name) {
        let end: usize = name.find('.').unwrap_or(name.len());
        name.to_mut().insert(end, '_');
    }
    // What looks like litter would be wiped as litter.
    if name.is_empty() || is_litter(&name) {
        name.to_mut().insert(0, '_');
    }
    if fits(&name, NameLimit::WIDEST) {
        name
    } else {
        fitted(&name, is_file, "", NameLimit::WIDEST).into()
    }
}

/// Equal for two names that cannot stand side by side.
pub fn identity(name: &str, names: Names) -> String {
    match names {
        Names::Keep => name.to_owned(),
        Names::Fat | Names::Ascii => text::caseless(name),
    }
}

fn is_forbidden(character: char) -> bool {
    character.is_control()
        || matches!(
            character,
            '"' | '*' | '/' | ':' | '<' | '>' | '?' | '\\' | '|'
        )
}

/// Windows opens a device for these, whatever the extension.
fn is_device(name: &str) -> bool {
    let Some((letters, rest)) = name
        .split_at_checked(3)
        .filter(|_| name.starts_with(char::is_alphabetic))
    else {
        return false;
    };
    let rest: &str = rest.split('.').next().unwrap_or(rest).trim_end_matches(' ');
    let is_one_of = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(letters));
    match rest {
        "" => is_one_of(&["con", "prn", "aux", "nul"]),
        "¹" | "²" | "³" => is_one_of(&["com", "lpt"]),
        _ => matches!(rest.as_bytes(), [b'0'..=b'9']) && is_one_of(&["com", "lpt"]),
    }
}

pub fn fits(name: &str, limit: NameLimit) -> bool {
    let bytes = |character: char| path::escaped_byte(character).map_or(character.len_utf8(), |_| 1);
    name.len() <= limit.bytes.min(limit.characters)
        || (name.encode_utf16().count() <= limit.characters
            && name.chars().map(bytes).sum::<usize>() <= limit.bytes)
}

/// Puts `tag` before a file's extension, and cuts the rest of the name until all of it fits.
pub fn fitted(name: &str, is_file: bool, tag: &str, limit: NameLimit) -> String {
    let (mut stem, extension) = match path::split_extension(name) {
        (stem, extension) if is_file && fits(&["_", tag, extension].concat(), limit) => {
            (stem, extension)
        }
        _ => (name, ""),
    };
    while let Some((last, _)) = stem
        .char_indices()
        .last()
        .filter(|_| !fits(&[stem, tag, extension].concat(), limit))
    {
        stem = stem[..last].trim_end_matches(['.', ' ']);
    }
    let name: String = [stem, tag, extension].concat();
    if stem.is_empty() || is_device(&name) || is_litter(&name) {
        return [
            "_",
            &stem.chars().skip(1).collect::<String>(),
            tag,
            extension,
        ]
        .concat();
    }
    name
}

/// The letters before the tilde, if this looks like the 8.3 alias of a long name: `SYMPHO~1.MP3`.
pub fn alias_start(name: &str) -> Option<&str> {
    let (stem, extension) = path::split_extension(name);
    let (start, number) = stem.rsplit_once('~')?;
    (stem.len() <= 8 && extension.len() <= 4 && number.parse::<u32>().is_ok()).then_some(start)
}

/// Whether FAT may give `name` an alias that begins with `start`.
pub fn may_have_alias(name: &str, start: &str) -> bool {
    let squeezed: String = name
        .replace([' ', '.'], "")
        .replace(['[', ']', ';', ',', '+', '='], "_");
    text::caseless(&squeezed).starts_with(&text::caseless(start))
}

/// The first of these paths that FAT cannot hold, or cannot tell from an earlier one.
pub fn first_unfit_for_fat<'a>(mut paths: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let mut spellings: HashMap<String, &str> = HashMap::new();
    paths.find(|path| {
        let is_illegal: bool = path::has_escapes(path)
            || path
                .split('/')
                .any(|name| name.contains(is_forbidden) || name.ends_with('.'));
        is_illegal
            || path::ancestors(path)
                .chain([*path])
                .any(|entry| *spellings.entry(entry.to_lowercase()).or_insert(entry) != entry)
    })
}
