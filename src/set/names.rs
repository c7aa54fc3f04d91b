//! What each set is called: the name that `--set` gave it, or else one after its player or library.

use std::path::PathBuf;

use super::layout::{MAX_NAME_LENGTH, Set};
use super::ledger::Ledger;
use crate::base::shell::Suggestion;
use crate::base::{path, text};
use crate::settings::players;

/// The name of each of these ledgers' sets. No two are equal.
pub fn of_all(ledgers: &[Ledger]) -> Vec<String> {
    // Sets with a stored name choose first, so that the name never passes to another set. If two
    // sets want one name, the set that has sticks gets it.
    let mut order: Vec<usize> = (0..ledgers.len()).collect();
    order.sort_by_key(|index| {
        let ledger = &ledgers[*index];
        (
            ledger.set().name.is_none(),
            ledger.local().default_name.is_none(),
            ledger.last_written() == 0,
        )
    });
    let mut names: Vec<String> = vec![String::new(); ledgers.len()];
    for index in order {
        names[index] = unique(&wished_for(&ledgers[index]), &names);
    }
    names
}

/// The name that a set gets if no other has it.
pub fn wished_for(ledger: &Ledger) -> String {
    let (set, local) = (ledger.set(), ledger.local());
    match (&set.name, &local.default_name) {
        (Some(name), _) => name.clone(),
        (None, Some(name)) => plain(name),
        (None, None) => default_for(set, &local.roots),
    }
}

/// A name after the set's player, or else its library's folder.
pub fn default_for(set: &Set, roots: &[PathBuf]) -> String {
    let common_folder = roots.first().and_then(|first| {
        let mut folders = first.ancestors();
        folders.find(|folder| roots.iter().all(|root| root.starts_with(folder)))
    });
    let library = common_folder
        .and_then(|folder| folder.file_name())
        .map(path::from_native);
    plain(built_in_player(set).or(library.as_deref()).unwrap_or(""))
}

/// The name of the built-in profile that the set was made with, if it was.
pub fn built_in_player(set: &Set) -> Option<&'static str> {
    let models: &str = &set.settings.player.as_ref()?.models;
    let mut all = players::search("").ok()?.into_iter();
    all.find(|(_, profile)| profile.models == models)
        .map(|(name, _)| name)
}

/// Some text as a name that needs no quotes in a shell.
pub fn plain(text: &str) -> String {
    let words = text.split(|letter: char| !letter.is_alphanumeric());
    let name: String = words
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("-");
    if name.is_empty() {
        return "set".into();
    }
    // Leave room for the number that `unique` may add.
    name.chars().take(MAX_NAME_LENGTH - 4).collect()
}

/// The name itself if it is not `taken`, or else the first free one of `name-2`, `name-3` and so on.
pub fn unique(name: &str, taken: &[String]) -> String {
    let numbered = (2..).map(|number: usize| format!("{name}-{number}"));
    let mut candidates = [name.to_owned()].into_iter().chain(numbered);
    let is_free = |candidate: &String| !taken.iter().any(|other| are_equal(other, candidate));
    candidates.find(is_free).unwrap_or_default()
}

/// Whether two names are one. Letter case does not count.
pub fn are_equal(one: &str, other: &str) -> bool {
    text::caseless(one) == text::caseless(other)
}

/// The flag that picks the set of this name, as a shell takes it.
pub fn flag(name: &str) -> Suggestion {
    Suggestion::new("--set").arg(name)
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::set::ledger::LocalConfig;

    fn ledger(name: Option<&str>, roots: &[&str]) -> Ledger {
        let set = Set {
            name: name.map(str::to_owned),
            ..Set::default()
        };
        Ledger::blank(Arc::new(set)).with_local(LocalConfig {
            roots: roots.iter().map(PathBuf::from).collect(),
            ..LocalConfig::default()
        })
    }

    #[test]
    fn a_given_name_outranks_one_after_the_library() {
        let ledgers = [
            ledger(None, &["/nas/music"]),
            ledger(Some("Music"), &["/other"]),
            ledger(None, &["/My Songs/Jazz", "/My Songs/Rock"]),
            ledger(None, &[]),
        ];
        assert_eq!(of_all(&ledgers), ["music-2", "Music", "My-Songs", "set"]);
    }

    #[test]
    fn a_name_is_quoted_for_the_shell_where_it_must_be() {
        assert_eq!(flag("van-2").to_string(), "--set van-2");
        assert_eq!(flag("Dad's car").to_string(), r"--set 'Dad'\''s car'");
    }
}
