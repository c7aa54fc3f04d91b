//! Deciding, track by track, between copying, converting and leaving out.

use std::collections::HashSet;
use std::path::Path;

use rayon::prelude::*;

use super::{Library, Reason, Source, Treatment};
use crate::audio::codec::Encoding;
use crate::audio::conversion::{Conversion, is_audio};
use crate::audio::stream::{self, Stream};
use crate::base::{path, text, words};
use crate::settings::rules::Rules;

/// Leaves out, or marks for conversion, what the player cannot take. It reads no header unless
/// a player or `--convert` calls for it.
pub fn judge_streams(library: &mut Library, rules: &Rules) {
    if rules.settings.player.is_none() && rules.settings.convert.is_none() {
        return;
    }
    let mut sources = std::mem::take(&mut library.sources);
    let locate = |source: &Source| library.locate(source.root, &source.path);
    let mut objections: Vec<Option<Reason>> = sources
        .par_iter()
        .map(|source| objection(source, &locate(source), rules))
        .collect();

    if let Some(encoding) = rules.settings.convert {
        let mut playable_stems = HashSet::new();
        for (source, objection) in sources.iter().zip(&objections) {
            if objection.is_none() && is_audio(&source.path) {
                playable_stems.insert(stem_key(&source.path));
            }
        }
        let judged = sources.par_iter_mut().zip(&mut objections);
        judged.for_each(|(source, objection)| {
            if !matches!(objection, Some(Reason::Extension | Reason::Unplayable(_))) {
                return;
            }
            *objection = if playable_stems.contains(&stem_key(&source.path)) {
                Some(Reason::HasPlayableTwin)
            } else {
                plan_conversion(source, &locate(source), encoding, rules).err()
            };
        });
    }

    for (source, objection) in sources.into_iter().zip(objections) {
        match objection {
            None => library.sources.push(source),
            Some(reason) => library.skipped.push(source.skipped(reason)),
        }
    }
}

/// A key that is equal for one track in several formats.
pub fn stem_key(path: &str) -> String {
    text::caseless(path::split_extension(path).0)
}

/// Why the player cannot take this file as it is.
fn objection(source: &Source, native: &Path, rules: &Rules) -> Option<Reason> {
    let extension = path::extension(&source.path);
    if source.is_playlist() {
        return None;
    }
    if !rules.plays_extension(&extension) {
        return Some(Reason::Extension);
    }
    if let Some(most) = rules.player.max_file_size
        && source.stamp.size > most
    {
        return Some(Reason::Unplayable(
            format!("larger than {}", words::size(most)).into(),
        ));
    }
    if !rules.judges_stream_of(&extension) {
        return None;
    }
    match stream::read(native) {
        // Headers that say nothing leave the extension as the best evidence.
        Ok(None) => None,
        Ok(Some(stream)) => excess(&stream, rules).map(|what| Reason::Unplayable(what.into())),
        Err(error) => Some(Reason::unreadable(error)),
    }
}

/// What about a stream is beyond the player.
fn excess(stream: &Stream, rules: &Rules) -> Option<String> {
    let Some(codec) = stream.codec else {
        return Some("a codec that it does not list".into());
    };
    let name = format!("{codec:?}").to_uppercase();
    let Some(limits) = rules.player.codecs.get(&codec) else {
        return Some(name);
    };
    if let (Some(rate), Some(most)) = (stream.sample_rate, limits.max_sample_rate)
        && rate > most
    {
        return Some(format!("{name} at {rate} Hz"));
    }
    if let (Some(depth), Some(most)) = (stream.bit_depth, limits.max_bit_depth)
        && depth > most
    {
        return Some(format!("{depth}-bit {name}"));
    }
    None
}

fn plan_conversion(
    source: &mut Source,
    native: &Path,
    encoding: Encoding,
    rules: &Rules,
) -> Result<(), Reason> {
    let stream = match stream::read(native).map_err(Reason::unreadable)? {
        Some(stream) => stream,
        None => stream::ask_ffprobe(native)
            .map_err(|error| Reason::Corrupt(error.to_string().into()))?,
    };
    let limits = rules.player.codecs.get(&encoding.codec());
    let top_rate = limits.and_then(|limits| limits.max_sample_rate);
    source.treatment = Treatment::Convert(Box::new(Conversion::of(&stream, encoding, top_rate)));
    Ok(())
}
