//! The lines of a VCF file.
//!
//! A large cohort's file is nearly all `0|0`, so genotypes are scanned where they lie, and a stretch of
//! those that have only the reference is passed over 32 bytes at a time.

use super::genotypes::{Call, Genotypes};
use super::site::{Extent, Selection, Site, Sites};
use crate::base::error::Parsed;
use crate::base::error::printable;

/// The length of the whole lines that `bytes` starts with: the first that reach `least` bytes, or all.
pub(super) fn whole_lines(bytes: &[u8], least: usize) -> usize {
    let later = bytes.get(least..).and_then(|rest| memchr::memchr(b'\n', rest)).map(|at| least + at);
    later.or_else(|| memchr::memrchr(b'\n', bytes)).map_or(0, |at| at + 1)
}

pub(super) fn parse(mut lines: &[u8], selection: &Selection) -> Sites {
    let (mut sites, mut calls) = (Sites::default(), Vec::new());
    while !lines.is_empty() {
        let end = memchr::memchr(b'\n', lines).map_or(lines.len(), |at| at + 1);
        let line = lines.split_off(..end).unwrap_or_default().trim_ascii_end();
        if !line.is_empty()
            && let Err(cause) = parse_line(line, selection, &mut calls, &mut sites)
        {
            sites.error = Some(cause);
            break;
        }
        sites.count += 1;
    }
    sites
}

fn number<T: std::str::FromStr>(digits: &[u8]) -> Option<T> {
    str::from_utf8(digits).ok()?.parse().ok()
}

/// The values of a key of INFO.
fn info_values(info: &[u8], key: &[u8]) -> impl Iterator<Item = Option<i64>> {
    let values = info.split(|&byte| byte == b';').find_map(|entry| entry.strip_prefix(key)?.strip_prefix(b"="));
    values.into_iter().flat_map(|values| values.split(|&byte| byte == b',').map(number))
}

fn parse_line(line: &[u8], selection: &Selection, calls: &mut Vec<Call>, sites: &mut Sites) -> Parsed<()> {
    if line.starts_with(b"#") {
        return Err("a header line follows the records; give each file by itself".into());
    }
    let fields: Vec<&[u8]> = line.splitn(10, |&byte| byte == b'\t').collect();
    let [contig, position, _, reference, alts, _, filter, info, ref rest @ ..] = fields[..] else {
        return Err(format!("the line has {} of the 8 columns that tabs must separate", fields.len()));
    };
    let position = number::<u64>(position)
        .filter(|&position| position < 1 << 63)
        .ok_or_else(|| format!("POS '{}' is not a position", printable(position)))?;
    // Only a symbolic allele or a block needs its length.
    let info = if alts == b"." || alts == b"N" || alts.contains(&b'<') { info } else { &[] };
    let extent =
        Extent::new(position, info_values(info, b"END").next().flatten(), info_values(info, b"SVLEN").collect());
    let site = Site::new(
        contig,
        position,
        reference,
        alts.split(|&byte| byte == b',').filter(|_| alts != b"."),
        &extent,
        selection,
    )?;
    if selection.columns.is_empty() && rest.len() == 2 {
        return Err("the line has genotypes, but the header names no samples".into());
    }
    sites.push(site, matches!(filter, b"PASS" | b"."), selection, |alts| {
        let &[format, samples] = rest else { return Err(wrong_count(0, selection)) };
        let place_of = |wanted: &[u8]| format.split(|&byte| byte == b':').position(|key| key == wanted);
        let Some(place) = place_of(b"GT") else { return Ok(None) };
        let mut found = genotypes(samples, place, alts, selection, calls)?;
        let values_of = |key: &[u8]| {
            let columns = place_of(key).map(|place| {
                let own = samples.split(|&byte| byte == b'\t').zip(&selection.columns);
                own.filter_map(move |(field, sample)| sample.zip(field.split(|&byte| byte == b':').nth(place)))
            });
            columns.into_iter().flatten()
        };
        found.block_lens = values_of(b"LEN").filter_map(|(sample, len)| Some((sample, number(len)?))).collect();
        values_of(b"FT").for_each(|(sample, filter)| found.note_filter(sample, filter));
        values_of(b"PS").chain(values_of(b"PSL")).for_each(|(sample, name)| found.note_phase_set(sample, name));
        Ok(Some(found))
    })
}

fn wrong_count(found: usize, selection: &Selection) -> String {
    format!("the line has {found} samples, but the header names {}", selection.columns.len())
}

/// Reads the sample columns, in which GT is the field at `place`.
fn genotypes(
    text: &[u8],
    place: usize,
    alts: usize,
    selection: &Selection,
    calls: &mut Vec<Call>,
) -> Parsed<Genotypes> {
    const REFERENCE: [u8; 32] = *b"0|0\t0|0\t0|0\t0|0\t0|0\t0|0\t0|0\t0|0\t";
    const UNPHASED_REFERENCE: [u8; 32] = *b"0/0\t0/0\t0/0\t0/0\t0/0\t0/0\t0/0\t0/0\t";
    let (mut found, mut at, mut column) = (Genotypes::default(), 0, 0);
    let usual = if text.get(1) == Some(&b'/') { &UNPHASED_REFERENCE } else { &REFERENCE };
    while at <= text.len() {
        if let Some(next) = text[at..].first_chunk::<32>().filter(|_| place == 0) {
            if next == usual {
                (at, column) = (at + 32, column + 8);
                continue;
            }
            // The columns among these eight that are two digits need no more parsing.
            let (first_at, first_column) = (at, column);
            for four in next.chunks_exact(4) {
                let &[first @ b'0'..=b'9', mark @ (b'|' | b'/'), second @ b'0'..=b'9', b'\t'] = four else { break };
                if usize::from(first.max(second) - b'0') > alts {
                    break;
                }
                if (first, second) != (b'0', b'0')
                    && let Some(&Some(sample)) = selection.columns.get(column)
                {
                    for (digit, haplotype) in [(first, sample), (second, sample + selection.samples)] {
                        found.carriers.extend((digit > b'0').then(|| (haplotype, u32::from(digit - b'1'))));
                    }
                    if first != second {
                        if mark == b'/' { &mut found.unphased } else { &mut found.phased }.push(sample);
                    }
                }
                (at, column) = (at + 4, column + 1);
            }
            if (at, column) != (first_at, first_column) {
                continue;
            }
        }
        let field = &text[at..memchr::memchr(b'\t', &text[at..]).map_or(text.len(), |len| at + len)];
        if let Some(&Some(sample)) = selection.columns.get(column) {
            read_calls(field.split(|&byte| byte == b':').nth(place).unwrap_or(b"."), calls)?;
            found.add((sample, selection.samples), alts, calls)?;
        }
        (at, column) = (at + field.len() + 1, column + 1);
    }
    if column == selection.columns.len() { Ok(found) } else { Err(wrong_count(column, selection)) }
}

/// Reads a genotype such as `0|1`, `./.`, `2`, or `|0|1` as VCF 4.4 allows.
fn read_calls(genotype: &[u8], calls: &mut Vec<Call>) -> Parsed<()> {
    let is_mark = |byte: &u8| matches!(byte, b'|' | b'/');
    let (mut rest, mut is_phased) = (
        genotype.split_first().filter(|(first, _)| is_mark(first)).map_or(genotype, |split| split.1),
        !genotype.starts_with(b"/"),
    );
    calls.clear();
    loop {
        let (digits, after) = rest.split_at(rest.iter().position(is_mark).unwrap_or(rest.len()));
        let allele = match *digits {
            [b'.'] => None,
            [digit @ b'0'..=b'9'] => Some(u32::from(digit - b'0')),
            _ => Some(number(digits).ok_or_else(|| format!("'{}' is not a genotype", printable(genotype)))?),
        };
        calls.push(Call { allele, is_phased });
        let Some((&mark, after)) = after.split_first() else { return Ok(()) };
        (rest, is_phased) = (after, mark == b'|');
    }
}
