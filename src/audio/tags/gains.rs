//! The tags that say how loud a track is: reading them, and keeping them true when it is levelled.
//!
//! Opus's R128 tags and ID3's `RVA2` frames have become ReplayGain by the time that they get here.

use lofty::tag::ItemKey::{
    self, ReplayGainAlbumGain, ReplayGainAlbumPeak, ReplayGainTrackGain, ReplayGainTrackPeak,
};
use serde::{Deserialize, Serialize};

use super::names::Name;
use super::values::Tags;
use crate::audio::gain::Gain;

/// The name of iTunes's own measurement.
pub const SOUND_CHECK: &str = "iTunNORM";
const REFERENCE_TAG: &str = "REPLAYGAIN_REFERENCE_LOUDNESS";
/// The loudness that a gain leads to, in LUFS, and the same in ReplayGain's first unit.
const REFERENCE: f64 = -18.0;
const REFERENCE_SPL: f64 = 89.0;
const GAINS: [ItemKey; 2] = [ReplayGainAlbumGain, ReplayGainTrackGain];
const PEAKS: [ItemKey; 2] = [ReplayGainTrackPeak, ReplayGainAlbumPeak];

/// What a file's tags say of its level.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct StatedLevel {
    /// The loudness of its album and its own, in LUFS.
    pub album: Option<f32>,
    pub track: Option<f32>,
    /// No sample is larger, where 1 is full scale.
    pub peak: Option<f32>,
}

impl StatedLevel {
    /// A value that no real audio has counts as missing.
    pub fn of(tags: &Tags) -> Option<StatedLevel> {
        let is_reference =
            |(name, _): &&(Name, Vec<String>)| name.label().eq_ignore_ascii_case(REFERENCE_TAG);
        let reference: f64 = match tags
            .all
            .iter()
            .find(is_reference)
            .and_then(|(_, values)| number(&values[0]))
        {
            Some(level) if level > 0.0 => level - REFERENCE_SPL + REFERENCE,
            level => level.unwrap_or(REFERENCE),
        };
        let [album, track] = GAINS.map(|key| {
            let loudness: f64 = reference - number(tags.first(key)?)?;
            (-70.0..10.0).contains(&loudness).then_some(loudness as f32)
        });
        let mut peaks = PEAKS.iter().filter_map(|key| number(tags.first(*key)?));
        let peak: Option<f64> = peaks.find(|peak| *peak > 0.0 && *peak < 8.0);
        album.or(track).map(|_| StatedLevel {
            album,
            track,
            peak: peak.map(|peak| peak as f32),
        })
    }
}

/// Adds the ReplayGain of `others` where `tags` have none.
pub fn fall_back_on(tags: &mut Tags, others: &Tags) {
    for key in GAINS {
        if let (None, Some(value)) = (tags.first(key), others.first(key)) {
            tags.set(key, value);
        }
    }
}

/// Corrects the tags for a gain that has been applied to the audio. Otherwise a player that reads
/// them would level it twice. What cannot be corrected is dropped.
pub fn correct(tags: &mut Tags, gain: Gain) {
    for key in GAINS.into_iter().chain(PEAKS) {
        match tags.first(key).and_then(number) {
            Some(peak) if PEAKS.contains(&key) => {
                tags.set(key, &format!("{:.6}", peak * gain.factor()))
            }
            Some(old) => tags.set(key, &format!("{:.2} dB", old - gain.decibels())),
            None => tags.remove(key),
        }
    }
    tags.all
        .retain(|(name, _)| !name.label().eq_ignore_ascii_case(SOUND_CHECK));
}

/// The number in a text such as `-6.50 dB`, which some taggers write with a comma.
fn number(text: &str) -> Option<f64> {
    let digits: &str =
        text.trim_end_matches(|letter: char| letter.is_alphabetic() || letter == ' ');
    let number: f64 = digits.replace(',', ".").parse().ok()?;
    (number.abs() < 1e6).then_some(number)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::gain::Grid;

    fn tags(fields: &str) -> Tags {
        let mut tags = Tags::default();
        for (name, value) in fields.split(';').filter_map(|field| field.split_once('=')) {
            tags.add(Name::of(name), value);
        }
        tags
    }

    #[test]
    fn each_way_to_state_a_gain_gives_the_same_loudness() {
        for fields in [
            "replaygain_album_gain=-6.00 dB",
            "REPLAYGAIN_ALBUM_GAIN=-6,0dB;REPLAYGAIN_REFERENCE_LOUDNESS=89.0 dB",
            "REPLAYGAIN_ALBUM_GAIN=-11 LU;replaygain_reference_loudness=-23.00 LUFS",
            "R128_ALBUM_GAIN=-2816",
        ] {
            assert_eq!(
                StatedLevel::of(&tags(fields)).unwrap().album,
                Some(-12.0),
                "{fields}"
            );
        }
        for value in ["NaN", "inf dB", "+64.8 dB", "loud"] {
            assert_eq!(
                StatedLevel::of(&tags(&format!("replaygain_track_gain={value}"))),
                None
            );
        }
    }

    #[test]
    fn a_gain_is_taken_off_the_tags() {
        let mut old = tags("replaygain_track_gain=-7 dB;replaygain_track_peak=0.9;iTunNORM=1 2");
        correct(
            &mut old,
            Gain::nearest(-20.0, 0.0, Grid::HalfDecibels).unwrap(),
        );
        assert_eq!(
            old,
            tags("replaygain_track_gain=13.00 dB;replaygain_track_peak=0.090000")
        );
    }
}
