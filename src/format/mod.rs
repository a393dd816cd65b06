//! Bytes to values and back: our four kinds of file, and other tools' files.
//!
//! `docs/formats.md` specifies them all.

mod bits;
mod container;
mod coordinates;
pub mod foreign;
pub(crate) mod frames;
mod grammar;
pub(crate) mod groups;
pub(crate) mod in_place;
mod leafy;
mod names;
mod pages;
mod phrases;
mod range_coder;
mod records;
mod records_v1;
pub(crate) mod remains;
mod runs;
mod table;

use std::io::{Read, Write};

pub(crate) use container::has_magic;
use container::{FileReader, FileWriter, Header, Section, SectionReader, Sink};
pub use phrases::LzFile;
pub(crate) use phrases::PhraseCoder;
use table::StoredTable;

use crate::base::error::{Error, Kind, Result};
use crate::base::progress::Phase;
use crate::bwt::{Bwt, Transform};
use crate::grammar::Symbol;
use crate::lcg::flattened::Flattened;
use crate::lcg::{Lcg, Variant};
use crate::lz::{Parse, ParseKind, PhraseSink};
use crate::records::text::Rooted;
use crate::records::{About, Records};
use crate::slp::Slp;

/// The latest version of the file format. A file is written in version 2 unless it needs a later one.
pub const FORMAT_VERSION: u16 = 3;

/// The flavour of an SLP with leaves.
const LEAFY: u8 = 1;

// A header's flavour is an index into one of these.
const VARIANTS: [Variant; 2] = [Variant::Paused, Variant::Unpaused];
const PARSE_KINDS: [ParseKind; 3] = [ParseKind::Overlap, ParseKind::NoOverlap, ParseKind::Imported];
const TRANSFORMS: [Transform; 3] = [Transform::Text, Transform::BothStrands, Transform::ForwardStrand];

fn flavour_of<T: PartialEq>(all: &[T], value: T) -> u8 {
    all.iter().position(|known| *known == value).expect("every flavour is listed") as u8
}

fn from_flavour<T: Copy>(all: &[T], header: &Header) -> Result<T> {
    all.get(usize::from(header.flavour))
        .copied()
        .ok_or_else(|| Error::invalid(format!("unknown flavour {}", header.flavour)))
}

/// The contents of a file of any kind.
///
/// ```
/// use slpkit::{AnyFile, Kind};
///
/// let mut bytes = Vec::new();
/// slpkit::compress(&b"abracadabra"[..])?.write(&mut bytes)?;
/// let file = AnyFile::read(&bytes[..])?;
/// assert_eq!((file.kind(), file.fingerprint().text_len()), (Kind::Slp, 11));
/// # Ok::<(), slpkit::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum AnyFile {
    /// A `.slp` file.
    Slp(Slp),
    /// A `.lcg` file.
    Lcg(Lcg),
    /// A `.lz` file.
    Parse(Parse),
    /// A `.rlbwt` file.
    Bwt(Bwt),
}

// Readers and writers are `dyn` here, so that this code is compiled once and not for each caller.

/// Reads a whole file, whose header is checked against `expected` before anything else. `read_rest` reads what follows
/// the record table. Returns that, the table, and the header.
fn read_with<T>(
    input: &mut dyn Read,
    expected: Option<Kind>,
    read_rest: impl FnOnce(&mut FileReader<&mut dyn Read>, &Header) -> Result<T>,
) -> Result<(T, Option<Records>, Header)> {
    let (mut file, header) = FileReader::open(input)?;
    if let Some(expected) = expected.filter(|&expected| expected != header.kind) {
        return Err(Error::WrongKind { expected, found: header.kind });
    }
    let phase = Phase::start("read", 0);
    let directory = header.is_leafy().then(|| file.section(Section::Directory)?.into_bytes()).transpose()?;
    let (table, mut records) = (StoredTable::take(&mut file, header.version)?, None);
    let contents = rayon::in_place_scope(|scope| {
        if let Some(table) = &table {
            scope.spawn(|_| records = Some(table.decode(header.fingerprint.text_len())));
        }
        read_rest(&mut file, &header)
    });
    let (mut records, contents) = (records.transpose()?, contents?);
    if let Some(bytes) = file.finish(directory.as_deref())? {
        coordinates::decode(
            &bytes,
            records.as_mut().ok_or_else(|| Error::invalid("there are coordinates, but no records"))?,
        )?;
    }
    phase.finish(format!("{}, of {} bytes of text", header.kind, header.fingerprint.text_len()));
    Ok((contents, records, header))
}

fn read_file(input: &mut dyn Read, expected: Option<Kind>) -> Result<(AnyFile, u16)> {
    let (mut contents, records, header) = read_with(input, expected, |file, header| {
        if header.is_leafy() {
            return leafy::read(file, header, About::plain(header.fingerprint)).map(AnyFile::Slp);
        }
        read_body(file.section(Section::Body)?, header)
    })?;
    records.map(|records| contents.about_mut().set_records(records)).transpose()?;
    Ok((contents, header.version))
}

/// The kind of a file that starts with these bytes.
pub(crate) fn kind_of(start: &[u8]) -> Option<Kind> {
    FileReader::at_first_frame(start).ok().map(|(_, header)| header.kind)
}

/// Reads an `.lcg` file straight into the flattened form of its rules, with their root.
pub(crate) fn read_flattened(input: &mut dyn Read) -> Result<((Flattened, Option<Symbol>), About)> {
    let (rules, records, header) = read_with(input, Some(Kind::Lcg), |file, header| {
        let section = file.section(Section::Body)?;
        from_flavour(&VARIANTS, header).and_then(|_| grammar::read_flattened(section, header))
    })?;
    let mut about = About::plain(header.fingerprint);
    records.map(|records| about.set_records(records)).transpose()?;
    Ok((rules, about))
}

fn read_body(section: SectionReader<'_, impl Read>, header: &Header) -> Result<AnyFile> {
    let about = About::plain(header.fingerprint);
    Ok(match header.kind {
        Kind::Slp => {
            AnyFile::Slp(from_flavour(&[()], header).and_then(|()| grammar::read_slp(section, header, about))?)
        }
        Kind::Lcg => AnyFile::Lcg(grammar::read_lcg(section, header, from_flavour(&VARIANTS, header)?, about)?),
        Kind::Parse => {
            let (kind, mut phrases) = (from_flavour(&PARSE_KINDS, header)?, Default::default());
            phrases::read(&section.into_bytes()?, header, kind, &mut phrases)?;
            AnyFile::Parse(Parse { phrases, kind, about })
        }
        Kind::Bwt => {
            let transform = from_flavour(&TRANSFORMS, header)?;
            AnyFile::Bwt(Bwt { runs: runs::read(section, header, transform)?, transform, about })
        }
    })
}

/// What a file is written from.
enum Contents<'a> {
    Slp(&'a Slp),
    Lcg(&'a Lcg),
    Parse(&'a LzFile),
    Bwt(&'a Bwt),
}

fn write_file(out: &mut dyn Write, contents: Contents<'_>) -> Result<()> {
    let phase = Phase::start("write", 0);
    let (header, about) = match contents {
        Contents::Slp(slp) if slp.pairs.has_leaves() => {
            let header = Header::new(Kind::Slp, slp.fingerprint(), slp.stored_rules());
            (Header { version: 3, flavour: LEAFY, size: slp.packed_letters(), ..header }, slp.about())
        }
        Contents::Slp(slp) => {
            (Header { size: slp.size(), ..Header::new(Kind::Slp, slp.fingerprint(), slp.rule_count()) }, slp.about())
        }
        Contents::Lcg(lcg) => {
            let (flavour, size, seed) = (flavour_of(&VARIANTS, lcg.variant()), lcg.size(), lcg.seed());
            (Header { flavour, size, seed, ..Header::new(Kind::Lcg, lcg.fingerprint(), lcg.rule_count()) }, lcg.about())
        }
        Contents::Parse(parse) => {
            let flavour = flavour_of(&PARSE_KINDS, parse.kind);
            (Header { flavour, ..Header::new(Kind::Parse, parse.about.fingerprint, parse.count) }, &parse.about)
        }
        Contents::Bwt(bwt) => {
            let (flavour, size) = (flavour_of(&TRANSFORMS, bwt.transform), bwt.row_count());
            (Header { flavour, size, ..Header::new(Kind::Bwt, bwt.fingerprint(), bwt.run_count()) }, &bwt.about)
        }
    };
    let encode_table =
        || about.records.as_deref().map(|records| StoredTable::encode(records, header.is_leafy())).transpose();
    let coordinates = about.records.as_deref().and_then(coordinates::encode);
    let coordinates = coordinates.as_deref().map(|bytes| (Section::Coordinates, bytes));
    let mut file;
    if let (Contents::Slp(slp), true) = (&contents, header.is_leafy()) {
        let (table, rules) = rayon::join(encode_table, || leafy::encode(&slp.pairs));
        let (table, rules) = (table?, leafy::SECTIONS.into_iter().zip(rules.iter().map(Vec::as_slice)));
        file = FileWriter::new(out, &header);
        file.put_with_directory(
            &table.iter().flat_map(StoredTable::sections).chain(rules).chain(coordinates).collect::<Vec<_>>(),
        );
    } else {
        let table = encode_table()?;
        file = FileWriter::new(
            out,
            &Header { version: table.as_ref().map_or(header.version, StoredTable::version), ..header },
        );
        table.iter().flat_map(StoredTable::sections).for_each(|(section, bytes)| file.begin(section).put(bytes));
        let body = file.begin(Section::Body);
        match contents {
            Contents::Slp(slp) => grammar::write(body, slp, Kind::Slp),
            Contents::Lcg(lcg) => grammar::write(body, lcg, Kind::Lcg),
            Contents::Parse(parse) => body.put(&parse.body),
            Contents::Bwt(bwt) => runs::write(body, bwt),
        }
        coordinates.inspect(|&(section, bytes)| file.begin(section).put(bytes));
    }
    phase.finish(format!("{} bytes", file.finish()?));
    Ok(())
}

impl AnyFile {
    /// Reads one whole file, and fails if anything follows it. The reader need not be buffered.
    pub fn read(mut input: impl Read) -> Result<Self> {
        Ok(read_file(&mut input, None)?.0)
    }

    /// Like [`read`](Self::read), and also gives the file's format version.
    pub fn read_with_version(mut input: impl Read) -> Result<(Self, u16)> {
        read_file(&mut input, None)
    }

    /// Writes the file. The writer need not be buffered.
    pub fn write(&self, out: impl Write) -> Result<()> {
        match self {
            Self::Slp(slp) => slp.write(out),
            Self::Lcg(lcg) => lcg.write(out),
            Self::Parse(parse) => parse.write(out),
            Self::Bwt(bwt) => bwt.write(out),
        }
    }

    /// Which kind of file this is.
    pub fn kind(&self) -> Kind {
        match self {
            Self::Slp(_) => Kind::Slp,
            Self::Lcg(_) => Kind::Lcg,
            Self::Parse(_) => Kind::Parse,
            Self::Bwt(_) => Kind::Bwt,
        }
    }

    fn about_mut(&mut self) -> &mut About {
        match self {
            Self::Slp(slp) => &mut slp.about,
            Self::Lcg(lcg) => &mut lcg.about,
            Self::Parse(parse) => &mut parse.about,
            Self::Bwt(bwt) => &mut bwt.about,
        }
    }

    fn about(&self) -> &About {
        match self {
            Self::Slp(slp) => slp.about(),
            Self::Lcg(lcg) => lcg.about(),
            Self::Parse(parse) => &parse.about,
            Self::Bwt(bwt) => &bwt.about,
        }
    }

    /// The fingerprint of the text, with its length.
    pub fn fingerprint(&self) -> crate::base::fingerprint::Fingerprint {
        self.about().fingerprint
    }

    /// The record table, if the text came from FASTA.
    pub fn records(&self) -> Option<&Records> {
        self.about().records.as_deref()
    }
}

/// Gives each type its `read` and `write`, and its conversion from an [`AnyFile`].
macro_rules! stored {
    ($($type:ident: $write:expr),*) => {$(
        impl $type {
            /// Reads one whole file of this kind, and fails if anything follows it. The
            /// reader need not be buffered.
            pub fn read(mut input: impl Read) -> Result<Self> {
                read_file(&mut input, Some(Kind::$type))?.0.try_into()
            }

            /// Writes a file of this kind. The writer need not be buffered.
            pub fn write(&self, mut out: impl Write) -> Result<()> {
                $write(&mut out, self)
            }
        }

        /// Fails with [`Error::WrongKind`] for another kind.
        impl TryFrom<AnyFile> for $type {
            type Error = Error;

            fn try_from(file: AnyFile) -> Result<Self> {
                match file {
                    AnyFile::$type(contents) => Ok(contents),
                    other => Err(Error::WrongKind { expected: Kind::$type, found: other.kind() }),
                }
            }
        }
    )*};
}

stored!(
    Slp: |out, slp| write_file(out, Contents::Slp(slp)),
    Lcg: |out, lcg| write_file(out, Contents::Lcg(lcg)),
    Parse: write_parse,
    Bwt: |out, bwt| write_file(out, Contents::Bwt(bwt))
);

fn write_parse(out: &mut dyn Write, parse: &Parse) -> Result<()> {
    let mut coder = PhraseCoder::new();
    coder.take(&parse.phrases);
    coder.finish(parse.kind, parse.about.clone()).write(out)
}

impl LzFile {
    /// Writes the bytes that [`Parse::write`] would. The writer need not be buffered.
    pub fn write(&self, mut out: impl Write) -> Result<()> {
        write_file(&mut out, Contents::Parse(self))
    }
}
