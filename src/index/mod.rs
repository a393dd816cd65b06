//! Data structures over a grammar that answer questions about its text.

pub(crate) mod cells;
pub(crate) mod compare;
pub(crate) mod copies;
pub(crate) mod cuts;
pub(crate) mod grid;
pub(crate) mod kernel;
pub(crate) mod leftmost;
pub(crate) mod primary;
pub(crate) mod short;
mod sieve;
mod sorted;
mod splits;
mod windows;
pub(crate) mod zfast;
