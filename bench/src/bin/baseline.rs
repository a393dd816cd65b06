//! The usual way to an exact LZ parse: the whole text in memory, its suffix array by
//! libsais on all cores, then KKP3 (Kärkkäinen, Kempa and Puglisi, CPM 2013).
//!
//! Takes 13 bytes a text byte. Like slpkit it gets huge pages and prefetching, and the
//! neighbour pass runs on all cores. It prints the number of phrases and writes no parse.
//! With `--bwt` it makes one pass over the suffix array instead, and prints the number of runs.

use std::fs::File;
use std::io::Read;
use std::sync::atomic::{AtomicI32, Ordering::Relaxed};

use anyhow::{Context, Result, ensure};
use libsais::{SuffixArrayConstruction, ThreadCount};
use memmap2::MmapMut;
use rayon::prelude::*;

const NONE: i32 = -1;

fn huge_buffer(bytes: usize) -> Result<MmapMut> {
    let map = MmapMut::map_anon(bytes)?;
    #[cfg(target_os = "linux")]
    let _ = map.advise(memmap2::Advice::HugePage);
    Ok(map)
}

fn prefetch(_cell: &AtomicI32) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing, and SSE is part of x86-64.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(_cell.as_ptr().cast());
    }
}

/// Records each suffix's nearest earlier suffix on either side in `order`.
///
/// Returns, in order, the suffixes for which one side lies outside `order`.
fn link_neighbours(order: &[i32], neighbours: &[AtomicI32]) -> Vec<i32> {
    let (mut open, mut stack) = (Vec::new(), Vec::<i32>::new());
    for (rank, &suffix) in order.iter().enumerate() {
        if let Some(&ahead @ 0..) = order.get(rank + 32) {
            prefetch(&neighbours[2 * ahead as usize]);
        }
        while let Some(top) = stack.pop_if(|top| *top > suffix) {
            let before = stack.last().copied().unwrap_or(NONE);
            if before == NONE {
                open.push(top);
            }
            neighbours[2 * top as usize].store(before, Relaxed);
            neighbours[2 * top as usize + 1].store(suffix, Relaxed);
        }
        stack.push(suffix);
    }
    open.extend(stack);
    open
}

fn common_prefix(text: &[u8], source: i32, start: usize) -> usize {
    let Ok(source) = usize::try_from(source) else { return 0 };
    let (earlier, rest) = (&text[source..], &text[start..]);
    let words = earlier.chunks_exact(8).zip(rest.chunks_exact(8));
    let whole = 8 * words.take_while(|(a, b)| a == b).count();
    let bytes = earlier[whole..].iter().zip(&rest[whole..]);
    whole + bytes.take_while(|(a, b)| a == b).count()
}

/// The runs of the BWT, whose first row is the sentinel's suffix.
fn count_runs(text: &[u8], order: &[i32]) -> u64 {
    let before = |suffix: i32| (suffix as usize).checked_sub(1).map(|at| text[at]);
    let changes = order.par_windows(2).filter(|two| before(two[0]) != before(two[1])).count();
    1 + u64::from(before(order[0]) != text.last().copied()) + changes as u64
}

fn count_phrases(text: &[u8], order: &[i32]) -> Result<u64> {
    let mut buffer = huge_buffer(8 * text.len())?;
    // SAFETY: the mapping is aligned, zeroed, this long, and not used in any other way.
    let neighbours: &[AtomicI32] = unsafe { std::slice::from_raw_parts(buffer.as_mut_ptr().cast(), 2 * text.len()) };
    let mut open: Vec<i32> = order
        .par_chunks(text.len().div_ceil(rayon::current_num_threads()))
        .flat_map_iter(|part| link_neighbours(part, neighbours))
        .collect();
    // What the parts left open is linked among itself; `NONE` empties the last stack.
    open.push(NONE);
    link_neighbours(&open, neighbours);

    let (mut start, mut phrases) = (0, 0);
    while start < text.len() {
        let reach = |side: usize| common_prefix(text, neighbours[2 * start + side].load(Relaxed), start);
        start += reach(0).max(reach(1)).max(1);
        phrases += 1;
    }
    Ok(phrases)
}

fn main() -> Result<()> {
    let path = std::env::args_os().nth(1).context("usage: baseline TEXT [--bwt]")?;
    let wants_runs = std::env::args_os().nth(2).is_some_and(|option| option == "--bwt");
    let mut file = File::open(path)?;
    let length = usize::try_from(file.metadata()?.len())?;
    ensure!((1..1 << 31).contains(&length), "the text must have 1 to 2^31 - 1 bytes");
    let mut text = huge_buffer(length)?;
    file.read_exact(&mut text)?;
    let mut order = huge_buffer(4 * length)?;
    let order: &mut [i32] = bytemuck::cast_slice_mut(&mut order);
    SuffixArrayConstruction::for_text(&text[..])
        .in_borrowed_buffer(order)
        .multi_threaded(ThreadCount::openmp_default())
        .run()?;
    println!("{}", if wants_runs { count_runs(&text, order) } else { count_phrases(&text, order)? });
    Ok(())
}
