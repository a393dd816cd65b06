//! The index of Theorem 1: z-fast tries over the two sides of an SLP's cuts, and the grid.

pub(crate) mod primary;
mod zfast;
