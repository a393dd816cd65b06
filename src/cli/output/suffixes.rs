//! The suffixes of file names that promise a format.

use crate::fasta::samples;

/// Those of our four kinds of file.
pub const OURS: &[&str] = &["slp", "lcg", "lz", "rlbwt"];
/// Those of FASTA.
pub const FASTA: &[&str] = samples::FASTA;
/// For an output that may be of any format.
pub const ANY: &[&str] = &["*"];

const OTHERS: &[&str] = &[
    "gz", "bgz", "bz2", "xz", "lzma", "zst", "lz4", "br", "7z", "zip", "tar", "tgz", "rar", "agc", "mbgc", "2bit",
    "fq", "fastq", "gb", "gbk", "gff", "gff3", "gtf", "gfa", "vcf", "bcf", "sam", "bam", "cram", "bed", "tsv", "csv",
    "json", "xlsx", "html", "svg", "png", "pdf", "jpg", "jpeg", "gif", "tif", "tiff", "eps", "dot", "gv", "bre", "fmd",
    "paf",
];

/// The suffix of a name, if it promises a format.
pub(super) fn of(name: &[u8]) -> Option<&'static str> {
    let suffix = &name[memchr::memrchr(b'.', name)? + 1..];
    OURS.iter().chain(FASTA).chain(OTHERS).copied().find(|known| suffix.eq_ignore_ascii_case(known.as_bytes()))
}
