//! A track's place: the path that it would have on a drive without limits.
//!
//! Its group, its album and its position are read off that path, and nowhere else.

use super::kind::FileKind;
use crate::base::path::{self, RelPath};
use crate::settings::legal;
use crate::settings::rules::Rules;

/// How the folder of one disc begins, before its number.
const DISC_WORDS: [&str; 3] = ["cd", "disc", "disk"];
/// The same for other media, as MusicBrainz names them.
const MEDIUM_WORDS: [&str; 10] = [
    "blu-ray",
    "cassette",
    "digital media",
    "dvd",
    "enhanced cd",
    "hdcd",
    "hybrid sacd",
    "sacd",
    "side",
    "vinyl",
];

const NUMBER_WORDS: [&str; 12] = [
    "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven",
    "twelve",
];

/// The place with the extension that a file of this kind must have, unless it has that one.
pub fn with_extension(place: &str, kind: FileKind, rules: &Rules) -> Option<RelPath> {
    let extension: &str = match kind.encoding() {
        Some(encoding) => encoding.extension(),
        None => rules.alias_of(&path::extension(place))?,
    };
    Some(RelPath::new(&path::with_extension(place, extension)))
}

/// The group of a place. It is empty for a loose file.
pub fn group_of(place: &str) -> &str {
    path::top_folder(place)
}

/// A key that is equal for the groups that become one folder on a drive.
pub fn key_of_group(group: &str, rules: &Rules) -> String {
    match group {
        "" => String::new(),
        _ => legal::identity(&legal::name(group, false, rules.names), rules.names),
    }
}

/// The album of a place: its folder, or the one above if that is a disc. A loose file stands for
/// itself.
pub fn album_of(place: &str) -> &str {
    let folder: &str = path::split(place).0;
    match path::split(folder) {
        (_, "") => place,
        (above, name) if !above.is_empty() && is_a_disc(name) => above,
        _ => folder,
    }
}

/// Whether a folder is called like `CD1`, `Disc 2 - Live`, `12" Vinyl 01` or `Side B`.
pub fn is_a_disc(name: &str) -> bool {
    let lower: String = name.to_ascii_lowercase();
    let without_size = |mark: &str| {
        let (size, rest) = lower.split_once(mark)?;
        size.parse::<u8>().is_ok().then_some(rest)
    };
    let medium: &str = ["\" ", "_ ", " "]
        .into_iter()
        .find_map(without_size)
        .filter(|rest| rest.starts_with("vinyl"))
        .unwrap_or(&lower);
    let is_a_side = matches!(
        medium.strip_prefix("side ").map(str::as_bytes),
        Some([b'a'..=b'h'])
    );
    is_numbered(&lower, &DISC_WORDS) || is_numbered(medium, &MEDIUM_WORDS) || is_a_side
}

/// The number of the disc that a folder holds, by a name such as `CD2`, `Side B`, `Part 2`,
/// `Disc Two` or `Live (Disc 2)`.
pub fn disc_number(name: &str) -> Option<u16> {
    let lower: String = name.to_ascii_lowercase();
    let words: Vec<&str> = lower
        .split(|letter: char| !letter.is_ascii_alphanumeric())
        .flat_map(|word| <[&str; 2]>::from(word.split_at(word.find(char::is_numeric).unwrap_or(0))))
        .filter(|word| !word.is_empty())
        .collect();
    let number = |word: &str| {
        let spelt = || (1..).zip(NUMBER_WORDS).find(|(_, known)| *known == word);
        word.parse().ok().or_else(|| Some(spelt()?.0))
    };
    match words[..] {
        ["side", side] if is_a_disc(name) => match side.as_bytes() {
            [letter @ b'a'..=b'h'] => Some(u16::from(letter - b'a') + 1),
            // `Side 2A` is on the second record.
            _ => number(side.split(char::is_alphabetic).next()?),
        },
        ["part", second, ..] => number(second),
        // The size of a record comes before its word.
        _ if is_a_disc(name) => words[1..].iter().find_map(|word| number(word)),
        _ => {
            let mut pairs = words
                .windows(2)
                .filter(|pair| DISC_WORDS.contains(&pair[0]));
            pairs.find_map(|pair| number(pair[1]))
        }
    }
}

fn is_numbered(name: &str, words: &[&str]) -> bool {
    let mut rests = words.iter().filter_map(|word| name.strip_prefix(word));
    rests.any(|rest| {
        rest.trim_start_matches([' ', '-', '_'])
            .starts_with(|next: char| next.is_ascii_digit())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::Settings;

    #[test]
    fn the_discs_of_an_album_are_one_album() {
        for disc in [
            "CD1",
            "Disc 2 - Live",
            "Digital Media 01",
            "12_ Vinyl 02",
            "Side B",
        ] {
            assert_eq!(album_of(&format!("A/Album/{disc}/1.mp3")), "A/Album");
        }
        for album in ["A/Discovery", "A/Side Effects", "A/LP1", "CD1"] {
            assert_eq!(album_of(&format!("{album}/1.mp3")), album);
        }
        assert_eq!(album_of("loose.mp3"), "loose.mp3");
    }

    #[test]
    fn a_folder_tells_the_number_of_its_disc() {
        for second in [
            "CD2",
            "12_ Vinyl 02",
            "Side B",
            "Side 2",
            "Side 2A",
            "1999 Live (Disc 2)",
            "É cd 2",
            "Part 2",
            "Disc Two",
        ] {
            assert_eq!(disc_number(second), Some(2), "{second}");
        }
        for album in [
            "Discovery",
            "ABCD 2",
            "Vol. 2",
            "Metropolis Part 2",
            "Side 70000",
        ] {
            assert_eq!(disc_number(album), None, "{album}");
        }
    }

    #[test]
    fn a_place_has_the_extension_that_the_player_expects() {
        let encoding = "mp3".parse().unwrap();
        let settings = Settings {
            convert: Some(encoding),
            ..Settings::default()
        };
        let rules = Rules::resolve(settings).unwrap();
        let place =
            |origin, kind| with_extension(origin, kind, &rules).map(|place| place.to_string());
        assert_eq!(
            place("A/1.ape", FileKind::Converted(encoding)).unwrap(),
            "A/1.mp3"
        );
        assert_eq!(place("A/1.m4b", FileKind::Copied).unwrap(), "A/1.m4a");
        assert_eq!(place("A/1.MP3", FileKind::Retagged), None);
    }
}
