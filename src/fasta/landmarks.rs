//! Landmarks: stretches of 32 bases around one of a few words that are their own reverse complements. So both strands
//! have their landmarks in the same places, and two texts that have many of the same are alike.

use std::borrow::Cow;
use std::convert::identity;
use std::sync::LazyLock;

use memchr::memmem::Finder;
use rayon::prelude::*;

use crate::base::progress::Phase;
use crate::base::word::mix;
use crate::grammar::letters::code_of;
use crate::grammar::{Rules, Symbol};
use crate::slp::Slp;
use crate::slp::joints::{Joint, Joints};

const LANDMARK_LEN: usize = 32;
/// Together they are at one place in 64.
static WORDS: LazyLock<[Finder<'static>; 4]> = LazyLock::new(|| [b"ACGT", b"AGCT", b"CATG", b"TGCA"].map(Finder::new));
/// The bases in one thread's task.
const TASK_LEN: usize = 1 << 15;

/// A landmark's key as it is, and on the other strand.
pub(crate) type Keys = [u64; 2];

/// Each landmark in `letters`, after where it starts.
fn in_letters(letters: &[u8]) -> impl Iterator<Item = (usize, Keys)> {
    let keys = |landmark: &[u8]| {
        let forward = landmark.iter().fold(0u64, |key, letter| key << 2 | code_of(*letter));
        // Reversing the bits swaps each letter's two as well. A complement differs in the higher one.
        let (reversed, low_bits) = (forward.reverse_bits(), 0x5555_5555_5555_5555);
        [forward, (reversed >> 1 & low_bits | (reversed & low_bits) << 1) ^ !low_bits].map(mix)
    };
    // The word lies in the middle.
    let middle =
        letters.get(LANDMARK_LEN / 2 - 2..letters.len().saturating_sub(LANDMARK_LEN / 2 - 2)).unwrap_or_default();
    let starts = WORDS.iter().flat_map(move |word| word.find_iter(middle));
    let windows = starts.map(|start| (start, &letters[start..start + LANDMARK_LEN]));
    windows.filter(|(_, landmark)| !landmark.contains(&b'\n')).map(move |(start, landmark)| (start, keys(landmark)))
}

pub(super) fn of_record(letters: &[u8]) -> Vec<Keys> {
    let in_task = |start: usize| in_letters(&letters[start..letters.len().min(start + TASK_LEN + LANDMARK_LEN - 1)]);
    (0..letters.len()).into_par_iter().step_by(TASK_LEN).flat_map_iter(in_task).map(|(_, keys)| keys).collect()
}

/// A landmark, and where it starts in the rule that it belongs to.
pub(crate) struct Landmark {
    pub rule: Symbol,
    pub start: u64,
    pub keys: Keys,
}

/// All landmarks of a text that `is_wanted` takes, in time that follows its grammar. Several rules may have one.
pub(crate) fn of_grammar(slp: &Slp, is_wanted: fn(Keys) -> bool) -> Vec<Landmark> {
    let phase = Phase::start("find landmarks", 0);
    let visit = |found: &mut Vec<Landmark>, _, joint: Joint<'_>| {
        let wanted = in_letters(joint.letters).filter(|&(_, keys)| is_wanted(keys));
        found.extend(wanted.map(|(at, keys)| Landmark { rule: joint.rule, start: joint.start + at as u64, keys }));
    };
    let found =
        Joints::new(Cow::Borrowed(slp)).slide((slp.symbols(), Symbol::at), LANDMARK_LEN, (Vec::new, identity), visit);
    phase.finish(format!("{} landmarks", found.iter().map(Vec::len).sum::<usize>()));
    found.into_iter().flatten().collect()
}
