//! `index`: one HTML page with a label for each stick, and the artists from A to Z.

use std::io::{self, IsTerminal};

use anyhow::Result;
use serde_json::{Value, json};

use super::json;
use super::printer::Printer;
use crate::base::order;
use crate::base::words;
use crate::plan::ranges;
use crate::run::{ArtistIndex, SetName};
use crate::set::{GroupName, Home, Set, group_label};
use crate::settings::Pack;
use crate::settings::rules::Rules;

/// What is written on one stick.
struct Label {
    number: usize,
    /// Its first and last artist, its only one, or none.
    ends: Vec<String>,
    /// The artists that it holds outside that range.
    guests: Vec<String>,
}

struct Artist<'a> {
    name: &'a GroupName,
    drives: Vec<usize>,
}

pub fn print(
    printer: &Printer,
    index: &ArtistIndex,
    is_meant: &dyn Fn(usize) -> bool,
) -> Result<()> {
    let (set, name) = (index.set(), &index.name);
    let rules = Rules::resolve(set.settings.clone())?;
    let mut labels = labels(set, rules.pack);
    labels.retain(|label| is_meant(label.number));
    let mut artists = artists(set);
    artists.retain(|artist| artist.drives.iter().copied().any(is_meant));
    if printer.json {
        return json::print(printer, to_json(&name.text, &labels, &artists));
    }

    printer.bytes(page(name, &labels, &artists, &rules).as_bytes())?;
    if io::stdout().is_terminal() {
        printer.note("To print this, run `disksplit index > index.html` and open that file.");
    }
    Ok(())
}

fn labels(set: &Set, pack: Pack) -> Vec<Label> {
    let drives: Vec<Option<usize>> = set.groups.iter().map(|home| Some(home.drive)).collect();
    // A tight packing has no ranges, and a label must not claim one.
    let has_ranges = pack != Pack::Tight || drives.is_sorted();
    let in_range: Vec<bool> = ranges::in_range(&drives);
    let label = |number: usize| {
        let (mut members, mut guests): (Vec<&GroupName>, Vec<&GroupName>) = Default::default();
        let homes = set.groups.iter().zip(&in_range);
        for (home, &in_range) in homes.filter(|(home, _)| home.drive == number) {
            // The parts of a split artist follow each other, and are named once.
            if members.last() == Some(&&home.group) || guests.last() == Some(&&home.group) {
                continue;
            }
            if in_range && has_ranges {
                members.push(&home.group);
            } else {
                guests.push(&home.group);
            }
        }
        Label {
            number,
            ends: names(&ranges::ends(members)),
            guests: names(&guests),
        }
    };
    (1..=set.drive_count()).map(label).collect()
}

fn names(groups: &[&GroupName]) -> Vec<String> {
    let name = |group: &&GroupName| group_label(group.as_ref());
    groups.iter().map(name).collect()
}

fn artists(set: &Set) -> Vec<Artist<'_>> {
    let groups = set.groups.chunk_by(|one, next| one.group == next.group);
    groups.map(Artist::of).collect()
}

impl<'a> Artist<'a> {
    /// The artist of one home, or of all the parts of a split one.
    fn of(homes: &'a [Home]) -> Artist<'a> {
        let mut drives: Vec<usize> = homes.iter().map(|home| home.drive).collect();
        drives.sort_unstable();
        drives.dedup();
        Artist {
            name: &homes[0].group,
            drives,
        }
    }

    /// The heading under which it sorts.
    fn initial(&self, rules: &Rules) -> String {
        let key = order::natural_key(self.name.as_deref().unwrap_or(""), &rules.ignored_prefixes);
        match key.first() {
            Some(letter @ b'a'..=b'z') => char::from(letter.to_ascii_uppercase()).into(),
            Some(b'{'..) => "Others".into(),
            _ => "#".into(),
        }
    }
}

fn page(name: &SetName, labels: &[Label], artists: &[Artist<'_>], rules: &Rules) -> String {
    let mut html = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <title>Music on the sticks</title>\n<style>\n{}</style>\n</head>\n<body>\n",
        include_str!("index.css")
    );

    let heading: String = as_text(&name.text);
    html += &format!("<h1>{heading}: labels to cut out</h1>\n<div class=\"labels\">\n");
    for label in labels {
        html += &label_html(label, name.for_label());
    }

    html +=
        &format!("</div>\n<h1>{heading}: which stick is it on?</h1>\n<div class=\"artists\">\n");
    for section in artists.chunk_by(|one, next| one.initial(rules) == next.initial(rules)) {
        html += &format!("<h2>{}</h2>\n", section[0].initial(rules));
        for artist in section {
            let drives: Vec<String> = artist
                .drives
                .iter()
                .copied()
                .map(words::drive_name)
                .collect();
            let name = as_text(&group_label(artist.name.as_ref()));
            html += &format!("<p>{name} <b>{}</b></p>\n", drives.join(", "));
        }
    }
    html + "</div>\n</body>\n</html>\n"
}

fn label_html(label: &Label, set: Option<&str>) -> String {
    let all_as_text =
        |names: &[String]| -> Vec<String> { names.iter().map(|name| as_text(name)).collect() };
    let (range, guests) = (
        all_as_text(&label.ends).join(" – "),
        words::some_of(&all_as_text(&label.guests)),
    );
    let text = match (range.is_empty(), guests.is_empty()) {
        (false, false) => format!("{range}<small>and {guests}</small>"),
        _ => range + &guests,
    };
    let set: String = set
        .map(|name| format!("<small>{}</small>", as_text(name)))
        .unwrap_or_default();
    format!(
        "<div class=\"label\"><b>{}</b> <span>{set}{text}</span></div>\n",
        words::drive_name(label.number)
    )
}

/// A name as HTML that is only ever text, and whose direction of writing does not affect its
/// neighbours.
fn as_text(name: &str) -> String {
    let escaped = name
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;");
    format!("<bdi>{escaped}</bdi>")
}

fn to_json(set: &str, labels: &[Label], artists: &[Artist<'_>]) -> Value {
    let label = |label: &Label| {
        json!({
            "number": label.number,
            "name": words::drive_name(label.number),
            "first": label.ends.first(),
            "last": label.ends.last(),
            "outside_range": label.guests,
        })
    };
    let artist = |artist: &Artist<'_>| json!({ "group": json::group(artist.name.as_ref()), "drives": artist.drives });
    json!({
        "set": set,
        "labels": labels.iter().map(label).collect::<Value>(),
        "artists": artists.iter().map(artist).collect::<Value>(),
    })
}
