//! The built-in player profiles: `built_in` embeds the TOML files of this folder, `search` finds
//! them by name and model, and `editions` knows them as earlier releases had them.

pub(super) mod built_in;
mod editions;
mod search;

pub use built_in::named;
pub use editions::is_earlier_edition;
pub use search::search;
