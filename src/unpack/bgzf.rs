//! BGZF, the gzip of bgzip: small blocks that give their own lengths, and so can be unpacked on all threads.

use std::io::{self, BufRead, Read};

use byteorder::{ByteOrder, LittleEndian};
use rayon::prelude::*;

/// A block's header up to its length, where `0` is any byte.
const HEADER: &[u8] = b"\x1f\x8b\x08\x04\0\0\0\0\0\0\x06\0BC\x02\0";
const ANY_BYTES: std::ops::Range<usize> = 4..10;
pub(super) const HEADER_LEN: usize = HEADER.len() + 2;
const TRAILER_LEN: usize = 8;
/// The blocks in one task, which unpack to at most 64 KiB each.
const TASK_BLOCKS: usize = 8;

/// The length of the block that starts with these bytes, if one does.
pub(super) fn block_len(start: &[u8]) -> Option<usize> {
    let header = start.get(..HEADER_LEN)?;
    let fits =
        header.iter().zip(HEADER).enumerate().all(|(at, (ours, usual))| ours == usual || ANY_BYTES.contains(&at));
    Some(usize::from(LittleEndian::read_u16(&header[HEADER.len()..])) + 1)
        .filter(|&len| fits && len > HEADER_LEN + TRAILER_LEN)
}

#[derive(Default)]
struct InflateTask {
    packed: Vec<u8>,
    unpacked: Vec<u8>,
    len: usize,
}

/// Reads the blocks at the start of an input. What follows them is left for [`into_rest`](Self::into_rest).
pub(super) struct BgzfReader<R> {
    input: R,
    tasks: Vec<InflateTask>,
    /// The task that is being read, and how much of it has been.
    current: usize,
    used: usize,
    /// The first bytes that are not those of a whole block, once they have been met.
    rest: Option<Vec<u8>>,
    /// Whether the last block had data. A whole file ends in an empty one.
    pub is_open: bool,
}

impl<R: BufRead> BgzfReader<R> {
    pub fn new(input: R) -> Self {
        let tasks: Vec<InflateTask> = (0..4 * rayon::current_num_threads()).map(|_| InflateTask::default()).collect();
        Self { input, current: tasks.len(), tasks, used: 0, rest: None, is_open: false }
    }

    pub fn into_rest(self) -> io::Chain<io::Cursor<Vec<u8>>, R> {
        io::Cursor::new(self.rest.unwrap_or_default()).chain(self.input)
    }

    fn refill(&mut self) -> io::Result<()> {
        for task in &mut self.tasks {
            task.packed.clear();
            task.len = 0;
            for _ in 0..TASK_BLOCKS {
                if self.rest.is_some() {
                    break;
                }
                let start = task.packed.len();
                self.input.by_ref().take(HEADER_LEN as u64).read_to_end(&mut task.packed)?;
                let len = block_len(&task.packed[start..]);
                let body_len = len.map_or(0, |len| len - HEADER_LEN);
                self.input.by_ref().take(body_len as u64).read_to_end(&mut task.packed)?;
                if len == Some(task.packed.len() - start) {
                    let unpacked_len = LittleEndian::read_u32(&task.packed[task.packed.len() - 4..]) as usize;
                    if unpacked_len <= 1 << 16 {
                        (task.len, self.is_open) = (task.len + unpacked_len, unpacked_len > 0);
                        continue;
                    }
                }
                self.rest = Some(task.packed.split_off(start));
            }
        }
        (self.current, self.used) = (0, 0);
        self.tasks.par_iter_mut().try_for_each(|task| {
            // With room for a whole block more, each is unpacked in place.
            task.unpacked.resize(task.unpacked.len().max(task.len + (1 << 16)), 0);
            let (mut reader, mut len) = (noodles_bgzf::io::Reader::new(&task.packed[..]), 0);
            while len < task.len
                && let more @ 1.. = reader.read(&mut task.unpacked[len..])?
            {
                len += more;
            }
            if len == task.len { Ok(()) } else { Err(io::Error::other("a block has another length than it gives")) }
        })
    }
}

impl<R: BufRead> Read for BgzfReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.tasks.get(self.current) {
                Some(task) if self.used < task.len => {
                    return (&task.unpacked[self.used..task.len]).read(buffer).inspect(|len| self.used += len);
                }
                Some(_) => (self.current, self.used) = (self.current + 1, 0),
                None if self.rest.is_some() => return Ok(0),
                None => self.refill()?,
            }
        }
    }
}
