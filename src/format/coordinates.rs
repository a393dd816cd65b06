//! The section that says how records lie on a reference.
//!
//! Its bytes depend only on the records' indels, and not on the tracks that they have in memory. So a collection gives
//! one file, however it was joined.

use std::sync::Arc;

use hashbrown::HashMap;
use rayon::prelude::*;

use crate::base::error::{Error, Result};
use crate::records::Records;
use crate::records::layout::{put_number, take_number, take_string};
use crate::records::placement::{BLOCK, Coder, Indel, Placement, Track};

/// A pattern with up to so many bits is stored as their places.
const FEW_BITS: u32 = 7;

/// One track for the records of a contig, with just their indels and in order; and each record's code.
fn recoded(placements: &[&Placement]) -> (Arc<Track>, Vec<Box<[u8]>>) {
    let mut used = HashMap::<*const Track, (&Track, Vec<u64>)>::new();
    for placement in placements {
        let track = &*placement.track;
        let (_, blocks) = used.entry(track).or_insert_with(|| (track, vec![0; track.patterns.len()]));
        placement.patterns().flatten().for_each(|(block, pattern)| blocks[block] |= pattern);
    }
    let of_track = |(track, blocks): &(&Track, Vec<u64>)| {
        let numbers = (0..track.indels.len()).filter(|number| blocks[number / BLOCK] >> (number % BLOCK) & 1 == 1);
        numbers.map(|number| track.indels[number]).collect::<Vec<_>>()
    };
    let mut indels: Vec<Indel> = used.values().flat_map(of_track).collect();
    indels.sort_unstable();
    indels.dedup();
    let renumber = |track: &Track| track.indels.iter().map(|own| indels.partition_point(|other| other < own)).collect();
    let numbers: HashMap<*const Track, Vec<usize>> =
        used.iter().map(|(&key, (track, _))| (key, renumber(track))).collect();
    let mut coder = Coder::new(&placements[0].track.contig, placements[0].track.contig_len, indels);
    let code = |placement: &&Placement| {
        let numbers = &numbers[&Arc::as_ptr(&placement.track)];
        coder.code(placement.numbers().map(|number| numbers[number]))
    };
    let codes = placements.iter().map(code).collect();
    (coder.finish(), codes)
}

fn put_string(out: &mut Vec<u8>, bytes: &[u8]) {
    put_number(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

fn put_track(out: &mut Vec<u8>, track: &Track) {
    put_string(out, &track.contig);
    put_number(out, track.contig_len);
    put_number(out, track.indels.len() as u64);
    let mut position = 0;
    for indel in &track.indels {
        let step = indel.position - std::mem::replace(&mut position, indel.position);
        [step, indel.deleted, indel.inserted].into_iter().for_each(|number| put_number(out, number));
    }
    for patterns in &track.patterns {
        put_number(out, patterns.len() as u64);
        for pattern in patterns {
            match pattern.count_ones() {
                bits @ ..=FEW_BITS => {
                    out.extend([bits as u8].into_iter().chain((0..64).filter(|bit| pattern >> bit & 1 == 1)))
                }
                _ => out.extend([0].into_iter().chain(pattern.to_le_bytes())),
            }
        }
    }
}

/// The section's bytes, if any record has coordinates.
pub(super) fn encode(records: &Records) -> Option<Vec<u8>> {
    let (mut numbers, mut contigs) = (HashMap::new(), Vec::<Vec<&Placement>>::new());
    for placement in records.iter().filter_map(|record| record.placement) {
        let number = *numbers.entry((&placement.track.contig, placement.track.contig_len)).or_insert(contigs.len());
        contigs.resize(contigs.len().max(number + 1), Vec::new());
        contigs[number].push(placement);
    }
    let mut out = Vec::new();
    put_number(&mut out, Some(contigs.len() as u64).filter(|&count| count > 0)?);
    let (tracks, codes): (Vec<_>, Vec<_>) = contigs.par_iter().map(|placements| recoded(placements)).unzip();
    tracks.iter().for_each(|track| put_track(&mut out, track));
    let mut codes: Vec<_> = codes.into_iter().map(Vec::into_iter).collect();
    for record in records.iter() {
        let Some(Placement { track, span, .. }) = record.placement.map(|own| &**own) else {
            out.push(0);
            continue;
        };
        let number = numbers[&(&track.contig, track.contig_len)];
        [number as u64 + 1, span.start, track.contig_len - span.end]
            .into_iter()
            .for_each(|number| put_number(&mut out, number));
        put_string(&mut out, &codes[number].next().expect("each placement has a code"));
    }
    Some(out)
}

/// Takes a count, and so many of what `take` takes. Each has a byte or more, so memory follows the input.
fn take_list<T>(bytes: &mut &[u8], mut take: impl FnMut(&mut &[u8]) -> Option<T>) -> Option<Vec<T>> {
    (0..take_number(bytes)?).map(|_| take(bytes)).collect()
}

fn take_track(bytes: &mut &[u8]) -> Option<Arc<Track>> {
    let (contig, contig_len) = (take_string(bytes)?.into(), take_number(bytes).filter(|len| len >> 63 == 0)?);
    let mut position = 0u64;
    let indels = take_list(bytes, |bytes| {
        position = position.checked_add(take_number(bytes)?)?;
        Some(Indel { position, deleted: take_number(bytes)?, inserted: take_number(bytes)? })
    })?;
    let take_pattern = |bytes: &mut &[u8]| match *bytes.split_off_first()? {
        0 => Some(u64::from_le_bytes(*bytes.split_off(..8)?.first_chunk()?)),
        bits => bytes
            .split_off(..usize::from(bits))?
            .iter()
            .try_fold(0, |all, &bit| Some(all | 1u64.checked_shl(bit.into())?)),
    };
    let of_block = |block: &[Indel]| {
        take_list(bytes, |bytes| {
            take_pattern(bytes)
                .filter(|pattern| pattern.checked_ilog2().is_some_and(|bit| (bit as usize) < block.len()))
        })
    };
    let patterns = indels.chunks(BLOCK).map(of_block).collect::<Option<_>>()?;
    indels.is_sorted_by(|a, b| a < b).then(|| Arc::new(Track { contig, contig_len, indels, patterns }))
}

/// Gives the records their coordinates, and checks that those add up to their lengths.
pub(super) fn decode(mut bytes: &[u8], records: &mut Records) -> Result<()> {
    let mut take_all = || {
        let tracks = take_list(&mut bytes, take_track)?;
        let take_placement = |_| {
            let Some(number) = take_number(&mut bytes)?.checked_sub(1) else { return Some(None) };
            let track = tracks.get(usize::try_from(number).ok()?)?.clone();
            let span = take_number(&mut bytes)?..track.contig_len.checked_sub(take_number(&mut bytes)?)?;
            Some(Some(Arc::new(Placement { track, span, code: take_string(&mut bytes)?.into() })))
        };
        let placements: Vec<_> = (0..records.len()).map(take_placement).collect::<Option<_>>()?;
        let fits = |(index, own): (usize, &Option<Arc<Placement>>)| {
            own.as_ref().is_none_or(|own| own.record_len() == Some(records.at(index).len))
        };
        (bytes.is_empty() && placements.par_iter().enumerate().all(fits)).then_some(placements)
    };
    let placements = take_all().ok_or_else(|| Error::invalid("the reference coordinates do not fit the records"))?;
    records.set_placements(placements);
    Ok(())
}
