//! Sizes as people type them.

use crate::base::words;

const PREFIXES: [&str; 5] = ["", "k", "m", "g", "t"];

/// Reads `64GB`, `64G`, `64 gb`, `59.6GiB` or `64000500000`.
pub fn parse(typed: &str) -> Result<u64, String> {
    let typed: &str = typed.trim();
    let digits: &str = typed.trim_end_matches(char::is_alphabetic);
    let (number, unit) = (digits.trim(), &typed[digits.len()..]);
    let advice = |guess: Option<String>| {
        let guess: Option<String> = guess.filter(|guess| exact(guess).is_some_and(|size| size > 0));
        format!(
            "give a size such as 64GB, 59.6GiB or 64000500000.{}",
            words::did_you_mean(guess)
        )
    };
    match exact(typed) {
        Some(0) => Err("a size must be at least one byte".into()),
        Some(bytes) => Ok(bytes),
        None => Err(advice(Some(format!(
            "{}{}",
            guess_number(number),
            guess_unit(unit)
        )))),
    }
}

/// A bare `64` for a stick is a forgotten unit, not 64 bytes.
pub fn parse_drive(typed: &str) -> Result<u64, String> {
    match parse(typed)? {
        bytes @ ..10_000 => Err(format!(
            "no stick holds just {bytes} bytes.{}",
            words::did_you_mean(Some(format!("{bytes}GB")))
        )),
        bytes => Ok(bytes),
    }
}

/// In whole numbers, so that no size is off by a rounding error.
fn exact(typed: &str) -> Option<u64> {
    let digits: &str = typed.trim_end_matches(char::is_alphabetic);
    let unit: String = typed[digits.len()..].to_lowercase();
    let unit: &str = unit.strip_suffix('b').unwrap_or(&unit);
    let (prefix, base): (&str, u128) = match unit.strip_suffix('i') {
        Some("") => return None,
        Some(prefix) => (prefix, 1024),
        None => (unit, 1000),
    };
    let power: usize = PREFIXES.iter().position(|known| *known == prefix)?;
    let (whole, fraction) = digits.trim().split_once('.').unwrap_or((digits.trim(), ""));
    if power == 0 && !fraction.is_empty() {
        return None;
    }
    let scaled: u128 = [whole, fraction].concat().replace('_', "").parse().ok()?;
    let bytes: u128 =
        scaled.checked_mul(base.pow(power as u32))? / 10_u128.checked_pow(fraction.len() as u32)?;
    u64::try_from(bytes).ok()
}

/// Commas between thousands go; any other comma was a decimal point.
fn guess_number(number: &str) -> String {
    let groups_thousands: bool = number.split(',').skip(1).all(|group| group.len() == 3);
    number
        .replace(',', if groups_thousands { "" } else { "." })
        .replace(' ', "")
}

fn guess_unit(unit: &str) -> String {
    let prefix: Option<char> = unit
        .to_uppercase()
        .chars()
        .find(|letter| "KMGT".contains(*letter));
    match prefix {
        _ if exact(&format!("1{unit}")).is_some() => unit.to_owned(),
        Some(prefix) => format!("{prefix}B"),
        None => "GB".to_owned(),
    }
}
