//! The LZ parse of a text that is not DNA, from its maximal copies and its sorted kernel.
//!
//! A phrase that starts with a new window is shorter than a window, and is read off the index of short phrases.

use super::long::{LongPhrases, Old};
use super::parts::{even_starts, parse_in_parts};
use super::search::Goal;
use crate::base::tuning::{Path, Tuning};
use crate::grammar::{Rules, Symbol};
use crate::index::kernel::short::Sources;
use crate::index::kernel::{Kernel, Offset};
use crate::index::long::MaximalCopies;
use crate::lz::{Phrase, PhraseSink};

/// Passes the phrases to `sink`. `None` if following sources or comparing takes more than the budget.
pub(super) fn parse<R: Rules>(
    (rules, root): (&R, Symbol),
    (kernel, copies): (Kernel, &MaximalCopies),
    goal: Goal,
    tuning: &Tuning,
    sink: &mut dyn PhraseSink,
) -> Option<()> {
    let sources = &Sources::new(kernel, tuning);
    // The work follows the kernel and the copies, not the text.
    let (kernel, tasks) = (&sources.kernel, 64 * rayon::current_num_threads());
    let parts = (kernel.len() as usize).div_ceil(tuning.task_len).min(tasks);
    let position = |offset: u64| kernel.segments.position(Offset(offset)).min(goal.text_len);
    let mut starts: Vec<u64> = even_starts(kernel.len(), parts).into_iter().map(position).collect();
    starts.extend(copies.starts().step_by(tuning.task_len.max(copies.len() / tasks)));
    starts.sort_unstable();
    let new_parser = || {
        let mut long = LongPhrases::new(rules, root, copies, tuning);
        move |start| match kernel.segments.offset(start) {
            Some(own) => Some(short_phrase(sources, goal, (start, own), sources.of(own))),
            None => long.at(goal, start).map(|old| match old {
                Old::Long(phrase) => phrase,
                Old::Short(first) => {
                    let own = kernel.segments.offset(first).expect("the kernel has a window's first occurrence");
                    short_phrase(sources, goal, (start, own), (own, kernel.window() - 1))
                }
            }),
        }
    };
    parse_in_parts(goal.text_len, starts, new_parser, sink)
}

/// The phrase at `start`, whose window the kernel has at `own`. It is at most what is `found`: a source
/// and a length.
#[inline]
fn short_phrase(sources: &Sources, goal: Goal, (start, own): (u64, Offset), found: (Offset, u64)) -> Phrase {
    Path::Short.note();
    let (mut source, mut len) = found;
    if goal.no_overlap {
        len = len_without_overlap(sources, start, own, len);
        while let (earlier, shared) = sources.of(source)
            && shared >= len.max(1)
        {
            source = earlier;
        }
    }
    match len {
        0 => Phrase::Literal(sources.kernel.byte(own)),
        _ => Phrase::Copy { source: sources.kernel.segments.position(source), len },
    }
}

/// The most bytes at `start`, up to `len`, whose first occurrence ends before `start`.
fn len_without_overlap(sources: &Sources, start: u64, own: Offset, len: u64) -> u64 {
    let (kernel, up_to) = (&sources.kernel, |len: u64| (2u64 << len) - 1);
    let near = (1..len.min(start + 1)).filter_map(|back| Some((kernel.segments.offset(start - back)?, back)));
    let mut allowed = up_to(len);
    for (offset, back) in near {
        let shared = kernel.common(own, offset);
        if shared > back {
            allowed &= up_to(sources.of(offset).1.max(back)) | !up_to(shared);
        }
    }
    allowed.ilog2().into()
}
