//! Giving each group a drive. Drives go by their indexes here, which count from 0.
//!
//! `items` measures what must stay together, and `fill` tracks the load of one drive. `placement`
//! chooses the packer: `fresh` and its search `tight` start from nothing, and `stable` from the
//! `past` of a set that exists.

mod fill;
mod fresh;
pub mod items;
mod past;
pub mod placement;
mod stable;
mod tight;
