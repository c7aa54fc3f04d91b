//! Searching the built-in profiles by name and model.

use anyhow::Result;

use super::built_in::{BUILT_IN, unknown};
use crate::base::text;
use crate::settings::profile::Profile;

/// The profiles whose name, models or quirks hold every word of `wanted`. It fails if there are none.
pub fn search(wanted: &str) -> Result<Vec<(&'static str, Profile)>> {
    let plain = text::plain(wanted);
    let letters = |text: &str| text.replace(|letter: char| !letter.is_alphanumeric(), "");
    let mut found = Vec::new();
    for (name, text) in BUILT_IN {
        let profile = Profile::parse(text)?;
        let quirks: String = profile.quirks().map(|quirk| quirk.to_string()).collect();
        let known = letters(&text::plain(&format!("{name}{}{quirks}", profile.models)));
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
