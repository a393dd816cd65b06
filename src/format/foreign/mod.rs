//! Grammars, parses and transforms as text, and other tools' files.
//!
//! `docs/text-formats.md` describes each layout. The binary ones have no magic number, so a
//! reader that fails says which other layout fits the file, if one does.
//!
//! ```
//! use slpkit::{Parse, foreign};
//!
//! let slp = foreign::read_rules(&b"A -> \"ab\"\nS -> A^3 \"c\""[..])?;
//! assert_eq!(slp.to_vec()?, b"abababc");
//!
//! let parse = Parse::from_phrases(foreign::read_tsv(&b"97\t0\n0\t4\n"[..])?)?;
//! assert_eq!(parse.text_len(), 5);
//! # Ok::<(), slpkit::Error>(())
//! ```

mod avlg;
mod bigbwt;
mod bre;
mod cdawg;
mod dot;
mod lines;
mod pairs;
mod repair;
mod rules;
mod tsv;

use std::io::Read;

pub use avlg::write_lazy_avlg;
pub use bigbwt::write_bigbwt;
pub use bre::{read_bre, write_bre};
pub use cdawg::{read_cdawg, write_cdawg};
pub use dot::write_dot;
pub use pairs::{PairWidth, write_pairs};
pub use repair::{RepairLayout, write_repair};
pub use rules::{read_rules, write_rules};
pub use tsv::{read_lex_tsv, read_tsv, write_bwt_tsv, write_lex_tsv, write_tsv};

use crate::base::error::{Error, Result};
use crate::base::mismatch::Mismatch;
use crate::lz::Phrase;
use crate::slp::Slp;

/// These files are no larger than what they become, and telling layouts apart needs them whole.
fn read_all(mut input: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Says that a file is not in the layout `asked`, and names one that `fits`.
fn wrong_layout(asked: &'static str, cause: Error, fits: Option<&'static str>) -> Error {
    let cause = match cause {
        Error::Invalid(cause) => cause,
        other => other.to_string(),
    };
    Mismatch::Layout { asked, why: cause, fits }.into()
}

/// Like [`wrong_layout`], for the layouts that take one file.
fn wrong_single_layout(asked: &'static str, cause: Error, bytes: &[u8]) -> Error {
    if super::container::has_magic(bytes) {
        return lines::already_ours();
    }
    let fits = PairWidth::ALL.into_iter().find(|&width| pairs::decode(bytes, width).is_ok()).map(PairWidth::name);
    let fits =
        fits.or_else(|| avlg::decode(bytes).ok().map(|_| "lazy-avlg")).or_else(|| read_tsv(bytes).ok().map(|_| "tsv"));
    wrong_layout(asked, cause, fits.filter(|_| !bytes.is_empty()))
}

/// Reads (source, length) pairs, as written by Kempa's parsers and KKP.
pub fn read_pairs(input: impl Read, width: PairWidth) -> Result<Vec<Phrase>> {
    let bytes = read_all(input)?;
    pairs::decode(&bytes, width).map_err(|cause| wrong_single_layout(width.name(), cause, &bytes))
}

/// Reads a grammar written by Kempa and Langmead's `lz_to_grammar`.
pub fn read_lazy_avlg(input: impl Read) -> Result<Slp> {
    let bytes = read_all(input)?;
    avlg::decode(&bytes).map_err(|cause| wrong_single_layout("lazy-avlg", cause, &bytes))
}

/// Reads a RePair grammar from its `.R` file of rules and its `.C` file with the start sequence.
pub fn read_repair(rules: impl Read, sequence: impl Read, layout: RepairLayout) -> Result<Slp> {
    let (rules, sequence) = (read_all(rules)?, read_all(sequence)?);
    repair::decode(&rules, &sequence, layout).map_err(|cause| {
        let fits = RepairLayout::ALL.into_iter().find(|&other| repair::decode(&rules, &sequence, other).is_ok());
        wrong_layout(layout.name(), cause, fits.map(RepairLayout::name))
    })
}
