//! What can be proved sound in a file that is cut or damaged.
//!
//! In a file with a directory, each frame is proved by itself, and a stretch of the text is sound if all the
//! rules under it are. Any other file is one chain of checksums, which proves its start and no more.

use std::io::Cursor as Bytes;
use std::ops::Range;
use std::sync::Arc;

use byteorder::{ByteOrder, LittleEndian as Le};

use super::container::{CHECKSUM_LEN, FRAME_HEAD_LEN, FileReader, HEADER_LEN, Header, MAX_PAYLOAD, Section};
use super::frames::{Directory, Frames};
use super::in_place::{InPlace, descend};
use super::pages::StoredRule;
use super::{PARSE_KINDS, from_flavour, grammar, groups, leafy, phrases, records, records_v1};
use crate::base::error::{Error, Kind, Result};
use crate::base::fingerprint::Fingerprint;
use crate::grammar::cursor::Cursor;
use crate::grammar::{BYTES, Rules, Symbol};
use crate::lz::Phrases;
use crate::records::Records;
use crate::slp::{Joiner, Pairs};

/// The rules of a file with a directory that are sound, down to their letters.
pub(crate) struct SoundRules {
    file: InPlace,
    /// For each symbol of the file, its number in `pairs`, or `NONE`.
    renamed: Vec<Symbol>,
    pub pairs: Pairs,
    /// Ever longer prefixes of the text as symbols with their lengths, and the length of each. The last is the root.
    prefixes: Vec<(Vec<(Symbol, u64)>, u64)>,
}

/// The roots that a file had before its additions, with their lengths.
///
/// Some files of format version 3 have each addition beside the old root, under a new one. After a thousand of them, the stored prefixes
/// no longer reach down to the start. But rules come in post-order, so an old root uses every rule before it, and it is
/// the left child of the next such rule. It also ends where a record does.
fn early_roots(file: &InPlace, renamed: &[Symbol], record_ends: &[u64]) -> Vec<(Symbol, u64)> {
    let (mut is_used, mut unused, mut roots) = (vec![true; BYTES], 0, Vec::new());
    let mut latest = Symbol::NONE;
    for symbol in (BYTES..renamed.len()).map(Symbol::at).take_while(|symbol| renamed[symbol.index()] != Symbol::NONE) {
        is_used.push(false);
        unused += 1;
        let Ok(StoredRule::Pair(children)) = file.rule(symbol) else { continue };
        unused -= children.iter().filter(|(child, _)| !std::mem::replace(&mut is_used[child.index()], true)).count();
        let ends_a_record = |len: u64| record_ends.binary_search(&len).is_ok();
        if unused == 1 && ends_a_record(children[0].1 + children[1].1) {
            roots.extend((children[0].0 == latest).then_some(children[0]));
            latest = symbol;
        }
    }
    roots
}

impl SoundRules {
    /// `record_ends` are where the known records end in the text, after their newlines and in order.
    fn new(file: InPlace, record_ends: &[u64]) -> Result<Self> {
        let (mut pairs, mut letters) = (Pairs::default(), Vec::new());
        let mut renamed: Vec<Symbol> = (0..BYTES).map(Symbol::at).collect();
        // A page that cannot be read is not tried again for each of its rules.
        let mut next_try = 0;
        for symbol in (BYTES..file.symbols()).map(Symbol::at) {
            let rule = (symbol.index() >= next_try).then(|| file.rule(symbol));
            letters.clear();
            let sound = match rule {
                Some(Ok(StoredRule::Leaf(offset, len)))
                    if file.read_letters(symbol, offset..offset + len, &mut letters).is_ok() =>
                {
                    pairs.new_leaf(&letters)?
                }
                Some(Ok(StoredRule::Pair(children))) => {
                    let sound = |(child, len): (Symbol, u64)| {
                        Some(renamed[child.index()]).filter(|&new| new != Symbol::NONE && pairs.len_of(new) == len)
                    };
                    sound(children[0])
                        .zip(sound(children[1]))
                        .map_or(Ok(Symbol::NONE), |(left, right)| pairs.pair(left, right))?
                }
                Some(Err(_)) => {
                    next_try = symbol.index() + super::pages::PAGE_RULES;
                    Symbol::NONE
                }
                _ => Symbol::NONE,
            };
            renamed.push(sound);
        }
        let stored =
            file.frames.read_all(Section::Prefixes).map(|bytes| leafy::read_prefixes(&bytes)).unwrap_or_default();
        let mut prefixes: Vec<(Vec<(Symbol, u64)>, u64)> = Vec::new();
        let is_too_deep = stored.iter().any(Vec::is_empty);
        let early = if is_too_deep { early_roots(&file, &renamed, record_ends) } else { Vec::new() };
        for prefix in early.into_iter().map(|root| vec![root]).chain(stored).chain([vec![file.root()]]) {
            let len = prefix
                .iter()
                .try_fold(0u64, |sum, symbol| sum.checked_add(symbol.1))
                .filter(|&len| len <= file.root().1);
            prefixes
                .extend(len.filter(|&len| prefixes.last().is_none_or(|last| last.1 < len)).map(|len| (prefix, len)));
        }
        Ok(Self { file, renamed, pairs, prefixes })
    }

    /// Symbols of `pairs` for a range of the text, if it is sound.
    pub fn cut_out(&mut self, range: Range<u64>) -> Result<Option<Vec<Symbol>>> {
        let Some((prefix, _)) = self.prefixes.get(self.prefixes.partition_point(|prefix| prefix.1 < range.end)) else {
            return Ok(None);
        };
        let (mut cursor, mut symbols) = (Cursor::default(), Vec::new());
        // The descent ends with no error where the text is not sound.
        let outcome = descend(prefix, range, |(symbol, len), part| match self.renamed.get(symbol.index()) {
            Some(&Symbol::NONE) if part != (0..len) => match self.file.rule(symbol) {
                Ok(rule @ StoredRule::Pair(children)) if rule.len() == len => Ok(Some(children)),
                _ => Err(None),
            },
            Some(&sound) if sound != Symbol::NONE && self.pairs.len_of(sound) == len => {
                cursor.reset(&self.pairs, sound);
                self.pairs.cut_out(&mut cursor, part, &mut symbols).map(|()| None).map_err(Some)
            }
            _ => Err(None),
        });
        outcome.map_or_else(|error| error.map_or(Ok(None), Err), |()| Ok(Some(symbols)))
    }
}

/// What is left of the text.
pub(crate) enum Rule {
    Rules(Box<SoundRules>),
    /// The rules of its start, and their root.
    Pairs(Pairs, Option<Symbol>),
    /// The phrases of its start.
    Phrases(Phrases),
}

pub(crate) struct Remains {
    /// Stretches of the record table, each with where its text starts.
    pub tables: Vec<(u64, Records)>,
    pub body: Rule,
    pub fingerprint: Fingerprint,
    /// Whether damage before the body broke the chain. Then only the fingerprint of the whole text can prove it.
    pub is_unproved: bool,
}

/// A section's payloads up to its first bad frame, and whether all frames before the section are good.
fn start_of(file: &[u8], section: Section) -> Option<(Vec<u8>, bool)> {
    let (mut found, mut at, mut is_chained) = (None::<(Vec<u8>, bool)>, HEADER_LEN + CHECKSUM_LEN, true);
    while let Some(head) = file.get(at..at + FRAME_HEAD_LEN) {
        let end = at + FRAME_HEAD_LEN + (Le::read_u32(&head[1..]) as usize).min(MAX_PAYLOAD);
        let Some(stored) = file.get(end..end + CHECKSUM_LEN) else { break };
        let mut checksum = crc32fast::Hasher::new_with_initial(Le::read_u32(&file[at - CHECKSUM_LEN..]));
        checksum.update(&file[at..end]);
        let is_good = checksum.finalize() == Le::read_u32(stored);
        match (is_good, head[0] == section as u8) {
            (true, true) => {
                found.get_or_insert((Vec::new(), is_chained)).0.extend_from_slice(&file[at + FRAME_HEAD_LEN..end])
            }
            (false, _) if found.is_some() => break,
            _ => is_chained &= is_good,
        }
        at = end + CHECKSUM_LEN;
    }
    found
}

/// The records at the start of a chained file's table.
fn first_records(file: &[u8], header: &Header) -> Records {
    let proved = |section| start_of(file, section).filter(|found| found.1).map(|found| found.0).unwrap_or_default();
    let (codes, mut records) = (proved(Section::Records), Records::default());
    let read_groups = |records: &mut Records| {
        let (masks, entries) = (proved(Section::Masks), proved(Section::Groups));
        let code_len = entries.rchunks_exact(groups::ENTRY_LEN).next().map_or(0, Le::read_u64);
        groups::groups(&entries, code_len, header.fingerprint.text_len())?.iter().try_for_each(|group| {
            let code = groups::part_of(&codes, group.code.start..group.code.end.min(codes.len() as u64))?;
            group.read(&code, (&|range| groups::part_of(&masks, range), masks.len() as u64), records)
        })
    };
    let _ends_where_the_damage_is = match header.version {
        1 => records_v1::read(&codes, &mut records),
        2 => records::read(&codes, &mut records),
        _ => read_groups(&mut records),
    };
    records
}

impl Remains {
    /// Fails if the header or the directory is lost.
    pub fn of(file: Arc<[u8]>) -> Result<Self> {
        let header = FileReader::at_first_frame(&file[..])?.1;
        let (fingerprint, mut input) = (header.fingerprint, Bytes::new(file.clone()));
        if let Some(directory) = Directory::read(&mut input)? {
            let file = InPlace::new(Frames::new(directory, Box::new(input)))?;
            let read = |group: &groups::Group| {
                let mut records = Records::default();
                let _ends_where_the_damage_is = file.read_group(group, &mut records);
                (group.text.start, records)
            };
            let tables: Vec<_> = file.groups()?.ok_or_else(Error::no_records)?.iter().map(read).collect();
            let ends = tables
                .iter()
                .flat_map(|(start, own)| own.iter().map(move |record| start + record.text_range().end + 1));
            let ends: Vec<u64> = ends.collect();
            return Ok(Self {
                tables,
                body: Rule::Rules(Box::new(SoundRules::new(file, &ends)?)),
                fingerprint,
                is_unproved: false,
            });
        }
        let (bytes, is_chained) = start_of(&file, Section::Body).unwrap_or((Vec::new(), true));
        let body = match header.kind {
            Kind::Parse => {
                let mut start = Phrases::default();
                let _ends_where_the_damage_is =
                    phrases::read(&bytes, &header, from_flavour(&PARSE_KINDS, &header)?, &mut start);
                Rule::Phrases(start)
            }
            // No start of a BWT gives any of its text.
            Kind::Bwt => Rule::Pairs(Pairs::default(), None),
            _ => {
                let (mut pairs, roots) = grammar::read_start(&bytes, &header);
                let root = pairs.join(&roots)?;
                Rule::Pairs(pairs, root)
            }
        };
        Ok(Self { tables: vec![(0, first_records(&file, &header))], body, fingerprint, is_unproved: !is_chained })
    }
}
