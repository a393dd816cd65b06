//! What a file of any kind can do with the help of conversions.

use crate::base::error::{Error, Result};
use crate::convert::balance::balanced;
use crate::convert::bwt_to_slp::{bwt_to_slp, checked_slp};
use crate::convert::lcg_to_slp::lcg_to_slp;
use crate::convert::lz_to_slp::lz_to_slp;
use crate::convert::to_lz::{LzOptions, slp_to_lz};
use crate::format::AnyFile;
use crate::grammar::cursor::Cursor;
use crate::grammar::{self};
use crate::lz::ParseKind;
use crate::records::About;
use crate::records::text::Rooted;
use crate::slp::Slp;

impl AnyFile {
    /// An SLP of the file's text, converted if the file is of another kind. For a BWT that takes O(n) time.
    pub fn into_slp(self) -> Result<Slp> {
        match self {
            Self::Slp(slp) => Ok(slp),
            Self::Lcg(lcg) => lcg_to_slp(&lcg),
            Self::Parse(parse) => lz_to_slp(&parse),
            Self::Bwt(bwt) => bwt_to_slp(&bwt),
        }
    }

    /// Verifies what reading takes on trust: that the fingerprint is the text's, that each
    /// record ends at a newline, that an LCG is locally consistent, and that a parse which
    /// claims to be greedy is. That last check parses the text again. A BWT is inverted, in
    /// O(n) time, and built again.
    ///
    /// ```
    /// slpkit::AnyFile::Slp(slpkit::compress(&b"abracadabra"[..])?).check()?;
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    pub fn check(&self) -> Result<()> {
        match self {
            Self::Slp(slp) => check_text(&*balanced(slp)?),
            Self::Lcg(lcg) => lcg.require_consistent().and_then(|()| check_text(lcg)),
            Self::Bwt(bwt) => check_text(&*balanced(&checked_slp(bwt, true)?)?),
            Self::Parse(parse) => {
                let slp = lz_to_slp(parse)?;
                check_text(&slp)?;
                let options = LzOptions::new().no_overlap(parse.kind() == ParseKind::NoOverlap);
                if parse.kind() != ParseKind::Imported && slp_to_lz(&slp, &options)? != *parse {
                    return Err(Error::invalid(
                        "the phrases are not the greedy, leftmost parse that the header claims",
                    ));
                }
                Ok(())
            }
        }
    }
}

fn check_text(grammar: &impl Rooted) -> Result<()> {
    let About { fingerprint, records } = grammar.about();
    if grammar::fingerprint(grammar, grammar.start()) != *fingerprint {
        return Err(Error::invalid("the text does not have the fingerprint in the header"));
    }
    let Some((root, records)) = grammar.start().zip(records.as_deref()) else { return Ok(()) };
    let mut cursor = Cursor::default();
    cursor.reset(grammar, root);
    match records.iter().position(|record| cursor.byte_at(grammar, record.text_range().end) != b'\n') {
        Some(index) => {
            Err(Error::invalid(format!("record {} of the record table does not end at a newline", index + 1)))
        }
        None => Ok(()),
    }
}
