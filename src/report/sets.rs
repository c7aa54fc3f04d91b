//! The list of the sets that this computer knows.

use std::time::{SystemTime, UNIX_EPOCH};

use anyhow::Result;
use console::{Alignment, measure_text_width, pad_str};
use indicatif::HumanDuration;
use serde_json::{Value, json};

use super::json;
use super::printer::Printer;
use crate::base::{path, words};
use crate::set::ledger::Ledger;
use crate::set::names;

const HEADINGS: [&str; 5] = ["Name", "Player", "Drives", "Last sync", "Library"];

/// One set in the list.
pub struct KnownSet<'a> {
    pub name: &'a str,
    pub ledger: &'a Ledger,
    /// It is `None` while no drive is written.
    pub last_sync: Option<SystemTime>,
}

pub fn print(printer: &Printer, sets: &[KnownSet<'_>]) -> Result<()> {
    if printer.json {
        return json::print(
            printer,
            json!({ "sets": sets.iter().map(to_json).collect::<Value>() }),
        );
    }
    if sets.is_empty() {
        printer.note("This computer knows of no set. To make one: disksplit build --src DIR");
        return Ok(());
    }
    let rows: Vec<[String; 5]> = [HEADINGS.map(str::to_owned)]
        .into_iter()
        .chain(sets.iter().map(row))
        .collect();
    let width = |column: usize| {
        rows.iter()
            .map(|row| measure_text_width(&row[column]))
            .max()
            .unwrap_or(0)
    };
    let line = |row: &[String; 5]| {
        let cells = (0..)
            .zip(row)
            .map(|(column, cell)| pad_str(cell, width(column), Alignment::Left, None));
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    printer.lines(rows.iter().map(line))
}

/// Says that a set is forgotten.
pub fn forgotten(printer: &Printer, name: &str) -> Result<()> {
    printer.note(&format!(
        "Forgot {name}. Its sticks are as they were: to go on with them, plug one in and give --src."
    ));
    if printer.json {
        json::print(printer, json!({ "set": name }))?;
    }
    Ok(())
}

fn row(set: &KnownSet<'_>) -> [String; 5] {
    let roots: Vec<String> = set
        .ledger
        .local()
        .roots
        .iter()
        .map(words::shown_path)
        .collect();
    let age = set.last_sync.map(|time| time.elapsed().unwrap_or_default());
    [
        set.name.to_owned(),
        player(set.ledger).map_or("none".into(), words::shown),
        set.ledger.set().drive_count().to_string(),
        age.map_or("never".into(), |age| format!("{} ago", HumanDuration(age))),
        words::some_of(&roots),
    ]
}

fn to_json(set: &KnownSet<'_>) -> Value {
    let roots = set.ledger.local().roots.iter();
    let since_1970 = set
        .last_sync
        .and_then(|time| time.duration_since(UNIX_EPOCH).ok());
    json!({
        "name": set.name,
        "drives": set.ledger.set().drive_count(),
        "sources": roots.map(|root| json::text(&path::from_native(root)).into_owned()).collect::<Value>(),
        "player": player(set.ledger),
        "last_sync": since_1970.map(|time| time.as_secs()),
    })
}

/// The name of a built-in profile, or what the owner's own profile says that it covers.
fn player(ledger: &Ledger) -> Option<&str> {
    let models: &str = &ledger.set().settings.player.as_ref()?.models;
    let own = if models.is_empty() {
        "own profile"
    } else {
        models
    };
    Some(names::built_in_player(ledger.set()).unwrap_or(own))
}
