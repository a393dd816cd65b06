//! Whether records have the same sequence, in time that follows the grammar.

use rayon::prelude::*;

use crate::base::error::{Error, Result};
use crate::base::fingerprint::{Print, random_base};
use crate::convert::balance::balanced;
use crate::convert::rearrange::on_given_strands;
use crate::grammar::cursor::Cursor;
use crate::grammar::prints;
use crate::records::text::Rooted;
use crate::slp::Slp;

/// A sequence's length and fingerprint. Only keys from one call can be compared.
pub(crate) type SequenceKey = (u64, u128);

/// The keys of some records, in upper case and on the strands that they were given on. The base of the fingerprints is
/// drawn at random, so two different sequences of length m agree with a chance below m / 2^126.
pub(crate) fn sequence_keys(slp: &Slp, indices: &[usize]) -> Result<Vec<SequenceKey>> {
    keys_by(slp, indices, random_base())
}

/// The same by a given base, so that the keys of several collections can be compared.
pub(crate) fn keys_by(slp: &Slp, indices: &[usize], base: u128) -> Result<Vec<SequenceKey>> {
    let slp = balanced(slp)?;
    let slp = &*on_given_strands(&slp)?;
    let records = slp.records().ok_or_else(Error::no_records)?;
    let Some(root) = slp.start() else { return Ok(Vec::new()) };
    let prints = prints(slp, base);
    let key = |cursor: &mut Cursor, &index: &usize| {
        let (range, mut print) = (records.at(index).text_range(), Print::EMPTY);
        cursor.entered(slp, root).divide_into_nodes(slp, range.start, range.end, |symbol, copies| {
            print = print.then(prints[symbol.index()].repeat(copies));
        });
        (range.end - range.start, print.value)
    };
    Ok(indices.par_iter().map_init(Cursor::default, key).collect())
}
