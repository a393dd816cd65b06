//! The index of DNA: for an offset, the longest earlier match and its leftmost source. Nothing is sorted but the breaks.
//!
//! Only one position in fourteen starts a phrase, so little is prepared for each, and more is done when one is asked
//! for. The index holds the whole of a text that is mostly new, and the kernel of any other.
//!
//! | The match | Is found in |
//! |---|---|
//! | has k + 3 letters or more | `buckets`, which hold every fourth offset |
//! | is shorter, or is a run of another letter than A, C, G and T | `firsts` |
//! | runs across a change of case, or into another letter | `breaks` |
//!
//! k is 10 for 60 million letters, and one more for each fourfold size. `search` asks the three in turn.

mod breaks;
mod buckets;
mod entries;
mod firsts;
pub(crate) mod search;
pub(crate) mod text;

use breaks::Breaks;
use buckets::{Buckets, cases};
use firsts::Firsts;
use text::DnaText;

use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::base::word::bit_len;

pub(crate) struct DnaIndex {
    pub text: DnaText,
    buckets: Buckets,
    firsts: Firsts,
    breaks: Breaks,
}

impl DnaIndex {
    pub fn new(text: DnaText, tuning: &Tuning) -> Self {
        /// A bucket takes 30 bytes with its share of the first occurrences, so there is at most one for so many letters.
        const LETTERS_PER_BUCKET: usize = 40;
        let phase = Phase::start("index DNA", 0);
        let dna = text.pieces.iter().filter(|piece| piece.class.is_dna());
        let sources: usize = dna.map(|piece| text.sources_in(piece).len()).sum();
        let k = (bit_len((sources / LETTERS_PER_BUCKET / cases(&text)) as u64).saturating_sub(1) / 2).max(1);
        let ((firsts, breaks), buckets) =
            rayon::join(|| (Firsts::new(&text, k), Breaks::new(&text)), || Buckets::new(&text, k, tuning));
        let (letters, splits) = (text.all().len(), buckets.split_count());
        phase.finish(format!(
            "{letters} letters, by {k} at a time, with {splits} splits and {} at breaks",
            breaks.len()
        ));
        Self { text, buckets, firsts, breaks }
    }
}
