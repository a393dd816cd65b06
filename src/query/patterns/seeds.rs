//! Seeds: short parts of the needles, hashed so that one bit rules out most places.
//!
//! With k mismatches or edits, one of k + 1 parts of a needle matches exactly, so each part gives a seed.
//! The parts tell equally much, so those with codes, runs or what many needles share are longer.
//! Seeds come in a few lengths, and each length has a table.

use hashbrown::HashMap;

use super::needle::{Finder, Needles};
use crate::base::dna::bases;
use crate::base::word::{GOLDEN, bit_len};
use crate::grammar::letters::code_of;

const LENGTHS: [usize; 11] = [20, 16, 12, 10, 8, 6, 5, 4, 3, 2, 1];
/// The most strings that a degenerate seed may stand for.
const MOST_SPELLINGS: u64 = 256;
/// The share of a random text that a needle's vicinities may cover. Past it, scanning all is quicker than aligning those.
const MOST_COVERED: f64 = 0.25;
/// The places in a part that are tried for its seed.
const TRIES: usize = 32;

#[derive(Clone, Copy)]
pub(super) struct Seed {
    hash: u64,
    pub needle: u32,
    pub offset: u32,
}

/// The seeds of one length.
pub(super) struct Table {
    pub len: usize,
    is_dna: bool,
    bits: Vec<u64>,
    bits_shift: u32,
    /// By hash, with a directory of its high bits.
    seeds: Vec<Seed>,
    starts: Vec<usize>,
    starts_shift: u32,
}

/// Whether two bits a letter tell enough of a needle's letters apart.
pub(super) fn is_dna(letters: &[u8]) -> bool {
    letters.iter().all(|letter| b"ACGTUN".contains(letter))
}

/// Adds a letter to a key. Two bits tell the bases apart; other letters get four.
#[inline(always)]
pub(super) fn push(key: u64, letter: u8, is_dna: bool) -> u64 {
    if is_dna { key << 2 | code_of(letter) } else { key << 4 | u64::from((letter ^ letter >> 4) & 15) }
}

impl Table {
    fn new(len: usize, is_dna: bool, mut seeds: Vec<Seed>) -> Self {
        seeds.sort_unstable_by_key(|seed| seed.hash);
        let width = bit_len(seeds.len() as u64);
        let (bits_shift, starts_shift) = (64 - (width + 6).clamp(16, 27), 64 - width);
        let (mut bits, mut starts) = (vec![0u64; 1 << (58 - bits_shift)], vec![0; (1 << width) + 1]);
        for seed in &seeds {
            let bit = seed.hash >> bits_shift;
            bits[bit as usize / 64] |= 1 << (bit % 64);
            starts[(seed.hash >> starts_shift) as usize + 1] += 1;
        }
        (1..starts.len()).for_each(|slot| starts[slot] += starts[slot - 1]);
        Self { len, is_dna, bits, bits_shift, seeds, starts, starts_shift }
    }

    /// Calls `visit` with each seed that may occur in `text`, and where it would start.
    #[inline]
    pub fn scan(&self, text: &[u8], visit: impl FnMut(usize, Seed)) {
        if self.is_dna { self.slide::<true>(text, visit) } else { self.slide::<false>(text, visit) }
    }

    #[inline]
    fn slide<const DNA: bool>(&self, text: &[u8], mut visit: impl FnMut(usize, Seed)) {
        let Some((first, rest)) = text.split_at_checked(self.len - 1) else { return };
        let mask = u64::MAX >> (64 - self.len * if DNA { 2 } else { 4 });
        let mut key = first.iter().fold(0, |key, &letter| push(key, letter, DNA));
        for (start, &letter) in rest.iter().enumerate() {
            key = push(key, letter, DNA);
            let hash = (key & mask).wrapping_mul(GOLDEN);
            let bit = hash >> self.bits_shift;
            if self.bits[bit as usize / 64] >> (bit % 64) & 1 == 1 {
                let slot = (hash >> self.starts_shift) as usize;
                let near = &self.seeds[self.starts[slot]..self.starts[slot + 1]];
                near.iter().filter(|seed| seed.hash == hash).for_each(|&seed| visit(start, seed));
            }
        }
    }
}

/// The keys of the strings that a seed stands for.
fn keys(letters: &[u8], is_dna: bool, degenerate: bool) -> Vec<u64> {
    if !degenerate {
        return vec![letters.iter().fold(0, |key, &letter| push(key, letter, is_dna))];
    }
    letters.iter().fold(vec![0], |keys, &code| {
        let allowed = (0..4).filter(|bit| bases(code) >> bit & 1 == 1).map(|bit| b"ACGT"[bit]);
        allowed.flat_map(|base| keys.iter().map(move |&key| push(key, base, true))).collect()
    })
}

/// The offset and length of a part's seed: one that says the most, that the fewest other needles
/// have taken, and that is least like a run.
fn choose(part: &[u8], is_dna: bool, degenerate: bool, taken: &mut HashMap<u64, u32>) -> (usize, usize) {
    let key = |seed: &[u8]| seed.iter().fold(0, |key, &letter| push(key, letter, is_dna));
    let lengths = LENGTHS.into_iter().filter(|&len| len <= part.len() && (is_dna || len <= 16));
    let places = lengths.take(if degenerate { LENGTHS.len() } else { 1 }).flat_map(|len| {
        let count = part.len() - len + 1;
        (0..count).step_by(count.div_ceil(TRIES)).map(move |offset| (offset, len))
    });
    let ranked = places.filter_map(|(offset, len)| {
        let seed = &part[offset..offset + len];
        let spellings: u64 =
            if degenerate { seed.iter().map(|&code| u64::from(bases(code).count_ones())).product() } else { 1 };
        let repeats = seed.windows(3).filter(|three| three[0] == three[2]).count();
        let users = taken.get(&key(seed)).copied().unwrap_or(0);
        (spellings <= MOST_SPELLINGS)
            .then(|| (64 + bit_len(spellings - 1) as usize - 2 * len, users, repeats, offset, len))
    });
    let (.., offset, len) = ranked.min().expect("one letter has at most four spellings");
    *taken.entry(key(&part[offset..offset + len])).or_default() += 1;
    (offset, len)
}

/// The length of the words by which needles are found to share a stretch, and how many must have one.
const WORD_LEN: usize = 12;
const CROWD: u32 = 8;

/// Where each of the parts of a needle's letters starts, and where the last ends. None is empty.
fn part_ends(letters: &[u8], parts: usize, degenerate: bool, words: &HashMap<&[u8], u32>) -> Vec<usize> {
    if parts == 1 {
        return vec![0, letters.len()];
    }
    let mut shared_to = 0;
    let worth = |at: usize| {
        if letters.get(at..at + WORD_LEN).and_then(|word| words.get(word)).is_some_and(|&users| users >= CROWD) {
            shared_to = at + WORD_LEN;
        }
        // In sixteenths of a bit.
        let bits: u64 = if degenerate { [0, 32, 16, 7, 0][bases(letters[at]).count_ones() as usize] } else { 32 };
        let is_run = at >= 8 && letters[at - 8..at].iter().all(|&letter| letter == letters[at]);
        if is_run {
            bits / 7
        } else if at < shared_to {
            bits / 4
        } else {
            bits
        }
    };
    let totals: Vec<u64> =
        (0..letters.len()).map(worth).scan(0, |sum, bits| Some(*sum + bits).inspect(|&total| *sum = total)).collect();
    let mut ends = vec![0];
    for part in 1..parts {
        let share = (u128::from(totals[totals.len() - 1]) * part as u128 / parts as u128) as u64;
        ends.push(
            totals.partition_point(|&total| total <= share).clamp(ends[part - 1] + 1, letters.len() - (parts - part)),
        );
    }
    ends.push(letters.len());
    ends
}

/// The seeds of all needles. A needle with edits whose vicinities would cover much of any text gets none, and is scanned for.
pub(super) fn tables(needles: &mut Needles) -> Vec<Table> {
    let mut too_dense = Vec::new();
    let (mut groups, mut taken) = (HashMap::<(usize, bool), Vec<Seed>>::new(), HashMap::new());
    // Shared stretches are adapters and scaffolds, which lie near the ends.
    let mut words: HashMap<&[u8], u32> = HashMap::new();
    for letters in needles
        .all
        .iter()
        .filter(|needle| needle.most > 0 && needle.letters.len() > 2 * WORD_LEN)
        .map(|needle| &needle.letters)
    {
        let near_ends = letters.windows(WORD_LEN).enumerate().filter(|(at, _)| *at < 128 || at + 128 > letters.len());
        near_ends.for_each(|(_, word)| *words.entry(word).or_default() += 1);
    }
    for (index, needle) in needles.all.iter().enumerate() {
        let seeded = needles.seeded(needle);
        let letters = &needle.letters[seeded.clone()];
        let is_dna = needles.degenerate || is_dna(letters);
        let mut own = Vec::new();
        for part in part_ends(letters, needle.most as usize + 1, needles.degenerate, &words).windows(2) {
            let (offset, len) = choose(&letters[part[0]..part[1]], is_dna, needles.degenerate, &mut taken);
            let start = part[0] + offset;
            let seed = |key: u64| Seed {
                hash: key.wrapping_mul(GOLDEN),
                needle: index as u32,
                offset: (seeded.start + start) as u32,
            };
            own.extend(
                keys(&letters[start..start + len], is_dna, needles.degenerate).into_iter().map(|key| (len, seed(key))),
            );
        }
        let letter_chance: f64 = if is_dna { 0.25 } else { 0.1 };
        let seed_chance: f64 = own.iter().map(|(len, _)| letter_chance.powi(*len as i32)).sum();
        if needles.has_edits && seed_chance * (letters.len() as f64 + 2.0 * f64::from(needle.most)) > MOST_COVERED {
            too_dense.push(index);
        } else {
            own.into_iter().for_each(|(len, seed)| groups.entry((len, is_dna)).or_default().push(seed));
        }
    }
    drop(words);
    too_dense.into_iter().for_each(|index| needles.all[index].finder = Finder::Scan);
    groups.into_iter().map(|((len, is_dna), seeds)| Table::new(len, is_dna, seeds)).collect()
}
