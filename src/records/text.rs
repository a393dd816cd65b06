//! Reading parts of a text, whatever holds it.

use std::ops::Range;

use super::{About, Records};
use crate::base::error::Result;
use crate::grammar::expand::{Layout, Reader};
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

/// Appends a range of the text to a buffer.
pub(crate) type ReadRange<'a> = dyn FnMut(Range<u64>, &mut Vec<u8>) + 'a;

pub(crate) trait RandomAccess: Sync {
    fn table(&self) -> Option<&Records>;

    /// Calls `work` once, with a reader for any part of `ranges`, which lie in the text.
    fn with_reader(&self, ranges: &[Range<u64>], work: &mut dyn FnMut(&mut ReadRange<'_>) -> Result<()>) -> Result<()>;
}

/// Anything whose text can be read in parts: a [`Grammar`], a [`Parse`](crate::Parse) or an
/// [`AnyFile`](crate::AnyFile).
///
/// Other types cannot implement it.
#[expect(private_bounds, reason = "the private supertrait seals this one")]
pub trait Text: RandomAccess {}

impl<G: Grammar> Text for G {}

impl<G: Rooted> RandomAccess for G {
    fn table(&self) -> Option<&Records> {
        self.about().records.as_deref()
    }

    fn with_reader(&self, ranges: &[Range<u64>], work: &mut dyn FnMut(&mut ReadRange<'_>) -> Result<()>) -> Result<()> {
        let volume = ranges.iter().fold(0, |sum, range| (range.end - range.start).saturating_add(sum));
        let (layout, mut reader) = (Layout::for_reading(self, volume), Reader::default());
        work(&mut |range, out| {
            self.start().into_iter().for_each(|root| reader.read_with(self, &layout, root, range.clone(), out))
        })
    }
}
