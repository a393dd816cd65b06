//! Run-length BWT to SLP: the text is read off backward, into the compressor. O(n) time in
//! O(r + g) space.
//!
//! A step back is one look-up in a move structure (Nishimoto and Tabei, ICALP 2021), and a cache
//! miss. So many stretches of the text are walked at once, from sampled rows or from sentinels.

use std::collections::VecDeque;
use std::io::Write;

use super::compress::Compressor;
use super::to_bwt::slp_to_bwt;
use crate::base::error::{Error, Result};
use crate::base::limits::{self, MAX_RUNS};
use crate::base::progress::Phase;
use crate::base::word::{bit_len, prefetch};
use crate::bwt::{Bwt, DNA, Run, Runs, Transform};
use crate::grammar::Rules;
use crate::records::text::Rooted;
use crate::slp::{Joiner, Pairs, Slp, SlpRule};

/// Stretches that are walked at once.
const LANES: usize = 32;
/// Steps of each between two looks at what is finished.
const STRIDE: u64 = if cfg!(test) { 3 } else { 512 };
/// The bytes that may wait for an earlier stretch to finish.
const MOST_WAITING: usize = if cfg!(test) { 40 } else { 1 << 25 };
/// A stretch starts from at most one sample in this many bytes, as a power of two.
const SAMPLE_BITS: u32 = if cfg!(test) { 2 } else { 13 };

fn not_a_bwt() -> Error {
    Error::invalid("the runs are not the BWT of any text")
}

/// A run, and where a step back takes its first row.
#[derive(Clone, Copy)]
struct Move {
    start: u64,
    target: u64,
    /// The number of the run that holds the target, above the symbol.
    run_and_symbol: u64,
}

impl Move {
    const SYMBOL_BITS: u32 = 16;

    #[inline]
    fn target_run(&self) -> usize {
        (self.run_and_symbol >> Self::SYMBOL_BITS) as usize
    }

    #[inline]
    fn symbol(&self) -> u16 {
        self.run_and_symbol as u16
    }
}

/// The runs, and then one that starts after the last row.
struct Moves(Vec<Move>);

impl Moves {
    fn new(runs: &Runs) -> Self {
        let (mut moves, mut rows, mut start) = (Vec::with_capacity(runs.len() + 1), [0; 258], 0);
        for run in runs.iter() {
            moves.push(Move { start, target: 0, run_and_symbol: run.symbol.into() });
            start += run.len;
            rows[run.symbol as usize + 1] += run.len;
        }
        moves.push(Move { start, target: 0, run_and_symbol: 0 });
        (1..rows.len()).for_each(|symbol| rows[symbol] += rows[symbol - 1]);
        let (mut moves, mut holders) = (Self(moves), [0; 258]);
        for (number, run) in runs.iter().enumerate() {
            let (row, holder) = (&mut rows[run.symbol as usize], &mut holders[run.symbol as usize]);
            *holder = moves.run_of(*row, *holder);
            moves.0[number].target = *row;
            moves.0[number].run_and_symbol |= (*holder as u64) << Move::SYMBOL_BITS;
            *row += run.len;
        }
        moves
    }

    /// The run that holds `row`, which is `from` or a later one. It is nearly always one of two.
    #[inline]
    fn run_of(&self, row: u64, from: usize) -> usize {
        let from = from + usize::from(self.0[from + 1].start <= row);
        if self.0[from + 1].start > row {
            return from;
        }
        let (later, mut reach) = (&self.0[from..], 4);
        while later.get(reach).is_some_and(|run| run.start <= row) {
            reach *= 2;
        }
        from + later[..reach.min(later.len())].partition_point(|run| run.start <= row) - 1
    }
}

/// A stretch of the text, to be read from its end.
struct BackwardWalk {
    row: u64,
    /// A run that is no later than the row's.
    run: usize,
    /// The steps to the next stretch's first row, which is given. Without that it runs to a sentinel.
    left: u64,
    goal: Option<u64>,
    bytes: Vec<u8>,
}

impl BackwardWalk {
    fn new(moves: &Moves, row: u64, left: u64, goal: Option<u64>, bytes: &[u8]) -> Self {
        Self { row, run: moves.run_of(row, 0), left, goal, bytes: bytes.to_vec() }
    }

    #[inline]
    fn step(&mut self, moves: &Moves, alphabet: &[u8]) -> Result<()> {
        let run = moves.0[moves.run_of(self.row, self.run)];
        let Some(letter) = run.symbol().checked_sub(1) else {
            self.left = 0;
            return if self.goal.is_none() { Ok(()) } else { Err(not_a_bwt()) };
        };
        self.bytes.push(alphabet[letter as usize]);
        (self.row, self.run, self.left) = (run.target + (self.row - run.start), run.target_run(), self.left - 1);
        prefetch(&moves.0, self.run);
        prefetch(&moves.0, self.run + 2);
        Ok(())
    }
}

/// Writes the stretches' bytes in order.
fn walk(
    moves: &Moves,
    alphabet: &[u8],
    mut stretches: impl Iterator<Item = BackwardWalk>,
    out: &mut impl Write,
) -> Result<()> {
    // The stretches from the first unfinished one on. Those being walked are taken out, with their numbers.
    let (mut queue, mut written, mut waiting) = (VecDeque::<Option<Vec<u8>>>::new(), 0, 0);
    let mut lanes: Vec<(usize, BackwardWalk)> = Vec::new();
    loop {
        while lanes.len() < LANES
            && waiting < MOST_WAITING
            && let Some(stretch) = stretches.next()
        {
            lanes.push((written + queue.len(), stretch));
            queue.push_back(None);
        }
        if lanes.is_empty() {
            return Ok(());
        }
        let held: usize = lanes.iter().map(|(_, stretch)| stretch.bytes.len()).sum();
        let moving = if waiting + held < MOST_WAITING { lanes.len() } else { 1 };
        for _ in 0..STRIDE {
            for (_, stretch) in lanes[..moving].iter_mut().filter(|(_, stretch)| stretch.left > 0) {
                stretch.step(moves, alphabet)?;
            }
        }
        out.write_all(&std::mem::take(&mut lanes[0].1.bytes))?;
        for (number, stretch) in lanes.extract_if(.., |(_, stretch)| stretch.left == 0) {
            if stretch.goal.is_some_and(|goal| goal != stretch.row) {
                return Err(not_a_bwt());
            }
            waiting += stretch.bytes.len() + size_of::<BackwardWalk>();
            queue[number - written] = Some(stretch.bytes);
        }
        while let Some(bytes) = queue.front_mut().and_then(Option::take) {
            out.write_all(&bytes)?;
            (written, waiting) = (written + 1, waiting - bytes.len() - size_of::<BackwardWalk>());
            queue.pop_front();
        }
    }
}

/// Some sampled rows with their positions, from the end of the text to its start.
fn samples(runs: &Runs, moves: &Moves, text_len: u64) -> Vec<(u64, u64)> {
    let shift = bit_len(text_len).saturating_sub(bit_len(runs.len() as u64)).max(SAMPLE_BITS);
    let (mut chosen, mut start) = (vec![(0, 0); (text_len >> shift) as usize + 1], 0);
    for (run, &Move { start: row, .. }) in runs.iter().zip(&moves.0) {
        chosen[(run.first >> shift) as usize] = (run.first, row);
        chosen[(run.last >> shift) as usize] = (run.last, row + run.len - 1);
        start = if run.symbol == 0 { row } else { start };
    }
    let inner = chosen.into_iter().rev().filter(|&(position, _)| (1..text_len).contains(&position));
    [(text_len, 0)].into_iter().chain(inner).chain([(0, start)]).collect()
}

/// The SLP of the text, or of every string, each followed by a newline. Of both strands, the forward one.
fn invert(runs: &Runs, transform: Transform) -> Result<Slp> {
    let (moves, alphabet, mut compressor) = (Moves::new(runs), transform.alphabet(), Compressor::new());
    if transform == Transform::Text {
        let samples = samples(runs, &moves, moves.0[runs.len()].start - 1);
        let stretch =
            |two: &[(u64, u64)]| BackwardWalk::new(&moves, two[0].1, two[0].0 - two[1].0, Some(two[1].1), b"");
        walk(&moves, &alphabet, samples.windows(2).map(stretch), &mut compressor)?;
    } else {
        // Row i is the sentinel of string i.
        let strings: u64 = runs.iter().filter(|run| run.symbol == 0).map(|run| run.len).sum();
        let step = if transform == Transform::BothStrands { 2 } else { 1 };
        let stretch = |line: u64| BackwardWalk::new(&moves, line * step, u64::MAX, None, b"\n");
        walk(&moves, &alphabet, (0..strings / step).rev().map(stretch), &mut compressor)?;
    }
    drop(moves);
    let backward = compressor.finish()?;
    let _phase = Phase::start("mirror", 0);
    let (mut pairs, mut letters) = (Pairs::default(), Vec::new());
    for rule in backward.nonterminals() {
        match backward.pairs.rule(rule) {
            SlpRule::Byte(_) => continue,
            SlpRule::Leaf(own) => {
                letters.clear();
                backward.letters().read(own, &mut letters);
                letters.reverse();
                pairs.new_leaf(&letters)?
            }
            SlpRule::Pair(left, right) => pairs.pair(right, left)?,
        };
    }
    Slp::pruned(pairs, backward.start(), None)
}

/// An SLP of the text that a BWT stands for, with its record table. O(n) time, O(r + g) space.
///
/// A DNA transform gives its strings, each followed by a newline, without the reverse complements
/// that [`slp_to_bwt`] added. Fails if the runs are not the BWT of any text.
///
/// ```
/// let bwt = slpkit::slp_to_bwt(&slpkit::compress(&b"banana"[..])?, slpkit::Transform::Text)?;
/// assert_eq!(slpkit::bwt_to_slp(&bwt)?.to_vec()?, b"banana");
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn bwt_to_slp(bwt: &Bwt) -> Result<Slp> {
    // The reverse complements are not walked, and building them again is quicker.
    checked_slp(bwt, bwt.transform == Transform::BothStrands)
}

/// With `rebuild`, this also verifies every sample.
pub(crate) fn checked_slp(bwt: &Bwt, rebuild: bool) -> Result<Slp> {
    let mut slp = invert(&bwt.runs, bwt.transform)?;
    if slp.text_len() != bwt.text_len() {
        return Err(not_a_bwt());
    } else if slp.fingerprint() != bwt.fingerprint() {
        return Err(Error::invalid("the text does not have the fingerprint in the header"));
    } else if rebuild && slp_to_bwt(&slp, bwt.transform)?.runs != bwt.runs {
        return Err(Error::invalid("the runs and their samples are not those of the text that they give"));
    }
    slp.about = bwt.about.clone();
    Ok(slp)
}

impl Bwt {
    /// The transform of DNA strings with these runs: A, C, G, T, N or a sentinel, and a length.
    /// Its kind is [`Transform::ForwardStrand`], whatever the strings are.
    ///
    /// Finding the samples costs as much as [`bwt_to_slp`]. Fails if the runs are not the BWT of any strings.
    ///
    /// ```
    /// let bwt = slpkit::Bwt::from_dna_runs([(Some(b'C'), 1), (None, 1), (Some(b'A'), 1)])?;
    /// assert_eq!(slpkit::bwt_to_slp(&bwt)?.to_vec()?, b"AC\n");
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    pub fn from_dna_runs(runs: impl IntoIterator<Item = (Option<u8>, u64)>) -> Result<Self> {
        let (mut checked, mut rows) = (Runs::new(limits::MAX_TEXT_LEN, DNA.len() + 1), 0u64);
        for (letter, len) in runs.into_iter().filter(|&(_, len)| len > 0) {
            let symbol =
                letter.map_or(Some(0), |letter| DNA.iter().position(|&known| known == letter).map(|at| at as u32 + 1));
            let symbol = symbol.ok_or_else(|| Error::invalid("a run has a letter other than A, C, G, T and N"))?;
            rows = limits::text_len(rows.saturating_add(len))?;
            checked.append(Run { len, first: 0, last: 0, symbol });
        }
        limits::check("the number of runs", checked.len() as u64, MAX_RUNS)?;
        // If the walks from the sentinels take in every row, these are the runs of their strings.
        let slp = invert(&{ checked }, Transform::ForwardStrand)?;
        if slp.text_len() == rows { slp_to_bwt(&slp, Transform::ForwardStrand) } else { Err(not_a_bwt()) }
    }
}
