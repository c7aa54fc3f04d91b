//! Sticks that come and go. Each is a tmpfs in the world's `drawer`, and plugging it in binds it
//! into `media`, the one folder in which the world's runs look for sticks. This needs root.

use std::path::Path;

use super::World;
use super::mount::Mount;

/// Plugs in the stick that lies at this path. Dropping the result pulls it, unless it was ejected.
pub fn plug(world: &World, stick: impl AsRef<Path>, label: &str) -> Mount {
    Mount::bind(&world.path("media").join(label), &world.path(stick))
}

/// Blank sticks `drawer/a`, `drawer/b`, … of these sizes in KiB.
pub fn blank_sticks(world: &World, sizes: &[usize]) -> Vec<Mount> {
    let blank = |(name, size)| {
        Mount::tmpfs(
            &world.path(format!("drawer/{name}")),
            &format!("size={size}k"),
        )
    };
    ('a'..).zip(sizes).map(blank).collect()
}
