//! Why sound input is refused: going on would lose something, or make something up.

use super::doubt::Doubt;

/// The cause of an [`Error::Refused`](crate::Error::Refused). A name in it is a user's, as a message may show it.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and its fields are")]
pub enum Refusal {
    #[error("this holds {old}, which {new} would destroy")]
    OtherContents { old: &'static str, new: &'static str },
    #[error("the input has no record, so the file is left as it is; in a pipeline, an earlier stage may have failed")]
    NothingToStore,
    #[error("something else changed it while this job ran, so it is left as it is; run the job again")]
    ChangedMeanwhile,
    #[error("two different genomes are named '{name}'")]
    Namesakes { name: String },

    #[error("the sample '{sample}' has a heterozygous call whose phase is not known: {why}")]
    UnknownPhase { sample: String, why: &'static str },
    #[error("the sample '{sample}' carries the allele {allele}, whose letters are not known")]
    SymbolicAllele { sample: String, allele: String },
    #[error("the calls have no record on {count} of the reference's contigs, such as '{first}'")]
    ContigsWithoutCalls { first: String, count: usize },

    #[error("{problem}; the titles are {titles}")]
    UnclearColumns { problem: String, titles: String },
    #[error("the {what} '{name}' {doubt}")]
    Unanswerable { what: &'static str, name: String, doubt: Doubt },
    #[error("the {records} records of '{sample}' look like separate genomes, and would count as one sample")]
    LumpedGenomes { sample: String, records: usize },
    #[error("'{sample}' has no k-mer, so it has no distance: that takes {k} bases in a row")]
    NoKmer { sample: String, k: usize },
    #[error("there is no genetic code {0} among NCBI's, or its stops depend on their places")]
    UnknownCode(u8),
    #[error("the query '{name}' has a stop at codon {codon}, so it is no gene in this frame and genetic code")]
    NotCoding { name: String, codon: usize },
    #[error("no sample has much of the {what}; is it of another species?")]
    OtherSpecies { what: &'static str },
    #[error("the annotation is that of another reference: {why}")]
    OtherAnnotation { why: &'static str },
    #[error("the record '{record}' was made from another reference, whose contig has the same name and length")]
    OtherCoordinates { record: String },
    #[error("the {what} has no DNA")]
    NoDna { what: &'static str },
    #[error("the reference has two contigs named '{name}'; is it one genome?")]
    RepeatedContig { name: String },
    #[error("the reference has no contig '{name}'")]
    UnknownContig { name: String },
    #[error("VCF cannot name the contig '{name}'; rename it in the reference")]
    NoVcfName { name: String },
    #[error("region '{label}' has no bases, or lies past the end of its contig")]
    EmptyRegion { label: String },
    #[error("there is no CDS or gene in it")]
    NoCodingSequence,
    #[error("no sample can have '{change}': {why}")]
    ImpossibleChange { change: String, why: String },
    #[error("there is no variable site at which every sample has a base")]
    NoCoreSite,
    #[error("chains lead to one sample, and there are {samples}")]
    NotOneSample { samples: usize },
    #[error("'{first}' and '{second}' have no position of the reference in common, so they have no distance")]
    NothingCompared { first: String, second: String },
    #[error("a scheme is a folder with a FASTA file for each locus, and this has none")]
    NoScheme,
    #[error("two different alleles have the number '{number}'; a header must end in its number, as adk_12 does")]
    RepeatedAllele { number: String },
    #[error("there is no pair of samples")]
    NoPair,
    #[error("there would be {pairs} pairs or more to keep, and the limit is {limit}")]
    TooManyPairs { pairs: u64, limit: u64 },
}

impl Refusal {
    /// The tools' options that settle it.
    pub(super) fn remedy(&self) -> Option<&'static str> {
        Some(match self {
            Self::OtherContents { .. } => "name another file, or use --force",
            Self::Namesakes { .. } => {
                "give one another name; or --replace keeps the later, and --merge makes them one sample"
            }
            Self::UnknownPhase { .. } => {
                "--iupac gives one sequence a sample, and --like-bcftools takes the alleles in the order written"
            }
            Self::SymbolicAllele { .. } => "--like-bcftools leaves such alleles out",
            Self::ContigsWithoutCalls { .. } => "--all-contigs takes them, and --called-contigs leaves them out",
            Self::Unanswerable { doubt, .. } => return doubt.remedy(),
            Self::LumpedGenomes { .. } => "--per record takes each apart, and --per sample keeps them together",
            Self::NotOneSample { .. } => "--sample chooses one",
            Self::NoKmer { .. } | Self::NoCoreSite | Self::NothingCompared { .. } => {
                "slp-select --drop leaves a sample out"
            }
            Self::NoPair => "--per record takes each record for one",
            Self::TooManyPairs { .. } => "a low --nearest or --max-distance keeps fewer",
            _ => return None,
        })
    }
}
