//! The matches that run across a break, such as a change of case or the start of a run of N.
//!
//! **Idea.** The source of such a match has the same break at the same place. So only breaks are indexed, sorted by the
//! text after them. Each is in one *group* for each of its last 0, 4, 8, 12 and 16 letters. A search takes the group
//! with the most letters that the phrase has, and goes both ways from its own break, passing over those that are later
//! or lack its other letters.
//!
//! **Invariant.** In a group, what a break shares with ours, up to [`SORTED`] bytes, only falls with the distance.
//!
//! **Example.** The phrase `TGACGTac…` has six letters before its break. Its group is that of the breaks from `ACGT` to
//! lower case, and in it only those count that have `TG` before that.

use rayon::prelude::*;

use super::text::{Class, DnaText};
use crate::base::tuning::Path;

const GROUP_STEP: u32 = 4;
const MOST_GROUPED: u32 = 16;
/// The letters before those of its group that a member has with it.
const KEPT: u32 = 16;
/// Breaks are sorted by this many bytes.
const SORTED: u32 = 256;

/// A break in a group, by the number of the piece before it.
#[derive(Clone, Copy)]
struct Member {
    group: u64,
    piece: u32,
    before: u32,
}

pub(super) struct Breaks {
    members: Vec<Member>,
    /// The place of each piece's break in the order of the text after them.
    ranks: Vec<u32>,
}

fn member(text: &DnaText, number: usize, letters: u32) -> Member {
    let (piece, next) = (text.pieces[number], text.pieces[number + 1]);
    let classes = u64::from(piece.class.0) << Class::BITS | u64::from(next.class.0);
    let group = (classes << 5 | u64::from(letters)) << 32 | text.number(piece.end - letters, letters);
    Member { group, piece: number as u32, before: text.number(piece.end - letters - KEPT, KEPT) as u32 }
}

impl Breaks {
    pub fn new(text: &DnaText) -> Self {
        let broken = (0..text.pieces.len()).into_par_iter().filter(|&number| text.pieces[number].has_break);
        let mut order: Vec<_> = broken.map(|number| (text.bytes_from::<20>(number + 1), number as u32)).collect();
        order.par_sort_unstable_by(|a, b| {
            a.0.cmp(&b.0).then_with(|| {
                let after = [a, b].map(|&(_, number)| number as usize + 1);
                let shared = text.common(after.into(), SORTED, &mut 0);
                let next = |number: usize| {
                    let last = text.pieces[text.piece_at(text.pieces[number].start + shared.max(1) - 1)];
                    let offset = text.pieces[number].start + shared;
                    (shared < SORTED && (offset < last.end || last.has_break)).then(|| text.byte(offset))
                };
                (next(after[0]), a.1).cmp(&(next(after[1]), b.1))
            })
        });
        let mut ranks = vec![0; if order.is_empty() { 0 } else { text.pieces.len() }];
        let (order, mut members): (Vec<u32>, _) = (order.into_iter().map(|own| own.1).collect(), Vec::new());
        order.iter().zip(0..).for_each(|(&number, rank)| ranks[number as usize] = rank);
        // While they are sorted, members have their ranks in place of their pieces.
        for (number, piece) in text.pieces.iter().enumerate().filter(|(_, piece)| piece.has_break) {
            let letters = (0..=MOST_GROUPED.min(piece.end - piece.start)).step_by(GROUP_STEP as usize);
            members.extend(letters.map(|letters| Member { piece: ranks[number], ..member(text, number, letters) }));
        }
        members.par_sort_unstable_by_key(|own| u128::from(own.group) << 32 | u128::from(own.piece));
        members.par_iter_mut().for_each(|own| own.piece = order[own.piece as usize]);
        Self { members, ranks }
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    /// The longest and leftmost earlier match at an offset that runs across the break after its piece, for up to `most`
    /// bytes past that. Gives its start and those bytes, and adds its steps to `work`. Past `most_work` it gives up.
    pub fn across(
        &self,
        text: &DnaText,
        (number, offset): (usize, u32),
        most: u32,
        (work, most_work): (&mut u64, u64),
    ) -> Option<(u32, u32)> {
        let len = text.pieces[number].end - offset;
        let grouped = MOST_GROUPED.min(len / GROUP_STEP * GROUP_STEP);
        let own = member(text, number, grouped);
        let place = self.members.partition_point(|other| {
            other.group < own.group || other.group == own.group && self.ranks[other.piece as usize] < self.ranks[number]
        });
        let (mask, mut best) = (((1u64 << (2 * KEPT.min(len - grouped))) - 1) as u32, (1, 0));
        let mut goes_on = |other: &Member| {
            *work += 1;
            if other.group != own.group || other.piece > own.piece || (other.before ^ own.before) & mask != 0 {
                return other.group == own.group;
            }
            let shared = text.common((number + 1, other.piece as usize + 1), most, work);
            let piece = text.pieces[other.piece as usize];
            if piece.end - piece.start >= len && (shared, !(piece.end - len)) > best {
                *work += u64::from(len / 32);
                if !piece.class.is_dna() || text.common_codes(piece.end - len, offset, len) == len {
                    best = (shared, !(piece.end - len));
                }
            }
            shared >= best.0.min(SORTED) && *work <= most_work
        };
        self.members[..place].iter().rev().find(|other| !goes_on(other));
        self.members[place + 1..].iter().find(|other| !goes_on(other));
        (best.1 != 0).then_some((!best.1, best.0)).inspect(|_| Path::AcrossBreak.note())
    }
}
