//! Checking a stream against its file's extension and the player's limits.

use crate::audio::codec::{Codec, StreamLimits, is_above};
use crate::audio::stream::{Coding, Container, Stream};
use crate::settings::rules::Rules;

/// Whether it is known what a file of this extension should hold.
pub fn can_judge(extension: &str) -> bool {
    Container::ALL
        .iter()
        .any(|container| container.extensions().contains(&extension))
}

/// Says why the player cannot play a stream, or returns `None` if it can.
pub fn why_unplayable(stream: &Stream, extension: &str, rules: &Rules) -> Option<String> {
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
