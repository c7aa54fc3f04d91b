//! The value of `--level`.

use std::ops::RangeInclusive;

/// ReplayGain 2's reference, which `--level` alone stands for.
pub const DEFAULT: &str = "-18";
const SENSIBLE: RangeInclusive<f64> = -40.0..=-5.0;

/// Reads a loudness such as `-16` or `-16.5 LUFS`.
pub fn parse(typed: &str) -> Result<f64, String> {
    let lower: String = typed.to_ascii_lowercase();
    let number: Option<f64> = lower.trim_end_matches("lufs").trim().parse().ok();
    let (least, most) = SENSIBLE.into_inner();
    number
        .filter(|level| SENSIBLE.contains(level))
        .ok_or_else(|| {
            format!(
                "give a loudness from {least} to {most} LUFS, as in --level=-16; \
             --level alone means {DEFAULT}"
            )
        })
}
