//! Finding a record by its name.
//!
//! A name is a header's first word, or all of it. `name@sample` settles one that several samples have, and
//! `name~7`, which is the seventh record of the collection, one that a sample has twice.

use std::hash::BuildHasher;
use std::sync::OnceLock;

use hashbrown::DefaultHashBuilder;

use super::{Record, Records};
use crate::base::error::{Error, Result, printable, unescaped};
use crate::base::table::InternTable;

/// A name or a header, and perhaps a sample.
type Key<'a> = (&'a [u8], Option<&'a [u8]>);

/// Some records by a key. Those with equal keys form a ring.
struct Rings {
    key: for<'a> fn(&Record<'a>) -> Key<'a>,
    table: InternTable,
    next: Vec<u32>,
    hasher: DefaultHashBuilder,
}

impl Rings {
    fn new(records: &Records, indices: &[usize], key: for<'a> fn(&Record<'a>) -> Key<'a>) -> Self {
        let (mut table, mut next) = (InternTable::default(), vec![0; records.len()]);
        let hasher = DefaultHashBuilder::default();
        for &index in indices {
            let own = key(&records.at(index));
            next[index] = index as u32;
            match table.find(hasher.hash_one(own), |other| key(&records.at(other as usize)) == own) {
                Ok(first) => next.swap(index, first as usize),
                Err(vacancy) => table.insert(vacancy, index as u32),
            }
        }
        Self { key, table, next, hasher }
    }

    fn get(&self, records: &Records, key: Key<'_>) -> impl Iterator<Item = usize> + use<'_> {
        let first =
            self.table.find(self.hasher.hash_one(key), |other| (self.key)(&records.at(other as usize)) == key).ok();
        let next = move |&index: &u32| Some(self.next[index as usize]).filter(|&next| Some(next) != first);
        std::iter::successors(first, next).map(|index| index as usize)
    }
}

/// Some of a table's records, by name. Each call takes that table.
pub(crate) struct Names {
    indices: Vec<usize>,
    /// By name and by header, and then the same within samples. Each is built when it is first needed.
    rings: [OnceLock<Rings>; 4],
    /// The samples of the whole table.
    samples: OnceLock<hashbrown::HashSet<Vec<u8>>>,
}

impl Names {
    pub fn new(mut indices: Vec<usize>) -> Self {
        indices.sort_unstable();
        Self { indices, rings: Default::default(), samples: OnceLock::new() }
    }

    pub fn of_all(records: &Records) -> Self {
        Self::new((0..records.len()).collect())
    }

    fn ring(&self, records: &Records, is_header: bool, key: Key<'_>) -> impl Iterator<Item = usize> + use<'_> {
        let keys: [for<'a> fn(&Record<'a>) -> Key<'a>; 4] = [
            |record| (record.name(), None),
            |record| (record.header().trim_ascii(), None),
            |record| (record.name(), Some(record.sample())),
            |record| (record.header().trim_ascii(), Some(record.sample())),
        ];
        let which = usize::from(is_header) + 2 * usize::from(key.1.is_some());
        self.rings[which].get_or_init(|| Rings::new(records, &self.indices, keys[which])).get(records, key)
    }

    /// The records with this first word or whole header, in one sample or in any.
    fn named(&self, records: &Records, text: &[u8], sample: Option<&[u8]>) -> Vec<usize> {
        let by_header = || self.ring(records, true, (text.trim_ascii(), sample)).collect::<Vec<_>>();
        if text.iter().any(u8::is_ascii_whitespace) {
            return by_header();
        }
        let found: Vec<usize> = self.ring(records, false, (text, sample)).collect();
        // Within one sample, a header that is just the name picks its record.
        let in_one_sample = found.windows(2).all(|two| records.at(two[0]).sample() == records.at(two[1]).sample());
        (found.len() > 1 && in_one_sample).then(by_header).filter(|whole| !whole.is_empty()).unwrap_or(found)
    }

    /// The record that `name~number` means. There may be several tildes.
    fn numbered(&self, records: &Records, text: &[u8]) -> Option<usize> {
        let (name, number) = text.split_at(memchr::memrchr(b'~', text)?);
        let index = std::str::from_utf8(&number[1..]).ok()?.parse::<usize>().ok()?.checked_sub(1)?;
        self.indices.binary_search(&index).ok()?;
        name.strip_prefix(records.at(index).name())?.iter().all(|&byte| byte == b'~').then_some(index)
    }

    /// The records that `text` can mean, in order. A name may itself hold `@` or `~`.
    pub(super) fn matches(&self, records: &Records, text: &[u8]) -> Vec<usize> {
        let mut found = self.named(records, text, None);
        if found.is_empty() {
            let in_sample = |at: usize| self.named(records, &text[..at], Some(&text[at + 1..]));
            found.extend(memchr::memchr_iter(b'@', text).flat_map(in_sample));
        }
        if found.is_empty() {
            found.extend(self.numbered(records, text));
        }
        found.sort_unstable();
        found
    }

    /// The one record that `name` means, if any. Fails if it could mean several.
    pub fn find(&self, records: &Records, name: &[u8]) -> Result<Option<usize>> {
        match &self.matches(records, name)[..] {
            several @ [_, _, ..] => {
                Err(Error::Lookup(format!("'{}': {}", printable(name), ambiguity(records, several))))
            }
            found => Ok(found.first().copied()),
        }
    }

    pub(super) fn has_sample(&self, records: &Records, sample: &[u8]) -> bool {
        self.samples.get_or_init(|| records.samples().into_iter().map(<[u8]>::to_vec).collect()).contains(sample)
    }

    /// The name that means a record beside its sample, as in a line of hits.
    #[cfg(all(feature = "cli", unix))]
    pub fn key_in_sample(&self, records: &Records, index: usize) -> Vec<u8> {
        let (name, sample) = (records.at(index).name(), records.at(index).sample());
        let is_alone = !name.is_empty() && self.ring(records, false, (name, Some(sample))).nth(1).is_none();
        if is_alone { name.to_vec() } else { self.first_key(records, index, Vec::new()) }
    }

    /// The shortest name for which [`find`](Self::find) gives this record.
    pub fn key(&self, records: &Records, index: usize) -> Vec<u8> {
        let (name, sample) = (records.at(index).name(), records.at(index).sample());
        let is_alone = |sample| self.ring(records, false, (name, sample)).nth(1).is_none();
        let plain = is_alone(None).then(|| name.to_vec());
        let in_sample = is_alone(Some(sample)).then(|| [name, b"@", sample].concat());
        self.first_key(records, index, plain.into_iter().chain(in_sample).collect())
    }

    /// The first of some keys that means this record alone, or else its name and number.
    fn first_key(&self, records: &Records, index: usize, keys: Vec<Vec<u8>>) -> Vec<u8> {
        let name = records.at(index).name();
        let numbered = (1..).map(|tildes| [name, format!("{}{}", "~".repeat(tildes), index + 1).as_bytes()].concat());
        let mut keys = keys.into_iter().chain(numbered);
        keys.find(|key| self.matches(records, key) == [index]).expect("the names are finite, and the tildes are not")
    }
}

/// Why `found` are too many, and what to write instead.
pub(super) fn ambiguity(records: &Records, found: &[usize]) -> String {
    const SHOWN: usize = 20;
    let mut samples: Vec<&[u8]> = found.iter().map(|&index| records.at(index).sample()).collect();
    samples.dedup();
    if let [sample] = samples[..] {
        let [first, last] = [found[0], found[found.len() - 1]]
            .map(|index| format!("{}~{}", printable(records.at(index).name()), index + 1));
        return format!(
            "{} records of sample {} have this name; give a whole header, or {first} for the first and {last} for the last",
            found.len(),
            printable(sample)
        );
    }
    let listed: Vec<String> = samples.iter().take(SHOWN).map(|sample| printable(sample)).collect();
    let more = if samples.len() > SHOWN { format!(" and {} more", samples.len() - SHOWN) } else { String::new() };
    format!("this name is in the samples {}{more}; choose one with name@sample", listed.join(", "))
}

/// The numbers of the samples that a name means, if no sample or record has just that name: the haplotypes of a person,
/// as `HG00096` means `HG00096#1`, or those that match it as a pattern, such as `HG*`.
pub(crate) fn samples_like<'a>(name: &[u8], samples: impl Iterator<Item = &'a [u8]>) -> Vec<usize> {
    let pattern = str::from_utf8(name).ok().filter(|text| text.contains(['*', '?', '['])).map(glob::Pattern::new);
    let is_like = |sample: &[u8]| match &pattern {
        Some(Ok(pattern)) => pattern.matches(&String::from_utf8_lossy(sample)),
        _ => sample.strip_prefix(name).is_some_and(|rest| rest.starts_with(b"#")),
    };
    samples.enumerate().filter(|(_, sample)| is_like(sample)).map(|(number, _)| number).collect()
}

/// The records that `names` mean, each once, in that order. A name is a sample, or else a record, as it is or as a table
/// spells it; or else it means [several samples](samples_like).
pub(crate) fn chosen(records: &Records, names: &[&[u8]]) -> Result<Vec<usize>> {
    let samples = records.by_sample(0..records.len());
    let by_name: hashbrown::HashMap<&[u8], &[usize]> = samples.iter().map(|(name, own)| (*name, &own[..])).collect();
    let (index, mut is_taken, mut indices) = (Names::of_all(records), vec![false; records.len()], Vec::new());
    let exact = |name: &[u8]| match by_name.get(name) {
        Some(own) => Ok(Some(own.to_vec())),
        None => index.find(records, name).map(|record| record.map(|record| vec![record])),
    };
    for &name in names {
        let like = || samples_like(name, samples.iter().map(|own| own.0)).into_iter().flat_map(|at| &samples[at].1);
        let own = exact(name).transpose().or_else(|| exact(&unescaped(name)).transpose());
        let own = own.unwrap_or_else(|| Ok(like().copied().collect()))?;
        if own.is_empty() {
            return Err(Error::UnknownName { name: printable(name), in_region: false });
        }
        indices.extend(own.into_iter().filter(|&record| !std::mem::replace(&mut is_taken[record], true)));
    }
    Ok(indices)
}

/// Marks those records.
pub(crate) fn marked(records: &Records, names: &[&[u8]]) -> Result<Vec<bool>> {
    let mut marks = vec![false; records.len()];
    chosen(records, names)?.into_iter().for_each(|record| marks[record] = true);
    Ok(marks)
}
