//! The records of a BCF file, as section 6 of the VCF specification gives them.

use crate::base::error::Parsed;
use byteorder::{ByteOrder, LittleEndian as Le};

use super::genotypes::{Call, Genotypes};
use super::header::VcfHeader;
use super::site::{Extent, Selection, Site, Sites};

pub(super) const MAGIC: &[u8] = b"BCF\x02";

/// The length of the whole records that `bytes` starts with: the first that reach `least` bytes, or all.
pub(super) fn whole_records(bytes: &[u8], least: usize) -> usize {
    let mut end = 0;
    while let Some(lens) = bytes.get(end..end + 8).filter(|_| end < least) {
        let next = end + 8 + Le::read_u32(lens) as usize + Le::read_u32(&lens[4..]) as usize;
        if next > bytes.len() {
            break;
        }
        end = next;
    }
    end
}

pub(super) fn parse(mut records: &[u8], header: &VcfHeader, selection: &Selection) -> Sites {
    let mut sites = Sites::default();
    while !records.is_empty() {
        if let Err(cause) = parse_record(&mut records, header, selection, &mut sites) {
            sites.error = Some(cause);
            break;
        }
        sites.count += 1;
    }
    sites
}

fn take<'a>(bytes: &mut &'a [u8], len: usize) -> Parsed<&'a [u8]> {
    bytes.split_off(..len).ok_or_else(|| "the record ends before its fields do".into())
}

/// A list of values of one type.
#[derive(Clone, Copy)]
struct Values<'a> {
    /// The bytes in a value, if they are integers.
    integer_width: Option<usize>,
    bytes: &'a [u8],
}

impl<'a> Values<'a> {
    /// Takes a type and `times` lists of that type off the front of `bytes`.
    fn take(bytes: &mut &'a [u8], times: usize) -> Parsed<Self> {
        let kind = take(bytes, 1)?[0];
        let count = match kind >> 4 {
            15 => match take(bytes, 1)?[0] {
                inner @ 0x11..=0x13 => Le::read_uint(take(bytes, 1 << (inner - 0x11))?, 1 << (inner - 0x11)) as usize,
                _ => return Err("a list has no length".into()),
            },
            count => count.into(),
        };
        let (width, is_integer) = match kind & 15 {
            0 => (0, false),
            integer @ 1..=4 => (1 << (integer - 1), true),
            5 => (4, false),
            7 => (1, false),
            other => return Err(format!("a value has the unknown type {other}")),
        };
        Ok(Self {
            integer_width: is_integer.then_some(width),
            bytes: take(bytes, (width * count).saturating_mul(times))?,
        })
    }

    /// The integers up to the mark that ends a short list. A missing one is `None`.
    fn integers(self) -> impl Iterator<Item = Option<i64>> {
        let (width, bytes) = self.integer_width.map_or((1, &[][..]), |width| (width, self.bytes));
        let missing = i64::MIN >> (64 - 8 * width);
        let values = bytes.chunks_exact(width).map(move |value| Le::read_int(value, width));
        values.take_while(move |&value| value != missing + 1).map(move |value| (value != missing).then_some(value))
    }

    /// Each sample's own list, for the samples that are taken.
    fn by_sample(self, selection: &Selection) -> impl Iterator<Item = (u32, Self)> {
        let lists = self.bytes.chunks_exact((self.bytes.len() / selection.columns.len()).max(1));
        lists.zip(&selection.columns).filter_map(move |(bytes, sample)| Some(((*sample)?, Self { bytes, ..self })))
    }

    /// A string without its padding, or the digits of the first integer.
    fn text(self) -> Vec<u8> {
        match self.integer_width {
            Some(_) => self.first().map(|value| value.to_string().into_bytes()).unwrap_or_default(),
            None => self.bytes.iter().copied().take_while(|&byte| byte != 0).collect(),
        }
    }

    fn first(self) -> Option<i64> {
        self.integers().next().flatten()
    }
}

fn parse_record(records: &mut &[u8], header: &VcfHeader, selection: &Selection, sites: &mut Sites) -> Parsed<()> {
    let lens = take(records, 8)?;
    let (mut shared, mut fields) =
        (take(records, Le::read_u32(lens) as usize)?, take(records, Le::read_u32(&lens[4..]) as usize)?);
    let fixed = take(&mut shared, 24)?;
    let contig =
        header.contigs.get(&i64::from(Le::read_i32(fixed))).ok_or("the header does not name the record's contig")?;
    let position = u64::try_from(i64::from(Le::read_i32(&fixed[4..])) + 1).map_err(|_| "POS is negative")?;
    let (infos, allele_count) = (Le::read_u16(&fixed[16..]), Le::read_u16(&fixed[18..]));
    let (samples, formats) = (Le::read_u24(&fixed[20..]) as usize, fixed[23]);

    let mut next = || Values::take(&mut shared, 1);
    let _id = next()?;
    let spellings = (0..allele_count).map(|_| Ok(next()?.bytes)).collect::<Parsed<Vec<_>>>()?;
    let passes = next()?.integers().all(|filter| filter.is_none_or(|filter| filter == 0));
    let (mut end, mut sv_lens) = (None, Vec::new());
    let is = |key: Option<i64>, name: &[u8]| key.is_some() && header.keys.get(name).copied() == key;
    for _ in 0..infos {
        match (next()?.first(), next()?) {
            (key, values) if is(key, b"END") => end = values.first(),
            (key, values) if is(key, b"SVLEN") => sv_lens = values.integers().collect(),
            _ => {}
        }
    }
    let (reference, alts) = spellings.split_first().ok_or("the record has no REF")?;
    let site =
        Site::new(contig, position, reference, alts.iter().copied(), &Extent::new(position, end, sv_lens), selection)?;
    sites.push(site, passes, selection, |alts| {
        if samples != selection.columns.len() {
            return Err(format!("the record has {samples} samples, but the header names {}", selection.columns.len()));
        }
        let all =
            (0..formats).map(|_| Ok((Values::take(&mut fields, 1)?.first(), Values::take(&mut fields, samples)?)));
        let all = all.collect::<Parsed<Vec<_>>>()?;
        let field =
            |name: &[u8]| all.iter().find(|(key, own)| is(*key, name) && !own.bytes.is_empty()).map(|own| own.1);
        let calls = field(b"GT").filter(|values| values.integer_width.is_some());
        let mut found = calls.map(|values| genotypes(values, alts, selection)).transpose()?;
        if let Some(found) = &mut found {
            let values_of = |name: &[u8]| field(name).into_iter().flat_map(|values| values.by_sample(selection));
            let own_len = |(sample, len): (u32, Values<'_>)| Some((sample, len.first()?.try_into().ok()?));
            found.block_lens = values_of(b"LEN").filter_map(own_len).collect();
            values_of(b"FT").for_each(|(sample, filter)| found.note_filter(sample, &filter.text()));
            let sets = values_of(b"PS").chain(values_of(b"PSL"));
            sets.for_each(|(sample, name)| found.note_phase_set(sample, &name.text()));
        }
        Ok(found)
    })
}

/// An allele is stored as twice its number plus 2, or 0 if it is missing, and plus 1 if it is phased.
fn genotypes(all: Values<'_>, alts: usize, selection: &Selection) -> Parsed<Genotypes> {
    let (mut found, mut calls) = (Genotypes::default(), Vec::new());
    for (bytes, column) in all.bytes.chunks_exact(all.bytes.len() / selection.columns.len()).zip(&selection.columns) {
        let Some(sample) = column.filter(|_| !matches!(bytes, [2 | 3, 2 | 3])) else { continue };
        calls.clear();
        // BCF 2.1 pads a short genotype with the missing value.
        for stored in (Values { bytes, ..all }).integers().map_while(|stored| stored) {
            let stored = u32::try_from(stored).map_err(|_| "a genotype has an impossible allele")?;
            calls.push(Call { allele: (stored >> 1).checked_sub(1), is_phased: stored & 1 == 1 || calls.is_empty() });
        }
        found.add((sample, selection.samples), alts, &calls)?;
    }
    Ok(found)
}
