//! FASTA in and out.
//!
//! The text of a collection is each record's sequence in upper case, followed by a
//! newline. A [`Records`](crate::Records) table keeps the rest.
//!
//! ```
//! use slpkit::{Compressor, fasta};
//!
//! let mut collection = fasta::Collection::new(Compressor::new());
//! collection.add(&b">chr1 a note\nACGTac\ngt\n"[..], b"mouse")?;
//! let slp = collection.into_slp()?;
//! assert_eq!(slp.to_vec()?, b"ACGTACGT\n");
//!
//! let extractor = fasta::Extractor::new(&slp)?;
//! let mut out = Vec::new();
//! extractor.write(&extractor.resolve([&b"chr1:4-6"[..]], None)?, &mut out)?;
//! assert_eq!(out, b">chr1:4-6\nTac\n");
//! # Ok::<(), slpkit::Error>(())
//! ```

mod collection;
mod entry;
mod exact;
pub(crate) mod fastq;
mod folder;
pub(crate) mod landmarks;
mod lines;
pub(crate) mod members;
mod orient;
mod parser;
pub(crate) mod samples;
mod unstored;
mod write;

pub use crate::records::region::Region;
pub use crate::unpack::filter::Filter;
pub use collection::{Added, Collection, LEFT_OUT, PassedOver, Samples};
#[cfg(all(feature = "cli", unix))]
pub(crate) use folder::fasta_files_under;
pub use folder::{GenomeFile, find_genomes};
pub use samples::sample_name;
pub use unstored::{Leftover, genomes_left_out};
pub use write::{Extractor, WriteSample};
