//! A run observes, decides and acts. Nothing here prints.
//!
//! | Step | File | Gives |
//! |---|---|---|
//! | Resolve the flags, once | `policy` | `Policy` |
//! | Read the sticks and the ledgers | `observe` | `World` |
//! | Say which set is meant, and what each stick is | `identify`, `role`, with the errors in `unclear` | `Identity` |
//! | Lock that set's ledger, and open its drives | `open`, `open_ledger` | `OpenLedger`, `Round` |
//! | Scan the library | `scan`, with `neighbours` | `Scan` |
//! | Plan | `assess`, with `keep`, `matching`, `damage`, `absence`, `unreadable`, `measuring`, `planner`, `targets` | `Assessment` |
//! | If it does not fit, find what would | `remedies` | `Advice` |
//! | Compare each drive with the plan | `status`, with `remaining` and `transit` | `SetStatus` |
//! | Object | `refusals`, `replacements`, `gate` | an error, or a reason to plan again |
//! | Save the ledger, write, and save again | `execute` | an `Outcome` for each drive |
//!
//! `find` and `index` stop after `identify`, and go by an `artist_index`. `format` observes, decides
//! and acts in the same way to format a stick. Every step talks to the owner through `ui`.

mod absence;
mod artist_index;
mod assess;
mod damage;
mod execute;
pub mod format;
pub mod gate;
mod identify;
mod keep;

mod matching;
mod measuring;
mod neighbours;
mod observe;
mod open;
mod open_ledger;
mod planner;
mod policy;
pub mod refusals;
mod remaining;
mod remedies;
pub mod replacements;
mod role;
mod round;
mod scan;
mod status;
mod targets;
mod transit;
mod ui;
mod unclear;
mod unreadable;

pub use artist_index::ArtistIndex;
pub use assess::{Assessment, assess, one_level_down};
pub use execute::{execute, note_damage, save_plan};
pub use identify::{SetName, fingerprint};
pub use keep::understand as understand_keep;
pub use observe::World;
pub use open::{identify_set, open, replaced_at};
pub use open_ledger::OpenLedger;
pub use policy::{Action, Command, Flags, Layout, Places, Policy};
pub use remedies::Advice;
pub use role::{Numbered, Role};
pub use round::Round;
pub use scan::Scan;
pub use status::{DriveStatus, SetStatus, State};
pub use transit::{Transit, transits};
pub use ui::Ui;
pub use unclear::unknown_name;
