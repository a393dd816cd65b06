//! The container: a header, then sections cut into checksummed frames, then an end mark.
//!
//! A frame is checked before any of it is decoded, and each checksum covers all that came
//! before, so frames cannot be dropped or swapped.

use std::io::{self, Read, Write};

use byteorder::{ByteOrder, LittleEndian as Le};
use crc32fast::Hasher;

use super::FORMAT_VERSION;
use crate::base::error::{Error, Kind, Result};
use crate::base::fingerprint::{Fingerprint, PRIME};
use crate::base::limits;
use crate::base::mismatch::{Foreign, Mismatch};

const MAGIC: &[u8; 8] = b"\x89SLPK\r\n\x1a";
pub(super) const HEADER_LEN: usize = 60;
pub(super) const MAX_PAYLOAD: usize = 1 << 16;
/// A frame's tag and length, which come before its payload; and the checksum, which comes after.
pub(super) const FRAME_HEAD_LEN: usize = 5;
pub(super) const CHECKSUM_LEN: usize = 4;
/// The version of every file that needs no later one.
const USUAL_VERSION: u16 = 2;
const END_TAG: u8 = b'E';
const KINDS: [Kind; 4] = [Kind::Slp, Kind::Lcg, Kind::Parse, Kind::Bwt];

/// Whether a file starts like one of ours.
pub(crate) fn has_magic(start: &[u8]) -> bool {
    start.starts_with(MAGIC)
}

/// In the order in which a file has them.
#[derive(Clone, Copy)]
pub(super) enum Section {
    /// The tag, length and checksum of each frame after it, for a reader that seeks.
    Directory = b'D' as isize,
    /// The pool of lower-case stretches.
    Masks = b'M' as isize,
    /// Where each group of records ends.
    Groups = b'G' as isize,
    /// The groups that have each name.
    Names = b'N' as isize,
    Records = b'R' as isize,
    /// Prefixes of the text, for when the last rules are lost.
    Prefixes = b'P' as isize,
    /// Where each page of rules starts.
    Index = b'I' as isize,
    /// The rules, phrases or runs.
    Body = b'B' as isize,
    /// How the records lie on a reference. Earlier releases skip it.
    Coordinates = b'c' as isize,
}

/// A frame's entry in the directory.
pub(super) fn directory_entry(tag: u8, payload: &[u8]) -> impl Iterator<Item = u8> + use<> {
    [tag].into_iter().chain((payload.len() as u32).to_le_bytes()).chain(crc32fast::hash(payload).to_le_bytes())
}

/// Takes the bytes of a section.
pub(super) trait Sink {
    fn put(&mut self, bytes: &[u8]);
}

impl Sink for Vec<u8> {
    #[inline]
    fn put(&mut self, bytes: &[u8]) {
        self.extend_from_slice(bytes);
    }
}

impl<W: Sink> Sink for &mut W {
    #[inline]
    fn put(&mut self, bytes: &[u8]) {
        W::put(self, bytes);
    }
}

/// Gives the bytes of a section.
pub(super) trait Source: Sized {
    /// The bytes that are at hand; none only at the end.
    fn peek(&mut self) -> Result<&[u8]>;
    fn consume(&mut self, len: usize);

    /// Checks that nothing is left.
    fn finish(mut self) -> Result<()> {
        if self.peek()?.is_empty() { Ok(()) } else { Err(goes_on()) }
    }
}

impl Source for &[u8] {
    #[inline]
    fn peek(&mut self) -> Result<&[u8]> {
        Ok(self)
    }

    #[inline]
    fn consume(&mut self, len: usize) {
        *self = &self[len..];
    }
}

pub(super) struct Header {
    pub version: u16,
    pub kind: Kind,
    pub flavour: u8,
    pub fingerprint: Fingerprint,
    /// Rules, phrases or runs.
    pub count: u64,
    pub size: u64,
    pub seed: u64,
}

impl Header {
    pub fn new(kind: Kind, fingerprint: Fingerprint, count: u64) -> Self {
        Self { version: USUAL_VERSION, kind, flavour: 0, fingerprint, count, size: 0, seed: 0 }
    }

    /// Whether this is an SLP with leaves, whose file has a directory.
    pub fn is_leafy(&self) -> bool {
        (self.kind, self.flavour) == (Kind::Slp, super::LEAFY) && self.version >= 3
    }

    fn encode(&self) -> [u8; HEADER_LEN] {
        let mut bytes = [0; HEADER_LEN];
        bytes[..8].copy_from_slice(MAGIC);
        Le::write_u16(&mut bytes[8..], self.version);
        bytes[10] = 1 + super::flavour_of(&KINDS, self.kind);
        bytes[11] = self.flavour;
        Le::write_u64_into(&[self.fingerprint.text_len(), self.count, self.size, self.seed], &mut bytes[12..44]);
        Le::write_u128(&mut bytes[44..], self.fingerprint.value());
        bytes
    }

    fn decode(bytes: &[u8]) -> Result<Self> {
        let version = Le::read_u16(&bytes[8..]);
        if version > FORMAT_VERSION {
            return Err(Error::NewerVersion { found: version, supported: FORMAT_VERSION });
        }
        let kind = usize::from(bytes[10]).checked_sub(1).and_then(|index| KINDS.get(index));
        let kind = *kind.ok_or_else(|| Error::invalid(format!("unknown kind of file, {}", bytes[10])))?;
        let [text_len, count, size, seed] = [12, 20, 28, 36].map(|at| Le::read_u64(&bytes[at..]));
        let value = Le::read_u128(&bytes[44..]);
        if version < if kind == Kind::Bwt { 2 } else { 1 }
            || value >= PRIME
            || (kind != Kind::Lcg && seed != 0)
            || (kind == Kind::Parse && size != 0)
        {
            return Err(Error::invalid("a field of the header is out of range"));
        }
        let fingerprint = Fingerprint::new(value, limits::text_len(text_len)?);
        Ok(Self { version, kind, flavour: bytes[11], fingerprint, count, size, seed })
    }
}

/// Writes a file. After an I/O error it drops all data, and `finish` reports the error.
pub(super) struct FileWriter<W> {
    out: W,
    checksum: Hasher,
    tag: Option<u8>,
    payload: Vec<u8>,
    /// The bytes written, or the first error.
    outcome: io::Result<u64>,
}

impl<W: Write> FileWriter<W> {
    pub fn new(out: W, header: &Header) -> Self {
        let mut file = Self { out, checksum: Hasher::new(), tag: None, payload: Vec::new(), outcome: Ok(0) };
        file.emit(header.encode().to_vec());
        file
    }

    /// Writes `bytes` and the checksum so far.
    fn emit(&mut self, mut bytes: Vec<u8>) {
        self.checksum.update(&bytes);
        bytes.extend(self.checksum.clone().finalize().to_le_bytes());
        if let Ok(written) = self.outcome {
            self.outcome = self.out.write_all(&bytes).map(|()| written + bytes.len() as u64);
        }
    }

    fn emit_frame(&mut self, len: usize) {
        let Some(tag) = self.tag else { return };
        let mut frame = Vec::with_capacity(len + 9);
        frame.push(tag);
        frame.extend((len as u32).to_le_bytes());
        frame.extend(self.payload.drain(..len));
        self.emit(frame);
    }

    /// Ends the current section and starts another.
    pub fn begin(&mut self, section: Section) -> &mut Self {
        self.emit_frame(self.payload.len());
        self.tag = Some(section as u8);
        self
    }

    /// Writes sections after a directory of them.
    pub fn put_with_directory(&mut self, sections: &[(Section, &[u8])]) {
        self.begin(Section::Directory);
        for &(section, bytes) in sections {
            for payload in bytes.chunks(MAX_PAYLOAD).chain(bytes.is_empty().then_some(bytes)) {
                self.put(&directory_entry(section as u8, payload).collect::<Vec<u8>>());
            }
        }
        if self.payload.len() == MAX_PAYLOAD {
            self.emit_frame(MAX_PAYLOAD);
        }
        sections.iter().for_each(|&(section, bytes)| self.begin(section).put(bytes));
    }

    /// Returns the length of the file.
    pub fn finish(mut self) -> Result<u64> {
        self.emit_frame(self.payload.len());
        self.tag = Some(END_TAG);
        self.emit_frame(0);
        let written = self.outcome?;
        self.out.flush()?;
        Ok(written)
    }
}

impl<W: Write> Sink for FileWriter<W> {
    #[inline]
    fn put(&mut self, bytes: &[u8]) {
        for part in bytes.chunks(MAX_PAYLOAD) {
            self.payload.extend_from_slice(part);
            if self.payload.len() > MAX_PAYLOAD {
                self.emit_frame(MAX_PAYLOAD);
            }
        }
    }
}

/// Reads a file, one checked frame at a time.
pub(super) struct FileReader<R> {
    input: R,
    checksum: Hasher,
    /// Where the next frame starts in the file.
    offset: u64,
    tag: u8,
    payload: Vec<u8>,
    used: usize,
    /// What the directory must say of the frames so far, in a file that has one.
    directory: Option<Vec<u8>>,
    /// That section so far, which may stand anywhere.
    coordinates: Option<Vec<u8>>,
}

impl<R: Read> FileReader<R> {
    pub fn open(input: R) -> Result<(Self, Header)> {
        let (mut file, header) = Self::at_first_frame(input)?;
        file.next_frame()?;
        Ok((file, header))
    }

    /// Reads only the header.
    pub fn at_first_frame(input: R) -> Result<(Self, Header)> {
        let (payload, directory) = Default::default();
        let mut file =
            Self { input, checksum: Hasher::new(), offset: 0, tag: 0, payload, used: 0, directory, coordinates: None };
        file.read_up_to(HEADER_LEN + 4)?;
        match file.payload.len() {
            0 => return Err(Error::Empty),
            len if !MAGIC.starts_with(&file.payload[..len.min(MAGIC.len())]) => {
                return Err(
                    Foreign::of(&file.payload).map_or(Error::UnknownFormat, |kind| Mismatch::Foreign(kind).into())
                );
            }
            _ => file.check_payload(HEADER_LEN)?,
        }
        let header = Header::decode(&file.payload)?;
        file.directory = header.is_leafy().then(Vec::new);
        Ok((file, header))
    }

    fn read_up_to(&mut self, len: usize) -> Result<()> {
        self.payload.clear();
        self.payload.reserve(len);
        self.input.by_ref().take(len as u64).read_to_end(&mut self.payload)?;
        Ok(())
    }

    /// Checks that `len` bytes and their checksum have been read, and drops the checksum.
    fn check_payload(&mut self, len: usize) -> Result<()> {
        let stored = self.payload.get(len..len + 4).ok_or(Error::Truncated)?;
        self.checksum.update(&self.payload[..len]);
        if Le::read_u32(stored) != self.checksum.clone().finalize() {
            return Err(Error::Damaged(format!("wrong checksum for the frame at byte {}", self.offset)));
        }
        self.payload.truncate(len);
        self.offset += len as u64 + 4;
        Ok(())
    }

    /// Moves to the next frame that a reader may not skip.
    fn next_frame(&mut self) -> Result<()> {
        loop {
            self.read_up_to(5)?;
            let (&tag, len) = self.payload.split_first().filter(|(_, len)| len.len() == 4).ok_or(Error::Truncated)?;
            let len = Le::read_u32(len) as usize;
            if len > MAX_PAYLOAD {
                return Err(Error::Damaged(format!("impossible length for the frame at byte {}", self.offset)));
            }
            self.checksum.update(&self.payload);
            self.read_up_to(len + 4)?;
            self.check_payload(len)?;
            (self.tag, self.used, self.offset) = (tag, 0, self.offset + 5);
            if let Some(directory) =
                self.directory.as_mut().filter(|_| ![Section::Directory as u8, END_TAG].contains(&tag))
            {
                directory.extend(directory_entry(tag, &self.payload));
            }
            if tag == Section::Coordinates as u8 {
                self.coordinates.get_or_insert_default().extend_from_slice(&self.payload);
            }
            if !tag.is_ascii_lowercase() {
                return Ok(());
            }
        }
    }

    /// The directory, and the bytes that its frames take, without a look at any frame after them. Its last
    /// frame is the first that is not full.
    pub fn directory_alone(&mut self) -> Result<(Vec<u8>, u64)> {
        let (start, mut entries) = (self.offset, Vec::new());
        loop {
            self.next_frame()?;
            if self.tag != Section::Directory as u8 {
                return Err(self.unexpected());
            }
            entries.extend_from_slice(&self.payload);
            if self.payload.len() < MAX_PAYLOAD {
                return Ok((entries, self.offset - start));
            }
        }
    }

    fn unexpected(&self) -> Error {
        Error::invalid(format!("unexpected section '{}'", self.tag.escape_ascii()))
    }

    pub fn optional_section(&mut self, section: Section) -> Option<SectionReader<'_, R>> {
        (self.tag == section as u8).then_some(SectionReader { tag: section as u8, file: self })
    }

    pub fn section(&mut self, section: Section) -> Result<SectionReader<'_, R>> {
        let missing = self.unexpected();
        self.optional_section(section).ok_or(missing)
    }

    /// Checks that the end mark comes next, and nothing after it, and that any `directory` was true. Returns
    /// the coordinates, if there were any.
    pub fn finish(mut self, directory: Option<&[u8]>) -> Result<Option<Vec<u8>>> {
        if self.tag != END_TAG || !self.payload.is_empty() {
            return Err(self.unexpected());
        }
        if directory != self.directory.as_deref() {
            return Err(Error::invalid("the directory does not fit the frames"));
        }
        self.read_up_to(MAGIC.len())?;
        match &self.payload[..] {
            [] => Ok(self.coordinates),
            next if has_magic(next) => Err(Error::Concatenated),
            _ => Err(Error::Damaged(format!("trailing bytes follow its end at byte {}", self.offset))),
        }
    }
}

/// The bytes of one section.
pub(super) struct SectionReader<'a, R> {
    file: &'a mut FileReader<R>,
    tag: u8,
}

impl<R: Read> Source for SectionReader<'_, R> {
    #[inline]
    fn peek(&mut self) -> Result<&[u8]> {
        while self.file.tag == self.tag && self.file.used == self.file.payload.len() {
            self.file.next_frame()?;
        }
        Ok(if self.file.tag == self.tag { &self.file.payload[self.file.used..] } else { &[] })
    }

    #[inline]
    fn consume(&mut self, len: usize) {
        self.file.used += len;
    }
}

impl<R: Read> SectionReader<'_, R> {
    /// Appends the next `len` bytes to `out`.
    pub fn take_into(&mut self, mut len: u64, out: &mut Vec<u8>) -> Result<()> {
        while len > 0 {
            let bytes = Some(self.peek()?).filter(|bytes| !bytes.is_empty()).ok_or_else(ends_early)?;
            let taken = len.min(bytes.len() as u64) as usize;
            out.extend_from_slice(&bytes[..taken]);
            self.consume(taken);
            len -= taken as u64;
        }
        Ok(())
    }

    /// All the bytes that are left.
    pub fn into_bytes(mut self) -> Result<Vec<u8>> {
        let mut all = Vec::new();
        while let bytes @ [_, ..] = self.peek()? {
            all.extend_from_slice(bytes);
            let len = bytes.len();
            self.consume(len);
        }
        Ok(all)
    }
}

pub(super) fn ends_early() -> Error {
    Error::invalid("a section holds less than its counts say")
}

pub(super) fn goes_on() -> Error {
    Error::invalid("a section holds more than its counts say")
}
