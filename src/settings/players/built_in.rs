//! The built-in profiles, which are the files beside this one.

use anyhow::{Error, Result};

use super::profile::Profile;
use crate::base::cause::Cause;
use crate::base::{text, words};

macro_rules! built_in {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!($name, ".toml")))),*]
    };
}

/// Each profile's name and text.
const BUILT_IN: &[(&str, &str)] = built_in![
    "alpine-ilx-f409",
    "audi-a6",
    "audi-q5",
    "chevrolet-2010",
    "chevrolet-traverse",
    "eclipse-avn726ee",
    "eclipse-cd3200",
    "ford-sync",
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
    "rockbox",
    "sandisk-clip",
    "sony-cdx-gt414u",
    "sony-xav-712hd",
    "subaru-brz",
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

pub(super) fn text_of(name: &str) -> Result<&'static str> {
    named(name)
        .map(|(_, text)| text)
        .ok_or_else(|| unknown(name))
}

/// The profiles whose name or models hold every word of `wanted`. It fails if there are none.
pub fn search(wanted: &str) -> Result<Vec<(&'static str, Profile)>> {
    let plain = text::plain(wanted);
    let letters = |text: &str| text.replace(|letter: char| !letter.is_alphanumeric(), "");
    let mut found = Vec::new();
    for (name, text) in BUILT_IN {
        let profile = Profile::parse(text)?;
        let known = letters(&text::plain(&format!("{name}{}", profile.models)));
        if plain
            .split_whitespace()
            .all(|word| known.contains(&letters(word)))
        {
            found.push((*name, profile));
        }
    }
    if found.is_empty() {
        Err(unknown(wanted))
    } else {
        Ok(found)
    }
}

fn unknown(name: &str) -> Error {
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
