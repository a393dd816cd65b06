//! Sequence types: which allele of each locus of a [`scheme`] every sample has.
//!
//! The alleles of a locus are much alike, so only a few *representatives* are aligned. That says where the locus lies in
//! each sample. The letters there are then looked up among all its alleles, and those that are none of them are compared
//! with each, once for all samples that have them. So the work follows the loci and their distinct alleles.

mod naming;
mod scheme;

use std::fmt;

pub use naming::NewAllele;
use rayon::prelude::*;
pub use scheme::Scheme;

use self::naming::{Call, Namer};
use super::genes::{AlignOptions, GeneCopy, align};
use super::shared::pattern::Pattern;
use super::shared::scope::{Chosen, chosen_methods};
use crate::base::error::{Error, Result, printable};
use crate::base::refusal::Refusal;
use crate::convert::balance::balanced;
use crate::slp::Slp;

/// How to find [`types`].
#[derive(Clone, Debug, Default)]
pub struct TypeOptions {
    chosen: Chosen,
}

impl TypeOptions {
    /// Every sample.
    pub fn new() -> Self {
        Self::default()
    }

    chosen_methods!();
}

/// What [`types`] found.
pub struct Types<'a> {
    scheme: &'a Scheme,
    samples: Vec<Vec<u8>>,
    /// For each sample, its calls by locus.
    calls: Vec<Vec<(u32, Call)>>,
    new: Vec<NewAllele>,
}

impl Types<'_> {
    /// The names of the samples, in the collection's order.
    pub fn samples(&self) -> &[Vec<u8>] {
        &self.samples
    }

    /// The new alleles, each once, by locus.
    pub fn new_alleles(&self) -> &[NewAllele] {
        &self.new
    }

    fn by_locus(&self, sample: usize) -> impl Iterator<Item = (usize, &[(u32, Call)])> {
        let mut rest = &self.calls[sample][..];
        (0..self.scheme.loci.len()).map(move |locus| {
            let len = rest.iter().take_while(|call| call.0 as usize == locus).count();
            (locus, rest.split_off(..len).unwrap_or_default())
        })
    }

    fn number(&self, locus: usize, allele: u32) -> &[u8] {
        &self.scheme.loci[locus].alleles[allele as usize].0
    }

    /// A sample's type, if it has one exact allele at each locus and the scheme has a profile of those.
    pub fn type_of(&self, sample: usize) -> Option<String> {
        let exact = |(locus, calls): (usize, &[(u32, Call)])| {
            if let [(_, Call::Exact(allele))] = calls { Some(self.number(locus, *allele).to_vec()) } else { None }
        };
        let profile: Vec<Vec<u8>> =
            self.by_locus(sample).map(exact).collect::<Option<_>>().filter(|_| !self.scheme.profiles.is_empty())?;
        self.scheme.profiles.get(&profile).map(|name| printable(name))
    }

    /// A sample's alleles, in the notation of `mlst`: a number for an exact one, `~n` for a new one near n, `n?` for a
    /// part, `-` for none, and commas between several.
    pub fn alleles_of(&self, sample: usize) -> Vec<String> {
        let cell = |(locus, calls): (usize, &[(u32, Call)])| {
            let spelled = calls.iter().map(|call| match call.1 {
                Call::Exact(allele) => printable(self.number(locus, allele)),
                Call::New { near, .. } => format!("~{}", printable(self.number(locus, near))),
                Call::Part(near) => format!("{}?", printable(self.number(locus, near))),
            });
            if calls.is_empty() { "-".to_owned() } else { spelled.collect::<Vec<_>>().join(",") }
        };
        self.by_locus(sample).map(cell).collect()
    }

    /// The same for programs that compare cells: a new allele is `new` and its [number](NewAllele::number), and
    /// whatever is not one whole allele is `-`.
    pub fn identities_of(&self, sample: usize) -> Vec<String> {
        let cell = |(locus, calls): (usize, &[(u32, Call)])| match calls {
            [(_, Call::Exact(allele))] => printable(self.number(locus, *allele)),
            [(_, Call::New { index, .. })] => format!("new{}", self.new[*index as usize].number),
            _ => "-".to_owned(),
        };
        self.by_locus(sample).map(cell).collect()
    }
}

impl fmt::Debug for Types<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Types({} samples, {} loci)", self.samples.len(), self.scheme.loci.len())
    }
}

/// Finds the alleles and the type of each sample. Fails if no sample has a third of the loci, as with the scheme of
/// another species.
///
/// ```
/// use slpkit::{Compressor, Scheme, TypeOptions, fasta};
///
/// let allele = "ATGAAACGCATTAGCACCACCATTACCGGCATCACCATTACCACAGGTAACGGTGCGGGCTGA";
/// let folder = tempfile::tempdir()?;
/// std::fs::write(folder.path().join("thrL.tfa"), format!(">thrL_7\n{allele}\n"))?;
/// std::fs::write(folder.path().join("profiles.txt"), "ST\tthrL\n11\t7\n")?;
/// let mut collection = fasta::Collection::new(Compressor::new());
/// collection.add(format!(">contig\nCCCC{allele}CCCC\n").as_bytes(), b"isolate")?;
/// let scheme = Scheme::read(folder.path())?;
/// let found = slpkit::types(&collection.into_slp()?, &scheme, &TypeOptions::new())?;
/// assert_eq!((found.type_of(0), found.alleles_of(0)), (Some("11".to_owned()), vec!["7".to_owned()]));
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn types<'a>(slp: &Slp, scheme: &'a Scheme, options: &TypeOptions) -> Result<Types<'a>> {
    let slp = &*balanced(slp)?;
    slp.records().ok_or_else(Error::no_records)?;
    let of_locus =
        |(locus, gene): (usize, &scheme::Gene)| gene.representatives().into_iter().map(move |allele| (locus, allele));
    let representatives: Vec<(usize, usize)> = scheme.loci.par_iter().enumerate().flat_map_iter(of_locus).collect();
    let query = |&(locus, allele): &(usize, usize)| {
        Pattern::named(&scheme.loci[locus].name, &scheme.loci[locus].alleles[allele].1)
    };
    let mut how = AlignOptions::new().min_identity(70.0).min_cover(naming::LEAST_COVER).every_query(true);
    // A repeat inside a locus occurs all over a genome, and is no part of it.
    how.least_piece = naming::LEAST_COVER;
    how.chosen = options.chosen.clone();
    let found = align(slp, &representatives.iter().map(query).collect::<Vec<_>>(), &how)?;

    let namer = Namer::new(slp, scheme, &representatives);
    let calls = found.findings.by_sample(|_, copies: Vec<GeneCopy>| namer.calls(copies)).collect::<Result<Vec<_>>>()?;
    let whole_loci = |calls: &Vec<(u32, Call)>| {
        calls.chunk_by(|a, b| a.0 == b.0).filter(|own| !matches!(own[0].1, Call::Part(_))).count()
    };
    if calls.iter().all(|calls| 3 * whole_loci(calls) < scheme.loci.len()) {
        return Err(Refusal::OtherSpecies { what: "scheme" }.into());
    }
    let (calls, new) = namer.finish(calls);
    Ok(Types { scheme, samples: found.samples().into_iter().map(<[u8]>::to_vec).collect(), calls, new })
}
