//! Giving each group a drive. Drives are counted from 0 here.
//!
//! `items` measures what must stay together, and `placement` chooses the packer: `fresh` and its
//! search `tight` start from nothing, and `stable` from the `past` of a set that exists.

mod fill;
mod fresh;
pub mod items;
mod past;
pub mod placement;
mod stable;
mod tight;
