//! Reading parts of a parse's text, or of any file's.

use std::io::Write;
use std::ops::Range;

use crate::base::error::{Result, check_range};
use crate::base::progress::Phase;
use crate::convert::balance::balanced;
use crate::convert::bwt_to_slp::bwt_to_slp;
use crate::convert::lz_to_slp::rules_for_reading;
use crate::format::AnyFile;
use crate::grammar::expand::write_text;
use crate::lz::Parse;
use crate::lz::excerpt::Excerpt;
use crate::records::Records;
use crate::records::text::{RandomAccess, Reading, Text, read_rules, volume};

/// An excerpt may take as much memory as the grammar that it spares, and takes less time.
const EXCERPT_BYTES_PER_PHRASE: u64 = 64;
const MOST_EXCERPT_LEN: u64 = 1 << 22;

impl Parse {
    fn excerpt(&self, ranges: &[Range<u64>]) -> Option<Excerpt> {
        let most_bytes = EXCERPT_BYTES_PER_PHRASE * self.phrase_count();
        // New DNA takes about a stretch for each phrase, and then the grammar is quicker.
        let _phase = (volume(ranges) <= most_bytes.min(MOST_EXCERPT_LEN)).then(|| Phase::start("follow sources", 0))?;
        Excerpt::new(&self.phrases, ranges, most_bytes)
    }

    /// Writes `range` of the text. A short one is followed back through its sources, in O(z)
    /// time; a long one needs a grammar, as from [`lz_to_slp`](crate::lz_to_slp). Fails if the range is not in the text.
    ///
    /// ```
    /// let parse = slpkit::slp_to_lz(&slpkit::compress(&b"abracadabra"[..])?, &Default::default())?;
    /// let mut slice = Vec::new();
    /// parse.expand(6..10, &mut slice)?;
    /// assert_eq!(slice, b"dabr");
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    pub fn expand(&self, range: Range<u64>, mut out: impl Write) -> Result<()> {
        check_range(&range, self.text_len())?;
        let Some(excerpt) = self.excerpt(std::slice::from_ref(&range)) else {
            let (rules, root) = rules_for_reading(self)?;
            return write_text(&rules, root, range, &mut out as &mut dyn Write);
        };
        let mut bytes = Vec::new();
        excerpt.read(range, &mut bytes);
        Ok(out.write_all(&bytes).and_then(|()| out.flush())?)
    }
}

impl RandomAccess for Parse {
    fn table(&self) -> Result<Option<&Records>> {
        Ok(self.records())
    }

    fn with_reader(&self, ranges: &[Range<u64>], work: &mut Reading<'_>) -> Result<()> {
        match self.excerpt(ranges) {
            Some(excerpt) => work(&|_, range, out| {
                excerpt.read(range, out);
                Ok(())
            }),
            None => rules_for_reading(self).and_then(|(rules, root)| read_rules(&rules, root, ranges, work)),
        }
    }
}

impl RandomAccess for AnyFile {
    fn table(&self) -> Result<Option<&Records>> {
        Ok(self.records())
    }

    fn with_reader(&self, ranges: &[Range<u64>], work: &mut Reading<'_>) -> Result<()> {
        match self {
            Self::Slp(slp) => balanced(slp)?.with_reader(ranges, work),
            Self::Lcg(lcg) => lcg.with_reader(ranges, work),
            Self::Parse(parse) => parse.with_reader(ranges, work),
            Self::Bwt(bwt) => balanced(&bwt_to_slp(bwt)?)?.with_reader(ranges, work),
        }
    }
}

impl Text for Parse {}
impl Text for AnyFile {}
