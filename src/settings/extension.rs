//! File extensions as people type them.

/// Reads `mp3`, `.MP3` or `*.mp3` as `mp3`.
pub fn parse(typed: &str) -> Result<String, String> {
    let extension = typed.trim().trim_start_matches(['*', '.']);
    if extension.is_empty() || extension.contains(['.', '/', ' ', ';']) {
        return Err("give extensions with commas between them, such as mp3,flac, or `all`".into());
    }
    Ok(extension.to_lowercase())
}
