//! All that is stored about a set.

pub mod document;
pub mod manifest;
pub mod record;
pub mod saved_plan;
