//! Questions about a text that may need a conversion first.

mod any_file;
pub(crate) mod text_index;
