//! Records that have the same sequence.

use hashbrown::HashMap;
use rayon::prelude::*;

use crate::base::error::{Error, Result};
use crate::base::fingerprint::{Print, random_base};
use crate::base::progress::Phase;
use crate::convert::balance::balanced;
use crate::convert::rearrange::on_given_strands;
use crate::grammar::cursor::Cursor;
use crate::grammar::prints;
use crate::records::text::Rooted;
use crate::slp::Slp;

/// The groups of two or more records that have the same sequence, as indices in order. Case is ignored, and strands
/// count as they were given, so a reverse complement is another sequence. O(g + k log n) time for k records.
///
/// Sequences are compared by fingerprints whose base is drawn at random for each call. Two different ones of length m
/// agree with a chance below m / 2^126.
///
/// ```
/// let mut collection = slpkit::fasta::Collection::new(slpkit::Compressor::new());
/// collection.add(&b">a\nGATTACA\n>b\nTGTAATC\n>c\ngattaca\n"[..], b"sample")?;
/// assert_eq!(slpkit::duplicates(&collection.into_slp()?)?, [[0, 2]]);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn duplicates(slp: &Slp) -> Result<Vec<Vec<usize>>> {
    let slp = balanced(slp)?;
    let slp = &*on_given_strands(&slp)?;
    let records = slp.records().ok_or_else(Error::no_records)?;
    let Some(root) = slp.start() else { return Ok(Vec::new()) };
    let phase = Phase::start("compare records", 0);
    let prints = prints(slp, random_base());
    let key = |cursor: &mut Cursor, index: usize| {
        let (range, mut print) = (records.at(index).text_range(), Print::EMPTY);
        cursor.entered(slp, root).tile_nodes(slp, range.start, range.end, |symbol, copies| {
            print = print.then(prints[symbol.index()].repeat(copies));
        });
        (range.end - range.start, print.value)
    };
    let keys: Vec<(u64, u128)> = (0..records.len()).into_par_iter().map_init(Cursor::default, key).collect();
    let mut by_key = HashMap::<(u64, u128), Vec<usize>>::new();
    keys.into_iter().enumerate().for_each(|(index, key)| by_key.entry(key).or_default().push(index));
    let mut groups: Vec<Vec<usize>> = by_key.into_values().filter(|group| group.len() > 1).collect();
    groups.sort_unstable();
    phase.finish(format!("{} groups", groups.len()));
    Ok(groups)
}
