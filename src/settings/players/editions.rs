//! The earlier editions of built-in profiles that have been corrected.
//!
//! A set stores its player's whole profile. After an upgrade, the same `--player` may load a
//! corrected profile. That must not count as a new player, or the set would be renamed or rewritten.

use super::built_in;
use crate::audio::codec::Codec;
use crate::settings::profile::Profile;

/// Turns a corrected profile into its earlier edition.
type Undo = fn(&mut Profile);

const CORRECTED: [(&str, Undo); 7] = [
    ("audi-a6", |profile| profile.fs = None),
    ("panasonic-cn-f1x10bd", |profile| {
        profile.max_name_bytes = profile.max_name_width.take();
    }),
    ("pioneer-avic-u310bt", |profile| {
        profile.codecs.entry(Codec::Aac).or_default().constant_rate = false;
    }),
    ("rockbox", |profile| profile.ext.clear()),
    ("subaru-brz", |profile| profile.latin1_tags = false),
    ("toyota-gr86", |profile| profile.max_playlists = None),
    ("vw-mib-standard", |profile| {
        profile.max_playlists = None;
        profile.max_playlist_entries = None;
        profile.max_playlist_size = None;
        profile.no_m3u8 = false;
    }),
];

/// Whether `given` is a built-in profile, and `remembered` its earlier edition.
pub fn is_earlier_edition(remembered: &Profile, given: &Profile) -> bool {
    let leads_back = |(name, undo): &(&str, Undo)| {
        let mut earlier: Profile = given.clone();
        undo(&mut earlier);
        earlier == *remembered
            && built_in::text_of(name)
                .and_then(Profile::parse)
                .is_ok_and(|built_in| built_in == *given)
    };
    remembered != given && CORRECTED.iter().any(leads_back)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_built_in_profile_has_an_earlier_edition() {
        for (name, undo) in CORRECTED {
            let mut latest = Profile::parse(built_in::text_of(name).unwrap()).unwrap();
            let mut earlier = latest.clone();
            undo(&mut earlier);
            assert!(is_earlier_edition(&earlier, &latest), "{name}");
            assert!(!is_earlier_edition(&latest, &earlier), "{name}");
            (latest.max_files, earlier.max_files) = (Some(7), Some(7));
            assert!(!is_earlier_edition(&earlier, &latest), "{name}");
        }
    }
}
