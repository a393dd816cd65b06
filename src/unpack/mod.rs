//! gzip, zip, tar and the like, for every reader. Nothing here knows of sequences.

mod bgzf;
pub(crate) mod filter;
pub(crate) mod folders;
pub(crate) mod pack;
mod streams;
pub(crate) mod tar;
pub(crate) mod zip;

use std::io::{self, Read, Seek};

pub(crate) use streams::{Named, explain, foreign_archive, unpacked};

use crate::base::error::Result;
use crate::base::unicode::without_bom;

/// What an archive has under one path.
pub(crate) enum Stored<'a> {
    File(&'a mut dyn Read),
    /// With the path of the member that it stands for, if it names one.
    Link(Option<Vec<u8>>),
    /// With the reason.
    Unreadable(String),
}

/// Takes the path and the contents of each member of an archive.
pub(crate) type VisitStored<'a> = dyn FnMut(&[u8], Stored<'_>) -> Result<()> + 'a;

/// An input that may be able to seek.
pub(crate) trait MaySeek: Read + Seek {}

impl<T: Read + Seek> MaySeek for T {}

/// An input that cannot.
pub(crate) struct Piped<R>(pub R);

impl<R: Read> Read for Piped<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl<R> Seek for Piped<R> {
    fn seek(&mut self, _: io::SeekFrom) -> io::Result<u64> {
        Err(io::ErrorKind::NotSeekable.into())
    }
}

/// A small text file in UTF-8, however it was packed and saved.
pub fn read_text(input: &mut dyn Read) -> Result<Vec<u8>> {
    let mut text = Vec::new();
    without_bom(unpacked(Box::new(input))?)?.read_to_end(&mut text)?;
    Ok(text)
}

/// A path's file name.
pub(crate) fn last_part(path: &[u8]) -> &[u8] {
    path.rsplit(|&byte| byte == b'/').next().unwrap_or(path)
}
