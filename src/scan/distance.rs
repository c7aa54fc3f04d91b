//! How many requests a library gets at once.
//!
//! A server answers many in the time of one. A disk of this computer may spin, and each further
//! request would make it seek.

use std::path::PathBuf;
use std::sync::LazyLock;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::base::threads;
use crate::sys::mounts::{Mount, Mounts};

/// How many listings and headers are requested from a server at once.
const SMALL_REQUESTS: usize = 32;
/// How many whole files are read from a server at once. A few use all the bandwidth, and more would
/// make the server's disks seek.
const WHOLE_FILES: usize = 8;

/// The threads that wait for a server. It is `None` if the system refuses more threads.
static SERVER_POOL: LazyLock<Option<ThreadPool>> = LazyLock::new(|| {
    let threads: usize = SMALL_REQUESTS.max(rayon::current_num_threads());
    ThreadPoolBuilder::new().num_threads(threads).build().ok()
});

/// Whether a library is on a disk of this computer or on a server.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Distance {
    #[default]
    Local,
    Far,
}

impl Distance {
    /// A library is far only if all its roots are, so that no local disk gets a server's load.
    pub fn of(roots: &[PathBuf]) -> Distance {
        let are_far = |mounts: Mounts| {
            roots
                .iter()
                .all(|root| mounts.holding(root).is_some_and(Mount::is_far))
        };
        if Mounts::read().is_ok_and(are_far) {
            Distance::Far
        } else {
            Distance::Local
        }
    }

    /// Runs work whose parallel parts list folders and read headers.
    pub fn install<R: Send>(self, work: impl FnOnce() -> R + Send) -> R {
        match (self == Distance::Far)
            .then(|| SERVER_POOL.as_ref())
            .flatten()
        {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    /// Calls `read`, which reads a whole file, for each item. The results are in the items' order.
    pub fn read_each<T: Sync, R: Send>(self, items: &[T], read: impl Fn(&T) -> R + Sync) -> Vec<R> {
        let readers: usize = if self == Distance::Far {
            WHOLE_FILES
        } else {
            1
        };
        threads::map(readers, items, read)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_server_is_far() {
        for (kind, source, is_far) in [
            ("cifs", "//nas/music", true),
            ("nfs4", "nas:/music", true),
            ("fuse.sshfs", "nas:", true),
            ("fuse", "https://nas/dav", true),
            ("fuse.mergerfs", "1:2", false),
            ("fuseblk", "/dev/sdb1", false),
            ("fuse.exfat", "/dev/sdb1", false),
            ("ext4", "/dev/sda1", false),
        ] {
            let mut mount = Mount::default();
            (mount.kind, mount.source) = (kind.into(), source.into());
            assert_eq!(mount.is_far(), is_far, "{kind}");
        }
    }

    #[test]
    fn results_keep_their_order_however_many_read() {
        let items = Vec::from_iter(0..1000);
        assert_eq!(Distance::Far.read_each(&items, |item| *item), items);
    }
}
