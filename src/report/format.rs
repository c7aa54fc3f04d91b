//! What is shown before and after a stick is formatted.

use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};

use super::dialogue::Question;
use super::json;
use super::printer::Printer;
use crate::base::{path, words};
use crate::drive::survey::Belongings;
use crate::run::format::{Inspection, Target};
use crate::run::gate::{self, Consent, ERASE, Inside, MAX_FILES};
use crate::set::manifest::Manifest;
use crate::set::misfit::Misfit;
use crate::set::volume::LargeSectors;
use crate::sys::disks::Partition;

/// The question that shows all that would be lost. `reasons` say why the stick should be formatted, and
/// `purpose` what comes after that.
pub fn question(
    inspection: &Inspection,
    target: &Target,
    consent: Consent,
    reasons: &[String],
    purpose: &str,
) -> Question {
    let mut lines: Vec<String> = contents(inspection);
    lines.extend_from_slice(reasons);
    let format: &str = target.on(&inspection.disk).name;
    let needs_word: bool = consent == Consent::Erase;
    lines.push(match needs_word {
        true => format!("All that it holds will be lost for good. Format it as {format}{purpose}?"),
        false => format!("Format it as {format}{purpose}?"),
    });
    Question {
        word: needs_word.then_some(ERASE),
        ..lines.join("\n").into()
    }
}

/// The device, and each partition with every file that would be lost for good.
fn contents(inspection: &Inspection) -> Vec<String> {
    let disk = &inspection.disk;
    let mut lines = vec![format!("{} has:", disk.describe())];
    for (partition, inside, manifest) in inspection.partitions() {
        lines.push(format!(
            "  {}: {}",
            describe(partition),
            summary(inside, manifest)
        ));
        if let Inside::Files(Belongings {
            files, last_copies, ..
        }) = inside
        {
            let names = [files, last_copies].map(|files| gate::listing(files, MAX_FILES));
            lines.extend(names.concat().iter().map(|name| format!("    {name}")));
        }
    }
    if inspection
        .partitions()
        .any(|(_, inside, _)| *inside == Inside::Unknown)
    {
        lines.push(
            "That may be blank, encrypted or damaged. Sticks from the shop are never blank.".into(),
        );
    }
    if disk.has_large_sectors {
        lines.push(Misfit::LargeSectors(LargeSectors::Device).sentence());
    }
    lines
}

fn describe(partition: &Partition) -> String {
    let name: String = match &*partition.label {
        "" => words::shown_path(&partition.node),
        label => format!("\"{}\"", words::shown(label)),
    };
    let format: &str = match partition.file_system() {
        Some("vfat") => "FAT",
        Some("exfat") => "exFAT",
        Some("ntfs") => "NTFS",
        Some(other) => other,
        None => "no known file system",
    };
    format!(
        "{name} ({}, {})",
        words::size(partition.size),
        words::shown(format)
    )
}

fn summary(inside: &Inside, manifest: Option<&Manifest>) -> String {
    let Inside::Files(all) = inside else {
        return "content that Linux does not recognise".into();
    };
    let mut parts = Vec::from_iter(manifest.map(Manifest::describe));
    for (files, which) in [
        (&all.files, ""),
        (
            &all.last_copies,
            " whose sources are gone or cannot be checked",
        ),
        (&all.trash, " in the trash"),
    ] {
        if !files.is_empty() {
            parts.push(gate::amount(files) + which);
        }
    }
    if parts.is_empty() {
        "empty".into()
    } else {
        parts.join(", and ")
    }
}

/// The paths of the files that would be lost for good.
fn lost_files(inside: &Inside) -> Vec<&str> {
    let Inside::Files(all) = inside else {
        return Vec::new();
    };
    all.files
        .iter()
        .chain(&all.last_copies)
        .map(|(path, _)| path.as_str())
        .collect()
}

/// The result of `prepare`. A dry run has no mount `point`.
pub fn outcome(
    printer: &Printer,
    inspection: &Inspection,
    target: &Target,
    point: Option<&Path>,
) -> Result<()> {
    let (disk, label) = (&inspection.disk, &target.label);
    let format: &str = target.on(disk).name;
    if printer.json {
        let text = |native: &Path| json::text(&path::from_native(native)).into_owned();
        let partition =
            |(partition, inside, manifest): (&Partition, &Inside, Option<&Manifest>)| {
                json!({
                    "device": text(&partition.node),
                    "fs": partition.file_system(),
                    "drive": manifest.map(|manifest| manifest.drive),
                    "files": lost_files(inside).into_iter().map(json::text).collect::<Value>(),
                })
            };
        // A device with nothing that Linux recognises had no partition.
        let old = inspection
            .partitions()
            .filter(|(one, inside, _)| one.index > 0 || **inside != Inside::Unknown);
        let document: Value = json!({
            "device": text(&disk.node),
            "fs": format.to_lowercase(),
            "label": label,
            "path": point.map(text),
            "dry_run": point.is_none(),
            "erased": old.map(partition).collect::<Value>(),
        });
        return json::print(printer, document);
    }
    let Some(point) = point else {
        let verdict =
            format!("Dry run: would make it one {format} partition on MBR. Nothing was formatted.");
        return printer.lines(contents(inspection).into_iter().chain([verdict]));
    };
    let mut lines: Vec<String> = vec![format!(
        "{} is now {format} on MBR, labelled {label} and mounted at {}.",
        disk.describe(),
        words::shown_path(point)
    )];
    for manifest in inspection.manifests.iter().flatten() {
        lines.push(format!(
            "It was {}. `disksplit sync` writes that anew.",
            manifest.describe()
        ));
    }
    printer.lines(lines)
}
