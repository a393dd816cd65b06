//! Likely mistakes in a pattern, which would otherwise give an empty answer in silence.

use std::fmt;

/// Why a pattern may have fewer hits than its author expects. Where the answer would be wrong, the call is
/// [refused](crate::Refusal::Unanswerable). Where it is right as asked, it comes with the doubt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Doubt {
    /// It holds IUPAC codes, which are taken as they are. [`degenerate`](crate::SearchOptions::degenerate) mends that.
    Codes,
    /// It is a guide that still has its PAM.
    HasPam,
    /// It is a protein, and the text is DNA or RNA.
    ProteinInDna,
    /// It is DNA, and the text holds only proteins.
    DnaInProtein,
    /// It is a protein to be aligned, and the text holds proteins, not their genes.
    ProteinInProtein,
    /// It holds signs of a regular expression that the text lacks.
    Expression,
    /// It has no `-`, and the text has, as the rows of a multiple alignment do.
    GapsInText,
    /// It has `-`, and the text has not.
    GapsInPattern,
    /// It is a query that is too short for [`align`](crate::align) to find.
    NoSeed,
    /// It is a primer pair that gives only products above the greatest length.
    LongProducts,
    /// It is a primer pair whose primers both bind, but never face each other.
    NotFacing,
    /// It is a primer pair whose primers face each other only across the ends of a record.
    AcrossOrigin,
}

impl Doubt {
    /// The tools' options that settle it, if any do.
    pub fn remedy(self) -> Option<&'static str> {
        Some(match self {
            Self::Codes => "--degenerate (-d) reads them as codes",
            Self::HasPam => "give the guide alone, since --pam adds that",
            Self::ProteinInDna => "slp-align takes proteins",
            Self::Expression => "--degenerate (-d) reads IUPAC codes, and slp-pcr finds two patterns near each other",
            Self::GapsInText => "store the sequences without their gaps",
            Self::NoSeed => "slp-grep finds it exactly",
            Self::ProteinInProtein => "slp-grep --edits finds it among proteins",
            Self::LongProducts => "raise --max-length",
            Self::AcrossOrigin => "--circular takes each record for a circle",
            _ => return None,
        })
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Codes => "holds IUPAC codes, which would match only themselves",
            Self::HasPam => "still has its PAM",
            Self::ProteinInDna => "looks like a protein, but the text is DNA or RNA",
            Self::DnaInProtein => "looks like DNA, but the text holds proteins, and nothing is translated",
            Self::ProteinInProtein => "is a protein, and so is the text; proteins are aligned to DNA only",
            Self::Expression => "looks like a regular expression, but is taken letter for letter",
            Self::GapsInText => "would miss hits, because the text has '-' gaps, which count as letters",
            Self::GapsInPattern => "holds '-' gaps, which count as letters and which the text lacks",
            Self::NoSeed => "is too short to be aligned: that takes 31 bases, or 11 residues, in a row",
            Self::LongProducts => "gives only products above the greatest length",
            Self::NotFacing => "has no product, though both primers bind in one record; write each from 5' to 3'",
            Self::AcrossOrigin => "has no product, since its primers face each other only across a record's origin",
        })
    }
}
