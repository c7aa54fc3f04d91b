//! The built-in player profiles: `built_in` embeds the TOML files of this folder, and `search` finds
//! them by name and model.

pub(super) mod built_in;
mod search;

pub use built_in::named;
pub use search::search;
