//! Distances between samples, from their exact sets of canonical k-mers.
//!
//! Every k-mer belongs to a leaf or to a rule's cut, and a sample has it if it reaches one such rule.
//!
//! 1. [`carriers`] pushes sets of samples down the rules, as bits, for a batch of samples at a time.
//! 2. [`buckets`] spreads the rules' k-mers so that equal ones meet, and [`unite`] joins their sets.
//! 3. [`classes`] keeps each distinct set once, with its number of k-mers, and [`count`] adds them up for each pair.
//! 4. [`blocks`] goes through the pairs of batches, and [`result`] keeps the pairs that were asked for.
//!
//! A [`query`] is one more sample, from another grammar or from [`reads`]. [`novel`] needs only steps 1 and 2.

mod blocks;
mod buckets;
mod carriers;
mod classes;
mod count;
mod novel;
mod options;
mod query;
mod reads;
mod result;
mod unite;

pub use novel::novel;
pub use options::DistOptions;
pub use query::Query;
#[cfg(all(feature = "cli", unix))]
pub(crate) use query::reads_name;
pub use result::{Distance, Distances};

use self::blocks::Source;
use self::result::Keeper;
use crate::base::error::Result;
use crate::slp::Slp;

/// Compares the samples of a collection with each other, in time that follows the grammar and the number of pairs.
///
/// A sample stands for its set of k-mers, where a k-mer and its reverse complement are the same. U is T. Those with any
/// other letter but A, C and G are left out, and none spans two records. Fails if the text has no record table, if a sample has no k-mer, or if it has over
/// [`MAX_COMPARED_SAMPLES`](crate::limits::MAX_COMPARED_SAMPLES) and all pairs are asked for.
///
/// ```
/// use slpkit::{Compressor, DistOptions, fasta};
///
/// let mut collection = fasta::Collection::new(Compressor::new());
/// collection.add(&b">x\nGATTACAGGCTTAG\n"[..], b"one")?;
/// collection.add(&b">y\nGATTACAGGCTTC\n"[..], b"two")?;
/// let distances = slpkit::distances(&collection.into_slp()?, &DistOptions::new().k(11))?;
/// let pair = distances.pairs().next().expect("there is one");
/// assert_eq!((pair.shared, pair.only_first, pair.only_second), (2, 2, 1));
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn distances(slp: &Slp, options: &DistOptions) -> Result<Distances> {
    options.check()?;
    let source = Source::of_collection(slp, &options.chosen)?;
    let mut keeper = Keeper::new(None, source.names(), options)?;
    blocks::among(&source, options, &mut keeper)?;
    Ok(keeper.finish())
}

/// Like [`distances`], between each sample of the queries and each sample of the collection.
///
/// ```
/// use slpkit::{Compressor, DistOptions, Query, fasta};
///
/// let mut collection = fasta::Collection::new(Compressor::new());
/// collection.add(&b">x\nCCCCCCCCCCCCCC\n"[..], b"far")?;
/// collection.add(&b">y\nGATTACAGGCTTC\n"[..], b"near")?;
/// let options = DistOptions::new().k(11).nearest(1);
/// let query = Query::read(std::io::Cursor::new(">q\nGATTACAGGCTTAG\n"), fasta::Samples::One(b"new"), &options)?;
/// let distances = slpkit::distances_from(&[query], &collection.into_slp()?, &options)?;
/// assert_eq!(distances.seconds()[distances.pairs().next().expect("there is one").second], b"near");
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn distances_from(queries: &[Query], slp: &Slp, options: &DistOptions) -> Result<Distances> {
    options.check()?;
    let source = Source::of_collection(slp, &options.chosen)?;
    let queries = queries.iter().map(|query| Source::of_query(query, options)).collect::<Result<Vec<_>>>()?;
    let firsts = queries.iter().flat_map(|query| query.names().into_iter().map(|name| (name, query.share_seen())));
    let mut keeper = Keeper::new(Some(firsts.collect()), source.names(), options)?;
    blocks::between(&queries, &source, options, &mut keeper)?;
    Ok(keeper.finish())
}
