//! The records of a cut or damaged file that can be proved sound.

use std::io::Read;
use std::ops::Range;

use crate::base::error::{Error, Result};
use crate::base::fingerprint::Fingerprint;
use crate::convert::lz_to_slp::lz_to_slp;
use crate::convert::rearrange::with_records;
use crate::format::AnyFile;
use crate::format::remains::{Remains, Rule};
use crate::lz::{Parse, ParseKind, Phrase};
use crate::records::{About, Record, Records};
use crate::slp::{Joiner, Slp};

/// What [`salvage`] found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Salvage {
    /// The collection of the sound records, in their order.
    pub sound: Slp,
    /// The records whose sequences are lost.
    pub lost: Records,
    /// The stretches of the text whose rows of the record table are lost, so that nothing names them.
    pub unnamed: Vec<Range<u64>>,
    /// What is wrong with the file, if anything is.
    pub damage: Option<Error>,
}

/// Reads a collection that may be cut or damaged, and keeps each record that checksums prove sound.
///
/// In an `.slp` file of DNA, a bad frame of 64 KiB loses the records that use it. In any other file it loses all that
/// follow. Fails if the start of the file is lost, or if it has no record table.
///
/// ```
/// use slpkit::{Compressor, fasta};
///
/// let mut collection = fasta::Collection::new(Compressor::new());
/// collection.add(&b">x\nACGT\n"[..], b"mouse")?;
/// let mut file = Vec::new();
/// collection.into_slp()?.write(&mut file)?;
///
/// let found = slpkit::salvage(&file[..file.len() - 3])?;
/// assert!(found.damage.is_some() && found.lost.is_empty());
/// assert_eq!(found.sound.to_vec()?, b"ACGT\n");
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn salvage(mut input: impl Read) -> Result<Salvage> {
    let mut bytes = Vec::new();
    input.read_to_end(&mut bytes)?;
    match AnyFile::read(&bytes[..]) {
        Ok(file) if file.records().is_none() => Err(Error::no_records()),
        Ok(file) => {
            Ok(Salvage { sound: file.into_slp()?, lost: Records::default(), unnamed: Vec::new(), damage: None })
        }
        Err(damage) => Ok(Salvage { damage: Some(damage), ..sort_out(Remains::of(bytes.into())?)? }),
    }
}

fn sort_out(Remains { tables, body, fingerprint, is_unproved }: Remains) -> Result<Salvage> {
    let (mut unnamed, mut named_to) = (Vec::<Range<u64>>::new(), 0);
    let named =
        tables.iter().map(|(start, records)| *start..start + records.text_len()).filter(|range| !range.is_empty());
    for range in named.chain(Some(fingerprint.text_len()..fingerprint.text_len())) {
        unnamed.extend((named_to < range.start).then_some(named_to..range.start));
        named_to = range.end;
    }
    let records = tables.iter().flat_map(|(start, records)| {
        records.iter().map(move |record| Record { start: start + record.start, ..record })
    });
    let mut lost = Records::default();
    let start = match body {
        Rule::Rules(mut rules) => {
            let (mut table, mut symbols) = (Records::default(), Vec::new());
            for record in records {
                let found = rules.cut_out(record.start..record.text_range().end + 1)?;
                if found.is_some() { table.push(record) } else { lost.push(record) }?;
                symbols.extend(found.into_iter().flatten());
            }
            let root = rules.pairs.join(&symbols)?;
            return Ok(Salvage {
                sound: Slp::pruned(rules.pairs, root, None)?.with_records(table)?,
                lost,
                unnamed,
                damage: None,
            });
        }
        Rule::Pairs(pairs, root) => Slp::pruned(pairs, root, None)?,
        Rule::Phrases(phrases) => {
            // Only the length of this fingerprint is used.
            let about = About::plain(Fingerprint::new(0, phrases.iter().map(Phrase::text_len).sum()));
            lz_to_slp(&Parse { phrases, kind: ParseKind::Imported, about })?
        }
    };
    let is_proved =
        !is_unproved || crate::grammar::fingerprint(&start, crate::records::text::Rooted::start(&start)) == fingerprint;
    let sound_len = if is_proved { start.text_len() } else { 0 };
    let (sound, rest): (Vec<_>, Vec<_>) = records.partition(|record| record.text_range().end < sound_len);
    rest.into_iter().try_for_each(|record| lost.push(record))?;
    Ok(Salvage { sound: with_records(start, sound.into_iter())?, lost, unnamed, damage: None })
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;

    use super::*;
    use crate::grammar::Symbol;
    use crate::slp::Pairs;

    /// A file of format version 3 may be such a comb, of 1,500 additions.
    #[test]
    fn the_start_of_a_very_deep_file_is_kept() {
        let (mut rng, mut pairs, mut records) = (StdRng::seed_from_u64(1), Pairs::default(), Records::default());
        let (mut root, mut text) = (None, Vec::new());
        for _ in 0..1500 {
            let letters: Vec<u8> = (0..1000).map(|_| *b"ACGT".choose(&mut rng).unwrap()).collect();
            let leaf = pairs.new_leaf(&letters).unwrap();
            let line = pairs.pair(leaf, Symbol::byte(b'\n')).unwrap();
            root = pairs.pair_optional(root, Some(line)).unwrap();
            records.push(Record::plain(b"sample", b"r", 1000)).unwrap();
            text.extend(letters.into_iter().chain([b'\n']));
        }
        let mut file = Vec::new();
        Slp::pruned(pairs, root, None).unwrap().with_records(records).unwrap().write(&mut file).unwrap();
        let sound = salvage(&file[..file.len() / 4]).unwrap().sound.to_vec().unwrap();
        assert!(sound.len() > 240 * 1001 && text.starts_with(&sound), "{}", sound.len());
    }
}
