//! Finding and measuring the drives.

pub mod all;
pub mod found;
pub mod inventory;
pub mod measure;
