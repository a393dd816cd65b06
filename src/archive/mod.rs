//! Keeping a stored text: reading, joining, selecting, comparing and salvage, each of which may need a conversion.

mod any_file;
pub(crate) mod compare;
pub(crate) mod concat;
pub(crate) mod doubles;
mod growth;
pub(crate) mod in_place;
pub(crate) mod losses;
pub(crate) mod lz_file;
pub(crate) mod reference;
pub(crate) mod salvage;
pub(crate) mod select;
pub(crate) mod sequences;
mod slices;
pub(crate) mod text_index;
