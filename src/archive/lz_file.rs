//! Parses that go straight to a file, so that they are coded while they are found.

use std::io::Read;

use crate::base::error::{Kind, Result};
use crate::base::unicode::peek;
use crate::convert::to_lz::{LzAlgorithm, LzOptions, flattened_phrases, lcg_phrases, slp_phrases};
use crate::format::{AnyFile, LzFile, PhraseCoder, kind_of, read_flattened};
use crate::slp::Slp;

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

    /// The same for the text of any kind of file. That of an LCG is parsed faster and in less memory than by
    /// [`lcg_to_lz`](crate::lcg_to_lz), since the [`Lcg`](crate::Lcg) is never held.
    pub fn of_file(mut input: impl Read, options: &LzOptions) -> Result<Self> {
        Self::of_read(&mut input, options)
    }

    fn of_read(input: &mut dyn Read, options: &LzOptions) -> Result<Self> {
        let ((start, mut input), mut coder) = (peek(input, 1 << 8)?, PhraseCoder::new());
        let about = if kind_of(&start) == Some(Kind::Lcg) && options.algorithm != LzAlgorithm::Grid {
            let (rules, about) = read_flattened(&mut input)?;
            flattened_phrases(rules, &about, None, options, &mut coder).map(|()| about)?
        } else {
            match AnyFile::read(input)? {
                AnyFile::Lcg(lcg) => lcg_phrases(&lcg, options, &mut coder).map(|()| lcg.about)?,
                other => return Self::of_slp(&other.into_slp()?, options),
            }
        };
        Ok(coder.finish(options.kind(), about))
    }
}
