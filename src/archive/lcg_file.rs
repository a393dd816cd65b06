//! The parse of a stored LCG.

use std::io::Read;

use crate::base::error::Result;
use crate::convert::to_lz::{LzAlgorithm, LzOptions, flattened_to_lz, lcg_to_lz};
use crate::format::read_flattened;
use crate::lcg::Lcg;
use crate::lz::Parse;

/// What [`lcg_to_lz`] gives for the `.lcg` file in `input`. It is faster and smaller, since it never holds the [`Lcg`].
///
/// ```
/// let mut file = Vec::new();
/// slpkit::slp_to_lcg(&slpkit::compress(&b"abababab"[..])?, &Default::default())?.write(&mut file)?;
/// assert_eq!(slpkit::lcg_file_to_lz(&file[..], &Default::default())?.phrase_count(), 3);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn lcg_file_to_lz(mut input: impl Read, options: &LzOptions) -> Result<Parse> {
    parse_file(&mut input, options)
}

fn parse_file(input: &mut dyn Read, options: &LzOptions) -> Result<Parse> {
    if options.algorithm == LzAlgorithm::Grid {
        return lcg_to_lz(&Lcg::read(input)?, options);
    }
    let (rules, about) = read_flattened(input)?;
    flattened_to_lz(rules, &about, None, options)
}
