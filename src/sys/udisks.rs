//! Asking udisks, over D-Bus, to mount, format and repair. A desktop's user needs no password for it.
//!
//! Each call has a connection and a thread of its own. It is given up after a time, or sooner if udisks
//! stops answering. So a bus that does not answer holds nothing up.
//!
//! D-Bus cannot withdraw a call, and udisks goes by a device's name, which the next stick may get. So a
//! call is also given up as soon as its stick is pulled, and giving up closes its connection. udisks then
//! cannot learn who has called, and refuses the call when it gets to it.

use std::cell::Cell;
use std::collections::HashMap;
use std::future::poll_fn;
use std::path::{Path, PathBuf};
use std::pin::pin;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, OnceLock};
use std::task::{Poll, Waker};
use std::time::{Duration, Instant};
use std::{fmt, io, thread};

use serde::Serialize;
use serde::de::DeserializeOwned;
use zbus::{Connection, DynamicType, Message, OwnedObjectPath, Type, Variant};

use super::disks::Disk;
use crate::base::path;
use crate::base::threads::lock;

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
    /// The stick was pulled before it had answered.
    Pulled,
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
    *ANSWERS.get_or_init(|| answers_within(QUERY_TIMEOUT, &|| true))
}

/// Asks udisks for its version. A ping would not do, since GLib answers that even if udisks is stuck.
fn answers_within(timeout: Duration, is_wanted: &dyn Fn() -> bool) -> bool {
    let request = Request {
        object: MANAGER.into(),
        interface: "org.freedesktop.DBus.Properties".into(),
        method: "Get",
        arguments: (format!("{SERVICE}.Manager"), "Version"),
    };
    matches!(request.exchange(timeout, is_wanted), Some(Ok(_)))
}

/// Mounts a partition with these options, and gives its mount point.
pub fn mount(node: &Path, flags: &'static str) -> Result<PathBuf> {
    let arguments = (options([("options", flags.into())]),);
    let point: String =
        Request::to(node, "Filesystem", "Mount", arguments).call(MOUNT_TIMEOUT, None)?;
    Ok(point.into())
}

pub fn unmount(node: &Path) -> Result<()> {
    Request::to(node, "Filesystem", "Unmount", (options([]),)).call(MOUNT_TIMEOUT, None)
}

/// Fails unless udisks could make this kind of file system.
pub fn check_can_format(kind: &'static str) -> Result<()> {
    check_can("CanFormat", kind.to_owned())
}

pub fn check_can_repair(kind: &str) -> Result<()> {
    check_can("CanRepair", kind.to_owned())
}

/// Gives a whole device an empty MBR. **It does so even if partitions are mounted.**
pub fn clear(disk: &Disk) -> Result<()> {
    Request::to(&disk.node, "Block", "Format", ("dos", options([]))).call(JOB_TIMEOUT, Some(disk))
}

/// Makes a partition of this MBR type from `start` to the end of the device, with a new file system.
pub fn add_partition(
    disk: &Disk,
    start: u64,
    mbr_type: &'static str,
    kind: &'static str,
    label: &str,
) -> Result<()> {
    let labelled = options([("label", label.to_owned().into())]);
    let arguments = (start, 0u64, mbr_type, "", options([]), kind, labelled);
    let request = Request::to(
        &disk.node,
        "PartitionTable",
        "CreatePartitionAndFormat",
        arguments,
    );
    request
        .call::<OwnedObjectPath>(JOB_TIMEOUT, Some(disk))
        .map(drop)
}

/// Has fsck repair a partition of this device that is not mounted, until it finds nothing more.
pub fn repair(disk: &Disk, node: &Path) -> Result<()> {
    let ask = |method| {
        Request::to(node, "Filesystem", method, (options([]),))
            .call::<bool>(JOB_TIMEOUT, Some(disk))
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
    let request = Request {
        object: MANAGER.into(),
        interface: format!("{SERVICE}.Manager"),
        method,
        arguments: (kind,),
    };
    let ((can, program),): ((bool, String),) = request.call(QUERY_TIMEOUT, None)?;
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

/// A call of a method of udisks, before it is sent.
struct Request<A> {
    object: String,
    interface: String,
    method: &'static str,
    arguments: A,
}

impl<A: Serialize + DynamicType + Send + Sync + 'static> Request<A> {
    /// A request to one of the interfaces of a device.
    fn to(node: &Path, interface: &str, method: &'static str, arguments: A) -> Request<A> {
        Request {
            object: object_of(node),
            interface: format!("{SERVICE}.{interface}"),
            method,
            arguments,
        }
    }

    /// Makes the call, and waits for as long as udisks is alive and `disk` stays plugged in.
    fn call<R: DeserializeOwned + Type>(self, timeout: Duration, disk: Option<&Disk>) -> Result<R> {
        if !is_running() {
            return Err(Failure::Absent);
        }
        let is_plugged_in = || disk.is_none_or(|disk| disk.again().is_some());
        let last_heard = Cell::new(Instant::now());
        let is_wanted = || {
            if last_heard.get().elapsed() > QUERY_TIMEOUT {
                if !answers_within(SILENCE_TIMEOUT, &is_plugged_in) {
                    return false;
                }
                last_heard.set(Instant::now());
            }
            is_plugged_in()
        };
        match self.exchange(timeout, &is_wanted) {
            Some(reply) => Ok(reply?.body().deserialize()?),
            None if is_plugged_in() => Err(Failure::Stuck),
            None => Err(Failure::Pulled),
        }
    }

    /// Sends it, and again while udisks has not heard of its device. It gives `None` once the time is up
    /// or the reply `is_wanted` no more.
    fn exchange(
        self,
        timeout: Duration,
        is_wanted: &dyn Fn() -> bool,
    ) -> Option<zbus::Result<Message>> {
        let (request, start) = (Arc::new(self), Instant::now());
        let is_wanted = || start.elapsed() < timeout && is_wanted();
        while is_wanted() {
            let pending = match Pending::begin(Arc::clone(&request).send()) {
                Ok(pending) => pending,
                Err(error) => return Some(Err(error.into())),
            };
            match pending.wait(&is_wanted)? {
                Err(error) if is_unknown_yet(&error) && start.elapsed() < MAX_LAG => {
                    thread::sleep(PAUSE)
                }
                reply => return Some(reply),
            }
        }
        None
    }

    async fn send(self: Arc<Self>) -> zbus::Result<Message> {
        let bus = Connection::system().await?;
        bus.call_method(
            Some(SERVICE),
            &*self.object,
            Some(&*self.interface),
            self.method,
            &self.arguments,
        )
        .await
    }
}

/// A future that runs on a thread of its own.
struct Pending<T> {
    /// It gets `None` when the thread has dropped the future unfinished.
    output: Receiver<Option<T>>,
    control: Arc<Mutex<Control>>,
}

#[derive(Default)]
struct Control {
    is_given_up: bool,
    waker: Option<Waker>,
}

impl<T: Send + 'static> Pending<T> {
    fn begin(future: impl Future<Output = T> + Send + 'static) -> io::Result<Pending<T>> {
        let (sender, output) = mpsc::channel();
        let control = Arc::new(Mutex::new(Control::default()));
        let shared = Arc::clone(&control);
        thread::Builder::new().spawn(move || {
            let output = zbus::block_on(async {
                let mut future = pin!(future);
                poll_fn(|context| {
                    let mut control = lock(&shared);
                    if control.is_given_up {
                        return Poll::Ready(None);
                    }
                    control.waker = Some(context.waker().clone());
                    drop(control);
                    future.as_mut().poll(context).map(Some)
                })
                .await
            });
            // The caller may have stopped waiting.
            let _ = sender.send(output);
        })?;
        Ok(Pending { output, control })
    }

    /// Waits for the output while that `is_wanted`, and otherwise has the future dropped.
    fn wait(self, is_wanted: &dyn Fn() -> bool) -> Option<T> {
        loop {
            match self.output.recv_timeout(PAUSE) {
                Err(RecvTimeoutError::Timeout) if is_wanted() => {}
                Err(_) => break,
                Ok(output) => return output,
            }
        }
        let mut control = lock(&self.control);
        control.is_given_up = true;
        control.waker.take().into_iter().for_each(Waker::wake);
        drop(control);
        // The output may have come in the meantime.
        self.output.recv_timeout(MAX_LAG).ok()?
    }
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
            Failure::Pulled => out.write_str("the stick was pulled"),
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
    fn a_call_is_dropped_with_its_connection_once_it_is_not_wanted() {
        let connection = Arc::new(());
        let held = Arc::clone(&connection);
        let unanswered = Pending::begin(async move {
            std::future::pending::<()>().await;
            drop(held);
        });
        assert_eq!(unanswered.unwrap().wait(&|| false), None);
        assert_eq!(Arc::strong_count(&connection), 1);
        assert_eq!(
            Pending::begin(async { "done" }).unwrap().wait(&|| true),
            Some("done")
        );
    }
}
