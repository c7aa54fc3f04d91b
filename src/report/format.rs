//! What is shown before and after a stick is formatted.

use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};

use super::dialogue::Question;
use super::json;
use super::printer::Printer;
use crate::base::{path, words};
use crate::run::format::{Consent, Inside, Inspection, Target};
use crate::set::manifest::Manifest;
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
    let format: &str = target.on(inspection.disk()).name;
    let needs_word: bool = consent == Consent::Erase;
    lines.push(match needs_word {
        true => format!("Those files will be lost for good. Format it as {format}{purpose}?"),
        false => format!("Format it as {format}{purpose}?"),
    });
    Question {
        word: needs_word.then_some("erase"),
        ..lines.join("\n").into()
    }
}

/// The device, and each partition with every file that is someone's.
fn contents(inspection: &Inspection) -> Vec<String> {
    let disk = inspection.disk();
    if disk.partitions.is_empty() {
        return vec![format!(
            "{} is not formatted, or not in a way that Linux knows.",
            disk.describe()
        )];
    }
    let mut lines: Vec<String> = vec![format!("{} has:", disk.describe())];
    for (partition, inside, manifest) in inspection.partitions() {
        lines.push(format!(
            "  {}: {}",
            describe(partition),
            summary(inside, manifest)
        ));
        lines.extend(
            files(inside)
                .iter()
                .map(|(name, _)| format!("    {}", words::shown(name))),
        );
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
        None => "no file system",
    };
    format!(
        "{name} ({}, {})",
        words::size(partition.size),
        words::shown(format)
    )
}

fn summary(inside: &Inside, manifest: Option<&Manifest>) -> String {
    let mut parts: Vec<String> = Vec::from_iter(manifest.map(Manifest::describe));
    if let all @ [_, ..] = files(inside) {
        let bytes: u64 = all.iter().map(|(_, size)| size).sum();
        parts.push(format!(
            "{} ({})",
            words::count(all.len(), "file"),
            words::size(bytes)
        ));
    }
    match inside {
        Inside::Files(_) if parts.is_empty() => "empty".into(),
        Inside::Files(_) => parts.join(", and "),
        _ => "nothing that can be read".into(),
    }
}

fn files(inside: &Inside) -> &[(String, u64)] {
    match inside {
        Inside::Files(belongings) => &belongings.files,
        _ => &[],
    }
}

/// The result of `prepare`. A dry run has no mount `point`.
pub fn outcome(
    printer: &Printer,
    inspection: &Inspection,
    target: &Target,
    point: Option<&Path>,
) -> Result<()> {
    let (disk, label) = (inspection.disk(), &target.label);
    let format: &str = target.on(disk).name;
    if printer.json {
        let text = |native: &Path| json::text(&path::from_native(native)).into_owned();
        let partition = |(partition, inside, manifest): (
            &Partition,
            &Inside,
            Option<&Manifest>,
        )| {
            json!({
                "device": text(&partition.node),
                "fs": partition.file_system(),
                "drive": manifest.map(|manifest| manifest.drive),
                "files": files(inside).iter().map(|(name, _)| json::text(name)).collect::<Value>(),
            })
        };
        let document: Value = json!({
            "device": text(&disk.node),
            "fs": format.to_lowercase(),
            "label": label,
            "path": point.map(text),
            "dry_run": point.is_none(),
            "erased": inspection.partitions().map(partition).collect::<Value>(),
        });
        return json::print(printer, document);
    }
    let Some(point) = point else {
        let verdict =
            format!("Dry run: would make it one {format} partition on MBR. Nothing was written.");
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
