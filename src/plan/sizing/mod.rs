//! What tracks take, and what drives hold.

pub mod capacity;
pub mod load;
pub mod meter;
pub mod space;
