//! The LZ parse of a text that is not DNA, from its maximal copies and its sorted kernel.
//!
//! A phrase that starts with a new window is shorter than a window, and is read off the index of short phrases.
//!
//! The index gives lengths first and sources later. Until then a short phrase is *pending*: in place of a
//! source it has the offset of a window of the kernel that starts with it.

use rayon::prelude::*;

use super::long::{LongPhrases, Old};
use super::parts::{ParsedPart, even_starts, parse_in_parts};
use super::search::Goal;
use crate::base::progress::Phase;
use crate::base::tuning::{Path, Tuning};
use crate::grammar::{Rules, Symbol};
use crate::index::kernel::short::{Lengths, Sources, Wanted};
use crate::index::kernel::{Kernel, Offset};
use crate::index::long::MaximalCopies;
use crate::lz::{Phrase, PhraseSink, Phrases};

/// A parse whose short phrases are pending. It needs no grammar any more.
pub(super) struct PendingParse {
    parts: Vec<ParsedPart>,
    lengths: Lengths,
}

/// `None` if following sources or comparing takes more than the budget.
pub(super) fn parse<R: Rules>(
    rules: &R,
    root: Symbol,
    (copies, kernel): (MaximalCopies, Kernel),
    goal: Goal,
    tuning: &Tuning,
) -> Option<PendingParse> {
    let lengths = Lengths::new(kernel, tuning);
    // The work follows the kernel and the copies, not the text.
    let (kernel, tasks) = (&lengths.kernel, 64 * rayon::current_num_threads());
    let parts = (kernel.len() as usize).div_ceil(tuning.task_len).min(tasks);
    let position = |offset: u64| kernel.segments.position(Offset(offset)).min(goal.text_len);
    let mut starts: Vec<u64> = even_starts(kernel.len(), parts).into_iter().map(position).collect();
    starts.extend(copies.starts().step_by(tuning.task_len.max(copies.len() / tasks)));
    starts.sort_unstable();
    let new_parser = || {
        let mut parser = PhraseFinder { lengths: &lengths, long: LongPhrases::new(rules, root, &copies, tuning) };
        move |start| parser.phrase_at(goal, start)
    };
    let mut parts = Vec::new();
    parse_in_parts(goal.text_len, starts, new_parser, &mut |part| parts.push(part))?;
    Some(PendingParse { parts, lengths })
}

impl PendingParse {
    pub fn settle(self, goal: Goal, tuning: &Tuning, sink: &mut dyn PhraseSink) {
        let Self { mut parts, lengths } = self;
        let wanted = lengths.none_wanted();
        parts.par_iter().for_each(|part| want_sources(part, &lengths, &wanted));
        let sources = lengths.find_sources(wanted, tuning);
        let _phase = Phase::start("fill in sources", 0);
        parts.par_iter_mut().for_each(|part| part.phrases = with_sources(&part.phrases, &sources, goal));
        drop(sources);
        parts.into_iter().for_each(|part| sink.take(&part.phrases));
    }
}

/// A pending phrase's window and length; `None` for a phrase that is settled.
#[inline]
fn as_pending(phrase: Phrase, kernel: &Kernel) -> Option<(Offset, u64)> {
    match phrase {
        Phrase::Copy { source, len } if len < kernel.window() => Some((Offset(source), len)),
        _ => None,
    }
}

/// The windows of the kernel that start less than `len` before the position `start`, with how far before.
fn windows_before(kernel: &Kernel, start: u64, len: u64) -> impl Iterator<Item = (Offset, u64)> {
    (1..len.min(start + 1)).filter_map(move |back| Some((kernel.segments.offset(start - back)?, back)))
}

/// Notes the windows that lie on the way from each pending phrase to its source.
fn want_sources(part: &ParsedPart, lengths: &Lengths, wanted: &Wanted) {
    let (kernel, mut start) = (&lengths.kernel, part.start);
    for phrase in part.phrases.iter() {
        if let Some((own, len)) = as_pending(phrase, kernel) {
            wanted.insert(own);
            // It was cut short because the first occurrences of its longer prefixes overlap it.
            if len < lengths.len(own) || kernel.segments.position(own) != start {
                windows_before(kernel, start, kernel.window()).for_each(|(offset, _)| wanted.insert(offset));
            }
        }
        start += phrase.text_len();
    }
}

/// The same phrases, none of them pending.
fn with_sources(phrases: &Phrases, sources: &Sources, goal: Goal) -> Phrases {
    let kernel = &sources.kernel;
    let settle = |phrase: Phrase| match as_pending(phrase, kernel) {
        Some((mut offset, len)) => {
            // Each source is the leftmost occurrence of a shorter prefix. With overlaps, one step is all.
            while let Some(source) = sources.source(offset).filter(|&source| source < offset)
                && (!goal.no_overlap || kernel.common(offset, source) >= len)
            {
                offset = source;
                if !goal.no_overlap {
                    break;
                }
            }
            Phrase::Copy { source: kernel.segments.position(offset), len }
        }
        None => phrase,
    };
    let mut settled = Phrases::default();
    settled.extend(phrases.iter().map(settle));
    settled
}

struct PhraseFinder<'a, R> {
    lengths: &'a Lengths,
    long: LongPhrases<'a, R>,
}

impl<R: Rules> PhraseFinder<'_, R> {
    fn phrase_at(&mut self, goal: Goal, start: u64) -> Option<Phrase> {
        let kernel = &self.lengths.kernel;
        // A window of the kernel with the same bytes as the one at `start`, and how many of them are old.
        let (own, mut len) = match kernel.segments.offset(start) {
            Some(offset) => (offset, self.lengths.len(offset)),
            None => match self.long.at(goal, start)? {
                Old::Long(phrase) => return Some(phrase),
                Old::Short(first) => (
                    kernel.segments.offset(first).expect("the kernel has a window's first occurrence"),
                    kernel.window() - 1,
                ),
            },
        };
        if goal.no_overlap {
            len = self.len_without_overlap(start, own, len);
        }
        Path::Short.note();
        Some(if len == 0 { Phrase::Literal(kernel.byte(own)) } else { Phrase::Copy { source: own.0, len } })
    }

    /// The most bytes at `start`, up to `len`, whose first occurrence ends before `start`.
    fn len_without_overlap(&self, start: u64, own: Offset, len: u64) -> u64 {
        let up_to = |len: u64| (2u64 << len) - 1;
        let mut allowed = up_to(len);
        for (offset, back) in windows_before(&self.lengths.kernel, start, len) {
            allowed &= up_to(self.lengths.len(offset).max(back)) | !up_to(self.lengths.kernel.common(own, offset));
        }
        allowed.ilog2().into()
    }
}
