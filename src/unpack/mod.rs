//! gzip, zip, tar and the like, for every reader; and compressed output. Nothing here knows of sequences.

mod bgzf;
pub(crate) mod pack;
mod streams;
pub(crate) mod unicode;
pub(crate) mod zip;

pub(crate) use streams::{Named, explain, unpacked};
