//! From a record's matches to its runs.
//!
//! The matches are chained, which passes over the strays that a paralog gives. The letters between two matches of a chain
//! are a *link*, and nearly every link is one substitution. Any other is explained in the simplest way that fits well:
//! by one indel or none, or else by a full alignment. If nothing fits, the run ends there and another begins, and the
//! bases between them are missing. From its two ends, a chain is extended for as long as it clearly goes on.
//!
//! All of this is done on the reference's strand, so a record and its reverse complement have the same calls.

use std::collections::BTreeMap;
use std::ops::Range;

use hashbrown::HashMap;

use super::anchors::K;
use super::reference::Reference;
use super::runs::Run;
use crate::base::dna::{is_base, reverse_complement};
use crate::grammar::expand::Reader;
use crate::query::shared::chains::{Chainer, Reach, Segment};
use crate::query::shared::changes::{Column, Columns};
use crate::query::shared::extend::Extender;
use crate::records::text::Rooted;
use crate::slp::Slp;

/// The most letters between two matches of a run, which lets it cross a repeat such as a ribosomal operon.
pub(super) const LONGEST_LINK: u32 = 10_000;
/// A longer indel ends a run, so its bases are missing.
const REACH: Reach = Reach { gap: LONGEST_LINK as i64, shift: 1000, tries: 12 };
/// One substitution in a paralog can give K anchors, so a chain must have more.
const LEAST_ANCHORS: u32 = K as u32 + 4;
const DROP: i64 = 60;
/// An extension that ends in other sequence is cut back to so many matches in a row, since its last few are chance.
const SOLID: usize = 14;
/// The letters that are read for an extension at first.
const FIRST_READ: i64 = 128;

/// One strand of a record, in positions that go along the reference.
struct Strand<'a> {
    text: &'a Slp,
    reference: &'a Reference,
    record: usize,
    range: Range<u64>,
    is_reverse: bool,
}

/// One thread's room.
#[derive(Default)]
pub(super) struct Linker {
    reader: Reader,
    letters: Vec<u8>,
    chainer: Chainer,
    extensions: Extensions,
}

/// Aligns, and remembers the outcomes. Most links and arms of a sample are those of earlier samples too.
#[derive(Default)]
struct Extensions {
    extender: Extender,
    /// By their direction, their bases and their letters.
    known: HashMap<(bool, Range<u32>, Vec<u8>), Columns>,
    letters: usize,
}

impl Extensions {
    fn of<const FORWARD: bool>(&mut self, reference: &Reference, bases: Range<u32>, letters: &[u8]) -> Columns {
        const MOST_LETTERS: usize = 1 << 25;
        if self.letters > MOST_LETTERS {
            self.known.clear();
            self.letters = 0;
        }
        // No alignment gets further into the reference.
        let len = (bases.len() as u32).min(2 * letters.len() as u32 + DROP as u32);
        let bases = if FORWARD { bases.start..bases.start + len } else { bases.end - len..bases.end };
        let align = || {
            self.letters += letters.len() + 128;
            self.extender.extend::<FORWARD>(reference.part(bases.clone()), letters, DROP.into())
        };
        self.known.entry((FORWARD, bases.clone(), letters.to_vec())).or_insert_with(align).clone()
    }
}

/// The best explanation of a link by at most one indel: the letters before it, at least and at most, and the mismatches.
fn by_one_indel(bases: &[u8], letters: &[u8]) -> (Range<usize>, usize) {
    let differs = |(base, letter): (&u8, &u8)| usize::from(base != letter && is_base(*letter));
    let len = bases.len().min(letters.len());
    let tails = || bases[bases.len() - len..].iter().zip(&letters[letters.len() - len..]);
    let mut mismatches: usize = tails().map(differs).sum();
    let mut best = (0..0, mismatches);
    for (before, (head, tail)) in
        (1..).zip(bases.iter().zip(letters).zip(tails())).take_while(|_| bases.len() != letters.len())
    {
        mismatches = mismatches + differs(head) - differs(tail);
        if mismatches < best.1 {
            best = (before..before, mismatches);
        } else if mismatches == best.1 {
            best.0.end = before;
        }
    }
    best
}

/// The columns of an extension up to its last solid stretch.
fn cut_back(columns: &Columns) -> Columns {
    let runs: Vec<_> = columns.runs(0).collect();
    let solid = runs.iter().rposition(|run| run.column == Column::Same && run.len() >= SOLID);
    let kept = solid.map_or(usize::from(runs.first().is_some_and(|run| run.column == Column::Same)), |at| at + 1);
    let mut trimmed = Columns::default();
    runs[..kept].iter().for_each(|run| trimmed.push(run.column, run.len()));
    trimmed
}

fn lens_of(columns: &Columns) -> [usize; 2] {
    [Column::Extra, Column::Lacking].map(|gap| columns.count(|column| column != gap))
}

impl Linker {
    fn read(&mut self, strand: &Strand<'_>, part: Range<i64>) {
        let (Range { start, end }, part) = (strand.range.clone(), part.start as u64..part.end as u64);
        let range =
            if strand.is_reverse { end - part.end..end - part.start } else { start + part.start..start + part.end };
        self.letters.clear();
        self.reader.read(strand.text, strand.text.start().expect("a match is in a text"), range, &mut self.letters);
        if strand.is_reverse {
            reverse_complement(&mut self.letters);
        }
    }

    /// The columns from a match's end outwards, over no more than some bases and letters. Afterwards `self.letters` are
    /// the letters that those columns have.
    fn arm<const FORWARD: bool>(&mut self, strand: &Strand<'_>, bases: Range<u32>, room: Range<i64>) -> Columns {
        let most = (room.end - room.start).min(LONGEST_LINK.into());
        let mut len = FIRST_READ.min(most);
        loop {
            self.read(strand, if FORWARD { room.start..room.start + len } else { room.end - len..room.end });
            // No alignment crosses a long run of N.
            let (letters, gap) = (&self.letters[..], &[b'N'; DROP as usize / 3 + 1]);
            let letters = match FORWARD {
                true => &letters[..memchr::memmem::find(letters, gap).unwrap_or(letters.len())],
                false => &letters[memchr::memmem::rfind(letters, gap).map_or(0, |at| at + gap.len())..],
            };
            let columns = self.extensions.of::<FORWARD>(strand.reference, bases.clone(), letters);
            let [used_bases, used] = lens_of(&columns);
            if len < most && used as i64 + FIRST_READ / 2 > len {
                len = most.min(4 * len);
                continue;
            }
            // An extension that is stopped by an end or by N has not run into other sequence.
            let beyond = if FORWARD { &self.letters[used..] } else { &self.letters[..self.letters.len() - used] };
            let unknown = |letter: &u8| !is_base(*letter);
            let meets_n =
                if FORWARD { beyond.iter().take(3).any(unknown) } else { beyond.iter().rev().take(3).any(unknown) };
            let is_at_record_end = beyond.len() < 2
                && if FORWARD { room.end as u64 == strand.range.end - strand.range.start } else { room.start == 0 };
            let columns = if meets_n || is_at_record_end || used_bases + 2 > bases.len() && beyond.len() < 2 {
                columns
            } else {
                cut_back(&columns)
            };
            let used = lens_of(&columns)[1];
            if FORWARD {
                self.letters.truncate(used);
            } else {
                self.letters.drain(..self.letters.len() - used);
            }
            return columns;
        }
    }

    /// A run that ends at a match's start, and goes back as far as it can within some bases and letters.
    fn begin(&mut self, strand: &Strand<'_>, bases: Range<u32>, room: Range<i64>) -> Run {
        let columns = self.arm::<false>(strand, bases.clone(), room.clone()).reversed();
        let [used_bases, used] = lens_of(&columns);
        let from = bases.end - used_bases as u32;
        let mut run = Run {
            range: from..from,
            record: strand.record,
            is_reverse: strand.is_reverse,
            start: room.end as u64 - used as u64,
            ..Run::default()
        };
        run.push_columns(strand.reference, &columns, &self.letters);
        run
    }

    /// Takes a run on from its last match, and returns where it ends in the record.
    fn finish(&mut self, strand: &Strand<'_>, run: &mut Run, last_base: u32, room: Range<i64>) -> i64 {
        let columns = self.arm::<true>(strand, run.range.end..last_base, room.clone());
        run.push_columns(strand.reference, &columns, &self.letters);
        room.start + self.letters.len() as i64
    }

    /// Takes a run on over a link, up to the start of `next`, if the link can be explained.
    fn link(&mut self, strand: &Strand<'_>, run: &mut Run, start: i64, next: &Segment) -> bool {
        let (reference, bases) = (strand.reference, strand.reference.part(run.range.end..next.from));
        self.read(strand, start..next.start());
        let (split, mismatches) = by_one_indel(bases, &self.letters);
        let has_indel = bases.len() != self.letters.len();
        if mismatches > if has_indel { 1 } else { 3 } {
            let ahead = (next.to - next.from).min(2 * K as u32);
            self.letters.extend(reference.part(next.from..next.from + ahead));
            let all_bases = run.range.end..next.from + ahead;
            let columns = self.extensions.of::<true>(reference, all_bases.clone(), &self.letters);
            if lens_of(&columns) == [all_bases.len(), self.letters.len()]
                && columns.runs(0).last().is_some_and(|last| last.len() >= ahead as usize)
            {
                run.push_columns(reference, &columns, &self.letters);
                run.range.end -= ahead;
                return true;
            }
            self.letters.truncate(self.letters.len() - ahead as usize);
            let known = self.letters.iter().filter(|&&letter| is_base(letter)).count().min(bases.len());
            if mismatches > 2 + known / 12 {
                return false;
            }
        }
        let inserted = self.letters.len().saturating_sub(bases.len());
        // The length of a run of N is a guess, so an indel that may lie in one is none.
        let near = &self.letters[split.start.saturating_sub(2)..self.letters.len().min(split.end + inserted + 2)];
        if has_indel && !near.iter().all(|&letter| is_base(letter)) {
            return false;
        }
        run.push_letters(reference, &self.letters[..split.start]);
        if has_indel {
            run.push_indel(
                bases.len().saturating_sub(self.letters.len()) as u32,
                &self.letters[split.start..][..inserted],
            );
        }
        run.push_letters(reference, &self.letters[split.start + inserted..]);
        true
    }

    /// The runs of a chain that lies on one contig and inside `room`, each with its letters in the record.
    fn follow(&mut self, strand: &Strand<'_>, chain: &[Segment], room: Range<i64>, runs: &mut Vec<(Run, Range<i64>)>) {
        let contig = strand.reference.range_of(strand.reference.locate(chain[0].from).0);
        let mut run = self.begin(strand, contig.start..chain[0].from, room.start..chain[0].start());
        // Where the run ends in the record.
        let mut end = chain[0].start();
        for &next in chain {
            // Around an indel in a repeat, two matches share letters or bases.
            let shared = (i64::from(run.range.end) - i64::from(next.from)).max(end - next.start()).max(0) as u32;
            let next = Segment { from: next.from + shared, ..next };
            if next.from >= next.to {
                continue;
            }
            if (run.range.end, end) != (next.from, next.start()) && !self.link(strand, &mut run, end, &next) {
                let stop = self.finish(strand, &mut run, next.from, end..next.start());
                let later = self.begin(strand, run.range.end..next.from, stop..next.start());
                let letters = run.start as i64..stop;
                runs.push((std::mem::replace(&mut run, later), letters));
            }
            run.range.end = next.to;
            end = next.end();
        }
        let letters = run.start as i64..self.finish(strand, &mut run, contig.end, end..room.end);
        runs.push((run, letters));
    }

    /// The runs of a record, given its index, its range in the text and its matches.
    pub fn runs(
        &mut self,
        text: &Slp,
        reference: &Reference,
        (record, range): (usize, Range<u64>),
        matches: &[Segment],
    ) -> Vec<Run> {
        let (len, total) = ((range.end - range.start) as i64, reference.letters().len() as u32);
        let mut chains = Vec::new();
        for is_reverse in [false, true] {
            let turned = |own: &Segment| match is_reverse {
                true => Segment {
                    diagonal: len - own.diagonal - i64::from(total),
                    from: total - own.to,
                    to: total - own.from,
                    ..*own
                },
                false => *own,
            };
            let mut own: Vec<Segment> =
                matches.iter().filter(|own| (own.needle == 1) == is_reverse).map(turned).collect();
            own.sort_by_key(Segment::start);
            self.chainer.each_chain(&own, REACH, |chain| {
                let parts = chain.chunk_by(|a, b| reference.locate(a.from).0 == reference.locate(b.from).0);
                chains.extend(
                    parts.map(|part| (part.iter().map(|own| own.weight).sum::<u32>(), is_reverse, part.to_vec())),
                );
            });
        }
        chains.retain(|chain| chain.0 >= LEAST_ANCHORS);
        chains.sort_by_key(|(weight, _, chain)| (std::cmp::Reverse(*weight), chain[0].from));

        // The letters that better chains have, by their starts on the forward strand. They are aligned only once.
        let (mut taken, mut all) = (BTreeMap::from([(i64::MIN, 0), (len, i64::MAX)]), Vec::new());
        for (_, is_reverse, chain) in chains {
            let strand = Strand { text, reference, record, range: range.clone(), is_reverse };
            let flipped = |own: Range<i64>| if is_reverse { len - own.end..len - own.start } else { own };
            let free_around = |own: &Segment| {
                let middle = flipped(own.start()..own.end());
                let middle = (middle.start + middle.end) / 2;
                let (before, after) = (taken.range(..=middle).next_back()?, taken.range(middle + 1..).next()?);
                (*before.1 <= middle).then(|| flipped(*before.1..*after.0))
            };
            let inside = |own: &Segment| {
                let room = free_around(own)?;
                let [early, late] = [room.start - own.start(), own.end() - room.end].map(|over| over.max(0) as u32);
                Some((
                    Segment {
                        from: own.from + early,
                        to: own.to - late,
                        weight: own.weight.saturating_sub(early + late),
                        ..*own
                    },
                    room,
                ))
            };
            let (free, mut runs): (Vec<(Segment, Range<i64>)>, _) =
                (chain.iter().filter_map(inside).collect(), Vec::new());
            for part in free
                .chunk_by(|a, b| a.1 == b.1)
                .filter(|part| part.iter().map(|own| own.0.weight).sum::<u32>() >= LEAST_ANCHORS)
            {
                self.follow(&strand, &part.iter().map(|own| own.0).collect::<Vec<_>>(), part[0].1.clone(), &mut runs);
            }
            // A run of one short match between two links that failed is a stray after all.
            for (run, letters) in runs.into_iter().filter(|own| own.0.range.len() >= 2 * K) {
                let letters = flipped(letters);
                taken.insert(letters.start, letters.end);
                all.push(run);
            }
        }
        all
    }
}
