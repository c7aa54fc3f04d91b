//! The refusal of a round that needs ffmpeg, and has none.

use anyhow::Result;

use crate::audio::encode;
use crate::base::cause::Cause;
use crate::run::status::SetStatus;
use crate::scan::Reason;

/// Fails if ffmpeg is needed and missing. A file that looks corrupt needs it too, since without
/// ffprobe a good file may be taken for a damaged one.
pub fn check(status: &SetStatus<'_>) -> Result<()> {
    let scan = status.assessment.scan;
    let Some(encoding) = scan.rules.encoding else {
        return Ok(());
    };
    let copies = status.changes.iter().flat_map(|changes| &changes.copies);
    let mut sources = copies.map(|(_, track)| track.source);
    let has_corrupt_files = scan
        .library
        .faults()
        .any(|fault| matches!(fault.reason, Reason::Corrupt(_)));
    if !has_corrupt_files
        && !sources
            .clone()
            .any(|source| scan.transcoder.may_need_encoder(source))
    {
        return Ok(());
    }
    match encode::check_available(encoding) {
        Err(error)
            if has_corrupt_files || sources.any(|source| scan.transcoder.needs_encoder(source)) =>
        {
            Err(Cause::NoEncoder.because(error.to_string()))
        }
        _ => Ok(()),
    }
}
