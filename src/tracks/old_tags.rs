//! Finding the code page of each album whose tags are not Unicode. Pure.

use foldhash::HashMap;

use super::place;
use crate::audio::tagging::Tagging;
use crate::base::code_page::CodePage;

/// The page of each track that has old text and is not Western, with the track's index. A track is
/// given as its index, its path and its tags.
pub fn code_pages<'a>(
    tracks: impl Iterator<Item = (usize, &'a str, &'a Tagging)>,
    given: Option<CodePage>,
) -> Vec<(usize, CodePage)> {
    let mut albums: HashMap<_, Vec<_>> = HashMap::default();
    for (index, path, Tagging { main, .. }) in
        tracks.filter(|(.., tagging)| tagging.text.has_escapes)
    {
        // A heap of downloads holds many albums, and singles of many artists.
        let name = if main.album().is_empty() {
            main.artist()
        } else {
            main.album()
        };
        let folder = if path.contains('/') {
            place::album_of(path)
        } else {
            ""
        };
        albums
            .entry((folder, name))
            .or_default()
            .push((index, main));
    }
    let mut pages = Vec::new();
    for tracks in albums.into_values() {
        if let Some(page) =
            CodePage::detect(given, tracks.iter().flat_map(|(_, tags)| tags.texts()))
        {
            pages.extend(tracks.iter().map(|(index, _)| (*index, page)));
        }
    }
    pages
}
