//! Copying many short lines of one width, to wrap a sequence or to unwrap it.

/// Appends `count` lines of `width` bytes, each followed by `gap`. In `source`, one starts every `stride` bytes.
pub(super) fn append_lines(
    out: &mut Vec<u8>,
    source: &[u8],
    (width, stride): (usize, usize),
    count: usize,
    gap: &[u8],
) {
    let done = match (width, gap) {
        (..64, [] | [_]) => append_padded::<64>(out, source, (width, stride), count, gap),
        (..96, [] | [_]) => append_padded::<96>(out, source, (width, stride), count, gap),
        _ => 0,
    };
    for line in done..count {
        out.extend_from_slice(&source[line * stride..][..width]);
        out.extend_from_slice(gap);
    }
}

/// A copy of a fixed length needs no call, so this copies too much and takes the rest back. Returns for how many
/// lines `source` is long enough.
#[inline]
fn append_padded<const N: usize>(
    out: &mut Vec<u8>,
    source: &[u8],
    (width, stride): (usize, usize),
    count: usize,
    gap: &[u8],
) -> usize {
    let count = source.len().checked_sub(N).map_or(0, |last| count.min(last / stride + 1));
    let (start, step, end) = (out.len(), width + gap.len(), gap.first().copied().unwrap_or(0));
    out.resize(start + count * step + N, 0);
    for line in 0..count {
        let target = &mut out[start + line * step..][..N];
        target.copy_from_slice(&source[line * stride..][..N]);
        target[width] = end;
    }
    out.truncate(start + count * step);
    count
}
