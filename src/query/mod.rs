//! Questions about a text that may need a conversion first.

mod any_file;
pub(crate) mod measures;
pub(crate) mod select;
mod slices;
pub(crate) mod text_index;
