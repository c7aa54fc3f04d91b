//! What `find` found.

use anyhow::Result;
use serde_json::{Value, json};

use super::{Printer, json};
use crate::base::words;
use crate::set::Home;

pub fn print(printer: &Printer, homes: &[&Home]) -> Result<()> {
    if printer.json {
        let matches: Value = homes.iter().map(|home| to_json(home)).collect();
        return json::print(printer, json!({ "matches": matches }));
    }
    let line = |home: &&Home| format!("{}  {}", words::drive_name(home.drive), home.label());
    printer.lines(homes.iter().map(line))
}

fn to_json(home: &Home) -> Value {
    json!({
        "group": json::group(home.group.as_ref()),
        "part": home.part.as_deref().map(json::text),
        "drive": home.drive,
        "name": words::drive_name(home.drive),
    })
}
