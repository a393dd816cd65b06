//! Reading parts of a text, whatever holds it.

use std::ops::Range;

use super::{About, Records};
use crate::base::error::Result;
use crate::grammar::expand::{Reader, ShortRules};
use crate::grammar::{Rules, Symbol};

/// Rules with a root, from which every rule is reachable.
pub(crate) trait Rooted: Rules {
    /// `None` for the empty text.
    fn start(&self) -> Option<Symbol>;
    fn about(&self) -> &About;
    /// The grammar as the library's users see it, which has no leaves.
    fn public(&self) -> &Self;
}

/// An [`Slp`](crate::Slp) or an [`Lcg`](crate::Lcg), for calls that take either.
///
/// Other types cannot implement it.
#[expect(private_bounds, reason = "the private supertrait seals this one")]
pub trait Grammar: Rooted {}

/// Appends a range of the text to a buffer. Each thread brings a reader of its own.
pub(crate) type ReadRange<'a> = dyn Fn(&mut Reader, Range<u64>, &mut Vec<u8>) -> Result<()> + Sync + 'a;

/// Work that reads parts of a text.
pub(crate) type Reading<'a> = dyn FnMut(&ReadRange<'_>) -> Result<()> + 'a;

pub(crate) trait RandomAccess: Sync {
    fn table(&self) -> Result<Option<&Records>>;

    /// Calls `work` once, with a way to read any part of `ranges`, which lie in the text.
    fn with_reader(&self, ranges: &[Range<u64>], work: &mut Reading<'_>) -> Result<()>;
}

/// The bytes in all of `ranges`.
pub(crate) fn volume(ranges: &[Range<u64>]) -> u64 {
    ranges.iter().fold(0, |sum, range| (range.end - range.start).saturating_add(sum))
}

/// Anything whose text can be read in parts: a [`Grammar`], a [`Parse`](crate::Parse), an
/// [`AnyFile`](crate::AnyFile) or an [`Archive`](crate::Archive).
///
/// Other types cannot implement it.
#[expect(private_bounds, reason = "the private supertrait seals this one")]
pub trait Text: RandomAccess {}

impl<G: Grammar> Text for G {}

impl<G: Rooted> RandomAccess for G {
    fn table(&self) -> Result<Option<&Records>> {
        Ok(self.about().records.as_deref())
    }

    fn with_reader(&self, ranges: &[Range<u64>], work: &mut Reading<'_>) -> Result<()> {
        read_rules(self, self.start(), ranges, work)
    }
}

/// [`RandomAccess::with_reader`] for the expansion of `root`.
pub(crate) fn read_rules(
    rules: &impl Rules,
    root: Option<Symbol>,
    ranges: &[Range<u64>],
    work: &mut Reading<'_>,
) -> Result<()> {
    let layout = ShortRules::for_reading(rules, volume(ranges));
    work(&|reader, range, out| {
        root.inspect(|&root| reader.read_with(rules, &layout, root, range, out));
        Ok(())
    })
}
