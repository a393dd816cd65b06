//! Exact conversions between straight-line programs ([`Slp`]), locally consistent grammars
//! ([`Lcg`]), Lempel-Ziv parses ([`Parse`]) and run-length Burrows-Wheeler transforms ([`Bwt`])
//! in space that follows what is new in the text, however often it repeats.
//!
//! The algorithms are those of Gagie, Goga, Jeż and Navarro, "Space-efficient conversions
//! from SLPs" (LATIN 2024).
//!
//! ```
//! use slpkit::{LcgOptions, LzOptions};
//!
//! let text = "GATTACA".repeat(10_000);
//! let slp = slpkit::balance(slpkit::compress(text.as_bytes())?)?;
//! let lcg = slpkit::slp_to_lcg(&slp, &LcgOptions::new())?;
//! let parse = slpkit::lcg_to_lz(&lcg, &LzOptions::new())?;
//! assert_eq!(parse.phrase_count(), 8);
//! assert_eq!(slpkit::lz_to_slp(&parse)?.to_vec()?, text.as_bytes());
//! # Ok::<(), slpkit::Error>(())
//! ```
//!
//! # Which call converts what
//!
//! | From | To | Call |
//! |---|---|---|
//! | text | SLP | [`compress`], [`Compressor`], [`fasta::Collection`] |
//! | reference and VCF | SLP | [`read_reference`], [`vcf::Cohort`] |
//! | pangenome graph | SLP | [`read_gfa`] |
//! | SLP | SLP | [`balance`], [`SlpJoiner`], [`select`], [`substring`], [`reversed`], [`as_given`] |
//! | SLP | LCG | [`slp_to_lcg`] |
//! | SLP | parse | [`slp_to_lz`] |
//! | SLP | BWT | [`slp_to_bwt`] |
//! | SLP | CDAWG | [`slp_to_cdawg`] |
//! | SLP | lexicographic parse; z, r, v and δ | [`lex_parse`], [`measures`] |
//! | SLP | occurrences of patterns | [`search`] |
//! | SLP | genes; products of primer pairs | [`align`]; [`pcr`] |
//! | SLP | distances between samples; new stretches; equal records | [`distances`], [`distances_from`]; [`novel`]; [`duplicates`] |
//! | SLP and reference | each sample's variants; SNP distances | [`variants`]; [`snp_distances`] |
//! | SLP and scheme | sequence types | [`types`] |
//! | hit in a haplotype | its place on the reference | [`Lifter`] |
//! | BWT | SLP | [`bwt_to_slp`] |
//! | CDAWG | SLP | [`cdawg_to_slp`] |
//! | LCG | LCG | [`LcgJoiner`] |
//! | LCG | SLP | [`lcg_to_slp`] |
//! | LCG | parse | [`lcg_to_lz`] |
//! | SLP, or any file | the file of its parse | [`LzFile`] |
//! | lexicographic parse | SLP | [`lex_to_slp`] |
//! | parse | SLP | [`lz_to_slp`], [`lz_to_pairs`] |
//! | SLP, LCG, parse | text | [`Slp::expand`], [`Parse::expand`] |
//! | collection | FASTA | [`fasta::Extractor`] |
//! | grammar | comparisons and fingerprints of ranges | [`TextIndex`] |
//! | files of any kinds | one file | [`FileJoiner`] |
//! | stored file | parts of its text, in place | [`Archive`] |
//! | stored file | what it gives back | [`compare`], [`salvage`] |
//!
//! To read parts of a text, by position or by name, use an [`Archive`]: of a file, which it does not load, or of a grammar in
//! memory. The folder `examples` has small whole programs.
//!
//! # Files, costs and threads
//!
//! Each of the four types has `read` and `write` for its file; [`AnyFile`] reads any of
//! them, and [`foreign`] has other tools' formats. In costs, n is the length of the text,
//! g the size of a grammar, z the number of phrases and r that of runs.
//!
//! Work is spread over the current [`rayon`] thread pool; run a call inside
//! [`rayon::ThreadPool::install`] to choose the number of threads. No file, text or
//! phrase depends on it; only the numbers of an [`Lcg`]'s symbols in memory may.
//! [`watch_progress`] follows long calls, and an [`Interrupt`] stops them.

mod archive;
mod base;
mod bwt;
mod cdawg;
#[cfg(all(feature = "cli", unix))]
#[doc(hidden)]
pub mod cli;
mod convert;
pub mod fasta;
#[cfg(unix)]
pub mod files;
mod format;
mod gfa;
mod grammar;
mod index;
mod lcg;
mod lz;
#[cfg(test)]
mod properties;
mod query;
mod records;
mod slp;
mod unpack;
pub mod vcf;

pub use archive::compare::{Verdict, compare};
pub use archive::concat::FileJoiner;
pub use archive::doubles::{JoinReport, KnownSamples};
pub use archive::in_place::Archive;
pub use archive::reference::read_reference;
pub use archive::salvage::{Salvage, salvage};
pub use archive::select::select;
pub use archive::text_index::TextIndex;
pub use base::doubt::Doubt;
pub use base::error::{Error, Kind, Result};
pub use base::fingerprint::Fingerprint;
pub use base::interrupt::Interrupt;
pub use base::limits;
pub use base::mismatch::{Foreign, Mismatch};
pub use base::progress::{Watcher, watch_progress};
pub use base::refusal::Refusal;
pub use bwt::{Bwt, BwtRun, Transform};
pub use cdawg::{Cdawg, CdawgEdge};
pub use convert::balance::balance;
pub use convert::bwt_to_slp::bwt_to_slp;
pub use convert::cdawg_to_slp::cdawg_to_slp;
pub use convert::compress::{Compressor, compress};
pub use convert::from_lex::lex_to_slp;
pub use convert::join::{LcgJoiner, SlpJoiner};
pub use convert::lcg_to_slp::lcg_to_slp;
pub use convert::lz_to_slp::{lz_to_pairs, lz_to_slp};
pub use convert::rearrange::{as_given, reversed, substring};
pub use convert::recompression::find;
pub use convert::to_bwt::slp_to_bwt;
pub use convert::to_cdawg::slp_to_cdawg;
pub use convert::to_lcg::{LcgAlgorithm, LcgOptions, slp_to_lcg};
pub use convert::to_lex::lex_parse;
pub use convert::to_lz::{LzAlgorithm, LzOptions, lcg_to_lz, slp_to_lz};
pub use format::{AnyFile, FORMAT_VERSION, LzFile, foreign};
pub use gfa::{read_gfa, read_gfa_segments};
pub use grammar::{Rule, Symbol};
pub use lcg::{Lcg, Variant};
pub use lz::{Parse, ParseKind, Phrase};
pub use query::distances::{DistOptions, Distance, Distances, Query, distances, distances_from, novel};
pub use query::duplicates::duplicates;
pub use query::genes::{AlignOptions, Alignment, Alignments, GeneCopy, Likeness, align};
pub use query::measures::{Measures, measures};
pub use query::patterns::{Hit, Hits, Matches, SearchOptions, search};
pub use query::products::{PcrOptions, PrimerPair, Product, Products, pcr};
pub use query::shared::alleles::Allele;
pub use query::shared::answer::{Answer, Findings, Total};
pub use query::shared::lift::{Lifter, OnReference};
pub use query::shared::locus::Locus;
pub use query::shared::pattern::Pattern;
pub use query::shared::state::State;
pub use query::types::{NewAllele, Scheme, TypeOptions, Types, types};
pub use query::variants::{
    Annotation, Mutations, Reference, Site, SnpDistance, SnpDistances, VariantOptions, Variants, snp_distances,
    variants,
};
pub use records::text::Grammar;
pub use records::text::Text;
pub use records::{Per, Record, Records};
pub use slp::{Slp, SlpBuilder};
pub use unpack::read_text;
