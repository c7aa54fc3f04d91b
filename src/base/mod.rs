//! The small vocabulary that every other module shares.

pub mod cause;
pub mod exit;
pub mod hash;
pub mod litter;
pub mod path;
pub mod text;
pub mod threads;
pub mod words;
