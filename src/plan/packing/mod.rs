//! Giving each group a drive.

pub mod fill;
pub mod fresh;
pub mod items;
pub mod placement;
pub mod stable;
pub mod tight;
