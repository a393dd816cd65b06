//! Lemma 1 and its counterpart for LCGs: access, fingerprints and comparisons of substrings.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::ops::Range;

use crate::base::error::{Result, check_range};
use crate::base::fingerprint::{FILE_BASE, Fingerprint};
use crate::base::tuning::Tuning;
use crate::convert::balance::balanced;
use crate::grammar::Symbol;
use crate::grammar::cursor::Cursor;
use crate::index::compare::{Comparer, Prints, Span};
use crate::lcg::Lcg;
use crate::records::text::Rooted;
use crate::slp::Slp;

enum IndexedGrammar<'g> {
    Slp(Cow<'g, Slp>),
    Lcg(&'g Lcg),
}

/// Evaluates `$body` with `$grammar` bound to whichever grammar the source holds.
macro_rules! with_grammar {
    ($source:expr, $grammar:ident => $body:expr) => {
        match $source {
            IndexedGrammar::Slp(slp) => {
                let $grammar: &Slp = slp;
                $body
            }
            &IndexedGrammar::Lcg($grammar) => $body,
        }
    };
}

/// Random access to a grammar's text, with fingerprints and comparisons of its substrings.
///
/// Takes O(g) space, and may be shared between threads. Every method fails with
/// [`Error::OutOfRange`](crate::Error::OutOfRange) for a position outside the text.
///
/// Comparisons on an LCG are deterministic. On an SLP they may use fingerprints with a
/// random base, and each is then wrong with probability below 2^-57.
///
/// ```
/// let slp = slpkit::compress(&b"abracadabra"[..])?;
/// let lcg = slpkit::slp_to_lcg(&slp, &Default::default())?;
/// for index in [slpkit::TextIndex::of_slp(&slp)?, slpkit::TextIndex::of_lcg(&lcg)?] {
///     assert_eq!(index.common_prefix(0..11, 7..11)?, 4);
/// }
/// # Ok::<(), slpkit::Error>(())
/// ```
pub struct TextIndex<'g> {
    source: IndexedGrammar<'g>,
    file_prints: Prints,
    random_prints: Prints,
    pub(crate) walk_steps: u32,
}

impl<'g> TextIndex<'g> {
    fn new(source: IndexedGrammar<'g>, walk_steps: u32) -> Self {
        Self { source, file_prints: Prints::with_base(FILE_BASE), random_prints: Prints::random(), walk_steps }
    }

    /// Indexes an SLP in O(g) time. A deep one is balanced first, in a copy.
    pub fn of_slp(slp: &'g Slp) -> Result<Self> {
        Ok(Self::new(IndexedGrammar::Slp(balanced(slp)?), Tuning::default().walk_steps))
    }

    /// Indexes an LCG. Fails if it is not locally consistent.
    pub fn of_lcg(lcg: &'g Lcg) -> Result<Self> {
        lcg.require_consistent()?;
        Ok(Self::new(IndexedGrammar::Lcg(lcg), u32::MAX))
    }

    fn span<const FORWARD: bool>(&self, range: Range<u64>) -> Result<Span> {
        let (root, text_len) = with_grammar!(&self.source, grammar => (grammar.start(), grammar.text_len()));
        check_range(&range, text_len)?;
        // Nothing reads the root of an empty span.
        let root = root.unwrap_or(Symbol::byte(0));
        Ok(Span { root, at: if FORWARD { range.start } else { range.end }, len: range.end - range.start })
    }

    fn compare_in<const FORWARD: bool>(&self, a: Range<u64>, b: Range<u64>) -> Result<(u64, Ordering)> {
        let (a, b) = (self.span::<FORWARD>(a)?, self.span::<FORWARD>(b)?);
        Ok(with_grammar!(&self.source, grammar => {
            Comparer::with_prints(grammar, &self.random_prints, self.walk_steps).compare::<FORWARD>(a, b)
        }))
    }

    /// The byte at `position`. O(log n) time.
    ///
    /// ```
    /// let slp = slpkit::compress(&b"abracadabra"[..])?;
    /// assert_eq!(slpkit::TextIndex::of_slp(&slp)?.byte_at(4)?, b'c');
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    pub fn byte_at(&self, position: u64) -> Result<u8> {
        let (span, mut cursor) = (self.span::<true>(position..position.saturating_add(1))?, Cursor::default());
        Ok(with_grammar!(&self.source, grammar => {
            cursor.reset(grammar, span.root);
            cursor.byte_at(grammar, position)
        }))
    }

    /// The fingerprint of a substring. O(log n) time, after O(g) on the first call.
    ///
    /// ```
    /// let slp = slpkit::compress(&b"abracadabra"[..])?;
    /// let index = slpkit::TextIndex::of_slp(&slp)?;
    /// assert_eq!(index.fingerprint(4..7)?, slpkit::Fingerprint::of(b"cad"));
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    pub fn fingerprint(&self, range: Range<u64>) -> Result<Fingerprint> {
        let span = self.span::<true>(range)?;
        let print =
            with_grammar!(&self.source, grammar => self.file_prints.of::<true>(grammar, &mut Cursor::default(), span));
        Ok(Fingerprint::new(print.value, span.len))
    }

    /// The length of the longest common prefix of two substrings. O(log n) time on an LCG,
    /// O(log^2 n) on an SLP.
    ///
    /// ```
    /// let slp = slpkit::compress(&b"abracadabra"[..])?;
    /// assert_eq!(slpkit::TextIndex::of_slp(&slp)?.common_prefix(0..6, 7..11)?, 4);
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    pub fn common_prefix(&self, a: Range<u64>, b: Range<u64>) -> Result<u64> {
        Ok(self.compare_in::<true>(a, b)?.0)
    }

    /// The length of the longest common suffix of two substrings. Costs as much as
    /// [`common_prefix`](Self::common_prefix).
    ///
    /// ```
    /// let slp = slpkit::compress(&b"abracadabra"[..])?;
    /// assert_eq!(slpkit::TextIndex::of_slp(&slp)?.common_suffix(1..4, 5..11)?, 3);
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    pub fn common_suffix(&self, a: Range<u64>, b: Range<u64>) -> Result<u64> {
        Ok(self.compare_in::<false>(a, b)?.0)
    }

    /// The lexicographic order of two substrings. Costs as much as
    /// [`common_prefix`](Self::common_prefix).
    ///
    /// ```
    /// let slp = slpkit::compress(&b"abracadabra"[..])?;
    /// assert!(slpkit::TextIndex::of_slp(&slp)?.compare(0..2, 3..5)?.is_lt()); // ab < ac
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    pub fn compare(&self, a: Range<u64>, b: Range<u64>) -> Result<Ordering> {
        Ok(self.compare_in::<true>(a, b)?.1)
    }

    /// The co-lexicographic order of two substrings: that of their reversals. Costs as much
    /// as [`common_prefix`](Self::common_prefix).
    ///
    /// ```
    /// let slp = slpkit::compress(&b"abracadabra"[..])?;
    /// assert!(slpkit::TextIndex::of_slp(&slp)?.compare_reversed(0..2, 2..4)?.is_gt()); // ba > ar
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    pub fn compare_reversed(&self, a: Range<u64>, b: Range<u64>) -> Result<Ordering> {
        Ok(self.compare_in::<false>(a, b)?.1)
    }
}

impl fmt::Debug for TextIndex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        with_grammar!(&self.source, grammar => write!(f, "TextIndex({grammar:?})"))
    }
}
