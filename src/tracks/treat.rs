//! The last stage, and the one place that decides whether a track is copied, retagged or converted.

use super::concern::{Concern, Remark};
use super::kind::FileKind;
use super::pictures::Pictures;
use super::recipe::Recipe;
use super::track::{Action, Track};
use super::{place, playable};
use crate::audio::codec::{Codec, is_above};
use crate::audio::conversion::Conversion;
use crate::audio::cover::OwnCover;
use crate::audio::extensions::is_audio;
use crate::audio::probe::Probe;
use crate::audio::stream::{Coding, Container, Stream, Unidentified};
use crate::audio::tagging::{Rewrite, Tagging};
use crate::audio::{Flaw, TagChanges};
use crate::base::path;
use crate::facts::Facts;
use crate::scan::{LibraryFile, Reason, playing_extension};
use crate::settings::rules::Rules;

/// Fetches what `decide` needs, and turns its answer into an action.
pub struct Treater<'a> {
    pub facts: &'a Facts,
    pub pictures: &'a Pictures,
    pub rules: &'a Rules,
}

impl Treater<'_> {
    /// What a track would become if no stage asked anything more of it.
    pub fn kind(&self, track: &Track) -> Result<FileKind, Concern> {
        let has_picture = self.rules.fixes_tags && self.pictures.beside(&track.origin).is_some();
        let can_convert = || conversion(track, self.facts, self.rules).is_ok();
        decide(track, has_picture, can_convert, self.rules)
    }

    /// Gives a track its action, and its place the extension that goes with that.
    pub fn treat(&self, track: &mut Track) -> Vec<Remark> {
        let concerns = match self.kind(track) {
            Ok(kind) => {
                if let Some(action) = self.action(track, kind) {
                    track.details_mut().action = action;
                }
                self.shortcomings(track)
            }
            Err(concern) => vec![concern],
        };
        if let Some(place) = place::with_extension(track.place(), track.kind(), self.rules) {
            track.set_place(place);
        }
        concerns
            .into_iter()
            .map(|concern| track.remark(concern))
            .collect()
    }

    /// The action that makes a file of this kind, unless that is a plain copy.
    fn action(&self, track: &Track, kind: FileKind) -> Option<Action> {
        if kind == FileKind::Copied {
            return None;
        }
        let tagging = &track.probe()?.tagging;
        let changes = track.tag_changes(self.rules);
        let picture = self
            .pictures
            .beside(&track.origin)
            .map(|picture| LibraryFile {
                hash: self.facts.hash(picture).ok(),
                ..picture.clone()
            });
        if kind == FileKind::Retagged {
            return Some(Action::Retag(
                Recipe::retagged(&track.origin, tagging, picture, changes).into(),
            ));
        }
        let conversion = conversion(track, self.facts, self.rules).ok()?;
        let recipe = Recipe::converted(&conversion, tagging, picture, changes);
        Some(Action::Convert((recipe, conversion).into()))
    }

    /// What is lacking in the tags of a track, as far as the settings ask for it.
    fn shortcomings(&self, track: &Track) -> Vec<Concern> {
        let is_converted = track.conversion().is_some();
        let Some(Probe { tagging, .. }) = track
            .probe()
            .filter(|_| self.rules.fixes_tags || is_converted)
        else {
            return Vec::new();
        };
        let lacks_a_cover =
            tagging.own_cover != OwnCover::Usable && self.pictures.beside(&track.origin).is_none();
        let in_part = tagging
            .flaw
            .filter(|_| is_converted)
            .map(Concern::TagsInPart);
        in_part
            .into_iter()
            .chain(lacks_a_cover.then_some(Concern::NoCover))
            .collect()
    }
}

/// How a track would be converted, or why it cannot be.
pub fn conversion(track: &Track, facts: &Facts, rules: &Rules) -> Result<Conversion, Reason> {
    let (encoding, probe) = rules.encoding.zip(track.probe()).ok_or(Reason::Extension)?;
    if matches!(&probe.stream, Ok(stream) if stream.coding == Coding::Protected) {
        return Err(Reason::Protected);
    }
    let original = match facts.original(&track.origin).map_err(Reason::unreadable)? {
        Ok(original) => original,
        // A file such as an `.mp4` may be a film. It is then skipped, not reported as damaged.
        Err(_) if !is_audio(track.path()) => return Err(Reason::Extension),
        Err(cause) => return Err(Reason::Corrupt(cause.into())),
    };
    if let Some(flaw @ Flaw::TooMany) = probe.tagging.flaw {
        return Err(Reason::Corrupt(flaw.to_string().into()));
    }
    let limits = rules
        .player
        .codecs
        .get(&encoding.codec())
        .copied()
        .unwrap_or_default();
    let whole = Conversion {
        gain: track.details().gain,
        ..Conversion::of(&original, encoding, limits)
    };
    Ok(track.span().map(|span| whole.cut(span)).unwrap_or(whole))
}

/// What becomes of a track. After an error it is copied, and the concern is reported. `has_picture` says
/// whether its album has a picture that can be its cover. Pure.
fn decide(
    track: &Track,
    has_picture: bool,
    can_convert: impl Fn() -> bool,
    rules: &Rules,
) -> Result<FileKind, Concern> {
    let Some(probe) = track.probe() else {
        return Ok(FileKind::Copied);
    };
    let converted = || {
        rules
            .encoding
            .filter(|_| can_convert())
            .map(FileKind::Converted)
    };
    if track.details().gain.is_some() && !can_level_a_copy(track) {
        return converted().ok_or(Concern::NotLevelled("it cannot be converted".into()));
    }
    // `choose` and `split` have made sure that these can be converted.
    if let Some(encoding) = rules.encoding
        && cannot_be_copied(track, rules)
    {
        return Ok(FileKind::Converted(encoding));
    }
    if is_above_max_kbps(track, rules)
        && let Some(kind) = converted()
    {
        return Ok(kind);
    }
    match is_retagged(
        track.path(),
        probe,
        has_picture,
        &track.tag_changes(rules),
        rules,
    ) {
        Ok(false) => Ok(FileKind::Copied),
        Ok(true) => Ok(FileKind::Retagged),
        Err(concern) if concern.is_cured_by_converting() => converted().ok_or(concern),
        Err(concern) => Err(concern),
    }
}

/// Whether a track's audio can go as it is.
pub fn keeps_its_audio(track: &Track, rules: &Rules) -> bool {
    !cannot_be_copied(track, rules) && !is_above_max_kbps(track, rules)
}

fn cannot_be_copied(track: &Track, rules: &Rules) -> bool {
    track.span().is_some() || playable::check(track, rules).is_err()
}

/// Whether a playable file is retagged, and not just copied. An error says why it may not play, or
/// why its tags cannot be rewritten.
fn is_retagged(
    path: &str,
    probe: &Probe,
    has_picture: bool,
    changes: &TagChanges,
    rules: &Rules,
) -> Result<bool, Concern> {
    let needs_rewrite = changes.call_for_a_rewrite();
    if !rules.checks_tracks() && !needs_rewrite {
        return Ok(false);
    }
    let own_extension = path::extension(path);
    let extension: &str = playing_extension(&own_extension, rules).unwrap_or_default();
    let is_known_extension: bool = playable::can_judge(extension);
    let stream = match &probe.stream {
        Ok(stream) => stream,
        Err(_) if !is_known_extension => return Ok(false),
        Err(Unidentified::Doubtful(cause)) => return Err(Concern::Unidentified(cause.clone())),
        Err(Unidentified::NotAudio(what)) => {
            return Err(Concern::Unidentified(format!("it is {what}")));
        }
    };
    if stream.is_fragmented {
        return Err(Concern::Fragmented);
    }
    if !rules.fixes_tags && !needs_rewrite {
        return Ok(false);
    }
    let is_mp2_as_mp3: bool = extension == "mp3" && stream.extensions().is_empty();
    if is_mp2_as_mp3 || (is_known_extension && !stream.container.extensions().contains(&extension))
    {
        return Err(Concern::Misnamed(stream.full_name()));
    }
    let tagging: &Tagging = &probe.tagging;
    if let Some(flaw) = tagging.flaw {
        return Err(Concern::TagsUnread(flaw));
    }
    match tagging.rewrite {
        _ if !needs_rewrite && !tagging.needs_fixing(changes.text, has_picture) => Ok(false),
        Rewrite::Possible { .. } => Ok(true),
        Rewrite::NoWriter => Err(Concern::NoTagWriter(format!(".{extension} files"))),
        Rewrite::Impossible(flaw) => Err(Concern::TagsUnread(flaw)),
    }
}

/// Whether a file is an MP3 whose frames can take a gain, and whose tags can be corrected for it.
pub fn can_level_a_copy(track: &Track) -> bool {
    let is_mp3 = |stream: &Stream| {
        stream.container == Container::Mpeg && stream.coding == Coding::Plain(Codec::Mp3)
    };
    path::extension(track.path()) == "mp3"
        && track.probe().is_some_and(|probe| {
            probe.stream.as_ref().is_ok_and(is_mp3)
                && matches!(probe.tagging.rewrite, Rewrite::Possible { .. })
        })
}

/// Whether the bit rate of a track is above `--max-kbps`, so that it is converted.
fn is_above_max_kbps(track: &Track, rules: &Rules) -> bool {
    let (Some(most), Some(Ok(stream))) = (
        rules.settings.max_kbps,
        track.probe().map(|probe| &probe.stream),
    ) else {
        return false;
    };
    let mean = || (u128::from(track.origin.stamp.size) * 8).checked_div(stream.stated?.as_millis());
    match stream.lossy_kbps.or_else(|| mean()?.try_into().ok()) {
        Some(kbps) => is_above(kbps, most),
        // A stream with no bit rate and no length is lossless.
        None => stream.bit_depth.is_some(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::gain::{Gain, Grid};
    use crate::base::path::RelPath;
    use crate::settings::Settings;

    /// What becomes of a plain MP3 of 256 kbit/s, after the changes that these words stand for.
    fn outcome(case: &str) -> String {
        let has = |word| case.split(' ').any(|own| own == word);
        let (container, codec, mut extension) = match has("wma") {
            true => (Container::Asf, Codec::Wma, "wma"),
            false => (Container::Mpeg, Codec::Mp3, "mp3"),
        };
        if has("misnamed") {
            extension = "flac";
        }
        let stream = Stream {
            container,
            coding: Coding::Plain(codec),
            sample_rate: 44_100,
            channels: 2,
            bit_depth: None,
            lossy_kbps: Some(256),
            stated: None,
            is_fragmented: false,
        };
        let tagging = Tagging {
            is_plain: true,
            flaw: has("flawed").then_some(Flaw::Junk),
            rewrite: if has("wma") || has("flawed") {
                Rewrite::NoWriter
            } else {
                Rewrite::Possible { bare: 1, cover: 1 }
            },
            ..Tagging::default()
        };
        let origin = LibraryFile::assumed(0, RelPath::new(&format!("1.{extension}")), 1);
        let mut track = Track::new(origin, Action::Copy);
        track.details_mut().probe = Some(
            Probe {
                stream: Ok(stream),
                tagging,
            }
            .into(),
        );
        track.details_mut().gain = Gain::nearest(3.0, 9.0, Grid::Steps).filter(|_| has("gain"));
        let settings = Settings {
            fix_tags: true,
            convert: has("convert").then(|| "mp3".parse().unwrap()),
            max_kbps: has("max-kbps").then_some(128),
            ..Settings::default()
        };
        let rules = Rules::resolve(settings).unwrap();
        format!(
            "{:?}",
            decide(&track, has("picture"), || !has("damaged"), &rules)
        )
    }

    #[test]
    fn a_track_gets_the_least_work_that_gives_what_is_asked() {
        for (case, expected) in [
            ("convert", "Ok(Copied"),
            ("picture", "Ok(Retagged"),
            ("gain convert", "Ok(Retagged"),
            ("flawed picture convert", "Err(TagsUnread"),
            ("misnamed picture", "Err(Misnamed"),
            ("misnamed convert", "Ok(Converted"),
            ("max-kbps convert", "Ok(Converted"),
            ("max-kbps convert damaged", "Ok(Copied"),
            ("wma picture", "Err(NoTagWriter"),
            ("wma picture convert", "Ok(Converted"),
            ("wma gain convert", "Ok(Converted"),
            ("wma gain convert damaged", "Err(NotLevelled"),
        ] {
            assert!(
                outcome(case).starts_with(expected),
                "{case}: {}",
                outcome(case)
            );
        }
    }
}
