//! What `find` found.

use anyhow::Result;
use serde_json::{Value, json};

use super::{Printer, json};
use crate::base::words;
use crate::set::record::{Home, group_label};

pub fn print(printer: &Printer, homes: &[&Home]) -> Result<()> {
    if printer.json {
        let found = |home: &&Home| json!({ "group": json::group(home.group.as_ref()), "part": home.part.as_deref().map(json::text), "drive": home.drive, "name": words::drive_name(home.drive) });
        return json::print(
            printer,
            json!({ "matches": homes.iter().map(found).collect::<Value>() }),
        );
    }
    printer.lines(homes.iter().map(|home| {
        format!(
            "{}  {}",
            words::drive_name(home.drive),
            group_label(home.part.as_ref().or(home.group.as_ref()))
        )
    }))
}
