//! Drives the real binary on real file systems, with a module for each topic.

mod support;

mod build;
mod command_line;
mod convert;
mod copying;
mod documents;
mod drivers;
mod exfat;
mod faults;
mod find;
mod guided;
mod keep;
mod ledger;
mod library;
mod model;
mod mounts;
mod names;
mod one_at_a_time;
mod packing;
mod players;
mod playlists;
mod plugged_in;
mod properties;
mod pulls;
mod recovery;
mod resume;
mod safety;
mod saved_plans;
mod space;
mod status;
mod sync;
mod unnumbered;
mod usb;
mod verify;
mod vfat;
