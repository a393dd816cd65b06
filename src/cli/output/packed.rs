//! Compressed output. gzip is written as bgzip, in blocks of at most 64 KiB, which samtools and tabix can index.

use std::io::{self, Write};

use bzip2::write::BzEncoder;
use liblzma::stream::{LzmaOptions, Stream};
use liblzma::write::XzEncoder;
use rayon::prelude::*;

use crate::base::error::Result;
use crate::unpack::pack::Packing;

/// As in htslib, so that even a block that does not shrink fits.
const BLOCK_LEN: usize = 0xff00;
const BLOCKS_AT_ONCE: usize = 64;

impl Packing {
    /// Packs what `write` writes, at the level that each format's own tool has by default.
    pub(super) fn write(self, out: &mut dyn Write, write: &mut dyn FnMut(&mut dyn Write) -> Result<()>) -> Result<()> {
        /// Passes on no flush, which would end a block early and which `.lzma` cannot do.
        struct Unflushed<W>(W);
        impl<W: Write> Write for Unflushed<W> {
            fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
                self.0.write(bytes)
            }

            fn flush(&mut self) -> io::Result<()> {
                Ok(())
            }
        }
        fn through<W: Write, T>(
            packer: W,
            write: &mut dyn FnMut(&mut dyn Write) -> Result<()>,
            finish: fn(W) -> io::Result<T>,
        ) -> Result<()> {
            let mut packer = Unflushed(packer);
            write(&mut packer)?;
            Ok(finish(packer.0).map(drop)?)
        }
        match self {
            Self::None => write(out),
            Self::Bgzip => through(BgzipWriter { out: &mut *out, waiting: Vec::new() }, write, BgzipWriter::finish),
            Self::Bzip2 => through(BzEncoder::new(&mut *out, bzip2::Compression::best()), write, BzEncoder::finish),
            Self::Xz => through(XzEncoder::new(&mut *out, 6), write, XzEncoder::finish),
            Self::Lzma => {
                let stream = LzmaOptions::new_preset(6).and_then(|options| Stream::new_lzma_encoder(&options));
                through(XzEncoder::new_stream(&mut *out, stream.map_err(io::Error::from)?), write, XzEncoder::finish)
            }
            Self::Zstd => {
                let mut encoder = zstd::Encoder::new(&mut *out, 0)?;
                encoder.include_checksum(true)?;
                through(encoder, write, zstd::Encoder::finish)
            }
        }?;
        Ok(out.flush()?)
    }
}

fn pack(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let mut writer = noodles_bgzf::io::Writer::new(Vec::new());
    writer.write_all(bytes)?;
    writer.flush()?;
    Ok(writer.into_inner())
}

/// Packs blocks on all threads.
struct BgzipWriter<'a> {
    out: &'a mut dyn Write,
    waiting: Vec<u8>,
}

impl BgzipWriter<'_> {
    /// A whole file ends in an empty block.
    fn finish(mut self) -> io::Result<()> {
        self.flush()?;
        noodles_bgzf::io::Writer::new(self.out).finish().map(drop)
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
