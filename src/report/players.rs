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
    printer.lines(
        profiles
            .iter()
            .map(|(name, profile)| format!("{name:width$}  {}", profile.models)),
    )?;
    printer.note(
        "\n`disksplit players NAME` prints one.\nIf yours is not here, try --player generic-mp3.",
    );
    Ok(())
}
