//! Asking udisks, over D-Bus, to mount, format and repair. A desktop's user needs no password for it.
//!
//! Each call has a connection and a thread of its own. It is given up after a time, or sooner if udisks
//! stops answering. So a bus that does not answer holds nothing up.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};
use std::{fmt, thread};

use serde::Serialize;
use serde::de::DeserializeOwned;
use zbus::{Connection, DynamicType, Message, OwnedObjectPath, Type, Variant};

use crate::base::path;

const SERVICE: &str = "org.freedesktop.UDisks2";
const MANAGER: &str = "/org/freedesktop/UDisks2/Manager";

/// How long to wait for the answer to a question.
const QUERY_TIMEOUT: Duration = Duration::from_secs(20);
/// How long to wait for a mount or an unmount.
const MOUNT_TIMEOUT: Duration = Duration::from_secs(120);
/// How long to wait for a format or a repair.
const JOB_TIMEOUT: Duration = Duration::from_secs(900);
/// How long udisks may be silent during a job. A slow stick can hold it up for a while.
const SILENCE_TIMEOUT: Duration = Duration::from_secs(60);
/// How long udisks may take to hear of a device that udev knows already.
const MAX_LAG: Duration = Duration::from_secs(5);
const PAUSE: Duration = Duration::from_millis(200);
/// One repair can uncover the need for the next.
const MAX_REPAIRS: usize = 20;

/// Why udisks has not done something.
#[derive(Clone, Debug, PartialEq)]
pub enum Failure {
    /// It is not installed, not running, or does not answer.
    Absent,
    /// It has begun something, and then stopped answering.
    Stuck,
    /// It would want a password, as it does over SSH.
    NotAllowed,
    /// It lacks this program.
    Lacks(String),
    /// It was not asked to unmount, because it could not tell the mounts of one device apart.
    MountedTwice,
    /// It has tried, and failed with this message.
    Failed(String),
}

type Result<T> = std::result::Result<T, Failure>;
type Options = HashMap<&'static str, Variant<'static>>;

/// Whether udisks answers. The bus starts it if need be. This is asked once, so that a missing udisks
/// costs one short wait and never a long one.
pub fn is_running() -> bool {
    static ANSWERS: OnceLock<bool> = OnceLock::new();
    *ANSWERS.get_or_init(|| answers_within(QUERY_TIMEOUT))
}

/// Asks udisks for its version. A ping would not do, since GLib answers that even if udisks is stuck.
fn answers_within(timeout: Duration) -> bool {
    let interface: String = "org.freedesktop.DBus.Properties".into();
    let property = (format!("{SERVICE}.Manager"), "Version");
    send(MANAGER.into(), interface, "Get", property)
        .is_ok_and(|reply| matches!(reply.recv_timeout(timeout), Ok(Ok(_))))
}

/// Mounts a partition, and gives its mount point.
pub fn mount(node: &Path, is_read_only: bool) -> Result<PathBuf> {
    let flags: &str = if is_read_only { "ro" } else { "" };
    let arguments = (options([("options", flags.into())]),);
    let point: String = call(
        &object_of(node),
        "Filesystem",
        "Mount",
        arguments,
        MOUNT_TIMEOUT,
    )?;
    Ok(point.into())
}

pub fn unmount(node: &Path) -> Result<()> {
    call(
        &object_of(node),
        "Filesystem",
        "Unmount",
        (options([]),),
        MOUNT_TIMEOUT,
    )
}

/// Fails unless udisks could make this kind of file system.
pub fn check_can_format(kind: &'static str) -> Result<()> {
    check_can("CanFormat", kind.to_owned())
}

pub fn check_can_repair(kind: &str) -> Result<()> {
    check_can("CanRepair", kind.to_owned())
}

/// Gives a whole device an empty MBR. **It does so even if partitions are mounted.**
pub fn clear(disk: &Path) -> Result<()> {
    call(
        &object_of(disk),
        "Block",
        "Format",
        ("dos", options([])),
        JOB_TIMEOUT,
    )
}

/// Makes a partition of this MBR type from `start` to the end of the device, with a new file system.
pub fn add_partition(
    disk: &Path,
    start: u64,
    mbr_type: &'static str,
    kind: &'static str,
    label: &str,
) -> Result<()> {
    let labelled: Options = options([("label", label.to_owned().into())]);
    let arguments = (start, 0u64, mbr_type, "", options([]), kind, labelled);
    let method: &str = "CreatePartitionAndFormat";
    call::<OwnedObjectPath>(
        &object_of(disk),
        "PartitionTable",
        method,
        arguments,
        JOB_TIMEOUT,
    )
    .map(drop)
}

/// Has fsck repair a partition that is not mounted, until it finds nothing more.
pub fn repair(node: &Path) -> Result<()> {
    let ask = |method| {
        call::<bool>(
            &object_of(node),
            "Filesystem",
            method,
            (options([]),),
            JOB_TIMEOUT,
        )
    };
    let mut failure = Failure::Failed("fsck still finds damage".into());
    for _ in 0..MAX_REPAIRS {
        match ask("Repair") {
            // fsck exits with 1 when it has mended something, which some versions take for an error.
            Err(failed @ Failure::Failed(_)) => failure = failed,
            other => drop(other?),
        }
        if ask("Check")? {
            return Ok(());
        }
    }
    Err(failure)
}

fn check_can(method: &'static str, kind: String) -> Result<()> {
    let ((can, program),): ((bool, String),) =
        call(MANAGER, "Manager", method, (kind,), QUERY_TIMEOUT)?;
    if can {
        Ok(())
    } else {
        Err(Failure::Lacks(program))
    }
}

/// These options, and the one that forbids a prompt for a password.
fn options<const N: usize>(own: [(&'static str, Variant<'static>); N]) -> Options {
    own.into_iter()
        .chain([("auth.no_user_interaction", true.into())])
        .collect()
}

/// The object that udisks has for a device's file.
fn object_of(node: &Path) -> String {
    let mut object = String::from("/org/freedesktop/UDisks2/block_devices/");
    for byte in path::from_native(node.file_name().unwrap_or_default()).bytes() {
        match byte {
            b'_' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => object.push(byte.into()),
            _ => object += &format!("_{byte:02x}"),
        }
    }
    object
}

/// Calls a method of one of udisks's interfaces.
fn call<R: DeserializeOwned + Type>(
    object: &str,
    interface: &str,
    method: &'static str,
    arguments: impl Serialize + DynamicType + Send + Sync + 'static,
    timeout: Duration,
) -> Result<R> {
    if !is_running() {
        return Err(Failure::Absent);
    }
    let interface: String = format!("{SERVICE}.{interface}");
    let reply = send(object.into(), interface, method, arguments)?;
    let is_alive = || answers_within(SILENCE_TIMEOUT);
    let reply: Message = wait_for(&reply, timeout, QUERY_TIMEOUT, is_alive)??;
    reply.body().deserialize().map_err(Failure::from)
}

/// Waits for a reply, and checks after each `interval` that udisks `is_alive`.
fn wait_for<T>(
    reply: &Receiver<T>,
    timeout: Duration,
    interval: Duration,
    mut is_alive: impl FnMut() -> bool,
) -> Result<T> {
    let start = Instant::now();
    loop {
        if let Ok(reply) = reply.recv_timeout(interval) {
            return Ok(reply);
        }
        if start.elapsed() >= timeout || !is_alive() {
            // The reply may have come during the check.
            return reply.try_recv().or(Err(Failure::Stuck));
        }
    }
}

/// Begins a call, and gives the channel on which its reply will come.
fn send(
    object: String,
    interface: String,
    method: &'static str,
    arguments: impl Serialize + DynamicType + Send + Sync + 'static,
) -> Result<Receiver<zbus::Result<Message>>> {
    let start = Instant::now();
    let attempt = move || {
        zbus::block_on(async {
            let bus = Connection::system().await?;
            bus.call_method(
                Some(SERVICE),
                &*object,
                Some(&*interface),
                method,
                &arguments,
            )
            .await
        })
    };
    let (sender, receiver) = mpsc::channel();
    let spawned = thread::Builder::new().spawn(move || {
        let mut reply: zbus::Result<Message> = attempt();
        while reply.as_ref().is_err_and(is_unknown_yet) && start.elapsed() < MAX_LAG {
            thread::sleep(PAUSE);
            reply = attempt();
        }
        // The caller may have given up.
        let _ = sender.send(reply);
    });
    spawned.map_err(|error| Failure::Failed(error.to_string()))?;
    Ok(receiver)
}

/// Whether the error means that udisks has not yet heard of the device, or of its new content.
fn is_unknown_yet(error: &zbus::Error) -> bool {
    use zbus::fdo::Error::{UnknownInterface, UnknownMethod, UnknownObject};
    matches!(error, zbus::Error::FDO(error)
        if matches!(**error, UnknownMethod(_) | UnknownObject(_) | UnknownInterface(_)))
}

impl From<zbus::Error> for Failure {
    fn from(error: zbus::Error) -> Failure {
        match error {
            zbus::Error::MethodError(name, ..) if name.contains("NotAuthorized") => {
                Failure::NotAllowed
            }
            zbus::Error::MethodError(_, Some(message), _) => {
                Failure::Failed(Vec::from_iter(message.split_whitespace()).join(" "))
            }
            other => Failure::Failed(other.to_string()),
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Failure::Absent => out.write_str("udisks is not running here, or does not answer"),
            Failure::Stuck => {
                out.write_str("udisks has stopped answering (restarting the computer cures this)")
            }
            Failure::NotAllowed => {
                out.write_str("udisks would want a password, as it does over SSH")
            }
            Failure::Lacks(program) => write!(
                out,
                "udisks needs the program {program}, which is not installed"
            ),
            Failure::MountedTwice => out.write_str("the stick is mounted in several places"),
            Failure::Failed(message) => write!(out, "udisks has failed: {message}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_job_is_waited_for_only_while_udisks_is_alive() {
        let (sender, reply) = mpsc::channel();
        let mut checks = 0;
        let ends_at_the_third_check = || {
            checks += 1;
            checks < 3 || sender.send("done").is_ok()
        };
        let wait = |timeout, is_alive| wait_for(&reply, timeout, Duration::ZERO, || is_alive);
        assert_eq!(wait(JOB_TIMEOUT, false), Err(Failure::Stuck));
        assert_eq!(wait(Duration::ZERO, true), Err(Failure::Stuck));
        assert_eq!(
            wait_for(&reply, JOB_TIMEOUT, Duration::ZERO, ends_at_the_third_check),
            Ok("done")
        );
    }
}
