//! Whether the player takes a file as it is. Pure.

use super::track::Track;
use crate::audio::codec::{Codec, StreamLimits, is_above};
use crate::audio::stream::{Coding, Container, Stream, StreamIdentity, Unidentified};
use crate::base::{path, words};
use crate::scan::{Reason, playing_extension};
use crate::settings::rules::Rules;

/// Checks a file's name and size, and its stream if it has been opened.
pub fn check(track: &Track, rules: &Rules) -> Result<(), Reason> {
    let extension = path::extension(track.path());
    let extension = playing_extension(&extension, rules).ok_or(Reason::Extension)?;
    if let Some(most) = rules.player.max_file_size
        && track.origin.stamp.size > most
    {
        return Err(Reason::Unplayable(
            format!("larger than {}", words::size(most)).into(),
        ));
    }
    track
        .probe()
        .map_or(Ok(()), |probe| by_stream(&probe.stream, extension, rules))
}

/// Whether the player takes this stream under that extension. A doubtful stream is taken.
fn by_stream(stream: &StreamIdentity, extension: &str, rules: &Rules) -> Result<(), Reason> {
    let is_judged: bool = rules.judges_streams() && can_judge(extension);
    match stream {
        Ok(stream) if stream.coding == Coding::Protected && rules.checks_tracks() => {
            Err(Reason::Protected)
        }
        Ok(stream) if is_judged => match why_unplayable(stream, extension, rules) {
            Some(what) => Err(Reason::Unplayable(what.into())),
            None => Ok(()),
        },
        Err(Unidentified::NotAudio(what)) if is_judged => {
            Err(Reason::NotAudio(what.as_str().into()))
        }
        _ => Ok(()),
    }
}

/// Whether it is known what a file of this extension should hold.
pub fn can_judge(extension: &str) -> bool {
    Container::ALL
        .iter()
        .any(|container| container.extensions().contains(&extension))
}

/// Says why the player cannot play a stream, or returns `None` if it can.
fn why_unplayable(stream: &Stream, extension: &str, rules: &Rules) -> Option<String> {
    let name: &str = stream.name();
    if !stream.container.extensions().contains(&extension) {
        return Some(format!(
            "{} in a file named .{extension}",
            stream.full_name()
        ));
    }
    // The profile does not list this extension, so the user has allowed it with `--ext`. That flag
    // overrides the player's limits.
    if !rules.player.lists_extension(extension) && !rules.player.codecs.is_empty() {
        return None;
    }
    let Coding::Plain(codec) = stream.coding else {
        return Some(name.into());
    };
    if !stream.extensions().contains(&extension) {
        return Some(stream.full_name());
    }
    match rules.player.codecs.get(&codec) {
        Some(limits) => beyond_limits(stream, codec, limits),
        None if rules.player.codecs.is_empty() => None,
        None => Some(name.into()),
    }
}

fn beyond_limits(stream: &Stream, codec: Codec, limits: &StreamLimits) -> Option<String> {
    let name = codec.name();
    if !limits.takes_rate(stream.sample_rate) {
        return Some(format!("{name} at {} Hz", stream.sample_rate));
    }
    if let (Some(depth), Some(most)) = (stream.bit_depth, limits.max_bit_depth)
        && depth > most
    {
        return Some(format!("{depth}-bit {name}"));
    }
    if stream.channels > limits.channels() {
        return Some(format!("{name} with {} channels", stream.channels));
    }
    if let (Some(kbps), Some(most)) = (stream.lossy_kbps, limits.max_kbps)
        && is_above(kbps, most)
    {
        return Some(format!("{name} at {kbps} kbit/s"));
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::Settings;

    #[test]
    fn only_what_is_certainly_no_audio_is_left_out() {
        let settings = Settings {
            convert: "mp3".parse().ok(),
            ..Settings::default()
        };
        let rules = Rules::resolve(settings).unwrap();
        let page = Err(Unidentified::NotAudio("a web page".into()));
        let odd = Err(Unidentified::Doubtful("odd".into()));
        assert!(by_stream(&page, "mp3", &rules).is_err());
        assert!(by_stream(&odd, "mp3", &rules).is_ok());
    }
}
