//! What `verify` found.

use anyhow::Result;
use serde_json::{Value, json};

use super::{Printer, Verbosity, json};
use crate::base::words;
use crate::drive::verify::Report;
use crate::drive::verify::finding::{Finding, Problem};

const MOST_INCOMPLETE_LINES: usize = 10;

pub fn print(printer: &Printer, reports: &[Report<'_>], absent: &[usize]) -> Result<()> {
    let findings = || {
        reports
            .iter()
            .flat_map(|report| report.findings.iter().map(move |finding| (report, finding)))
    };
    if printer.json {
        let problem = |(report, finding): (&Report<'_>, &Finding)| json!({ "drive": report.site.number, "path": json::text(&finding.path), "kind": finding.problem.code(), "message": finding.problem.message() });
        let drive = |report: &Report<'_>| json!({ "number": report.site.number, "name": words::drive_name(report.site.number), "files": report.files, "bytes_read": report.bytes_read });
        return json::print(
            printer,
            json!({ "drives": reports.iter().map(drive).collect::<Value>(), "absent": absent, "problems": findings().map(problem).collect::<Value>() }),
        );
    }
    let mut lines: Vec<String> = reports
        .iter()
        .flat_map(|report| finding_lines(printer, report))
        .collect();
    if printer.narrates() {
        lines.extend(reports.iter().map(verdict));
        lines.extend(
            (!absent.is_empty())
                .then(|| format!("Not here, and so not checked: {}.", words::drives(absent))),
        );
        let is_repairable = |finding: &Finding| {
            !matches!(
                finding.problem,
                Problem::Stray | Problem::Drive(_) | Problem::SourceUnreadable(_)
            )
        };
        lines.extend(
            findings()
                .any(|(_, finding)| is_repairable(finding))
                .then(|| "Run `disksplit sync` to put the drives right.".into()),
        );
    }
    printer.lines(lines)
}

/// An interrupted build leaves thousands of tracks incomplete, which one line can say.
fn finding_lines(printer: &Printer, report: &Report<'_>) -> Vec<String> {
    let is_incomplete = |finding: &&Finding| matches!(finding.problem, Problem::Incomplete);
    let incomplete: usize = report.findings.iter().filter(is_incomplete).count();
    let sums_up: bool =
        incomplete > MOST_INCOMPLETE_LINES && printer.verbosity < Verbosity::Verbose;
    let listed = report
        .findings
        .iter()
        .filter(|finding| !(sums_up && is_incomplete(finding)));
    let summary = sums_up.then(|| {
        format!(
            "{}: {incomplete} files are incomplete; --verbose names them",
            words::drives(&[report.site.number])
        )
    });
    listed
        .map(|finding| finding.fault(report.site).to_string())
        .chain(summary)
        .collect()
}

fn verdict(report: &Report<'_>) -> String {
    let read: String = if report.bytes_read == 0 {
        String::new()
    } else {
        format!(", {} read back", words::size(report.bytes_read))
    };
    let result: String = if report.findings.is_empty() {
        "OK".into()
    } else {
        words::count(report.findings.len(), "problem")
    };
    format!(
        "Drive {}: {result} ({}{read}).",
        words::drive_name(report.site.number),
        words::count(report.files, "file")
    )
}
