//! Telling one FASTA file of many genomes from one genome of many contigs.
//!
//! The contigs of a genome differ in length, and share little. Genomes of one species have about one length, and share
//! most of their k-mers.

use hashbrown::HashSet;

use crate::base::error::printable;
use crate::base::refusal::Refusal;
use crate::base::word::mix;
use crate::grammar::expand::Reader;
use crate::grammar::letters::{code_of, is_letter};
use crate::records::text::Rooted;
use crate::records::{Record, Records};
use crate::slp::Slp;

const SHORTEST_GENOME: u64 = 100;
/// So many records of one length are no contigs, whatever their letters.
const MANY: usize = 30;
/// The records of a sample that are compared, and the samples for which that is done.
const COMPARED: usize = 6;
/// The letters that are read of a record.
const MOST_READ: u64 = 1 << 21;
const K: usize = 21;

/// About a sixteenth of the k-mers at a record's start, on either strand.
fn sketch(slp: &Slp, record: Record<'_>) -> HashSet<u64> {
    let mut letters = Vec::new();
    if let Some(root) = slp.start() {
        Reader::default().read(slp, root, record.in_text(0..record.len.min(MOST_READ)), &mut letters);
    }
    let (mut forward, mut reverse, mut run, mut kmers) = (0u64, 0u64, 0, HashSet::new());
    let share = if record.len < 10_000 { 1 } else { 16 };
    for letter in letters.into_iter().map(|letter| if letter == b'U' { b'T' } else { letter }) {
        forward = (forward << 2 | code_of(letter)) & ((1 << (2 * K)) - 1);
        reverse = reverse >> 2 | (code_of(letter) ^ 2) << (2 * K - 2);
        run = if is_letter(letter) { run + 1 } else { 0 };
        let hash = mix(forward.min(reverse));
        kmers.extend((run >= K && hash & (share - 1) == 0).then_some(hash));
    }
    kmers
}

/// Whether most of a few of the records share a quarter of their k-mers with the next of those.
fn are_related(slp: &Slp, records: &Records, own: &[usize]) -> bool {
    let spread = own.iter().step_by(own.len().div_ceil(COMPARED));
    let sketches: Vec<_> = spread.map(|&index| sketch(slp, records.at(index))).collect();
    let shares = |two: &&[HashSet<u64>]| 4 * two[0].intersection(&two[1]).count() > two[0].len().max(two[1].len());
    2 * sketches.windows(2).filter(shares).count() > sketches.len() - 1
}

/// The refusal for the first sample of a balanced SLP whose records look like separate genomes.
pub(super) fn lumped_genomes(slp: &Slp) -> Option<Refusal> {
    let records = slp.records()?;
    let (samples, mut compared) = (records.by_sample(0..records.len()), 0);
    let is_lumped = |(_, own): &&(&[u8], Vec<usize>)| {
        let mut lens: Vec<u64> = own.iter().map(|&index| records.at(index).len).collect();
        let median = *lens.select_nth_unstable(own.len() / 2).1;
        let alike = lens.iter().filter(|len| len.abs_diff(median) <= median / 10).count();
        let have_one_length = 4 * alike >= 3 * own.len();
        // Two like records may be the haplotypes of one genome.
        if own.len() < 3 || median < SHORTEST_GENOME || !have_one_length && samples.len() > COMPARED {
            return false;
        }
        compared += 1;
        have_one_length && own.len() >= MANY || compared <= COMPARED && are_related(slp, records, own)
    };
    let (name, own) = samples.iter().find(is_lumped)?;
    Some(Refusal::LumpedGenomes { sample: printable(name), records: own.len() })
}
