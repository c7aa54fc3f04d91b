//! Drives the real binary on real file systems, with a module for each topic.

mod support;

mod build;
mod command_line;
mod convert;
mod copying;
mod documents;
mod exfat;
mod faults;
mod find;
mod library;
mod mounts;
mod names;
mod packing;
mod players;
mod playlists;
mod properties;
mod resume;
mod safety;
mod saved_plans;
mod space;
mod sync;
mod verify;
mod vfat;
