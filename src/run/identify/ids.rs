//! The ids of new sets, and the fingerprints of libraries.
//!
//! The same flags must give the same id each time: sticks that are written in separate runs
//! find their ledger by it.

use std::path::{Path, PathBuf};

use crate::base::hash;
use crate::base::path;
use crate::settings::Settings;

/// Stands for the library's folders or playlists on the sticks, where their paths must not.
pub fn fingerprint(roots: &[PathBuf]) -> String {
    let paths: Vec<&[u8]> = roots
        .iter()
        .map(|root| root.as_os_str().as_encoded_bytes())
        .collect();
    hash::of_bytes(&paths.join(&0)).to_string()
}

/// The id of a new set that `--set` names. `library` is a fingerprint. The settings count too, so
/// that a computer which reuses a name it never knew does not take over the older set's sticks.
pub fn of_named_set(library: &str, name: &str, settings: &Settings) -> String {
    let name: String = name.to_lowercase();
    let text = format!("{library} named {name} {}", serde_json::json!(settings));
    hash::of_bytes(text.as_bytes()).to_string()
}

/// The id of any other new set. The place of its first drive tells two sets of one library apart.
pub fn of_unnamed_set(library: &str, first_drive: Option<&Path>, settings: &Settings) -> String {
    let place: String = match first_drive {
        Some(place) => format!("Some(\"{}\")", path::from_native(place)),
        None => "None".into(),
    };
    let text = format!("{library} {place} {}", serde_json::json!(settings));
    hash::of_bytes(text.as_bytes()).to_string()
}

#[cfg(test)]
mod tests {

    use super::*;

    /// These ids lie on sticks.
    #[test]
    fn the_same_flags_give_the_same_ids() {
        let library = fingerprint(&["/mnt/music".into()]);
        assert_eq!(library, "72d4e8e19752ac1e");
        let small = Settings {
            max_size: Some(1_000_000),
            ..Settings::default()
        };
        assert_eq!(
            of_unnamed_set(&library, Some("/mnt/car/01".as_ref()), &small),
            "06168af81176b7ca"
        );
        assert_eq!(
            of_unnamed_set(&library, None, &Settings::default()),
            "725958ff84d4c094"
        );
    }

    #[test]
    fn a_named_set_has_one_id_however_its_name_is_typed() {
        assert_eq!(
            of_named_set("72d4e8e19752ac1e", "Van", &Settings::default()),
            "d00d3861ca6a9874"
        );
        assert_eq!(
            of_named_set("72d4e8e19752ac1e", "van", &Settings::default()),
            "d00d3861ca6a9874"
        );
    }
}
