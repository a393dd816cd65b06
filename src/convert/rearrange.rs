//! A collection with other records, in another order or on another strand, and a part of a text or its reverse, without expanding any.

use std::borrow::Cow;
use std::ops::Range;

use super::balance::balance;
use crate::base::dna::complement;
use crate::base::error::{Error, Result, check_range};
use crate::grammar::cursor::Cursor;
use crate::grammar::{Rules, Symbol};
use crate::records::text::Rooted;
use crate::records::{Record, Records};
use crate::slp::{Joiner, Pairs, Slp, SlpRule};

/// The collection that has these records of `slp`. O(g + k log n) time for k stretches of records.
pub(crate) fn rearranged(slp: Slp, indices: impl Iterator<Item = usize>) -> Result<Slp> {
    let records = slp.about.records.clone().ok_or_else(Error::no_records)?;
    with_records(slp, indices.map(|index| records.at(index)))
}

/// The collection of `records`, which lie in the text of `slp`.
pub(crate) fn with_records<'a>(slp: Slp, records: impl Iterator<Item = Record<'a>>) -> Result<Slp> {
    let (mut table, mut ranges) = (Records::default(), Vec::<Range<u64>>::new());
    for record in records {
        table.push(record)?;
        let start = ranges.pop_if(|last| last.end == record.start).map_or(record.start, |last| last.start);
        ranges.push(start..record.text_range().end + 1);
    }
    let slp = balance(slp)?;
    let (root, mut pairs, mut cursor, mut symbols) = (slp.start(), slp.pairs, Cursor::default(), Vec::new());
    for (range, root) in ranges.into_iter().zip(root.into_iter().cycle()) {
        cursor.enter(&pairs, root);
        pairs.cut_out(&mut cursor, range, &mut symbols)?;
    }
    let root = pairs.join(&symbols)?;
    Slp::pruned(pairs, root, None)?.with_records(table)
}

/// The grammar of a range of a text, with its records as they were given and with no table of them. O(g) time.
///
/// ```
/// let slp = slpkit::substring(slpkit::compress(&b"abracadabra"[..])?, 2..7)?;
/// assert_eq!(slpkit::reversed(slp)?.to_vec()?, b"dacar");
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn substring(slp: Slp, range: Range<u64>) -> Result<Slp> {
    check_range(&range, slp.text_len())?;
    let slp = balance(as_given(slp)?)?;
    let (root, mut pairs, mut cursor, mut symbols) = (slp.start(), slp.pairs, Cursor::default(), Vec::new());
    if let Some(root) = root {
        cursor.enter(&pairs, root);
        pairs.cut_out(&mut cursor, range, &mut symbols)?;
    }
    let root = pairs.join(&symbols)?;
    Slp::pruned(pairs, root, None)
}

/// The same for the whole text, read backward.
pub fn reversed(slp: Slp) -> Result<Slp> {
    let slp = as_given(slp)?;
    let (root, mut pairs) = (slp.start(), slp.pairs);
    let root = root.map(|root| add_mirrors(&mut pairs, root, |byte| byte)).transpose()?;
    Slp::pruned(pairs, root, None)
}

/// Adds the reverse of every rule, with the `image` of each byte, and returns that of `root`.
fn add_mirrors(pairs: &mut Pairs, root: Symbol, image: impl Fn(u8) -> u8) -> Result<Symbol> {
    let (mut mirrors, mut letters) = (Vec::<Symbol>::new(), Vec::new());
    for symbol in (0..pairs.symbols()).map(Symbol::at) {
        mirrors.push(match pairs.rule(symbol) {
            SlpRule::Byte(byte) => Symbol::byte(image(byte)),
            SlpRule::Leaf(own) => {
                letters.clear();
                pairs.letters.read(own, &mut letters);
                letters.reverse();
                letters.iter_mut().for_each(|letter| *letter = image(*letter));
                pairs.new_leaf(&letters)?
            }
            SlpRule::Pair(left, right) => pairs.pair(mirrors[right.index()], mirrors[left.index()])?,
        });
    }
    Ok(mirrors[root.index()])
}

/// The collection with each record on the strand that it was given on. That is `slp` itself, unless it was
/// [oriented](crate::fasta::Collection::orient). O(g + k log n) time for k records.
///
/// ```
/// use slpkit::{Compressor, fasta};
///
/// let given = b">x\nGATTACAGGCTTAGACGTCCTAGCATTGCCTCGGA\n>y\nTCCGAGGCAATGCTAGGACGTCTAAGCCTGTAATC\n";
/// let mut collection = fasta::Collection::new(Compressor::new()).orient(true);
/// collection.add(&given[..], b"mouse")?;
/// let slp = collection.into_slp()?;
/// assert_eq!(slp.to_vec()?[..7], slp.to_vec()?[36..43]);
/// assert_eq!(&slpkit::as_given(slp)?.to_vec()?[36..43], b"TCCGAGG");
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn as_given(slp: Slp) -> Result<Slp> {
    let Some(records) = slp.about.records.clone().filter(|records| records.has_reversed()) else { return Ok(slp) };
    let slp = balance(slp)?;
    let (text_len, root, mut pairs) = (slp.text_len(), slp.start().expect("there is a record"), slp.pairs);
    let roots = [root, add_mirrors(&mut pairs, root, complement)?];
    let (mut table, mut cursors, mut symbols) =
        (Records::default(), [Cursor::default(), Cursor::default()], Vec::new());
    for record in records.iter() {
        let (strand, range) = (usize::from(record.is_reversed), record.text_range());
        cursors[strand].enter(&pairs, roots[strand]);
        let range = if record.is_reversed { text_len - range.end..text_len - range.start } else { range };
        pairs.cut_out(&mut cursors[strand], range, &mut symbols)?;
        symbols.push(Symbol::byte(b'\n'));
        table.push(Record { is_reversed: false, ..record })?;
    }
    let root = pairs.join(&symbols)?;
    Slp::pruned(pairs, root, None)?.with_records(table)
}

/// Like [`as_given`], and copies nothing if no record is reversed.
pub(crate) fn on_given_strands(slp: &Slp) -> Result<Cow<'_, Slp>> {
    if slp.records().is_some_and(Records::has_reversed) {
        as_given(slp.clone()).map(Cow::Owned)
    } else {
        Ok(Cow::Borrowed(slp))
    }
}

/// The same text with T for U.
pub(crate) fn with_thymine(slp: &Slp) -> Result<Slp> {
    let (mut pairs, mut images) = (slp.pairs.clone(), Vec::<Symbol>::new());
    for symbol in (0..slp.symbols()).map(Symbol::at) {
        images.push(match pairs.rule(symbol) {
            SlpRule::Byte(b'U') => Symbol::byte(b'T'),
            SlpRule::Pair(left, right) if [left, right].iter().any(|&own| images[own.index()] != own) => {
                pairs.pair(images[left.index()], images[right.index()])?
            }
            _ => symbol,
        });
    }
    let mut changed = Slp::pruned(pairs, slp.start().map(|root| images[root.index()]), None)?;
    changed.about.records = slp.about.records.clone();
    Ok(changed)
}

/// The collection of some records, each followed by as many more letters of itself as `overhang_of` says, as if it
/// were a circle.
pub(crate) fn with_overhangs(slp: &Slp, indices: &[usize], overhang_of: impl Fn(Record<'_>) -> u64) -> Result<Slp> {
    let records = slp.records().ok_or_else(Error::no_records)?;
    let mut pairs = slp.pairs.clone();
    let mut table = Records::default();
    let mut cursor = Cursor::default();
    let mut symbols = Vec::new();
    for (record, root) in indices.iter().map(|&index| records.at(index)).zip(slp.start().into_iter().cycle()) {
        let overhang = overhang_of(record);
        if let Some(laps) = overhang.checked_div(record.len) {
            let mut parts = Vec::new();
            cursor.enter(&pairs, root);
            pairs.cut_out(&mut cursor, record.text_range(), &mut parts)?;
            let whole = pairs.join(&parts)?.expect("the record has letters");
            symbols.extend(pairs.repeat(whole, 1 + laps)?);
            pairs.cut_out(&mut cursor, record.start..record.start + overhang % record.len, &mut symbols)?;
        }
        symbols.push(Symbol::byte(b'\n'));
        table.push(Record::plain(&[], &[], if record.len > 0 { record.len + overhang } else { 0 }))?;
    }
    let root = pairs.join(&symbols)?;
    balance(Slp::pruned(pairs, root, None)?.with_records(table)?)
}
