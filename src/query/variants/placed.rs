//! The run of a record that knows how it lies on the reference, as those from a VCF file do.
//!
//! Its indels are stored, so only the stretches between them are compared with the reference. A rule that has once been
//! found equal to a stretch of the reference is passed over when it comes there again. So a haplotype costs its variants.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::reference::Reference;
use super::runs::Run;
use crate::base::error::{Result, printable};
use crate::base::refusal::Refusal;
use crate::grammar::expand::Reader;
use crate::grammar::{Rules, Symbol};
use crate::records::Record;
use crate::records::text::Rooted;
use crate::slp::{Slp, SlpRule};

/// Bases around a region that are compared too, so that an indel at its edge is spelled as it is in the whole.
const MARGIN: u32 = 1000;

pub(super) struct Placer<'a> {
    text: &'a Slp,
    reference: &'a Reference,
    region: Range<u32>,
    /// For each rule, 1 plus a position of the reference that has its letters, or 0.
    equal_at: Vec<AtomicU32>,
}

enum Step {
    /// A node, and where it starts in the text.
    Enter(Symbol, u64),
    /// A node that lies at a position of the reference, and the differences that had been seen before it.
    Leave(Symbol, u32, usize),
}

impl<'a> Placer<'a> {
    pub fn new(text: &'a Slp, reference: &'a Reference, region: Range<u32>) -> Self {
        let region = region.start.saturating_sub(MARGIN)..region.end.saturating_add(MARGIN);
        Self { text, reference, region, equal_at: (0..text.symbols()).map(|_| AtomicU32::new(0)).collect() }
    }

    /// The contig that a record lies on, if the reference has one of that name and length.
    fn contig_of(&self, record: Record<'_>) -> Option<Range<u32>> {
        let track = &record.placement?.track;
        Some(self.reference.range_of(self.reference.find(&track.contig)?))
            .filter(|contig| contig.len() as u64 == track.contig_len)
    }

    pub fn knows(&self, record: Record<'_>) -> bool {
        self.contig_of(record).is_some()
    }

    /// Takes a run on over a range of the text that stands for as many bases.
    fn compare(&self, run: &mut Run, range: Range<u64>, reader: &mut Reader) {
        let mut steps = Vec::from_iter(self.text.start().map(|root| Step::Enter(root, 0)));
        let (mut letters, mut differing) = (Vec::new(), 0);
        while let Some(step) = steps.pop() {
            let (node, start) = match step {
                Step::Enter(node, start) => (node, start),
                Step::Leave(node, position, before) => {
                    if differing == before {
                        self.equal_at[node.index()].store(position + 1, Relaxed);
                    }
                    continue;
                }
            };
            let end = start + self.text.len_of(node);
            let part = start.max(range.start)..end.min(range.end);
            if part.is_empty() {
                continue;
            }
            let (position, len) = (run.range.end, (part.end - part.start) as u32);
            if self.equal_at[node.index()].load(Relaxed) as u64 + (part.start - start) == u64::from(position) + 1
                && self.equal_at[node.index()].load(Relaxed) > 0
            {
                run.range.end += len;
                continue;
            }
            steps.extend((part == (start..end)).then_some(Step::Leave(node, position, differing)));
            match self.text.pairs.rule(node) {
                _ if self.text.extent(node).long_run() == Some(b'N') => {
                    run.forget(position..position + len);
                    run.range.end += len;
                    differing +=
                        usize::from(self.reference.part(position..position + len).iter().any(|&base| base != b'N'));
                }
                SlpRule::Pair(left, right) => {
                    steps.extend([Step::Enter(right, start + self.text.len_of(left)), Step::Enter(left, start)])
                }
                _ => {
                    letters.clear();
                    reader.read(self.text, node, part.start - start..part.end - start, &mut letters);
                    if letters == self.reference.part(position..position + len) {
                        run.range.end += len;
                    } else {
                        run.push_letters(self.reference, &letters);
                        differing += 1;
                    }
                }
            }
        }
    }

    /// The run of a record that starts at `start` in the text, unless it lies outside the region.
    pub fn run(&self, index: usize, record: Record<'_>, start: u64) -> Result<Option<Run>> {
        let (Some(contig), Some(placement), Some(root)) = (self.contig_of(record), record.placement, self.text.start())
        else {
            return Ok(None);
        };
        let on_contig = |position: u64| contig.start + position as u32;
        let wanted =
            on_contig(placement.span.start).max(self.region.start)..on_contig(placement.span.end).min(self.region.end);
        let (mut reader, mut inserted, mut run) = (Reader::default(), Vec::new(), None::<Run>);
        // The next base of the reference, and the letter of the text that stands for it.
        let (mut position, mut letter) = (on_contig(placement.span.start), start);
        let indels = placement.indels().map(|indel| (on_contig(indel.position), indel.deleted as u32, indel.inserted));
        for (next, deleted, inserted_len) in indels.chain([(on_contig(placement.span.end), 0, 0)]) {
            let part = position.max(wanted.start)..next.min(wanted.end);
            if !part.is_empty() {
                let from = letter + u64::from(part.start - position);
                let run = run.get_or_insert_with(|| Run {
                    range: part.start..part.start,
                    record: index,
                    start: from - start,
                    ..Run::default()
                });
                self.compare(run, from..from + part.len() as u64, &mut reader);
            }
            if next + deleted >= wanted.end {
                break;
            }
            letter += u64::from(next - position);
            if let Some(run) = &mut run {
                inserted.clear();
                reader.read(self.text, root, letter..letter + inserted_len, &mut inserted);
                for (deleted, inserted) in
                    [(0, &inserted[..]), (deleted, &[])].into_iter().filter(|own| own.0 > 0 || !own.1.is_empty())
                {
                    run.push_indel(deleted, inserted);
                }
            }
            letter += inserted_len;
            position = next + deleted;
        }
        match &run {
            Some(run) if run.range.len() > 100 && 2 * run.snps.len() > run.range.len() => {
                Err(Refusal::OtherCoordinates { record: printable(record.name()) }.into())
            }
            _ => Ok(run),
        }
    }
}
