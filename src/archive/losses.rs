//! What one file has that another lacks.

use hashbrown::HashMap;

use super::sequences::{SequenceKey, keys_by};
use super::text_index::TextIndex;
use crate::base::error::Result;
use crate::base::fingerprint::random_base;
use crate::format::AnyFile;
use crate::records::Records;

/// Reading the text off a longer BWT takes more than a few seconds, so such a file counts as lacking its letters.
const MOST_INVERTED_ROWS: u64 = 1 << 27;

fn is_slow_to_read(file: &AnyFile) -> bool {
    matches!(file, AnyFile::Bwt(bwt) if bwt.row_count() > MOST_INVERTED_ROWS)
}

/// The samples of `old` that have a record for which `new` has none with that sample, header, case and key.
fn lacking(old: &Records, new: &Records, keys: [&[SequenceKey]; 2]) -> Vec<Vec<u8>> {
    let contents = |records: &'_ Records, keys: &[SequenceKey], index: usize| {
        let record = records.at(index);
        let lower: Vec<_> = record.lower_case().collect();
        (record.sample().to_vec(), record.header().to_vec(), record.len, lower, keys.get(index).copied())
    };
    let mut spare = HashMap::<_, usize>::new();
    (0..new.len()).for_each(|index| *spare.entry(contents(new, keys[1], index)).or_default() += 1);
    let is_gone = |&index: &usize| {
        let count = spare.get_mut(&contents(old, keys[0], index)).filter(|count| **count > 0);
        count.map(|count| *count -= 1).is_none()
    };
    old.by_sample((0..old.len()).filter(is_gone)).into_iter().map(|(name, _)| name.to_vec()).collect()
}

/// `None` if `new` has all of `old`. Else the samples that it lacks, whole or in part. A text without records has no
/// samples, and is still there if the new text starts or ends with it.
pub(crate) fn samples_that_left(old: AnyFile, new: AnyFile) -> Result<Option<Vec<Vec<u8>>>> {
    let (print, new_len) = (old.fingerprint(), new.fingerprint().text_len());
    if print.text_len() == 0 {
        return Ok(None);
    }
    let tables = [&old, &new].map(|file| file.records().cloned());
    let is_slow = is_slow_to_read(&old) || is_slow_to_read(&new);
    let [Some(ours), theirs] = tables else {
        if print == new.fingerprint() || print.text_len() >= new_len || is_slow_to_read(&new) {
            return Ok((print != new.fingerprint()).then(Vec::new));
        }
        let slp = new.into_slp()?;
        let index = TextIndex::of_slp(&slp)?;
        let ends = [index.fingerprint(0..print.text_len())?, index.fingerprint(new_len - print.text_len()..new_len)?];
        return Ok((!ends.contains(&print)).then(Vec::new));
    };
    let theirs = theirs.unwrap_or_default();
    if print == new.fingerprint() && ours == theirs {
        return Ok(None);
    }
    if is_slow || theirs.is_empty() {
        return Ok(Some(lacking(&ours, &theirs, [&[], &[]])));
    }
    let base = random_base();
    let keys = |file: AnyFile, records: &Records| keys_by(&file.into_slp()?, &Vec::from_iter(0..records.len()), base);
    let (our_keys, their_keys) = (keys(old, &ours)?, keys(new, &theirs)?);
    Ok(Some(lacking(&ours, &theirs, [&our_keys, &their_keys])).filter(|gone| !gone.is_empty()))
}
