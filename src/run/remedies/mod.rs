//! Working out what would make a library fit its sticks.
//!
//! A remedy is a combination of `measures`. `search` says which to try, and the `advisor` plans each
//! of them through, with the libraries of `lower_rates`. `shortage` reads from a plan what it lacks.
//! The result is the `advice`.

mod advice;
mod advisor;
mod lower_rates;
mod measures;
mod search;
mod shortage;

pub use advice::Advice;
pub use advisor::Advisor;
