//! What the questions share.
//!
//! A stretch of the text *belongs* to the lowest rule that holds it whole, so it crosses that rule's cut or lies in a
//! leaf. Each search finds its hits once, in the rules that they belong to, and then hands them on to the copies.
//!
//! - [`pattern`] and [`oligos`] read what is asked, and [`doubts`] says what looks like a mistake in it.
//! - [`scope`] makes the text that is searched, and knows its samples. [`alphabets`] tells DNA from RNA and protein.
//! - [`joints`](crate::slp::joints) shows every short stretch once, which is where seeds are found.
//! - [`chains`] puts seeds in order, and [`extend`] aligns from them.
//! - [`places`] lists and counts the copies of what was found, and a [`locus`] says where one lies.
//! - An [`answer`] has the samples and the carriers. [`alleles`] groups hits by their letters, [`changes`] says how
//!   those differ from the query, and [`state`] how whole they are.
//! - [`lift`] says where a hit lies on a reference, and [`pairs`] how many distances may be kept.

pub(crate) mod alleles;
pub(super) mod alphabets;
pub(crate) mod answer;
pub(super) mod chains;
pub(super) mod changes;
pub(crate) mod doubts;
pub(super) mod extend;
pub(crate) mod lift;
pub(crate) mod locus;
mod lumped;
pub(super) mod oligos;
pub(crate) mod pairs;
pub(crate) mod pattern;
pub(super) mod places;
pub(crate) mod scope;
pub(crate) mod state;
