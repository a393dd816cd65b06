//! Writing bgzip: gzip in blocks of at most 64 KiB, which samtools can index.

use std::io::{self, Write};

use flate2::{Compression, GzBuilder};
use rayon::prelude::*;

/// As in htslib, so that even a block that does not shrink fits.
const BLOCK_LEN: usize = 0xff00;
const BLOCKS_AT_ONCE: usize = 64;
/// The empty block that ends every whole file.
const END: &[u8] = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0\x1b\0\x03\0\0\0\0\0\0\0\0\0";

fn pack(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let mut encoder = GzBuilder::new().extra(*b"BC\x02\0\0\0").write(Vec::new(), Compression::default());
    encoder.write_all(bytes)?;
    let mut block = encoder.finish()?;
    let last = u16::try_from(block.len() - 1).map_err(io::Error::other)?;
    block[16..18].copy_from_slice(&last.to_le_bytes());
    Ok(block)
}

/// Packs blocks on all threads.
pub(crate) struct BgzipWriter<'a> {
    out: &'a mut dyn Write,
    waiting: Vec<u8>,
}

impl<'a> BgzipWriter<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self { out, waiting: Vec::new() }
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.flush()?;
        self.out.write_all(END)
    }
}

impl Write for BgzipWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.waiting.len() == BLOCKS_AT_ONCE * BLOCK_LEN {
            self.flush()?;
        }
        let taken = bytes.len().min(BLOCKS_AT_ONCE * BLOCK_LEN - self.waiting.len());
        self.waiting.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        let blocks: Vec<Vec<u8>> = self.waiting.par_chunks(BLOCK_LEN).map(pack).collect::<io::Result<_>>()?;
        self.waiting.clear();
        blocks.iter().try_for_each(|block| self.out.write_all(block))
    }
}
