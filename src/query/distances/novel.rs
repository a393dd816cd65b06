//! The stretches of a query that the collection lacks.

use hashbrown::HashSet;
use rayon::prelude::*;

use super::blocks::Source;
use super::buckets::{BUCKETS, canonical, code};
use super::options::DistOptions;
use super::unite::United;
use crate::base::error::{Error, Result};
use crate::base::progress::Phase;
use crate::convert::balance::balanced;
use crate::grammar::expand::{Reader, ShortRules};
use crate::grammar::letters::is_letter;
use crate::query::shared::locus::Locus;
use crate::query::shared::scope::Chosen;
use crate::records::text::Rooted;
use crate::slp::Slp;

fn new_kmers(query: &Slp, slp: &Slp, options: &DistOptions) -> Result<HashSet<u64>> {
    let phase = Phase::start("compare k-mers", BUCKETS as u64);
    let per = Some(crate::records::Per::Sample);
    let ours =
        Source::of_collection(query, &Chosen { per, ..Chosen::default() })?.into_one().carried(0..1, 0, options.k);
    let theirs =
        Source::of_collection(slp, &Chosen { per, ..options.chosen.clone() })?.into_one().carried(0..1, 1, options.k);
    let only_ours = |united: &mut United, bucket: usize| {
        united.fill(bucket, &[(&ours, 0), (&theirs, 0)], 1, options.k);
        phase.advance(1);
        united.numbers.iter().filter(|(_, number)| united.sets[**number as usize] == 1).map(|(&kmer, _)| kmer).collect()
    };
    let kmers: Vec<Vec<u64>> = (0..BUCKETS).into_par_iter().map_init(United::default, only_ours).collect();
    Ok(kmers.into_iter().flatten().collect())
}

/// The stretches of a query's records in which no base lies in a k-mer that the collection has, in order. N and other
/// codes are never new, so a gap is no such stretch. A single changed base is one.
///
/// This reads the query's text once, and only the collection's grammar.
///
/// ```
/// use slpkit::{Compressor, DistOptions, fasta};
///
/// let collection = |fasta: &[u8]| {
///     let mut collection = fasta::Collection::new(Compressor::new());
///     collection.add(fasta, b"sample")?;
///     collection.into_slp()
/// };
/// let (stored, query) = (collection(b">x\nGATTACAGGCTTAG\n")?, collection(b">q\nGATTACAGGCTTCCCCC\n")?);
/// let new = slpkit::novel(&query, &stored, &DistOptions::new().k(11))?;
/// assert_eq!((new[0].start, new[0].end), (12, 17));
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn novel(query: &Slp, slp: &Slp, options: &DistOptions) -> Result<Vec<Locus>> {
    options.check()?;
    let (query, k) = (&*balanced(query)?, options.k as u64);
    let (records, new) = (query.records().ok_or_else(Error::no_records)?, new_kmers(query, slp, options)?);
    let Some(root) = query.start() else { return Ok(Vec::new()) };
    let phase = Phase::start("mark new bases", query.text_len());
    let in_record = |index: usize| {
        let (record, mut stretches) = (records.at(index), Vec::new());
        // The bases before `settled` are covered or listed, and those from `first_base` on are all bases.
        let (mut at, mut settled, mut first_base, mut letters) = (0, 0, 0, 0u64);
        let mut settle = |end: u64, next: u64| {
            stretches.extend((settled < end).then_some(settled..end));
            settled = next;
        };
        Reader::default().stream(
            query,
            &ShortRules::default(),
            root,
            record.text_range(),
            &mut Vec::new(),
            |block| {
                phase.advance(block.len() as u64);
                for &letter in &*block {
                    let letter = if letter == b'U' { b'T' } else { letter };
                    at += 1;
                    letters = letters << 2 | u64::from(code(letter));
                    if !is_letter(letter) {
                        settle(at - 1, at);
                        first_base = at;
                    } else if at >= first_base + k && !new.contains(&canonical(letters, options.k)) {
                        settle(at - k, at);
                    }
                }
                Ok(())
            },
        )?;
        settle(record.len, record.len);
        if record.is_reversed {
            stretches = stretches.iter().rev().map(|own| record.len - own.end..record.len - own.start).collect();
        }
        Ok(stretches
            .into_iter()
            .map(|own| Locus { record: Some(index), start: own.start, end: own.end, reverse: false })
            .collect())
    };
    Ok((0..records.len()).into_par_iter().map(in_record).collect::<Result<Vec<Vec<Locus>>>>()?.concat())
}
