//! The members of a zip archive: those of its central directory, which the zip crate reads.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use flate2::CrcReader;
use zip::result::ZipError;

use super::{MaySeek, Named, Stored, VisitStored, explain};
use crate::base::error::{Result, printable};

const MEMBER: &[u8] = b"PK\x03\x04";
const SIZES: &[u8] = b"PK\x07\x08";
const END: &[u8] = b"PK\x05\x06";
/// What an archive starts with that was to be split, and came to one part.
const WHOLE_MARKS: [&[u8]; 2] = [SIZES, b"PK00"];

pub(crate) fn is_zip(start: &[u8]) -> bool {
    let start = WHOLE_MARKS.iter().find_map(|mark| start.strip_prefix(*mark)).unwrap_or(start);
    start.starts_with(MEMBER) || start.starts_with(END)
}

/// The contents of a member that is packed by this method, or why there are none.
fn decoder<'a>(
    method: u16,
    is_encrypted: bool,
    packed: Box<dyn BufRead + 'a>,
) -> std::result::Result<Box<dyn Read + 'a>, String> {
    Ok(match method {
        _ if is_encrypted => return Err("it is encrypted".into()),
        0 => packed,
        8 => Box::new(flate2::bufread::DeflateDecoder::new(packed)),
        9 => Box::new(deflate64::Deflate64Decoder::with_buffer(packed)),
        12 => Box::new(bzip2::bufread::BzDecoder::new(packed)),
        93 => Box::new(zstd::Decoder::with_buffer(packed).map_err(|error| error.to_string())?.single_frame()),
        95 => Box::new(liblzma::bufread::XzDecoder::new(packed)),
        _ => return Err(format!("it is packed by method {method}")),
    })
}

/// Passes each member of an archive that cannot seek to `visit`. Its directory is at its end, so it goes to a temporary file first.
pub(crate) fn for_each_piped_member(input: &mut dyn Read, visit: &mut VisitStored<'_>) -> Result<()> {
    let mut spool = tempfile::tempfile()?;
    io::copy(input, &mut spool)?;
    for_each_listed_member(&mut spool, visit)
}

/// Passes each member of the directory to `visit`.
pub(crate) fn for_each_listed_member(input: &mut dyn MaySeek, visit: &mut VisitStored<'_>) -> Result<()> {
    let explained = |error: ZipError| {
        explain(
            "zip",
            match error {
                ZipError::Io(error) => error,
                ZipError::UnsupportedArchive(cause) => io::Error::new(ErrorKind::Unsupported, cause),
                other => {
                    io::Error::new(ErrorKind::UnexpectedEof, format!("its directory cannot be found or read ({other})"))
                }
            },
        )
    };
    let mut archive = zip::ZipArchive::new(input).map_err(explained)?;
    if archive.offset() > 4 {
        return Err(explain("zip", io::Error::other("more precedes its start; give each archive by itself")).into());
    }
    for index in 0..archive.len() {
        let member = archive.by_index_raw(index).map_err(explained)?;
        // Many programs write names in UTF-8, and do not say so.
        let name = str::from_utf8(member.name_raw())
            .map_or_else(|_| member.name().map_err(explained), |own| Ok(own.into()))?;
        #[expect(deprecated, reason = "only the number names a method that the crate was built without")]
        let (path, method, checksum) =
            (name.replace('\\', "/").into_bytes(), member.compression().to_u16(), member.crc32());
        if member.is_symlink() {
            visit(&path, Stored::Link(None))?;
            continue;
        }
        match decoder(method, member.encrypted(), Box::new(BufReader::with_capacity(1 << 16, member))) {
            Err(cause) => visit(&path, Stored::Unreadable(cause))?,
            Ok(contents) => {
                let mut contents = CrcReader::new(Named("zip", contents));
                visit(&path, Stored::File(&mut contents))?;
                io::copy(&mut contents, &mut io::sink())?;
                if contents.crc().sum() != checksum {
                    return Err(explain(
                        "zip",
                        io::Error::other(format!("{}: it has a wrong checksum", printable(&path))),
                    )
                    .into());
                }
            }
        }
    }
    Ok(())
}
