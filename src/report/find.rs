//! What `find` found.

use anyhow::Result;
use serde_json::{Value, json};

use super::{Printer, json};
use crate::base::words;
use crate::set::{Home, group_label};

pub fn print(printer: &Printer, homes: &[&Home]) -> Result<()> {
    if printer.json {
        let matches: Value = homes.iter().map(|home| to_json(home)).collect();
        return json::print(printer, json!({ "matches": matches }));
    }
    printer.lines(homes.iter().map(|home| {
        let name = group_label(home.part.as_ref().or(home.group.as_ref()));
        format!("{}  {name}", words::drive_name(home.drive))
    }))
}

fn to_json(home: &Home) -> Value {
    json!({
        "group": json::group(home.group.as_ref()),
        "part": home.part.as_deref().map(json::text),
        "drive": home.drive,
        "name": words::drive_name(home.drive),
    })
}
