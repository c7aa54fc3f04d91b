//! The gain of one album, and what becomes of each of its tracks. Pure.

use crate::audio::StatedLevel;
use crate::audio::gain::{Gain, Grid};

/// A copy within this many decibels of the target is not converted just to level it.
const TOLERANCE: f64 = 1.5;
/// How many decibels an encoded track's peak must stay below full scale when it is raised. Encoding
/// adds to the peaks.
const ENCODER_HEADROOM: f64 = 1.0;
/// Album gains that differ by more, in decibels, come from different measurements.
const SAME_GAIN: f32 = 0.1;

/// The way in which a track can be given a gain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum GainMethod {
    /// It is a copied MP3, whose frames each have a gain field.
    Frames,
    /// It is converted anyway.
    Encoder,
    /// It would be copied, but `--convert` allows converting it for the gain.
    ExtraEncoding,
    /// It cannot be given a gain.
    None,
}

/// How loud an album is.
#[derive(Debug, PartialEq)]
pub struct AlbumLevel {
    /// In LUFS.
    pub loudness: f64,
    /// Each track's largest sample, where 1 is full scale.
    pub peaks: Vec<f32>,
}

/// What levelling does to a track.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Adjustment {
    IsNearEnough,
    Gets(Gain),
    /// It misses the target, and cannot be given a gain.
    StaysOff,
}

/// The album's level as its tracks' tags state it, or `None` if it must be measured. All tags must
/// agree on the loudness, and if the album is to be raised, all must give a peak. If the album
/// `is_one_file`, its track gain serves as its album gain.
pub fn stated(tags: &[Option<StatedLevel>], is_one_file: bool, target: f64) -> Option<AlbumLevel> {
    let loudness_of = |tags: &StatedLevel| match tags.album {
        None if is_one_file => tags.track,
        album => album,
    };
    let loudness: f32 = loudness_of(tags.first()?.as_ref()?)?;
    let is_lowered: bool = f64::from(loudness) >= target;
    let peak = |tags: &Option<StatedLevel>| {
        let tags: &StatedLevel = tags.as_ref()?;
        let agrees: bool = (loudness_of(tags)? - loudness).abs() <= SAME_GAIN;
        agrees.then_some(tags.peak.or(is_lowered.then_some(1.0))?)
    };
    Some(AlbumLevel {
        loudness: loudness.into(),
        peaks: tags.iter().map(peak).collect::<Option<_>>()?,
    })
}

/// The adjustment of each track of an album. All that change get the same gain, so quiet ones stay
/// quiet.
pub fn adjustments(level: &AlbumLevel, methods: &[GainMethod], target: f64) -> Vec<Adjustment> {
    let room = |(peak, method): (&f32, &GainMethod)| match method {
        GainMethod::Encoder | GainMethod::ExtraEncoding => {
            -20.0 * f64::from(*peak).log10() - ENCODER_HEADROOM
        }
        GainMethod::Frames | GainMethod::None => -20.0 * f64::from(*peak).log10(),
    };
    // A peak keeps an album from being raised, and is never a reason to lower it.
    let most: f64 = level
        .peaks
        .iter()
        .zip(methods)
        .map(room)
        .fold(f64::INFINITY, f64::min)
        .max(0.0);
    let wanted: f64 = (target - level.loudness).min(most);
    let grid: Grid = if methods.contains(&GainMethod::Frames) {
        Grid::Steps
    } else {
        Grid::HalfDecibels
    };
    let adjustment = |method: &GainMethod| match (method, Gain::nearest(wanted, most, grid)) {
        (_, None) => Adjustment::IsNearEnough,
        (GainMethod::Frames | GainMethod::Encoder, Some(gain)) => Adjustment::Gets(gain),
        // Beside MP3s that take a step, even a small offset would change the album's balance.
        (_, Some(_)) if wanted.abs() <= TOLERANCE && grid != Grid::Steps => {
            Adjustment::IsNearEnough
        }
        (GainMethod::ExtraEncoding, Some(gain)) => Adjustment::Gets(gain),
        (GainMethod::None, Some(_)) => Adjustment::StaysOff,
    };
    methods.iter().map(adjustment).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tracks::level::album::GainMethod::{Encoder, ExtraEncoding, Frames};

    #[test]
    fn an_album_gets_one_gain_as_far_as_its_peak_and_its_formats_allow() {
        for (loudness, peak, methods, expected) in [
            (-8.2, 1.0, &[Encoder, ExtraEncoding][..], "-10.00 -10.00"),
            (
                -8.2,
                1.0,
                &[Encoder, Frames, GainMethod::None],
                "-10.54 -10.54 off",
            ),
            (-30.0, 0.5, &[Frames], "6.02"),
            (-30.0, 0.5, &[Encoder], "5.00"),
            (-30.0, 1.3, &[Encoder, Frames], "near near"),
            (
                -16.6,
                1.0,
                &[Encoder, ExtraEncoding, GainMethod::None],
                "-1.50 near near",
            ),
            (-16.4, 1.0, &[ExtraEncoding, GainMethod::None], "-1.50 off"),
            (-17.0, 1.0, &[Frames, ExtraEncoding], "-1.51 -1.51"),
        ] {
            let level = AlbumLevel {
                loudness,
                peaks: vec![peak; methods.len()],
            };
            let shown = adjustments(&level, methods, -18.0)
                .into_iter()
                .map(|adjustment| match adjustment {
                    Adjustment::Gets(gain) => gain.to_string(),
                    Adjustment::IsNearEnough => "near".into(),
                    Adjustment::StaysOff => "off".into(),
                });
            assert_eq!(Vec::from_iter(shown).join(" "), expected);
        }
    }

    #[test]
    fn tags_are_used_only_where_they_are_whole() {
        let tags = |album, track, peak| Some(StatedLevel { album, track, peak });
        let is_whole =
            |tags: &[Option<StatedLevel>]| stated(tags, tags.len() == 1, -18.0).is_some();
        let (loud, quiet) = (Some(-9.0), Some(-25.0));
        assert!(is_whole(&[tags(loud, None, None); 2]));
        assert!(is_whole(&[tags(quiet, None, Some(0.2)); 2]));
        assert!(is_whole(&[tags(None, loud, None)]));
        assert!(!is_whole(&[tags(None, loud, None); 2]));
        assert!(!is_whole(&[tags(quiet, None, None); 2]));
        assert!(!is_whole(&[tags(loud, None, None), None]));
        assert!(!is_whole(&[
            tags(loud, None, None),
            tags(Some(-10.0), None, None)
        ]));
    }
}
