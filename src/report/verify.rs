//! What `verify` found.

use anyhow::Result;
use serde_json::{Value, json};

use super::printer::Printer;
use super::{json, obstacles};
use crate::base::words;
use crate::drive::verify::{Finding, Problem, Report};
use crate::run::Ui;
use crate::set::misfit::Misfit;

const MAX_INCOMPLETE_LINES: usize = 10;

pub fn print(printer: &Printer, set: &str, reports: &[Report<'_>], absent: &[usize]) -> Result<()> {
    for report in reports.iter().filter(|report| report.unhashed > 0) {
        printer.warn(&format!(
            "{} has {} from before hashes were stored. Only --src can check those.",
            words::drives(&[report.drive.number]),
            words::count(report.unhashed, "file")
        ));
    }
    if printer.json {
        return json::print(printer, to_json(set, reports, absent));
    }
    let mut lines: Vec<String> = reports
        .iter()
        .flat_map(|report| finding_lines(printer, report))
        .collect();
    if printer.narrates() {
        lines.extend(reports.iter().map(verdict));
        if !absent.is_empty() {
            lines.push(format!(
                "Not here, and so not checked: {}.",
                words::drives(absent)
            ));
        }
        if reports.iter().any(Report::needs_sync) {
            lines.push("Run `disksplit sync` to put the drives right.".into());
        }
    }
    let of_drive = |number: usize| {
        let own = reports
            .iter()
            .filter(|report| report.drive.number == number);
        own.flat_map(misfits_of).collect()
    };
    lines.extend(obstacles::unsuitable(
        reports.iter().map(|report| report.drive.number),
        of_drive,
    ));
    printer.lines(lines)
}

fn misfits_of(report: &Report<'_>) -> Vec<Misfit> {
    let set = report.drive.manifest().map(|manifest| &manifest.set);
    set.map_or_else(Vec::new, |set| set.misfits_of(report.drive.volume()))
}

fn to_json(set: &str, reports: &[Report<'_>], absent: &[usize]) -> Value {
    let (mut drives, mut problems) = (Vec::new(), Vec::new());
    for report in reports {
        let number = report.drive.number;
        drives.push(json!({
            "number": number,
            "name": words::drive_name(number),
            "files": report.files,
            "bytes_read": report.bytes_read,
            "unhashed": report.unhashed,
            "unsuitable": json::misfits(misfits_of(report)),
        }));
        for finding in &report.findings {
            problems.push(json!({
                "drive": number,
                "path": json::text(&finding.path),
                "kind": finding.problem.code(),
                "message": finding.problem.message(),
            }));
        }
    }
    json!({ "set": set, "drives": drives, "absent": absent, "problems": problems })
}

/// A line for each finding. An interrupted build leaves thousands of tracks incomplete, which
/// one line can say.
fn finding_lines(printer: &Printer, report: &Report<'_>) -> Vec<String> {
    let is_incomplete = |finding: &Finding| matches!(finding.problem, Problem::Incomplete);
    let incomplete = report
        .findings
        .iter()
        .filter(|finding| is_incomplete(finding))
        .count();
    let sums_up = incomplete > MAX_INCOMPLETE_LINES && !printer.is_verbose();
    let mut lines = Vec::new();
    for finding in &report.findings {
        if !(sums_up && is_incomplete(finding)) {
            lines.push(finding.fault(report.drive).to_string());
        }
    }
    if sums_up {
        let drive = words::drives(&[report.drive.number]);
        lines.push(format!(
            "{drive}: {incomplete} files are incomplete; --verbose names them"
        ));
    }
    lines
}

fn verdict(report: &Report<'_>) -> String {
    let read = if report.bytes_read == 0 {
        String::new()
    } else {
        format!(", {} read back", words::size(report.bytes_read))
    };
    let result = if report.findings.is_empty() {
        "OK".into()
    } else {
        words::count(report.findings.len(), "problem")
    };
    format!(
        "Drive {}: {result} ({}{read}).",
        words::drive_name(report.drive.number),
        words::count(report.files, "file")
    )
}
