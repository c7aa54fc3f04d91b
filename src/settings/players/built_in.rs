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

/// The error for a name that no built-in profile has.
pub fn unknown(name: &str) -> Error {
    let guess = words::did_you_mean(words::closest(
        name,
        BUILT_IN.iter().map(|(known, _)| *known),
    ));
    Cause::BadProfile.because(format!(
        "there is no player '{}'.{guess}\n\
         `disksplit players` lists them, and generic-mp3 suits most stereos. \
         The name of your own profile must end in .toml.",
        words::shown(name)
    ))
}
