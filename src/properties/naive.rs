//! The judges: slow versions that hold the text and are plainly right.

use std::collections::HashMap;

use crate::grammar::{Rules, Symbol};
use crate::lcg::blocks::Blocks;
use crate::lcg::levels::{Level, Levels, is_local_minimum};
use crate::records::About;
use crate::{Fingerprint, Lcg, Phrase, Rule, Variant};

pub fn common_prefix<'a>(a: impl IntoIterator<Item = &'a u8>, b: impl IntoIterator<Item = &'a u8>) -> usize {
    a.into_iter().zip(b).take_while(|(x, y)| x == y).count()
}

/// The greedy parse with leftmost sources.
pub fn parse(text: &[u8], no_overlap: bool) -> Vec<Phrase> {
    let (mut phrases, mut start) = (Vec::new(), 0);
    while start < text.len() {
        let source_end = if no_overlap { start } else { text.len() };
        let matched = |source: usize| (common_prefix(&text[source..source_end], &text[start..]), !source);
        phrases.push(match (0..start).map(matched).max() {
            Some((len @ 1.., source)) => Phrase::Copy { source: !source as u64, len: len as u64 },
            _ => Phrase::Literal(text[start]),
        });
        start += phrases[phrases.len() - 1].text_len() as usize;
    }
    phrases
}

pub fn decode(phrases: &[Phrase]) -> Vec<u8> {
    let mut text = Vec::new();
    for &phrase in phrases {
        match phrase {
            Phrase::Literal(byte) => text.push(byte),
            Phrase::Copy { source, len } => (source..source + len).for_each(|at| text.push(text[at as usize])),
        }
    }
    text
}

/// The LCG, one whole level at a time. `recut` may change whether a level cuts before an index.
pub fn lcg_with(text: &[u8], seed: u64, variant: Variant, mut recut: impl FnMut(bool) -> bool) -> Lcg {
    let levels = Levels::new(seed, variant);
    let mut blocks = Blocks::new(levels);
    let mut hashes: Vec<u64> = (0..=255).map(|byte| levels.hash(Rule::Byte(byte), |_, _| 0)).collect();
    let mut known: HashMap<(bool, Vec<Symbol>), Symbol> = HashMap::new();
    let mut string: Vec<Symbol> = text.iter().copied().map(Symbol::byte).collect();
    let mut level: Level = 0;
    while string.len() > 1 {
        level += 1;
        let (is_odd, round) = (level % 2 == 1, u32::from((level - 1) / 2).min(60));
        let limit = if variant == Variant::Paused { 4u128.pow(round) / 3u128.pow(round) } else { u128::MAX };
        let paused = |index: usize| u128::from(blocks.len_of(string[index])) > limit;
        let hash = |index: usize| hashes[string[index].index()];
        let mut cuts_before = |at: usize| match is_odd {
            _ if paused(at - 1) || paused(at) => true,
            true => string[at - 1] != string[at] || recut(false),
            false => recut(at >= 2 && !paused(at - 2) && is_local_minimum(level, hash(at - 2), hash(at - 1), hash(at))),
        };
        let cuts: Vec<usize> = (0..=string.len()).filter(|&at| at % string.len() == 0 || cuts_before(at)).collect();
        let mut name = |group: &[Symbol]| {
            *known.entry((is_odd, group.to_vec())).or_insert_with(|| {
                let rule = if is_odd { Rule::Run(group[0], group.len() as u64) } else { Rule::Block(group) };
                hashes.push(levels.hash(rule, |_, child| hashes[child.index()]));
                blocks.push(rule).unwrap()
            })
        };
        let groups = cuts.windows(2).map(|two| &string[two[0]..two[1]]);
        string = groups.map(|group| if group.len() == 1 { group[0] } else { name(group) }).collect();
    }
    Lcg::unverified(blocks, string.first().copied(), About::plain(Fingerprint::of(text)))
}

pub fn lcg(text: &[u8], seed: u64, variant: Variant) -> Lcg {
    lcg_with(text, seed, variant, |cuts| cuts)
}
