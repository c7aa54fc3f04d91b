//! Sizes as people type them.

use crate::base::words;

const PREFIXES: [&str; 5] = ["", "k", "m", "g", "t"];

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

/// Reads a size in whole numbers, so that none is off by a rounding error.
fn exact(typed: &str) -> Option<u64> {
    let digits = typed.trim_end_matches(char::is_alphabetic);
    let unit = typed[digits.len()..].to_lowercase();
    let unit = unit.strip_suffix('b').unwrap_or(&unit);
    let (prefix, base): (&str, u128) = match unit.strip_suffix('i') {
        Some("") => return None,
        Some(prefix) => (prefix, 1024),
        None => (unit, 1000),
    };
    let power = PREFIXES.iter().position(|known| *known == prefix)?;
    let (whole, fraction) = digits.trim().split_once('.').unwrap_or((digits.trim(), ""));
    if power == 0 && !fraction.is_empty() {
        return None;
    }
    let scaled: u128 = [whole, fraction].concat().replace('_', "").parse().ok()?;
    let bytes =
        scaled.checked_mul(base.pow(power as u32))? / 10_u128.checked_pow(fraction.len() as u32)?;
    u64::try_from(bytes).ok()
}

/// The size that was most likely meant.
fn guess(typed: &str) -> Option<String> {
    let digits = typed.trim_end_matches(char::is_alphabetic);
    let guess = guess_number(digits.trim()) + &guess_unit(&typed[digits.len()..]);
    if exact(&guess)? > 0 {
        Some(guess)
    } else {
        None
    }
}

/// Drops commas between thousands, and takes any other comma for a decimal point.
fn guess_number(number: &str) -> String {
    let groups_thousands = number.split(',').skip(1).all(|group| group.len() == 3);
    number
        .replace(',', if groups_thousands { "" } else { "." })
        .replace(' ', "")
}

fn guess_unit(unit: &str) -> String {
    if exact(&format!("1{unit}")).is_some() {
        return unit.to_owned();
    }
    let prefix = unit
        .to_uppercase()
        .chars()
        .find(|letter| "KMGT".contains(*letter));
    format!("{}B", prefix.unwrap_or('G'))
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
        assert!(parse("59,6GiB").unwrap_err().ends_with("'59.6GiB'?"));
    }
}
