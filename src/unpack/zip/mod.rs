//! The members of a zip archive. In a file they are those of the central directory, which the zip crate reads.

mod piped;

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use flate2::CrcReader;
pub(crate) use piped::for_each_piped_member;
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

/// A member's name in UTF-8, with slashes. One that is not UTF-8 is in code page 437.
fn path_of(name: &[u8]) -> Vec<u8> {
    const UPPER_HALF: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
        └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{a0}";
    let decode =
        |&byte: &u8| byte.checked_sub(0x80).and_then(|at| UPPER_HALF.chars().nth(at.into())).unwrap_or(byte.into());
    std::str::from_utf8(name)
        .map_or_else(|_| name.iter().map(decode).collect(), str::to_owned)
        .replace('\\', "/")
        .into()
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
        #[expect(deprecated, reason = "only the number names a method that the crate was built without")]
        let (path, method, checksum) = (path_of(member.name_raw()), member.compression().to_u16(), member.crc32());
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
