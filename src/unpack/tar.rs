//! The members of a tar archive, in the ustar, pax and GNU formats.
//!
//! The tar crate reads each header. Its own walk stops at a volume label, and splits pax records at newlines,
//! which a value may hold; so the walk is here.

use std::io::{self, ErrorKind, Read};

use super::{Named, Stored, VisitStored, explain};
use crate::base::error::Result;

const BLOCK: usize = 512;
/// The most bytes in a long name, or in one member's pax records.
const MOST_EXTENSION: u64 = 1 << 24;

/// Whether a block is a tar header, by its checksum. Some old writers added the bytes up as signed ones.
pub(crate) fn is_tar(start: &[u8]) -> bool {
    start.get(..BLOCK).is_some_and(|block| {
        let bytes = || block[..148].iter().chain(b"        ").chain(&block[156..]);
        let sums: [i64; 2] =
            [bytes().map(|&byte| i64::from(byte)).sum(), bytes().map(|&byte| i64::from(byte as i8)).sum()];
        tar::Header::from_byte_slice(block).cksum().is_ok_and(|stored| sums.contains(&stored.into()))
    })
}

fn cut() -> io::Error {
    explain("tar", io::Error::new(ErrorKind::UnexpectedEof, "it ends before its end mark"))
}

fn damaged(cause: impl ToString) -> io::Error {
    explain("tar", io::Error::other(cause.to_string()))
}

/// So many bytes of the archive, which must all be there.
struct Exactly<'a>(io::Take<&'a mut dyn Read>);

impl Read for Exactly<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer)? {
            0 if self.0.limit() > 0 && !buffer.is_empty() => Err(cut()),
            len => Ok(len),
        }
    }
}

fn next_bytes(input: &mut dyn Read, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    Exactly(input.take(len)).read_to_end(&mut bytes).map(|_| bytes)
}

/// What headers before a member say of it.
#[derive(Default)]
struct Extensions {
    path: Option<Vec<u8>>,
    link: Option<Vec<u8>>,
    size: Option<u64>,
    /// The path of a sparse file, whose header has another.
    sparse_path: Option<Vec<u8>>,
    is_sparse: bool,
}

impl Extensions {
    /// Reads records of the form `LENGTH KEY=VALUE` and a newline, whose length alone says where they end.
    fn read_pax(&mut self, mut records: &[u8]) -> Option<()> {
        let number = |digits: &[u8]| std::str::from_utf8(digits).ok()?.parse::<u64>().ok();
        while records.first().is_some_and(|&byte| byte != 0) {
            let space = memchr::memchr(b' ', records)?;
            let len = usize::try_from(number(&records[..space])?).ok()?;
            let record = records.split_off(..len)?.get(space + 1..)?.strip_suffix(b"\n")?;
            let (key, value) = record.split_at(memchr::memchr(b'=', record)?);
            match key {
                b"path" => self.path = Some(value[1..].to_vec()),
                b"linkpath" => self.link = Some(value[1..].to_vec()),
                b"size" => self.size = Some(number(&value[1..])?),
                b"GNU.sparse.name" => self.sparse_path = Some(value[1..].to_vec()),
                _ => self.is_sparse |= key.starts_with(b"GNU.sparse."),
            }
        }
        Some(())
    }
}

/// The member that a symbolic link at `path` leads to, unless it leads out of the archive.
fn beside(path: &[u8], link: &[u8]) -> Option<Vec<u8>> {
    let mut parts: Vec<&[u8]> = path.split(|&byte| byte == b'/').collect();
    parts.pop();
    for part in link.split(|&byte| byte == b'/') {
        match part {
            b"" => return None,
            b"." => {}
            b".." => drop(parts.pop()?),
            _ => parts.push(part),
        }
    }
    Some(parts.join(&b'/'))
}

/// Passes each file and link to `visit`. Archives that were joined with cat go on after their zeros.
pub(crate) fn for_each_member(input: &mut dyn Read, visit: &mut VisitStored<'_>) -> Result<()> {
    let (mut extensions, mut has_ended, mut block) = (Extensions::default(), false, Vec::new());
    loop {
        block.clear();
        input.take(BLOCK as u64).read_to_end(&mut block)?;
        match (block.len(), block.iter().all(|&byte| byte == 0)) {
            (BLOCK, true) => {
                has_ended = true;
                continue;
            }
            (_, true) if has_ended => return Ok(()),
            (..BLOCK, _) => Err(cut())?,
            _ if !is_tar(&block) => Err(damaged("a header has a wrong checksum"))?,
            _ => has_ended = false,
        }
        let (header, kind) = (tar::Header::from_byte_slice(&block), block[156]);
        let is_extension = b"xXgLK".contains(&kind);
        let size = match extensions.size.filter(|_| !is_extension) {
            // Links, devices, folders and labels have no contents, whatever their field says.
            _ if b"23456V".contains(&kind) => 0,
            Some(size) => size,
            None => header.entry_size().map_err(damaged)?,
        };
        if is_extension {
            let bytes =
                if size <= MOST_EXTENSION { next_bytes(input, size)? } else { Err(damaged("a header is too long"))? };
            match kind {
                b'L' => extensions.path = bytes.split(|&byte| byte == 0).next().map(<[u8]>::to_vec),
                b'K' => extensions.link = bytes.split(|&byte| byte == 0).next().map(<[u8]>::to_vec),
                b'x' | b'X' => extensions.read_pax(&bytes).ok_or_else(|| damaged("a pax record is malformed"))?,
                _ => {}
            }
        } else {
            let Extensions { path, link, sparse_path, mut is_sparse, .. } = std::mem::take(&mut extensions);
            let link = link.or_else(|| header.link_name_bytes().map(Into::into));
            let path = sparse_path.or(path).unwrap_or_else(|| header.path_bytes().into_owned());
            if let Some(gnu) = header.as_gnu().filter(|_| kind == b'S') {
                let mut goes_on = gnu.is_extended();
                while goes_on {
                    goes_on = next_bytes(input, BLOCK as u64)?[504] == 1;
                }
                is_sparse = gnu.real_size().map_err(damaged)? != size;
            }
            let mut contents = Named("tar", Exactly((&mut *input as &mut dyn Read).take(size)));
            match kind {
                b'1' => visit(&path, Stored::Link(link))?,
                b'2' => visit(&path, Stored::Link(link.and_then(|link| beside(&path, &link))))?,
                b'3'..=b'6' | b'V' | b'D' => {}
                b'M' => visit(&path, Stored::Unreadable("it starts on an earlier volume".into()))?,
                _ if is_sparse => visit(&path, Stored::Unreadable("it is stored as a sparse file".into()))?,
                // POSIX has a reader take any kind that it does not know for a file.
                _ => visit(&path, Stored::File(&mut contents))?,
            }
            io::copy(&mut contents, &mut io::sink())?;
        }
        next_bytes(input, size.wrapping_neg() % BLOCK as u64)?;
    }
}
