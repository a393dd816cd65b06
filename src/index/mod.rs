//! Data structures over a grammar that answer questions about its text.
//!
//! The files here serve more than one index. Each folder is one index:
//!
//! | Folder | Answers |
//! |---|---|
//! | `long` | Where a fragment of a window or more first occurs |
//! | `kernel` | Which windows are new; and, unless the text is DNA, the best source of a shorter phrase |
//! | `dna` | The best source of a phrase, in new DNA or in a kernel of DNA |
//! | `scan` | Where a fragment first occurs with a given splitting point, on an SLP |
//!
//! `docs/algorithms.md` defines *copy*, *window*, *kernel*, *cut* and *piece*.

pub(crate) mod compare;
pub(crate) mod copies;
pub(crate) mod cuts;
pub(crate) mod dna;
pub(crate) mod extend;
mod grid;
pub(crate) mod kernel;
mod keys;
pub(crate) mod long;
pub(crate) mod scan;
mod side;
pub(crate) mod tiles;
