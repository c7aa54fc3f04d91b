//! Turning one name into a name that FAT, exFAT and Windows can hold.

use std::borrow::Cow;

use foldhash::{HashMap, HashMapExt};

use super::choices::Names;
use super::name_limit::NameLimit;
use crate::base::litter::is_library_litter;
use crate::base::{path, text};

/// Makes a name legal. One that already is comes back unchanged.
pub fn name(name: &str, is_file: bool, names: Names) -> Cow<'_, str> {
    let mut name: Cow<'_, str> = match names {
        Names::Unchanged => return Cow::Borrowed(name),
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
        let end = name.find('.').unwrap_or(name.len());
        name.to_mut().insert(end, '_');
    }
    // What looks like litter would be wiped as litter.
    if name.is_empty() || is_library_litter(&name) {
        name.to_mut().insert(0, '_');
    }
    if NameLimit::WIDEST.holds(&name) {
        name
    } else {
        fitted(&name, is_file, "", NameLimit::WIDEST).into()
    }
}

/// A key that is equal for two names that cannot stand side by side.
pub fn identity(name: &str, names: Names) -> String {
    match names {
        Names::Unchanged => name.to_owned(),
        Names::Fat | Names::Ascii => text::caseless(name),
    }
}

/// Whether no name on FAT, exFAT or Windows may hold this character.
fn is_forbidden(character: char) -> bool {
    character.is_control()
        || matches!(
            character,
            '"' | '*' | '/' | ':' | '<' | '>' | '?' | '\\' | '|'
        )
}

/// Whether Windows would open a device for this name, as it does whatever the extension.
fn is_device(name: &str) -> bool {
    if !name.starts_with(char::is_alphabetic) {
        return false;
    }
    let Some((letters, rest)) = name.split_at_checked(3) else {
        return false;
    };
    let rest = rest.split('.').next().unwrap_or(rest).trim_end_matches(' ');
    let is_one_of = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(letters));
    match rest {
        "" => is_one_of(&["con", "prn", "aux", "nul"]),
        "¹" | "²" | "³" => is_one_of(&["com", "lpt"]),
        _ => matches!(rest.as_bytes(), [b'0'..=b'9']) && is_one_of(&["com", "lpt"]),
    }
}

/// Puts `tag` before a file's extension, and cuts the rest of the name until all of it fits.
pub fn fitted(name: &str, is_file: bool, tag: &str, limit: NameLimit) -> String {
    let (mut stem, extension) = match path::split_extension(name) {
        (stem, extension) if is_file && limit.holds(&["_", tag, extension].concat()) => {
            (stem, extension)
        }
        _ => (name, ""),
    };
    while !limit.holds(&[stem, tag, extension].concat())
        && let Some((last, _)) = stem.char_indices().last()
    {
        stem = stem[..last].trim_end_matches(['.', ' ']);
    }
    let name = [stem, tag, extension].concat();
    if stem.is_empty() || is_device(&name) || is_library_litter(&name) {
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
    let is_alias = stem.len() <= 8 && extension.len() <= 4 && number.parse::<u32>().is_ok();
    is_alias.then_some(start)
}

/// Whether FAT may give `name` an alias that begins with `start`.
pub fn may_have_alias(name: &str, start: &str) -> bool {
    let squeezed = name
        .replace([' ', '.'], "")
        .replace(['[', ']', ';', ',', '+', '='], "_");
    text::caseless(&squeezed).starts_with(&text::caseless(start))
}

/// The first of these paths that FAT cannot hold, or cannot tell from an earlier one.
pub fn first_unfit_for_fat<'a>(paths: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let is_illegal = |name: &str| name.contains(is_forbidden) || name.ends_with('.');
    let mut spellings: HashMap<String, &str> = HashMap::new();
    for path in paths {
        if path::has_escapes(path) || path.split('/').any(is_illegal) {
            return Some(path);
        }
        for entry in path::ancestors(path).chain([path]) {
            let first_spelling = *spellings.entry(entry.to_lowercase()).or_insert(entry);
            if first_spelling != entry {
                return Some(path);
            }
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_fat_or_windows_cannot_hold_is_changed() {
        assert_eq!(name("Why?.mp3", true, Names::Fat), "Why_.mp3");
        assert_eq!(name("R.E.M.", false, Names::Fat), "R.E.M");
        assert_eq!(name("aux.mp3", true, Names::Fat), "aux_.mp3");
        assert_eq!(name("Björk", false, Names::Ascii), "Bjork");
    }

    #[test]
    fn a_long_name_is_cut_before_its_tag_and_extension() {
        let limit = NameLimit {
            characters: 12,
            ..NameLimit::WIDEST
        };
        assert_eq!(
            fitted("Symphony No. 9.mp3", true, "-2", limit),
            "Sympho-2.mp3"
        );
    }
}
