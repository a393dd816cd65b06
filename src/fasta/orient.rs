//! Choosing the strand of each record: the one that the collection already has.
//!
//! A *landmark* is a window of 32 bases around one of a few words that are their own reverse complements, so
//! both strands have their landmarks in the same places. Each is kept on the strand on which it was first
//! stored, and votes for that strand when it is met again. The vote only steers; either strand is exact.

use std::io::{self, Write};
use std::sync::LazyLock;

use hashbrown::HashSet;
use memchr::memmem::Finder;
use rayon::prelude::*;

use crate::base::dna::reverse_complement;
use crate::base::word::mix;

const WINDOW: usize = 32;
/// Together they are at one place in 64.
static WORDS: LazyLock<[Finder<'static>; 4]> = LazyLock::new(|| [b"ACGT", b"AGCT", b"CATG", b"TGCA"].map(Finder::new));
/// The bases in one thread's task.
const TASK_LEN: usize = 1 << 15;

/// The keys of the landmarks in `letters`, each as it is and on the other strand.
fn landmarks(letters: &[u8]) -> Vec<[u64; 2]> {
    let keys = |window: &[u8]| {
        let forward = window.iter().fold(0u64, |key, letter| key << 2 | u64::from(letter >> 1 & 3));
        // Reversing the bits swaps each letter's two as well. A complement differs in the higher one.
        let (reversed, low_bits) = (forward.reverse_bits(), 0x5555_5555_5555_5555);
        [forward, (reversed >> 1 & low_bits | (reversed & low_bits) << 1) ^ !low_bits].map(mix)
    };
    let in_task = |start: usize| {
        let part = &letters[start..letters.len().min(start + TASK_LEN + WINDOW - 1)];
        let words = WORDS.iter().flat_map(move |word| word.find_iter(part));
        words.filter_map(move |at| part.get(at.checked_sub(WINDOW / 2 - 2)?..)?.get(..WINDOW)).map(keys)
    };
    (0..letters.len()).into_par_iter().step_by(TASK_LEN).flat_map_iter(in_task).collect()
}

/// The landmarks so far, at about 12 bytes each, and the record that is being read.
#[derive(Debug, Default)]
pub(super) struct Strands {
    known: HashSet<u64>,
    record: Vec<u8>,
    /// For each record since this was last emptied, whether it was reversed.
    pub reversed: Vec<bool>,
}

impl Strands {
    /// Reverses the record if the votes say so and it `may_turn`, and learns its new landmarks.
    fn settle(&mut self, may_turn: bool) -> bool {
        let votes = |keys: &[u64; 2]| keys.map(|key| i64::from(self.known.contains(&key)));
        let (mut new, mut lead) = (landmarks(&self.record), 0);
        new.retain(|keys| {
            let [forward, reverse] = votes(keys);
            lead += reverse - forward;
            forward + reverse == 0
        });
        // The complement of U's complement is T.
        let is_reversed = may_turn && lead > 0 && memchr::memchr(b'U', &self.record).is_none();
        if is_reversed {
            reverse_complement(&mut self.record);
        }
        self.known.extend(new.into_iter().map(|keys| keys[usize::from(is_reversed)]));
        is_reversed
    }
}

/// Takes the text of records, and passes each on to `out` on its strand. With no `out`, it only learns them.
pub(super) struct Orienter<'a> {
    pub strands: &'a mut Strands,
    pub out: Option<&'a mut dyn Write>,
}

impl Write for Orienter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let end = memchr::memchr(b'\n', bytes);
        self.strands.record.extend_from_slice(&bytes[..end.unwrap_or(bytes.len())]);
        let Some(end) = end else { return Ok(bytes.len()) };
        let is_reversed = self.strands.settle(self.out.is_some());
        if let Some(out) = &mut self.out {
            self.strands.reversed.push(is_reversed);
            self.strands.record.push(b'\n');
            self.strands.record.chunks(1 << 16).try_for_each(|part| out.write_all(part))?;
        }
        self.strands.record.clear();
        Ok(end + 1)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
