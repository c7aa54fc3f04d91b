//! What `find` found.

use anyhow::Result;
use serde_json::{Value, json};

use super::json;
use super::printer::Printer;
use crate::base::words;
use crate::run::{SetName, Ui};
use crate::set::{Home, Set};

pub fn print(printer: &Printer, set: &str, homes: &[&Home]) -> Result<()> {
    if printer.json {
        let matches: Value = homes.iter().map(|home| to_json(home)).collect();
        return json::print(printer, json!({ "set": set, "matches": matches }));
    }
    let line = |home: &&Home| format!("{}  {}", words::drive_name(home.drive), home.label());
    printer.lines(homes.iter().map(line))
}

pub fn explain_miss(printer: &Printer, set: &Set, text: &str) {
    const NEW_ONE: &str = "If it is new in your library, run `disksplit sync` first.";
    let names = set.groups.iter().filter_map(|home| home.group.as_deref());
    let advice = match words::closest(text, names) {
        Some(guess) => words::did_you_mean(Some(words::shown(guess))),
        None if set.settings.by_tags => format!(
            "\n{NEW_ONE}\nA compilation is filed under its album artist, or Various Artists."
        ),
        None => format!(
            "\n{NEW_ONE}\nOnly the library's top folders count as artists. If yours are not, \
             build with --by-tags, or for genres or letters with --src LIBRARY/*/."
        ),
    };
    printer.note(&format!(
        "No artist of the set matches '{}'.{advice}",
        words::shown(text)
    ));
}

/// Warns of the drives that do not hold all that was listed for them.
pub fn warn_of_lack(printer: &Printer, name: &SetName, drives: &[usize]) {
    if !drives.is_empty() {
        printer.warn(&format!(
            "not all of this is on {} yet. Run `{}` first",
            words::drives(drives),
            name.sync_command()
        ));
    }
}

fn to_json(home: &Home) -> Value {
    json!({
        "group": json::group(home.group.as_ref()),
        "part": home.part.as_deref().map(json::text),
        "drive": home.drive,
        "name": words::drive_name(home.drive),
    })
}
