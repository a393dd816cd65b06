//! The largest inputs that slpkit takes. Past one, a call fails with [`Error::Limit`].

use super::error::{Error, Result};

/// Bytes in a text: 2^63 - 1.
pub const MAX_TEXT_LEN: u64 = i64::MAX as u64;
/// Rules in a grammar.
pub const MAX_RULES: u64 = 4_000_000_000;
/// Symbols on the right-hand side of one LCG rule: more than any text or memory gives.
pub const MAX_BLOCK_LEN: u64 = (1 << 48) - 1;
/// Runs in a BWT, or in one level of its construction: 2^40.
pub const MAX_RUNS: u64 = 1 << 40;
/// Records in a record table.
pub const MAX_RECORDS: u64 = 4_000_000_000;
/// Bytes in a FASTA header line: 16 MiB.
pub const MAX_HEADER_LEN: u64 = 1 << 24;
/// Bytes in a sample name.
pub const MAX_SAMPLE_LEN: u64 = 4096;
/// Letters that one symbolic allele of a VCF file stands for.
pub const MAX_ALLELE_LEN: u64 = 1 << 31;
/// Bytes in the reference that variants are called against.
pub const MAX_REFERENCE_LEN: u64 = 4_000_000_000;
/// Patterns in one search.
pub const MAX_PATTERNS: u64 = 2_000_000_000;
/// Bytes in a pattern.
pub const MAX_PATTERN_LEN: u64 = 4_000_000_000;
/// Letters in all the queries of one alignment.
pub const MAX_QUERY_LETTERS: u64 = 500_000_000;
/// Samples of which all pairs are compared and kept.
pub const MAX_COMPARED_SAMPLES: u64 = 10_000;
/// Pairs that are kept as the nearest, or as near enough.
pub const MAX_KEPT_PAIRS: u64 = 200_000_000;
/// Rules in a Graphviz picture.
pub const MAX_DOT_RULES: u64 = 10_000;

#[inline]
pub(crate) fn check(what: &'static str, value: u64, limit: u64) -> Result<()> {
    if value > limit {
        return Err(Error::Limit { what, limit });
    }
    Ok(())
}

/// Checks a text length that was computed with saturating arithmetic.
#[inline]
pub(crate) fn text_len(len: u64) -> Result<u64> {
    check("the text's length", len, MAX_TEXT_LEN).map(|()| len)
}

#[inline]
pub(crate) fn rule_count(count: u64) -> Result<()> {
    check("the number of rules", count, MAX_RULES)
}
