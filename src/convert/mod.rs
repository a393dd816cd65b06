//! The conversions: one module for each arrow between text, SLP, LCG, parses and BWT.

pub(crate) mod balance;
pub(crate) mod bwt_to_slp;
pub(crate) mod cdawg_to_slp;
pub(crate) mod compress;
pub(crate) mod from_lex;
pub(crate) mod join;
pub(crate) mod lcg_to_slp;
pub(crate) mod lz_to_slp;
pub(crate) mod rearrange;
pub(crate) mod recompression;
pub(crate) mod to_bwt;
pub(crate) mod to_cdawg;
pub(crate) mod to_lcg;
pub(crate) mod to_lex;
pub(crate) mod to_lz;
