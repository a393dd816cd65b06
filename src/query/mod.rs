//! Questions about a text that may need a conversion first.

mod any_file;
pub(crate) mod archive;
pub(crate) mod compare;
pub(crate) mod concat;
pub(crate) mod measures;
pub(crate) mod reference;
pub(crate) mod salvage;
pub(crate) mod search;
pub(crate) mod select;
mod slices;
pub(crate) mod text_index;
pub(crate) mod text_reader;
