//! Data structures over a grammar that answer questions about its text.
//!
//! The files here serve more than one index. Each folder is one index:
//!
//! | Folder | Answers |
//! |---|---|
//! | `long` | Where a fragment of a window or more first occurs |
//! | `kernel` | The best source of a phrase shorter than a window |
//! | `scan` | Where a fragment first occurs with a given splitting point, on an SLP |
//!
//! `docs/algorithms.md` defines *copy*, *window*, *kernel*, *cut* and *piece*.

pub(crate) mod compare;
pub(crate) mod copies;
pub(crate) mod cuts;
pub(crate) mod extend;
mod grid;
pub(crate) mod kernel;
mod keys;
pub(crate) mod long;
pub(crate) mod scan;
mod side;
pub(crate) mod tiles;
