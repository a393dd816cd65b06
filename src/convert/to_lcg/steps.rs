//! The text as the splicing builder takes it: copies, and the bytes between them.

use std::ops::Range;

use crate::base::tuning::Tuning;
use crate::index::copies::Repeat;

/// Splicing a copy costs about as much as reading this many bytes.
pub(super) const COPY_COST: u64 = 128;

#[derive(Clone)]
pub(super) enum SpliceStep {
    Read(Range<u64>),
    /// The text from `start` to the end of a copy, which may begin before that.
    Copy {
        start: u64,
        copy: Repeat,
    },
}

impl SpliceStep {
    pub fn start(&self) -> u64 {
        match self {
            Self::Read(range) => range.start,
            Self::Copy { start, .. } => *start,
        }
    }

    pub fn end(&self) -> u64 {
        match self {
            Self::Read(range) => range.end,
            Self::Copy { copy, .. } => copy.end,
        }
    }

    /// The earlier text that the step needs.
    pub fn source(&self) -> Range<u64> {
        match self {
            Self::Read(_) => 0..0,
            Self::Copy { copy, .. } => copy.source..copy.end - copy.distance(),
        }
    }

    pub fn cost(&self) -> u64 {
        match self {
            Self::Read(range) => range.end - range.start,
            Self::Copy { .. } => COPY_COST,
        }
    }

    /// From where the `next` step may take over. In the middle of two copies' overlap both
    /// have long pieces, so the levels below those need no parsing.
    pub fn handover(&self, next: Option<&Self>) -> u64 {
        let Some(Self::Copy { copy: next, .. }) = next else { return self.end() };
        let middle = next.start.max(self.start()).midpoint(self.end());
        // Its source must be there by then.
        middle.max(next.end - next.distance()).min(self.end())
    }
}

/// The text as copies of at least `splice_len` bytes, and reads of at most `task_len` between them.
pub(super) fn steps(copies: &[Repeat], text_len: u64, tuning: &Tuning) -> impl Iterator<Item = SpliceStep> {
    let (mut copies, mut position) = (copies, 0);
    std::iter::from_fn(move || {
        while let [copy, later @ ..] = copies {
            let start = copy.start.max(position);
            if copy.end - start >= tuning.splice_len && later.first().is_none_or(|next| next.start > start) {
                break;
            }
            copies = later;
        }
        let start = position;
        Some(match *copies {
            _ if start == text_len => return None,
            [copy, ref later @ ..] if copy.start <= start => {
                (position, copies) = (copy.end, later);
                SpliceStep::Copy { start, copy }
            }
            _ => {
                position = copies.first().map_or(text_len, |copy| copy.start).min(start + tuning.task_len as u64);
                SpliceStep::Read(start..position)
            }
        })
    })
}
