//! The texts of the built-in profiles, which are the files beside this one.

use anyhow::{Error, Result};

use crate::base::cause::Cause;
use crate::base::shell::Suggestion;
use crate::base::words;

macro_rules! built_in {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!($name, ".toml")))),*]
    };
}

/// Each profile's name and text.
pub const BUILT_IN: &[(&str, &str)] = built_in![
    "alpine-ilx-f409",
    "audi-a6",
    "audi-q5",
    "chevrolet-2010",
    "chevrolet-traverse",
    "eclipse-avn726ee",
    "eclipse-cd3200",
    "ford-sync",
    "ford-sync-reported",
    "ford-sync3",
    "generic-mp3",
    "honda-insight",
    "jvc-kd-x361bt",
    "jvc-kw-m730bt",
    "kenwood-dnx8160dabs",
    "kenwood-kdc-172y",
    "kenwood-kmm-x10",
    "kenwood-kvt-819dvd",
    "kia",
    "lada-granta",
    "land-rover-discovery",
    "lexus-is-ct",
    "mazda-bt-50",
    "mazda-cx-5",
    "mercedes-comand",
    "mercedes-metris",
    "mitsubishi-lancer",
    "mitsubishi-outlander",
    "nissan-serena",
    "panasonic-cn-f1x10bd",
    "pioneer-avic-u310bt",
    "pioneer-cd-ub100",
    "pioneer-reported",
    "rockbox",
    "sandisk-clip",
    "sony-cdx-gt414u",
    "sony-xav-712hd",
    "subaru-brz",
    "tesla-reported",
    "toyota-2022-reported",
    "toyota-corolla-cross",
    "toyota-gr86",
    "toyota-rav4",
    "toyota-yaris",
    "vw-mib-standard",
];

pub fn named(name: &str) -> Option<(&'static str, &'static str)> {
    BUILT_IN
        .iter()
        .copied()
        .find(|(known, _)| known.eq_ignore_ascii_case(name))
}

pub fn text_of(name: &str) -> Result<&'static str> {
    named(name)
        .map(|(_, text)| text)
        .ok_or_else(|| unknown(name))
}

/// The error for a name or a search that no built-in profile answers. Whoever typed it is looking for
/// their stereo, so it gives the nearest match, and what to use without one.
pub fn unknown(typed: &str) -> Error {
    let names = || BUILT_IN.iter().map(|(known, _)| *known);
    let make_of = |text: &str| text.split([' ', '-']).next().map(str::to_ascii_lowercase);
    let make: String = make_of(typed).unwrap_or_default();
    let of_make: usize = names()
        .filter(|known| make_of(known) == make_of(typed))
        .count();
    let nearest: String = match words::closest(typed, names()) {
        Some(guess) if of_make < 2 || typed.contains('-') => words::did_you_mean(Some(guess)),
        _ if of_make > 0 => format!(
            " `{}` lists those of that make.",
            Suggestion::new("disksplit players").arg(&make)
        ),
        _ => String::new(),
    };
    Cause::BadProfile.because(format!(
        "no known stereo is called '{}'.{nearest}\n\
         Most stereos do well with `--player generic-mp3 --convert mp3`. \
         A profile of your own must end in .toml.",
        words::shown(typed)
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_make_is_offered_the_generic_profile() {
        let message = unknown("bmw").to_string();
        assert!(message.contains("--player generic-mp3"), "{message}");
    }

    #[test]
    fn a_make_with_several_profiles_gets_a_search_and_no_guess() {
        let message = unknown("Toyota").to_string();
        assert!(message.contains("`disksplit players toyota`"), "{message}");
        assert!(!message.contains("Did you mean"), "{message}");
    }
}
