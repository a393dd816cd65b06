//! The frames of a file with a directory, read in any order.
//!
//! The directory gives each frame's length and a checksum of its payload alone. So a frame is checked when it
//! is loaded, without those before it, and cannot pass in another one's place.

use std::io::{BufReader, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use byteorder::{ByteOrder, LittleEndian as Le};

use super::container::{
    CHECKSUM_LEN, FRAME_HEAD_LEN, FileReader, HEADER_LEN, Header, MAX_PAYLOAD, Section, ends_early,
};
use crate::base::cache::Cache;
use crate::base::error::{Error, Result};

/// The most frames that are held, which is 64 MiB.
const CACHED_FRAMES: usize = if cfg!(test) { 2 } else { 1 << 10 };
const ENTRY_LEN: usize = 9;
/// What a frame takes besides its payload.
const FRAMING: u64 = (FRAME_HEAD_LEN + CHECKSUM_LEN) as u64;

/// A file that can be read anywhere, by any thread.
pub(crate) trait Seekable: Read + Seek + Send {}

impl<T: Read + Seek + Send> Seekable for T {}

struct Frame {
    /// Where its payload starts in the file, and the part of its section that it is.
    offset: u64,
    part: Range<u64>,
    checksum: u32,
    /// Its place among all frames.
    number: usize,
}

/// The header and the frames of a file, without the file.
pub(crate) struct Directory {
    pub(super) header: Header,
    /// By tag, from `A` on.
    sections: Vec<Vec<Frame>>,
    /// Where the file starts in its input, and where it should end.
    extent: Range<u64>,
    /// The bytes that the input really has.
    pub(super) input_len: u64,
}

impl Directory {
    /// The directory of the file at which `input` stands, unless it has none. `input` may have moved.
    pub fn read(input: &mut (impl Read + Seek + ?Sized)) -> Result<Option<Self>> {
        let start = input.stream_position()?;
        let (mut file, header) = FileReader::at_first_frame(BufReader::new(&mut *input))?;
        if !header.is_leafy() {
            return Ok(None);
        }
        let (entries, directory_len) = file.directory_alone()?;
        let (mut sections, mut offset): (Vec<Vec<Frame>>, _) =
            ((b'A'..=b'z').map(|_| Vec::new()).collect(), start + (HEADER_LEN + CHECKSUM_LEN) as u64 + directory_len);
        for (number, entry) in entries.chunks(ENTRY_LEN).enumerate() {
            let len = entry.get(1..ENTRY_LEN).map(Le::read_u32).filter(|&len| len as usize <= MAX_PAYLOAD);
            let len = u64::from(len.ok_or_else(|| Error::invalid("the directory does not fit the frames"))?);
            if let Some(frames) = sections.get_mut(usize::from(entry[0].wrapping_sub(b'A'))) {
                let before = frames.last().map_or(0, |last| last.part.end);
                let (offset, checksum) = (offset + FRAME_HEAD_LEN as u64, Le::read_u32(&entry[5..]));
                frames.push(Frame { offset, part: before..before + len, checksum, number });
            }
            offset += len + FRAMING;
        }
        Ok(Some(Self { header, sections, extent: start..offset + FRAMING, input_len: input.seek(SeekFrom::End(0))? }))
    }

    /// Whether the file is as long as it should be, and has no section that a reader must know and we do not.
    pub fn is_whole(&self) -> bool {
        let is_known = |(frames, tag): (&Vec<Frame>, u8)| {
            frames.is_empty() || tag.is_ascii_lowercase() || b"MGNRPIB".contains(&tag)
        };
        self.input_len == self.extent.end && self.sections.iter().zip(b'A'..).all(is_known)
    }

    fn frames(&self, section: Section) -> &[Frame] {
        &self.sections[usize::from(section as u8 - b'A')]
    }
}

pub(crate) struct Frames {
    pub(super) directory: Directory,
    input: Mutex<Box<dyn Seekable>>,
    payloads: Cache<Vec<u8>>,
}

impl Frames {
    pub fn new(directory: Directory, input: Box<dyn Seekable>) -> Self {
        let count = directory.sections.iter().flatten().map(|frame| frame.number + 1).max().unwrap_or(0);
        Self { directory, input: Mutex::new(input), payloads: Cache::new(count.min(CACHED_FRAMES)) }
    }

    /// Has `read` read the file from its start.
    pub(super) fn read_whole<T>(&self, read: impl FnOnce(&mut dyn Read) -> Result<T>) -> Result<T> {
        read(&mut Onward { frames: self, offset: self.directory.extent.start })
    }

    /// The length of a section, if the file has it.
    pub(super) fn len_of(&self, section: Section) -> Option<u64> {
        self.directory.frames(section).last().map(|last| last.part.end)
    }

    fn payload(&self, frame: &Frame) -> Result<Vec<u8>> {
        let mut payload = vec![0; (frame.part.end - frame.part.start) as usize];
        match (Onward { frames: self, offset: frame.offset }).read_exact(&mut payload) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => return Err(Error::Truncated),
            outcome => outcome?,
        }
        if crc32fast::hash(&payload) != frame.checksum {
            let start = frame.offset - FRAME_HEAD_LEN as u64 - self.directory.extent.start;
            return Err(Error::Damaged(format!("wrong checksum for the frame at byte {start}")));
        }
        Ok(payload)
    }

    /// A range of a section's bytes.
    pub(super) fn read(&self, section: Section, range: Range<u64>) -> Result<Vec<u8>> {
        if range.start > range.end || range.end > self.len_of(section).unwrap_or(0) {
            return Err(ends_early());
        }
        let (frames, mut bytes) = (self.directory.frames(section), Vec::new());
        let first = frames.partition_point(|frame| frame.part.end <= range.start);
        for frame in frames[first..].iter().take_while(|frame| frame.part.start < range.end && !range.is_empty()) {
            let [start, end] = [range.start, range.end]
                .map(|at| (at.clamp(frame.part.start, frame.part.end) - frame.part.start) as usize);
            self.payloads.with(
                frame.number,
                || self.payload(frame),
                |payload| bytes.extend_from_slice(&payload[start..end]),
            )?;
        }
        Ok(bytes)
    }

    pub(super) fn read_all(&self, section: Section) -> Result<Vec<u8>> {
        self.read(section, 0..self.len_of(section).unwrap_or(0))
    }
}

/// Reads the file from an offset on, and holds its lock only during each read.
struct Onward<'a> {
    frames: &'a Frames,
    offset: u64,
}

impl Read for Onward<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let mut input = self.frames.input.lock().unwrap_or_else(PoisonError::into_inner);
        input.seek(SeekFrom::Start(self.offset))?;
        input.read(buffer).inspect(|&len| self.offset += len as u64)
    }
}
