//! Finding and measuring the drives.

pub mod all;
pub mod folder;
pub mod inventory;
pub mod measure;
