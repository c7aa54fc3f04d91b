//! Sizes as people type them.

use bytesize::ByteSize;

use crate::base::words;

/// Reads `64GB`, `64G`, `64 gb`, `59.6GiB` or `64000500000`.
pub fn parse(typed: &str) -> Result<u64, String> {
    let typed = typed.trim();
    match exact(typed) {
        Some(0) => Err("a size must be at least one byte".into()),
        Some(bytes) => Ok(bytes),
        None => Err(format!(
            "give a size such as 64GB, 59.6GiB or 64000500000.{}",
            words::did_you_mean(guess(typed))
        )),
    }
}

/// Reads the size of a stick. A bare `64` is a forgotten unit, not 64 bytes.
pub fn parse_drive(typed: &str) -> Result<u64, String> {
    let bytes = parse(typed)?;
    if bytes < 10_000 {
        let guess = words::did_you_mean(Some(format!("{bytes}GB")));
        return Err(format!("{bytes} bytes is too small for a stick.{guess}"));
    }
    Ok(bytes)
}

fn exact(typed: &str) -> Option<u64> {
    let ByteSize(bytes) = typed.replace('_', "").parse().ok()?;
    // bytesize gives its largest number for any larger one, and takes `1.5` for one byte.
    let lacks_a_unit = typed.contains('.') && !typed.ends_with(char::is_alphabetic);
    (bytes < u64::MAX && !lacks_a_unit).then_some(bytes)
}

/// The size that was most likely meant.
fn guess(typed: &str) -> Option<String> {
    let (number, unit) = typed.split_at(typed.trim_end_matches(char::is_alphabetic).len());
    let groups_thousands = number
        .trim()
        .split(',')
        .skip(1)
        .all(|group| group.len() == 3);
    let number = number
        .replace(',', if groups_thousands { "" } else { "." })
        .replace(' ', "");
    let prefix = unit
        .to_uppercase()
        .chars()
        .find(|letter| "KMGT".contains(*letter));
    let guesses = [
        format!("{number}{unit}"),
        format!("{number}{}B", prefix.unwrap_or('G')),
    ];
    guesses
        .into_iter()
        .find(|guess| exact(guess).is_some_and(|bytes| bytes > 0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_decimal_unless_they_say_otherwise() {
        assert_eq!(parse("1.5 kb"), Ok(1500));
        assert_eq!(parse("1.5KiB"), Ok(1536));
    }

    #[test]
    fn a_slip_gets_a_guess() {
        for (typed, guess) in [
            ("59,6GiB", "'59.6GiB'?"),
            ("1.5", "'1.5GB'?"),
            ("64,000 MB", "'64000MB'?"),
        ] {
            assert!(parse(typed).unwrap_err().ends_with(guess), "{typed}");
        }
        assert!(parse("99999999999TB").is_err());
    }
}
