//! All that is stored about a set, in its released formats. Nothing here plans, or touches a drive.
//!
//! | File | Holds |
//! |---|---|
//! | `manifest` | What a drive says of itself and of its set. |
//! | `ledger` | What this computer knows of a set. `store` keeps ledgers in files. |
//! | `layout` | The `Set`, which both of those contain. |
//! | `record` | What both say of one file, with how it was `made` unless it is a copy. |
//! | `document` | The checks on a manifest or a ledger that is read. `migrate` brings an older one up to date. |
//! | `names` | What each set is called. |
//! | `volume` | A stick's size and format. `misfit` says what a stereo would refuse about those. |

pub mod document;
mod layout;
pub mod ledger;
pub mod made;
pub mod manifest;
pub mod migrate;
pub mod misfit;
pub mod names;
pub mod record;
pub mod store;
pub mod volume;

pub use layout::{GroupName, Home, LOOSE_FILES, Set, check_name, group_label};
