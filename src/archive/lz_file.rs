//! Parses that go straight to a file, so that they are coded while they are found.

use std::io::Read;

use crate::base::error::Result;
use crate::convert::to_lz::{LzAlgorithm, LzOptions, flattened_phrases, lcg_phrases, slp_phrases};
use crate::format::{LzFile, PhraseCoder, read_flattened};
use crate::lcg::Lcg;
use crate::lz::{Parse, PhraseSink, Phrases};
use crate::records::About;
use crate::records::text::Rooted;
use crate::slp::Slp;

/// What [`lcg_to_lz`](crate::lcg_to_lz) gives for the `.lcg` file in `input`. It is faster and smaller, since it never holds the [`Lcg`].
///
/// ```
/// let mut file = Vec::new();
/// slpkit::slp_to_lcg(&slpkit::compress(&b"abababab"[..])?, &Default::default())?.write(&mut file)?;
/// assert_eq!(slpkit::lcg_file_to_lz(&file[..], &Default::default())?.phrase_count(), 3);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn lcg_file_to_lz(mut input: impl Read, options: &LzOptions) -> Result<Parse> {
    let mut phrases = Phrases::default();
    let about = parse_file(&mut input, options, &mut phrases)?;
    Ok(Parse { phrases, kind: options.kind(), about })
}

fn parse_file(input: &mut dyn Read, options: &LzOptions, sink: &mut dyn PhraseSink) -> Result<About> {
    if options.algorithm == LzAlgorithm::Grid {
        let lcg = Lcg::read(input)?;
        return lcg_phrases(&lcg, options, sink).map(|()| lcg.about().clone());
    }
    let (rules, about) = read_flattened(input)?;
    flattened_phrases(rules, &about, None, options, sink).map(|()| about)
}

impl LzFile {
    /// The file of what [`slp_to_lz`](crate::slp_to_lz) gives.
    ///
    /// ```
    /// let (slp, mut file) = (slpkit::compress(&b"abababab"[..])?, Vec::new());
    /// slpkit::LzFile::of_slp(&slp, &Default::default())?.write(&mut file)?;
    /// assert_eq!(slpkit::Parse::read(&file[..])?.phrase_count(), 3);
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    pub fn of_slp(slp: &Slp, options: &LzOptions) -> Result<Self> {
        let mut coder = PhraseCoder::new();
        slp_phrases(slp, options, &mut coder)?;
        Ok(coder.finish(options.kind(), slp.about.clone()))
    }

    /// The file of what [`lcg_file_to_lz`] gives.
    pub fn of_lcg_file(mut input: impl Read, options: &LzOptions) -> Result<Self> {
        let mut coder = PhraseCoder::new();
        let about = parse_file(&mut input, options, &mut coder)?;
        Ok(coder.finish(options.kind(), about))
    }
}
