//! The texts of the built-in profiles, which are the files beside this one.

use anyhow::{Error, Result};

use crate::base::cause::Cause;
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

/// The error for a name that no built-in profile has. Whoever typed it is most likely looking for
/// their stereo, so it says how to search, and what to use if the search finds nothing.
pub fn unknown(name: &str) -> Error {
    let names = || BUILT_IN.iter().map(|(known, _)| *known);
    let make: String = name.to_ascii_lowercase();
    let is_of_make = |known: &&str| known.split('-').next() == Some(&make);
    let search: String = match names().filter(is_of_make).count() {
        0 | 1 => format!(
            "{}\nRun `disksplit players` to see the known stereos, \
             or add a make or model to search them.",
            words::did_you_mean(words::closest(name, names()))
        ),
        several => {
            format!("\nRun `disksplit players {make}` to see the {several} profiles of that make.")
        }
    };
    Cause::BadProfile.because(format!(
        "there is no player profile named '{}'.{search} \
         If yours is not listed, use --player generic-mp3, which suits most stereos.\n\
         To use a profile of your own, give a file name that ends in .toml.",
        words::shown(name)
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_make_is_offered_the_generic_profile() {
        let message = unknown("bmw").to_string();
        assert!(message.contains("use --player generic-mp3"), "{message}");
    }

    #[test]
    fn a_make_with_several_profiles_gets_a_search_and_no_guess() {
        let message = unknown("Toyota").to_string();
        assert!(message.contains("`disksplit players toyota`"), "{message}");
        assert!(!message.contains("Did you mean"), "{message}");
    }
}
