//! Why an input or an option does not suit the call that it is given to.

use super::error::Kind;

/// The cause of an [`Error::Mismatch`](crate::Error::Mismatch). A name in it is a user's, as a message may show it.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and its fields are")]
pub enum Mismatch {
    #[error("{what} is {value}, and must be {allowed}")]
    Setting { what: &'static str, value: String, allowed: &'static str },
    #[error("there is no {what} in it")]
    Lacks { what: &'static str },
    #[error("it is not a regular file")]
    NotRegular,
    #[error("the file shrank while it was being read")]
    Shrank,
    #[error("the file ends inside its header; was it cut short?")]
    CutInHeader,
    #[error("this is {0}, not an slpkit file")]
    Foreign(Foreign),
    #[error("this is already an slpkit file; it needs no import")]
    AlreadyOurs,
    #[error("{what}; unpack it, or use gzip, bzip2, xz, zstd, tar or zip")]
    OtherArchive { what: &'static str },
    #[error("{why}; unpack it")]
    UnreadMember { why: String },
    #[error("the archive holds no FASTA file{}", first.as_ref().map_or(String::new(), |(path, why)| format!("; {path}: {why}")))]
    NoFastaMember { first: Option<(String, String)> },
    #[error("{names} names are given, but that is not the number of its FASTA files")]
    NameCount { names: usize },
    #[error("this GFF3 has no ##FASTA section, so it holds no sequence")]
    GffWithoutFasta,
    #[error("there is no FASTA record, so its bytes cannot be kept")]
    BytesWithoutRecord,
    #[error("the graph ends with no P or W line, so it has no paths to store")]
    NoPaths,
    #[error("the pattern '{pattern}' is malformed: {why}")]
    Glob { pattern: String, why: &'static str },

    #[error("only some of the inputs have a record table; make them all with fasta2slp, or all with txt2slp")]
    SomeTables,
    #[error("there are no reference coordinates; vcf2slp stores them, and gfa2slp for paths with offsets")]
    NoCoordinates,
    #[error("this LCG is {found}, but the first is {first}; build it again with those")]
    OtherLcg { found: String, first: String },
    #[error("the reference has no sequence")]
    EmptyReference,
    #[error("the sample '{name}' is in only some of the files, which must all have the same")]
    SampleInSome { name: String },
    #[error("the calls have no record on the reference's contig '{name}', but have some on '{other}'")]
    OtherContig { name: String, other: String },
    #[error("the record '{name}' {why}")]
    NoPartOfCohort { name: String, why: &'static str },
    #[error("the parts do not all have the same samples")]
    UnequalParts,

    #[error("not in the {asked} layout: {why}{}", fits.map_or(String::new(), |layout| format!("; it fits {layout}")))]
    Layout { asked: &'static str, why: String, fits: Option<&'static str> },
    #[error("not in the bre format; ropebwt3 build -e writes that")]
    NotBre,
    #[error("bre holds only transforms of DNA strings")]
    BreNeedsDna,
    #[error("bigbwt holds the transform of one text")]
    BigbwtNeedsText,
    #[error("bigbwt cannot hold a text with a zero byte, which is its sentinel")]
    ZeroByte,

    #[error("{what} '{name}' {why}")]
    Pattern { what: &'static str, name: String, why: String },
    #[error("the PAM '{pam}' is not made of IUPAC codes, as NGG is")]
    Pam { pam: String },
    #[error("this is FASTA; primer pairs are lines of a name and two primers")]
    FastaForPairs,
    #[error("the amplicon '{name}' has no _{side} primer")]
    LonePrimer { name: String, side: &'static str },
    #[error("the reads were read with a k of {read}, and not {asked}")]
    OtherK { read: usize, asked: usize },
    #[error("it holds proteins, and k-mers are of DNA")]
    Proteins,
    #[error("this needs an assembly, since reads have no places")]
    ReadsHaveNoPlaces,
}

/// What was given in place of one of our files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant is")]
pub enum Foreign {
    #[error("FASTA")]
    Fasta,
    #[error("VCF")]
    Vcf,
    #[error("a pangenome graph")]
    Gfa,
    #[error("compressed with gzip")]
    Gzip,
    #[error("an lzip archive, whose suffix is .{} too", Kind::Parse.extension())]
    Lzip,
    #[error("an AGC archive")]
    Agc,
}

impl Foreign {
    /// What a file is that starts with these bytes.
    pub(crate) fn of(start: &[u8]) -> Option<Self> {
        let marks: [(&[u8], Self); 6] = [
            (b">", Self::Fasta),
            (b"##fileformat=VCF", Self::Vcf),
            (b"H\tVN:", Self::Gfa),
            (b"S\t", Self::Gfa),
            (b"\x1f\x8b", Self::Gzip),
            (b"LZIP", Self::Lzip),
        ];
        marks.into_iter().find(|(mark, _)| start.starts_with(mark)).map(|(_, kind)| kind)
    }
}

impl Mismatch {
    pub(crate) fn setting(what: &'static str, value: impl ToString, allowed: &'static str) -> Self {
        Self::Setting { what, value: value.to_string(), allowed }
    }

    /// The tools' options or commands that mend it.
    pub(super) fn remedy(&self) -> Option<&'static str> {
        Some(match self {
            Self::Foreign(Foreign::Fasta) => "fasta2slp makes one of it",
            Self::Foreign(Foreign::Vcf) => "vcf2slp makes one of it",
            Self::Foreign(Foreign::Gfa) => "gfa2slp makes one of it",
            Self::Foreign(Foreign::Gzip) => "fasta2slp, vcf2slp and gfa2slp take it as it is, and zcat unpacks it",
            Self::Foreign(Foreign::Lzip) => "unpack it with lzip -d",
            Self::Foreign(Foreign::Agc) => "agc getcol -o FOLDER FILE unpacks it, and fasta2slp FOLDER stores that",
            Self::NoPaths => "--segments stores the segments",
            Self::Layout { fits: Some(_), .. } => "give that to --from",
            Self::BreNeedsDna => "make one with slp2bwt --dna",
            Self::BigbwtNeedsText => "make one with slp2bwt without --dna",
            _ => return None,
        })
    }
}
