//! Names and order on the drives.

pub mod catalog;
pub mod legal;
pub mod order;
pub mod reshape;
pub mod tree;
