//! The rules about where a run may write. Each returns why not, or nothing.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::base::exit::Exit;
use crate::base::words;
use crate::drive::changes::Changes;
use crate::drive::survey::{FoundDrive, Survey};
use crate::plan::naming::legal;
use crate::sys::files;
use crate::sys::mounts::{Extent, Mounts};

/// A drive may overlap neither the library nor another drive. Nothing overrides this.
pub fn check_apart<'a>(
    targets: &[&FoundDrive],
    library: impl Iterator<Item = &'a PathBuf>,
    mounts: &Mounts,
) -> Result<()> {
    let drives: Vec<(&FoundDrive, Extent)> = targets
        .iter()
        .map(|drive| (*drive, mounts.extent(&drive.path)))
        .collect();
    for part in library.collect::<BTreeSet<_>>() {
        let extent = mounts.extent(part);
        if let Some((drive, _)) = drives.iter().find(|(_, drive)| drive.overlaps(&extent)) {
            return Err(Exit::Refused.because(format!(
                "{} overlaps the library at {}, so writing it could destroy your music. Choose a destination outside the library.",
                drive.label(),
                words::shown_path(part)
            )));
        }
    }
    for (index, (drive, extent)) in drives.iter().enumerate() {
        if let Some((other, _)) = drives[..index]
            .iter()
            .find(|(_, other)| other.overlaps(extent))
        {
            return Err(Exit::Refused.because(format!(
                "{} and {} are the same folder, or one lies in the other. Give each drive a path of its own.",
                other.label(),
                drive.label()
            )));
        }
    }
    targets
        .iter()
        .find(|drive| drive.is_busy)
        .map_or(Ok(()), |drive| Err(drive.busy()))
}

/// A wipe would take the plan with it, and `sync` would count it as a stray.
pub fn check_outside(plan_file: &Path, targets: &[&FoundDrive]) -> Result<()> {
    let resolved = files::resolve(plan_file).ok();
    match targets.iter().find(|drive| {
        resolved
            .as_ref()
            .is_some_and(|file| file.starts_with(&drive.path))
    }) {
        None => Ok(()),
        Some(drive) => Err(Exit::Refused.because(format!(
            "the plan {} lies on {}. Keep it on your computer.",
            words::shown_path(plan_file),
            drive.label()
        ))),
    }
}

fn unmounted(targets: &[&FoundDrive]) -> Option<String> {
    let labels: Vec<String> = targets
        .iter()
        .filter(|drive| !drive.is_mounted)
        .map(|drive| drive.label())
        .collect();
    (!labels.is_empty()).then(|| words::list(labels))
}

pub fn check_mounted(targets: &[&FoundDrive]) -> Result<()> {
    match unmounted(targets) {
        None => Ok(()),
        Some(list) => Err(Exit::Refused.because(format!("--require-mount is set, and no stick is mounted at:{list}\nPlug it in and mount it, or leave it out with --only."))),
    }
}

/// Where sticks are in use, a plain folder is most likely one that is not plugged in.
pub fn mixed_mounts(targets: &[&FoundDrive], survey: &Survey) -> Option<String> {
    let (mounted, list) = (survey.mounted().next()?, unmounted(targets)?);
    Some(format!(
        "{} is a mounted stick, but nothing is mounted at:{list}\nThe music would land on the disk beneath. Mount the stick, leave it out with --only, or pass --force to use a plain folder.",
        mounted.label()
    ))
}

/// Whether the file system, as it is mounted, would write the planned names as they are.
pub fn check_names(changes: &Changes<'_>) -> Result<()> {
    let (drive, mount) = (changes.drive, &changes.drive.mount);
    if !drive.geometry().is_fat_family() {
        return Ok(());
    }
    let refuse = |cause: String| Err(Exit::Refused.because(format!("{} {cause}", drive.label())));
    if mount.kind == "msdos" {
        return refuse("is mounted as msdos, which cuts names to 8.3. Mount it as vfat.".into());
    }
    let paths = || {
        changes
            .claim
            .iter()
            .flat_map(|manifest| &manifest.files)
            .map(|record| &*record.path)
    };
    if let Some(path) = legal::first_unfit_for_fat(paths()) {
        return refuse(format!(
            "cannot hold the name {}. Use --names fat in place of --names keep.",
            words::shown(path)
        ));
    }
    let has_option = |wanted: &str| mount.options.iter().any(|option| option == wanted);
    let reads_utf8 = mount.kind == "fuseblk" || has_option("utf8") || has_option("iocharset=utf8");
    match paths().find(|path| !reads_utf8 && !path.is_ascii()) {
        None => Ok(()),
        Some(path) => refuse(format!(
            "is mounted without the option {}, so it would garble names such as {}. Mount it with that option, or use --names ascii.",
            if mount.kind == "vfat" {
                "utf8"
            } else {
                "iocharset=utf8"
            },
            words::shown(path)
        )),
    }
}
