//! One cohort from several that were made apart, each of other contigs.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::CohortOptions;
use super::reference::Reference;
use crate::base::error::{Error, Result, printable};
use crate::base::mismatch::Mismatch;
use crate::convert::join::SlpJoiner;
use crate::convert::rearrange::rearranged;
use crate::grammar::Symbol;
use crate::grammar::cursor::Cursor;
use crate::records::names::Names;
use crate::records::placement::{Coder, Placement};
use crate::records::{Record, Records};
use crate::slp::{Joiner, Slp};

/// Puts the records of `joined`, which is several cohorts in a row, in the order that one [`Cohort`](super::Cohort)
/// of all their calls gives: by sample, then haplotype, then the order of the reference's contigs.
///
/// ```
/// use slpkit::vcf::{Cohort, CohortOptions, in_cohort_order};
///
/// let (reference, mut joiner) = (slpkit::read_reference(&b">1\nAA\n>2\nCC\n"[..])?, slpkit::SlpJoiner::new());
/// for record in ["2\t1\t.\tC\tG", "1\t1\t.\tA\tT"] {
///     let header = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tA";
///     let mut cohort = Cohort::new(reference.clone(), &CohortOptions::new().called_contigs(true))?;
///     cohort.add(format!("{header}\n{record}\t.\t.\t.\tGT\t0|1\n").as_bytes())?;
///     joiner.push(&cohort.finish()?)?;
/// }
/// assert_eq!(in_cohort_order(joiner.finish()?, &reference)?.to_vec()?, b"AA\nCC\nTA\nGC\n");
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn in_cohort_order(joined: Slp, reference: &Slp) -> Result<Slp> {
    let (records, contigs) = joined.records().zip(reference.records()).ok_or_else(Error::no_records)?;
    let (names, mut places, mut seen) = (Names::of_all(contigs), Vec::new(), HashSet::new());
    for (index, record) in records.iter().enumerate() {
        let failure = |why: &'static str| Error::from(Mismatch::NoPartOfCohort { name: printable(record.name()), why });
        let parts = || {
            let (person, copy) = record.sample().split_at(memchr::memrchr(b'#', record.sample())?);
            let contig = record.name().strip_prefix(record.sample())?.strip_prefix(b"#")?;
            Some((
                person,
                std::str::from_utf8(&copy[1..]).ok()?.parse::<u32>().ok()?,
                names.find(contigs, contig).ok()??,
            ))
        };
        let (person, copy, contig) =
            parts().ok_or_else(|| failure("is not a haplotype of a contig of the reference"))?;
        let place = (person, copy, contig);
        if !seen.insert(place) {
            return Err(failure("is in two of the parts, which must have different contigs"));
        }
        places.push((place, index));
    }
    // A person may lack a contig, as a woman lacks Y. The contig that most people have gives their order.
    let firsts = || places.iter().map(|place| place.0).filter(|place| place.1 <= 1);
    let mut counts = vec![0usize; contigs.len()];
    firsts().for_each(|place| counts[place.2] += 1);
    let fullest = (0..counts.len()).rev().max_by_key(|&contig| counts[contig]);
    let people: HashMap<&[u8], usize> =
        firsts().filter(|place| Some(place.2) == fullest).map(|place| place.0).zip(0..).collect();
    let numbered = |&((person, copy, contig), index): &((&[u8], u32, usize), usize)| {
        Some((*people.get(person)?, copy, contig, index))
    };
    let order: Option<Vec<_>> = places.iter().map(numbered).collect();
    let mut order = order.ok_or(Mismatch::UnequalParts)?;
    order.sort_unstable();
    drop((people, seen));
    rearranged(joined, order.into_iter().map(|place| place.3))
}

/// The contigs of the reference that no record of a cohort stands for, in order.
pub fn contigs_left_out<'a>(cohort: &Records, reference: &'a Records) -> Vec<&'a [u8]> {
    let contig_of =
        |record: Record<'_>| Some(record.name().strip_prefix(record.sample())?.strip_prefix(b"#")?.to_vec());
    let known: HashSet<Vec<u8>> = cohort.iter().filter_map(contig_of).collect();
    reference.iter().map(|contig| contig.name()).filter(|&name| !known.contains(name)).collect()
}

/// Like [`in_cohort_order`], and gives every haplotype the contigs that no part has. Only the mask of `options` counts.
pub fn with_all_contigs(joined: Slp, reference: &Slp, options: &CohortOptions) -> Result<Slp> {
    let (masked, mut pairs) = Reference::new(reference.clone(), options)?;
    let records = joined.records().ok_or_else(Error::no_records)?;
    let left_out: HashSet<&[u8]> = contigs_left_out(records, &masked.contigs).into_iter().collect();
    let (mut lines, mut more, mut cursor) = (Vec::new(), Records::default(), Cursor::default());
    for contig in masked.contigs.iter().filter(|contig| left_out.contains(contig.name())) {
        let mut line_in = |root: Symbol| {
            let mut parts = Vec::new();
            cursor.reset(&pairs, root);
            pairs.cut_out(&mut cursor, contig.start..contig.start + contig.len + 1, &mut parts)?;
            pairs.join(&parts)
        };
        let [plain, line] = [line_in(masked.root)?, line_in(masked.masked_root)?];
        let track = Coder::new(contig.name(), contig.len, Vec::new()).finish();
        let placement = Arc::new(Placement { track, span: 0..contig.len, code: Box::default() });
        for sample in records.samples() {
            lines.extend(if sample.ends_with(b"#0") { plain } else { line });
            let header = [sample, b"#", contig.name()].concat();
            more.push(Record { placement: Some(&placement), ..Record::plain(sample, &header, contig.len) })?;
        }
    }
    let (root, mut joiner) = (pairs.join(&lines)?, SlpJoiner::new());
    joiner.push(&joined)?;
    joiner.push(&Slp::pruned(pairs, root, None)?.with_records(more)?)?;
    in_cohort_order(joiner.finish()?, reference)
}
