//! The list of built-in player profiles.

use anyhow::Result;
use serde_json::{Value, json};

use super::json;
use super::printer::Printer;
use crate::settings::profile::Profile;

pub fn print(printer: &Printer, profiles: &[(&str, Profile)]) -> Result<()> {
    if printer.json {
        let player =
            |(name, profile): &(&str, Profile)| json!({ "name": name, "profile": profile });
        return json::print(
            printer,
            json!({ "players": profiles.iter().map(player).collect::<Value>() }),
        );
    }
    let width = profiles
        .iter()
        .map(|(name, _)| name.len())
        .max()
        .unwrap_or(0);
    let line = |(name, profile): &(&str, Profile)| {
        let quirks: Vec<String> = profile.quirks().map(|quirk| quirk.to_string()).collect();
        match quirks[..] {
            [] => format!("{name:width$}  {}", profile.models),
            _ => format!("{name:width$}  {} [{}]", profile.models, quirks.join(", ")),
        }
    };
    printer.lines(profiles.iter().map(line))?;
    printer.note(
        "\n`disksplit players NAME` prints one. Quirks are in brackets; --quirk adds others.\nIf yours is not here, try `--player generic-mp3 --convert mp3`.",
    );
    Ok(())
}
