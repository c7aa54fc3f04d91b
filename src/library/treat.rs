//! Whether a playable track is copied, retagged or converted, and which concerns remain. Pure.

use super::concern::Concern;
use super::kind::FileKind;
use super::{choose, playable};
use crate::audio::TagChanges;
use crate::audio::codec::{Codec, is_above};
use crate::audio::cover::OwnCover;
use crate::audio::probe::Probe;
use crate::audio::stream::{Coding, Container, Stream, Unidentified};
use crate::audio::tagging::{Rewrite, Tagging};
use crate::base::path;
use crate::settings::rules::Rules;

/// Whether a playable file is retagged, and not just copied. An error says why it may not play, or
/// why its tags cannot be rewritten. `has_picture` says whether its album has a picture that can be
/// its cover.
pub fn is_retagged(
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
    let extension: &str = choose::playing_extension(&own_extension, rules).unwrap_or_default();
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
pub fn can_level_a_copy(path: &str, probe: &Probe) -> bool {
    let is_mp3 = |stream: &Stream| {
        stream.container == Container::Mpeg && stream.coding == Coding::Plain(Codec::Mp3)
    };
    probe.stream.as_ref().is_ok_and(is_mp3)
        && path::extension(path) == "mp3"
        && matches!(probe.tagging.rewrite, Rewrite::Possible { .. })
}

/// Whether the bit rate of a file of this size is above `--max-kbps`, so that it is converted.
pub fn is_above_max_kbps(probe: &Probe, size: u64, rules: &Rules) -> bool {
    let (Some(most), Ok(stream)) = (rules.settings.max_kbps, &probe.stream) else {
        return false;
    };
    let mean = || (u128::from(size) * 8).checked_div(stream.stated?.as_millis());
    match stream.lossy_kbps.or_else(|| mean()?.try_into().ok()) {
        Some(kbps) => is_above(kbps, most),
        // A stream with no bit rate and no length is lossless.
        None => stream.bit_depth.is_some(),
    }
}

/// What is lacking in the tags of a track of this kind, as far as the settings ask for it.
pub fn shortcomings(
    tagging: &Tagging,
    kind: FileKind,
    has_picture: impl FnOnce() -> bool,
    rules: &Rules,
) -> Vec<Concern> {
    let tags_are_fixed: bool = rules.fixes_tags || kind.encoding().is_some();
    let mut concerns: Vec<Concern> = Vec::new();
    if tags_are_fixed && tagging.own_cover != OwnCover::Usable && !has_picture() {
        concerns.push(Concern::NoCover);
    }
    concerns
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::Flaw;
    use crate::settings::Settings;

    fn retags(tagging: Tagging, extension: &str, has_picture: bool) -> Result<bool, Concern> {
        let stream = Stream {
            container: Container::Mpeg,
            coding: Coding::Plain(Codec::Mp3),
            sample_rate: 44_100,
            channels: 2,
            bit_depth: None,
            lossy_kbps: None,
            stated: None,
            is_fragmented: false,
        };
        let probe = Probe {
            stream: Ok(stream),
            tagging,
        };
        let settings = Settings {
            fix_tags: true,
            ..Settings::default()
        };
        is_retagged(
            &format!("1.{extension}"),
            &probe,
            has_picture,
            &TagChanges::default(),
            &Rules::resolve(settings).unwrap(),
        )
    }

    fn plain() -> Tagging {
        Tagging {
            is_plain: true,
            rewrite: Rewrite::Possible { bare: 1, cover: 1 },
            ..Tagging::default()
        }
    }

    #[test]
    fn plain_tags_are_rewritten_only_to_add_a_cover() {
        assert_eq!(retags(plain(), "mp3", false), Ok(false));
        assert_eq!(retags(plain(), "mp3", true), Ok(true));
    }

    #[test]
    fn what_is_not_understood_is_never_rewritten() {
        let flawed = Tagging {
            flaw: Some(Flaw::Junk),
            ..plain()
        };
        assert_eq!(
            retags(flawed, "mp3", true),
            Err(Concern::TagsUnread(Flaw::Junk))
        );
        assert!(matches!(
            retags(plain(), "flac", true),
            Err(Concern::Misnamed(_))
        ));
    }
}
