//! Keeping an SLP small while it grows.
//!
//! A joined file shares next to nothing with the earlier ones, however alike their texts are. Building the grammar
//! afresh mends that, so it is done now and then: before the additions have made it a fifth larger.
//!
//! No file says when that was last done. But an addition shows how much text makes that much growth, and we round this
//! down to a power of two. The grammar is rebuilt whenever its text's length passes a multiple of that. If each addition
//! has 2.1 million letters and adds 4%, then 18% is 9.5 million, and the step is 2^23: every fourth addition.

use hashbrown::HashSet;

use crate::base::error::Result;
use crate::convert::compress::Compressor;
use crate::convert::lz_to_slp::{lz_to_pairs, lz_to_slp};
use crate::convert::to_lz::{LzOptions, slp_to_lz};
use crate::fasta::landmarks;
use crate::slp::Slp;

/// The share by which a grammar may grow between two rebuilds.
const SLACK: f64 = 0.18;
/// Up to this many letters for each byte of the grammar, the compressor reads the text about as soon as it is parsed.
const MOST_STREAMED: u64 = 1000;
/// One landmark in so many is looked at, and with fewer than this in the additions, nothing is concluded.
const SAMPLED: u64 = 16;
const FEW_LANDMARKS: usize = 64;

/// About the bytes of a grammar's file.
fn bytes(slp: &Slp) -> u64 {
    4 * slp.stored_rules() + slp.packed_letters() / 4
}

/// What is known of the SLPs that are being joined.
#[derive(Default)]
pub(super) struct Growth {
    /// The length of the first one's text, and its bytes.
    first: Option<(u64, u64)>,
    landmarks: HashSet<u64>,
    /// The landmarks of the later ones, and how many of them an earlier one has.
    added: usize,
    known: usize,
}

impl Growth {
    /// Notes the next SLP.
    pub fn note(&mut self, slp: &Slp) {
        let sampled = landmarks::of_grammar(slp, |keys| keys[0] % SAMPLED == 0);
        let own: HashSet<u64> = sampled.into_iter().map(|landmark| landmark.keys[0]).collect();
        if self.first.is_some() {
            self.added += own.len();
            self.known += own.intersection(&self.landmarks).count();
        }
        self.landmarks.extend(own);
        self.first = self.first.or(Some((slp.text_len(), bytes(slp))));
    }

    fn is_due(&self, joined: &Slp, has_replaced: bool) -> bool {
        let Some((len, size)) = self.first else { return false };
        // The chromosomes of one genome have little to share, and their parse would take long.
        if self.added >= FEW_LANDMARKS && 4 * self.known < self.added {
            return false;
        }
        let (more_text, more_bytes) = (joined.text_len().saturating_sub(len), bytes(joined).saturating_sub(size));
        // What takes the place of other text does not make the text longer, so no step would count it.
        if more_bytes == 0 || has_replaced {
            return has_replaced;
        }
        let step_bits = ((SLACK * size as f64 / more_bytes as f64 * more_text as f64) as u64).max(1).ilog2();
        len >> step_bits != joined.text_len() >> step_bits
    }

    /// The joined SLP, or a smaller one of the same text.
    pub fn settle(self, joined: Slp, has_replaced: bool) -> Result<Slp> {
        if !self.is_due(&joined, has_replaced) {
            return Ok(joined);
        }
        // Files without leaves stay so, and so keep their format version.
        let has_leaves = joined.packed_letters() > 0;
        let mut rebuilt = if joined.text_len() / MOST_STREAMED <= bytes(&joined) {
            let mut compressor = Compressor::new().pairs_only(!has_leaves);
            joined.expand(0..joined.text_len(), &mut compressor)?;
            compressor.finish()
        } else {
            let parse = slp_to_lz(&joined, &LzOptions::new())?;
            if has_leaves { lz_to_slp(&parse) } else { lz_to_pairs(&parse) }
        }?;
        rebuilt.about = joined.about.clone();
        Ok(if bytes(&rebuilt) < bytes(&joined) { rebuilt } else { joined })
    }
}
