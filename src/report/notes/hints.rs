//! Notes on the flags: one that the library calls for, or one that was given in vain.

use std::collections::BTreeSet;

use crate::base::{path, words};
use crate::report::note::{Cost, Item, Listing, Note};
use crate::run::{Assessment, Layout, Places, one_level_down};
use crate::tracks::Track;
use crate::tracks::shape::{self, Shape};

pub fn notes(assessment: &Assessment<'_>) -> Vec<Note> {
    let all = [
        no_player,
        shape,
        guests,
        idle_conversion,
        guessed_pages,
        idle_code_page,
    ];
    all.iter().filter_map(|hint| hint(assessment)).collect()
}

/// Tells a new owner, before the first stick, that nothing is known of the car.
fn no_player(assessment: &Assessment<'_>) -> Option<Note> {
    let is_new: bool =
        assessment.policy.places == Places::Guided && assessment.layout == Layout::FromFlags;
    (is_new && !assessment.scan.rules.checks_tracks()).then(|| {
        let text = "No stereo is named, so the tracks go on as they are.";
        Note::saying(Cost::MayNotPlay, text)
            .with_cure("If the car is fussy, add `--player generic-mp3 --convert mp3`.")
    })
}

/// Names the artists that syncs have put where nobody would look for them.
fn guests(assessment: &Assessment<'_>) -> Option<Note> {
    let groups = assessment
        .plan
        .drives
        .iter()
        .flat_map(|drive| &drive.groups);
    let guests = groups.filter(|group| !group.in_range);
    let items = guests.filter_map(|group| Some(Item::named(group.name.as_ref()?)));
    let heading = "Artists outside their stick's range";
    let note = Note::about(Cost::PlaysWrong, heading, Listing::Count, items)?;
    Some(note.with_cure("A sync with --repack sorts them in, and may rewrite several sticks."))
}

/// Tells the owner of a new set if its top folders seem not to be artists.
fn shape(assessment: &Assessment<'_>) -> Option<Note> {
    let (scan, settings) = (assessment.scan, &assessment.scan.rules.settings);
    let has_no_artists: bool = scan.rules.follows_playlists() && settings.playlist_folders;
    if assessment.layout != Layout::FromFlags || settings.by_tags || has_no_artists {
        return None;
    }
    let by_tags = |trouble: String| {
        Note::saying(Cost::PlaysWrong, trouble)
            .with_cure("With --by-tags, each track goes under the artist and album in its tags.")
    };
    let one_artist = |folder: &str, what: &str| {
        let folder: String = words::shown(folder);
        by_tags(format!(
            "\"{folder}\" counts as one artist, but looks like {what}."
        ))
    };
    Some(match shape::of(&scan.library.tracks)? {
        Shape::ITunes(folder) => one_artist(folder, "the library of iTunes"),
        Shape::Heap("") => by_tags("The loose files count as one artist.".into()),
        Shape::Heap(folder) => one_artist(folder, "a heap of many"),
        Shape::Deep => Note::saying(
            Cost::PlaysWrong,
            format!(
                "Each top folder counts as one artist. If yours are genres or letters, use:\n  {}",
                one_level_down(assessment.policy, scan)
            ),
        )
        .with_cure("Or go by the tags, with --by-tags."),
    })
}

/// Says that `--convert` was given in vain.
fn idle_conversion(assessment: &Assessment<'_>) -> Option<Note> {
    let is_converted = |source: &Track| source.kind().encoding().is_some();
    let is_idle: bool = assessment.policy.settings.convert.is_some()
        && !assessment.scan.library.tracks.iter().any(is_converted);
    is_idle.then(|| {
        let text = "Nothing needs converting. --player or --ext says what the stereo plays.";
        Note::saying(Cost::Nothing, text)
            .with_cure("To shrink tracks that it plays, add --max-kbps.")
    })
}

/// Names the albums whose code page is a guess, which may be wrong.
fn guessed_pages(assessment: &Assessment<'_>) -> Option<Note> {
    if assessment.policy.settings.code_page.is_some() {
        return None;
    }
    let guessed = assessment.scan.library.tracks.iter().filter_map(|track| {
        let page = track.details().code_page?;
        Some((path::split(track.place()).0, page.to_string()))
    });
    let items = BTreeSet::from_iter(guessed)
        .into_iter()
        .map(|(album, page)| Item::with_detail(album, page));
    let heading = "Albums whose old tags are read in a guessed code page";
    let note = Note::about(Cost::Looks, heading, Listing::Count, items)?;
    Some(note.with_cure("If they read wrong, give their --code-page."))
}

/// Says that `--code-page` does not reach the tags of copied tracks by itself.
fn idle_code_page(assessment: &Assessment<'_>) -> Option<Note> {
    let is_idle: bool =
        assessment.policy.settings.code_page.is_some() && !assessment.scan.rules.fixes_tags;
    let text = "Copied tracks keep their tags. With --fix-tags, --code-page mends them too.";
    is_idle.then(|| Note::saying(Cost::Looks, text))
}
