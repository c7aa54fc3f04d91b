//! The numbers with which names and titles begin.

use foldhash::HashMap;

use super::member::Member;
use crate::base::path;

/// What stands between a number and a title.
const SEPARATORS: [char; 7] = [' ', '.', '-', '_', ')', ':', '–'];

/// A higher number at the start of a name is taken for a part of the title.
const HIGHEST_USUAL_TRACK: u32 = 40;

/// A track with its position in its album, which counts through the discs.
#[derive(Clone, Copy)]
pub struct Positioned<'a> {
    pub member: &'a Member<'a>,
    pub position: u32,
}

/// How many digits a position has in a name, given the highest one. It is at least two, as in `01`.
pub fn position_width(highest: usize) -> usize {
    highest.to_string().len().max(2)
}

/// Splits a text after the number that it begins with, such as `03` or `2-03`.
fn split_number(text: &str) -> (&str, &str) {
    let digits_from = |start: usize| {
        text.bytes()
            .skip(start)
            .take_while(u8::is_ascii_digit)
            .count()
    };
    let first: usize = digits_from(0);
    let has_a_disc: bool =
        first > 0 && text[first..].starts_with(['-', '.']) && digits_from(first + 1) == 2;
    text.split_at(if has_a_disc { first + 3 } else { first })
}

/// Whether a file's name begins with a number that is not just the start of its title.
pub fn is_numbered(member: &Member<'_>) -> bool {
    let stem: &str = member.stem();
    !split_number(stem).0.is_empty() && (stem.starts_with('0') || stem != member.tags.title())
}

/// Whether the tracks of one folder are numbered beyond doubt, going by their files' names alone. Their
/// tags then cannot change their order.
pub fn are_plainly_numbered(stems: &[&str]) -> bool {
    let start = length_of_shared_words(stems);
    let numbers = Vec::from_iter(stems.iter().map(|stem| split_number(&stem[start..]).0));
    // `7 Seconds` and `99 Luftballons` may be titles, and so may `Opus 5` and `Opus 9`.
    let counts = |number: &&str| number.starts_with('0') || has_a_disc(number) || *number == "1";
    let is_as_wide = |number: &&str| number.len() == numbers[0].len();
    let are_counters = numbers.iter().any(counts) || (start == 0 && numbers.iter().all(is_as_wide));
    are_counters && are_one_series(&numbers)
}

/// Whether the names number the tracks of each folder, as in a mix tape. A number may follow words
/// that all share: `Live - 01 - Intro`.
pub fn have_own_numbers(members: &[&Member<'_>]) -> bool {
    let stems = Vec::from_iter(members.iter().map(|member| member.stem()));
    let start = length_of_shared_words(&stems);
    let mut folders: HashMap<&str, Vec<&str>> = HashMap::default();
    for (member, stem) in members.iter().zip(stems) {
        let folder = path::split(member.path).0;
        folders
            .entry(folder)
            .or_default()
            .push(split_number(&stem[start..]).0);
    }
    // Titles such as `7 Seconds` and `99 Luftballons` are not numbered.
    let is_more_than_a_title = |member: &&Member<'_>| {
        member.stem() != member.tags.title() || member.stem()[start..].starts_with('0')
    };
    folders.values().all(|numbers| are_one_series(numbers))
        && members.iter().any(is_more_than_a_title)
}

/// Whether no number is missing or there twice, and all have one pattern, unlike `13` and `2-01`.
fn are_one_series(numbers: &[&str]) -> bool {
    let value = |number: &&str| {
        let digits = number.bytes().filter(u8::is_ascii_digit);
        digits.fold(0_u64, |sum, digit| {
            sum.wrapping_mul(10).wrapping_add((digit - b'0').into())
        })
    };
    let fits = |number: &&str| !number.is_empty() && has_a_disc(number) == has_a_disc(numbers[0]);
    let mut values = Vec::from_iter(numbers.iter().map(value));
    values.sort_unstable();
    numbers.iter().all(fits) && values.windows(2).all(|pair| pair[0] != pair[1])
}

fn has_a_disc(number: &str) -> bool {
    !number.bytes().all(|byte| byte.is_ascii_digit())
}

/// How many bytes all stems begin with, but for the digits at the end of those.
fn length_of_shared_words(stems: &[&str]) -> usize {
    let mut shared = stems.first().copied().unwrap_or_default();
    for stem in stems {
        let mut pairs = shared.char_indices().zip(stem.chars().chain(['\0']));
        if let Some(((end, _), _)) = pairs.find(|((_, own), other)| own != other) {
            shared = &shared[..end];
        }
    }
    shared
        .trim_end_matches(|letter: char| letter.is_ascii_digit())
        .len()
}

/// Each track's text with its position in front. A track number that the text has is replaced, so
/// that none is numbered twice.
pub fn numbered<'a>(
    tracks: &[Positioned<'a>],
    text_of: impl Fn(&'a Member<'a>) -> &'a str,
) -> Vec<String> {
    let last: u32 = tracks.iter().map(|track| track.position).max().unwrap_or(0);
    let width: usize = position_width(last as usize);
    let (own, other): (Vec<&Positioned<'a>>, Vec<&Positioned<'a>>) = tracks
        .iter()
        .filter(|track| !split_number(text_of(track.member)).0.is_empty())
        .partition(|track| begins_with_own_number(text_of(track.member), track));
    let are_nearly_all_numbered: bool = own.len() > 1 && 4 * own.len() > 3 * tracks.len();
    // The movements of two symphonies count from 1 twice, and those numbers must stay.
    let counts_otherwise: bool = other.iter().any(|track| is_set_off(text_of(track.member)));

    let number = |track: &Positioned<'a>| {
        let text: &str = text_of(track.member);
        let (number, rest) = split_number(text);
        // A bare number belongs to the title, even if `7 Seconds` is the seventh track.
        let is_a_counter: bool = if begins_with_own_number(text, track) {
            number.starts_with('0')
                || are_nearly_all_numbered
                || (is_set_off(text) && !counts_otherwise)
        } else {
            number.len() == 2 && number.starts_with('0') && rest.starts_with(' ')
        };
        let title: &str = if is_a_counter {
            rest.trim_start_matches(SEPARATORS)
        } else {
            text
        };
        let space: &str = if title.is_empty() { "" } else { " " };
        [&format!("{:0width$}", track.position), space, title].concat()
    };
    tracks.iter().map(number).collect()
}

/// A name without the track number that it begins with. The number stays if the `title` tag has it,
/// or if it is too high for a track, as in `99 Luftballons`.
pub fn without_track_number<'a>(name: &'a str, title: &str) -> &'a str {
    let (number, rest) = split_number(name);
    let bare: &str = rest.trim_start_matches(SEPARATORS);
    let is_a_counter: bool = number.starts_with('0')
        || is_set_off(name)
        || (name != title
            && number
                .parse()
                .is_ok_and(|value: u32| value <= HIGHEST_USUAL_TRACK));
    if !number.is_empty() && is_a_counter && !bare.is_empty() && bare != rest {
        bare
    } else {
        name
    }
}

/// Whether a text begins like `3. `, `3 - ` or `2-03`.
pub fn is_set_off(text: &str) -> bool {
    let (number, rest) = split_number(text);
    number.contains(['-', '.'])
        || [". ", " - ", ") "]
            .iter()
            .any(|mark| rest.starts_with(mark))
}

/// Whether the first word of a text is the track's position, or its number with or without its
/// disc.
fn begins_with_own_number(text: &str, track: &Positioned<'_>) -> bool {
    let (number, rest) = split_number(text);
    if number.is_empty() || !(rest.is_empty() || rest.starts_with(SEPARATORS)) {
        return false;
    }
    let Ok(value) = number.replace(['-', '.'], "").parse::<u32>() else {
        return false;
    };
    value == track.position
        || track.member.number.is_some_and(|own| {
            let on_disc = u32::from(own.track);
            value == on_disc || value == 100 * u32::from(own.disc) + on_disc
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_leave_no_doubt_if_each_has_its_own_number_in_one_pattern() {
        for (names, expected) in [
            ("01 a|02 b|04 c", true),
            ("1 a|2 b|10 c", true),
            ("101 a|102 b|201 c", true),
            ("1-01 a|1-02 b|2-01 c", true),
            ("2-01 a|2-02 b", true),
            ("Live - 01 - a|Live - 02 - b", true),
            ("Track 1|Track 2", true),
            ("a|b", false),
            ("01 a|02 b|Bonus", false),
            ("01 a|1 b", false),
            ("01 a|13 b|2-01 c", false),
            ("7 Seconds|99 Luftballons", false),
            ("Opus 5|Opus 9", false),
        ] {
            let stems = Vec::from_iter(names.split('|'));
            assert_eq!(are_plainly_numbered(&stems), expected, "{names}");
        }
    }
}
