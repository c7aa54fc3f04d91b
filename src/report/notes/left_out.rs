//! Notes on the files of the library that reach no drive.

use std::collections::BTreeMap;

use crate::audio::extensions::is_audio;
use crate::base::path;
use crate::drive::fault::FaultKind;
use crate::report::note::{Cost, Item, Listing, Note};
use crate::run::Assessment;
use crate::scan::{Reason, Skipped, is_a_playlist};
use crate::settings::rules::Rules;

/// The words for one kind of file that is left out.
#[derive(Clone, Copy)]
struct Wording {
    cost: Cost,
    why: &'static str,
    listing: Listing,
    cure: Option<&'static str>,
}

pub fn notes(assessment: &Assessment<'_>) -> Vec<Note> {
    // A file that is left out by accident gets an error of its own.
    let mut errors: Vec<&str> = Vec::new();
    for fault in &assessment.faults {
        if let FaultKind::LeftOut(reason) = &fault.kind
            && !errors.contains(&reason.code())
        {
            errors.push(reason.code());
        }
    }
    let all = assessment.scan.library.skipped.iter();
    let all = all.chain(&assessment.plan.left_out);
    let mut kinds: BTreeMap<&str, (Wording, Vec<Item>)> = BTreeMap::new();
    for skipped in all.filter(|skipped| !errors.contains(&skipped.reason.code())) {
        let wording: Wording = wording(skipped, &assessment.scan.rules);
        let (_, items) = kinds.entry(wording.why).or_insert((wording, Vec::new()));
        items.push(Item {
            name: skipped.path.to_string(),
            detail: skipped.reason.detail().map(str::to_owned),
        });
    }
    let note = |(wording, items): (Wording, Vec<Item>)| {
        let heading: String = format!("Left out, {}", wording.why);
        let note = Note::about(wording.cost, heading, wording.listing, items)?;
        Some(match wording.cure {
            Some(cure) => note.with_cure(cure),
            None => note,
        })
    };
    kinds.into_values().filter_map(note).collect()
}

fn wording(skipped: &Skipped, rules: &Rules) -> Wording {
    let harmless = Wording {
        cost: Cost::Nothing,
        why: skipped.reason.summary(),
        listing: Listing::Count,
        cure: None,
    };
    let missing = |cure: &'static str| Wording {
        cost: Cost::MissingMusic,
        listing: Listing::Names,
        cure: Some(cure),
        ..harmless
    };
    let unplayable: Wording = missing(match rules.settings.convert {
        None => "With --convert mp3, that music comes along.",
        Some(_) => "Converting does not cure that. Check the profile's limits, and --ext.",
    });
    match skipped.reason {
        // Music that stays at home must not get lost among the covers and logs.
        Reason::Extension if is_audio(&skipped.path) => Wording {
            why: "in a format that does not play",
            listing: Listing::Extensions,
            ..unplayable
        },
        Reason::Extension
            if !rules.settings.playlists
                && !rules.follows_playlists()
                && is_a_playlist(&path::extension(&skipped.path)) =>
        {
            Wording {
                cost: Cost::Looks,
                why: "as playlists",
                listing: Listing::Extensions,
                cure: Some("With --playlists, they come along."),
            }
        }
        Reason::Extension => Wording {
            why: "not music",
            listing: Listing::Extensions,
            ..harmless
        },
        Reason::Unplayable(_) => unplayable,
        Reason::Protected => missing("Only a copy without protection will play, as from a CD."),
        Reason::NotAudio(_) => missing("Rip or download them again, or --exclude them."),
        Reason::DanglingLink => missing("Mount the disk that they lead to, or --exclude them."),
        Reason::Oversize => missing("--oversize split cuts an artist across sticks."),
        Reason::NotInPlan => missing("`disksplit sync --plan` adds them."),
        Reason::Away(_) => missing("Mount their disks, or else remove them or --exclude them."),
        Reason::Unreadable(_) | Reason::Corrupt(_) => missing("Repair them, or --exclude them."),
        Reason::SpecialFile
        | Reason::LoopingLink
        | Reason::AlreadyInLibrary
        | Reason::EmptyPlaylist => Wording {
            listing: Listing::Names,
            ..harmless
        },
        Reason::HasPlayableTwin | Reason::Excluded | Reason::NotChosen | Reason::Litter => harmless,
    }
}
