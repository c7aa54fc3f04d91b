//! Natural order, the same on every machine.

use super::text;

/// A key that sorts `2` before `10`, without regard to case, accents or a leading word of
/// `ignored_prefixes`.
pub fn natural_key(name: &str, ignored_prefixes: &[String]) -> Vec<u8> {
    let plain = text::plain(name);
    let without_prefix = ignored_prefixes.iter().find_map(|prefix| {
        let rest = plain.strip_prefix(prefix)?;
        // "L'" is a whole word without a space; "The" in "Them" is not.
        let is_word = rest.starts_with(' ') || prefix.ends_with('\'');
        is_word.then_some(rest.trim_start())
    });
    let mut key: Vec<u8> = Vec::with_capacity(plain.len() + 4);
    let same_kind = |a: &u8, b: &u8| a.is_ascii_digit() == b.is_ascii_digit();
    for run in without_prefix
        .unwrap_or(&plain)
        .as_bytes()
        .chunk_by(same_kind)
    {
        if run[0].is_ascii_digit() {
            let zeros = run.iter().take_while(|digit| **digit == b'0').count();
            // A longer number is a larger one, so its length goes first.
            key.extend([b'0', (run.len() - zeros).min(255) as u8]);
            key.extend(&run[zeros..]);
        } else {
            key.extend(run);
        }
    }
    key
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_sort_as_a_listener_expects() {
        let mut names = ["The Kinks", "Them", "10cc", "Édith", "2Pac", "abba"];
        names.sort_by_key(|name| natural_key(name, &["the".into()]));
        assert_eq!(
            names,
            ["2Pac", "10cc", "abba", "Édith", "The Kinks", "Them"]
        );
    }
}
