//! The error messages for a run that means no set, or more than one.

use std::path::{Path, PathBuf};

use anyhow::{Error, anyhow};

use super::identify::{Mismatch, Unclear, mismatch};
use super::observe::World;
use super::policy::{Command, Policy};
use crate::base::cause::Cause;
use crate::base::shell::Suggestion;
use crate::base::words;
use crate::drive::survey::Stick;
use crate::set::{names, store};
use crate::sys::files;

/// The error to end the run with.
pub fn explain(unclear: Unclear, policy: &Policy, world: &World) -> Error {
    let wanted = policy.set_name.as_deref().unwrap_or_default();
    match unclear {
        Unclear::NoStick => no_stick(policy, world),
        Unclear::NoManifest(stick) => no_manifest(stick, policy, world),
        Unclear::NoSetKnown => Cause::UnknownSet.because(
            "no set is known on this computer.\n\
             To make one, run `disksplit build --src DIR`.\n\
             To go on with an existing set, plug in one of its sticks and add --src DIR, or give its --plan.",
        ),
        Unclear::NoSetOfLibrary => Cause::NoDrive.because(
            "no set is known for this library. Plug in a stick of it, or make one with `disksplit build`.",
        ),
        Unclear::UnknownName => Cause::UnknownSet.because(format!(
            "{}\n{}",
            unknown_name(wanted, &names::of_all(&world.ledgers)),
            how_to_name(wanted, world)
        )),
        Unclear::OtherName(name) => Cause::Usage.because(format!(
            "this set is called {name}, but --set says {wanted}. Drop --set, or check --plan."
        )),
        Unclear::SeveralLedgers(indexes) => {
            let paths = indexes.iter().filter_map(|index| store::local_path(&world.ledgers[*index].set().id));
            Cause::SeveralSets.about(paths, several_sets(&indexes, world))
        }
        Unclear::SticksOfSeveralSets(indexes) => {
            let sticks = indexes.iter().map(|index| &world.sticks[*index]);
            let lines = sticks.clone().map(|stick| {
                let flag = Suggestion::new("--drive").path(&stick.path);
                format!("{}: `{flag}`", stick.describe())
            });
            Cause::SeveralSets.about(
                sticks.map(|stick| &stick.path),
                format!(
                    "these sticks are of several sets:{}\n\
                     Pick one set with --set NAME, or give only its sticks with --drive.",
                    words::full_list(lines)
                ),
            )
        }
    }
}

/// The error for a name that none of the `known` sets has.
pub fn unknown_name(wanted: &str, known: &[String]) -> Error {
    let guess = words::did_you_mean(words::closest(wanted, known.iter().map(String::as_str)));
    let known: String = match known {
        [] => "This computer knows of none.".into(),
        _ => format!("This computer knows {}.", known.join(", ")),
    };
    Cause::UnknownSet.because(format!(
        "no set is called '{}'. {known}{guess}",
        words::shown(wanted)
    ))
}

fn how_to_name(wanted: &str, world: &World) -> String {
    let mut manifests = world.sticks.iter().flat_map(|stick| &stick.manifest);
    match manifests.find_map(|manifest| manifest.set.name.as_ref()) {
        Some(name) => format!(
            "The stick at hand is of {name}, and a set keeps the name that it was given. Use `{}`.",
            names::flag(name)
        ),
        None => format!(
            "To name a set that was given no name, plug in one of its sticks and run `disksplit sync {}`.",
            names::flag(wanted)
        ),
    }
}

/// Lists the sets of these local ledgers, each with the flag that picks it.
pub fn several_sets(indexes: &[usize], world: &World) -> String {
    let names: Vec<String> = names::of_all(&world.ledgers);
    let lines = indexes.iter().map(|index| {
        let ledger = &world.ledgers[*index];
        let roots: Vec<String> = ledger.local().roots.iter().map(words::shown_path).collect();
        let player = names::built_in_player(ledger.set()).map(|player| format!(" for {player}"));
        format!(
            "{}{} of {}: {}",
            words::count(ledger.set().drive_count(), "drive"),
            player.unwrap_or_default(),
            words::some_of(&roots),
            names::flag(&names[*index])
        )
    });
    format!(
        "several sets are known:{}\nAdd the --set of the one you mean, or plug in one of its sticks. \
         `disksplit sets --forget NAME` forgets a set that you no longer have.",
        words::full_list(lines)
    )
}

fn no_stick(policy: &Policy, world: &World) -> Error {
    // With `--only`, the stick that is here may just be another drive.
    let takes_any_drive: bool = writes(policy) && policy.paths.only.is_empty();
    // A drive of some set is more likely to be the one that was meant than a blank stick is.
    let likeliest: Option<&Stick> = world
        .sticks
        .iter()
        .min_by_key(|stick| stick.manifest.is_none());
    let passed_over: Option<String> = match likeliest {
        Some(stick) if takes_any_drive || policy.set_name.is_some() => {
            why_passed_over(stick, policy, world)
        }
        _ => None,
    };
    let advice: String = match passed_over {
        Some(why) => why,
        None if world.ledgers.is_empty() => "This computer knows of no set.\n\
             To make one, run `disksplit build --src DIR` on a terminal.\n\
             Otherwise say where the drives are, with --drive PATH or --dest DIR."
            .into(),
        None => "Plug one in and mount it, or say where to look with --drive PATH or --dest DIR.\n\
             To see what would be written, run `status` or `plan`, which need no stick."
            .into(),
    };
    Cause::NoStick.because(format!("no stick of the set is plugged in.\n{advice}"))
}

fn writes(policy: &Policy) -> bool {
    matches!(policy.command, Command::Build | Command::Sync)
}

/// Why the run does not take this stick, with the remedy. It is `None` for a stick of the set, and
/// for a blank one if the command only reads.
fn why_passed_over(stick: &Stick, policy: &Policy, world: &World) -> Option<String> {
    let shown: String = stick.describe();
    let Some(manifest) = &stick.manifest else {
        let why: &str = match stick.trouble {
            Some(_) => "has a manifest that cannot be used",
            None => "belongs to no set",
        };
        let flag = Suggestion::new("--drive").path(&stick.path);
        return writes(policy).then(|| {
            format!("{shown} {why}.\nPlug in the right stick, or add `{flag}` to use this one.")
        });
    };
    let (why, remedy): (&str, &str) = match mismatch(policy, world, &manifest.set)? {
        Mismatch::Plan => ("belongs to another set than the plan does", "Check --plan"),
        Mismatch::Name => ("belongs to another set than --set names", "Check --set"),
        Mismatch::Library => ("has another library than --src gives", "Check --src"),
        Mismatch::UnknownLibrary => (
            "has a library that this computer does not know",
            "Name that library with --src DIR",
        ),
        Mismatch::Settings => (
            "was written with other settings",
            "Give the flags that it was built with, run `disksplit sync` instead",
        ),
    };
    Some(format!(
        "{shown} {why}.\n{remedy}, or plug in the right stick."
    ))
}

fn no_manifest(stick: Option<usize>, policy: &Policy, world: &World) -> Error {
    let sticks = stick.map_or(&world.sticks[..], |index| &world.sticks[index..=index]);
    if let Some(trouble) = sticks.iter().find_map(|stick| stick.trouble.as_ref()) {
        return anyhow!("{trouble}.\nTo write a new manifest, run `disksplit sync --force`.");
    }
    let first_stick: Option<&PathBuf> = sticks.first().map(|stick| &stick.path);
    let place: &Path = policy
        .paths
        .typed()
        .next()
        .or(first_stick)
        .map_or(Path::new("."), PathBuf::as_path);
    Cause::NoDrive.about(
        [place],
        format!(
            "no drive of {} is at {}. Mount one there, or make a set with `disksplit build`.{}",
            policy.set_name.as_deref().unwrap_or("a set"),
            words::shown_path(place),
            files::suggest_path(place)
        ),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::policy::Flags;

    #[test]
    fn a_blank_stick_is_not_said_to_have_another_library() {
        let blank = Stick {
            path: "/media/USB DISK".into(),
            ..Stick::default()
        };
        let world = World {
            sticks: vec![blank],
            ..World::default()
        };
        let policy = Policy::new(Command::Build, Flags::default());
        let message: String = no_stick(&policy, &world).to_string();
        assert!(message.contains("belongs to no set"), "{message}");
        assert!(message.contains("`--drive '/media/USB DISK'`"), "{message}");
    }
}
