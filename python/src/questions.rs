//! The three searches: their settings, and their results.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use slpkit::{
    AlignOptions, Allele, Archive, Doubt, Lifter, Locus, Pattern, PcrOptions, Per, PrimerPair, SearchOptions,
};

use crate::calls::{Failure, as_keywords, long, reading};
use crate::sources::slices;

/// The chosen samples, and whether each record is one; and whether places are to be the reference's.
#[derive(FromPyObject)]
pub struct Chosen(Vec<Vec<u8>>, Option<bool>, bool);

impl Chosen {
    pub fn names(&self) -> Vec<&[u8]> {
        slices(&self.0)
    }

    /// Gives some options what counts as one sample, if the caller has said.
    pub fn per<T>(&self, options: T, set: fn(T, Per) -> T) -> T {
        self.1.into_iter().map(|is_record| if is_record { Per::Record } else { Per::Sample }).fold(options, set)
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct SearchSettings {
    mismatches: u32,
    edits: Option<u32>,
    edit_percent: Option<f64>,
    degenerate: bool,
    forward_only: bool,
    circular: bool,
    best: bool,
    pam: Option<String>,
    pam_first: bool,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct AlignSettings {
    min_identity: f64,
    min_cover: f64,
    best: bool,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct PcrSettings {
    mismatches: u32,
    exact_end: usize,
    max_length: u64,
    circular: bool,
}

/// Names and letters, or a file of them.
#[derive(FromPyObject)]
pub enum Queries {
    Listed(Vec<(Vec<u8>, Vec<u8>)>),
    File(PathBuf),
}

/// Names and primers, or a file of them.
#[derive(FromPyObject)]
pub enum Pairs {
    Listed(Vec<(Vec<u8>, Vec<u8>, Vec<u8>)>),
    File(PathBuf),
}

/// A result, the names of what was asked, and what looks like a mistake in that, with its index.
pub type Answer<T> = PyResult<(T, Vec<Vec<u8>>, Vec<(usize, String)>)>;
/// The last is the reference's contig, if the positions are on that.
type LocusFields = (Option<usize>, u64, u64, bool, Option<Vec<u8>>);
type AlleleFields = (usize, Vec<usize>, u64, u64, u64, Vec<String>, LocusFields, Vec<u8>);
/// The names of the samples, and the alleles.
type Alleles = (Vec<Vec<u8>>, Vec<AlleleFields>);

impl Queries {
    fn patterns(self, interrupt: &slpkit::Interrupt) -> Result<Vec<Pattern>, Failure> {
        match self {
            Self::Listed(all) => Ok(all.into_iter().map(|(name, letters)| Pattern::named(name, letters)).collect()),
            Self::File(path) => reading(&path, interrupt, Pattern::read_sequences),
        }
    }
}

fn names_of(patterns: &[Pattern]) -> Vec<Vec<u8>> {
    patterns.iter().map(|pattern| pattern.name().to_vec()).collect()
}

fn worded(doubts: &[(usize, Doubt)]) -> Vec<(usize, String)> {
    let remedy = |doubt: &Doubt| doubt.remedy().map_or_else(String::new, |remedy| format!("; {}", as_keywords(remedy)));
    doubts.iter().map(|(index, doubt)| (*index, format!("{doubt}{}", remedy(doubt)))).collect()
}

/// The text that was searched, and whether places are to be the reference's.
#[derive(Clone)]
struct Searched(Arc<Archive>, bool);

impl Searched {
    fn placer(&self) -> Result<impl FnMut(Locus) -> LocusFields, Failure> {
        let mut lifter = self.0.records()?.filter(|_| self.1).map(Lifter::new).transpose()?;
        Ok(move |locus: Locus| match lifter.as_mut().and_then(|lifter| lifter.lift(&locus)) {
            Some(site) => (locus.record, site.start, site.end, locus.reverse, Some(site.contig.to_vec())),
            None => (locus.record, locus.start, locus.end, locus.reverse, None),
        })
    }
}

fn allele_fields(searched: &Searched, samples: Vec<&[u8]>, alleles: Vec<Allele>) -> Result<Alleles, Failure> {
    let mut locus_fields = searched.placer()?;
    let fields = |own: Allele| {
        (
            own.query,
            own.carriers,
            own.hits,
            own.differences,
            own.unknown,
            own.changes,
            locus_fields(own.first),
            own.letters,
        )
    };
    Ok((samples.into_iter().map(<[u8]>::to_vec).collect(), alleles.into_iter().map(fields).collect()))
}

#[pyclass(module = "slpkit._native")]
pub struct Matches {
    matches: slpkit::Matches,
    hits: slpkit::Hits,
    searched: Searched,
}

type HitFields = (LocusFields, usize, u32, Option<Vec<u8>>);

impl Matches {
    pub fn find(
        py: Python<'_>,
        archive: Arc<Archive>,
        queries: Queries,
        how: SearchSettings,
        chosen: Chosen,
    ) -> Answer<Self> {
        let options = SearchOptions::new().mismatches(how.mismatches).degenerate(how.degenerate);
        let options = how.edits.into_iter().fold(options, SearchOptions::edits);
        let options = how.edit_percent.into_iter().fold(options, SearchOptions::edit_percent);
        let options = how
            .pam
            .into_iter()
            .fold(options, if how.pam_first { SearchOptions::pam_first } else { SearchOptions::pam });
        let options = options.forward_only(how.forward_only).circular(how.circular).best(how.best);
        let options = chosen.per(options.samples(&chosen.names()), SearchOptions::per).on_reference(chosen.2);
        let searched = Searched(archive.clone(), chosen.2);
        long(py, move |interrupt| {
            let patterns = queries.patterns(interrupt)?;
            let matches = slpkit::search(archive.slp()?, &patterns, &options)?;
            let doubts = worded(matches.doubts());
            Ok((Self { hits: matches.hits(), matches, searched }, names_of(&patterns), doubts))
        })
    }
}

#[pymethods]
impl Matches {
    fn next_hits(&mut self, py: Python<'_>, most: usize, with_letters: bool) -> Result<Vec<HitFields>, Failure> {
        let Self { hits, searched, .. } = self;
        let mut locus_fields = searched.placer()?;
        let fields = |hit: slpkit::Hit| {
            let letters = with_letters.then(|| hit.letters(searched.0.slp()?)).transpose()?;
            Ok((locus_fields(hit.locus()), hit.pattern, hit.mismatches, letters))
        };
        py.detach(|| hits.take(most).map(fields).collect())
    }

    fn counts(&self, py: Python<'_>) -> PyResult<Vec<u64>> {
        let matches = self.matches.clone();
        long(py, move |_| Ok(matches.counts()))
    }

    fn carriers(&self, py: Python<'_>) -> PyResult<Vec<u64>> {
        let matches = self.matches.clone();
        long(py, move |_| Ok(matches.check_samples().map(|()| matches.carriers())?))
    }

    fn alleles(&self, py: Python<'_>) -> PyResult<Alleles> {
        let (matches, searched) = (self.matches.clone(), self.searched.clone());
        long(py, move |_| allele_fields(&searched, matches.samples(), matches.alleles(searched.0.slp()?)?))
    }
}

#[pyclass(frozen, module = "slpkit._native")]
pub struct Alignments(Arc<slpkit::Alignments>, Searched);

type AlignmentFields = (LocusFields, usize, (u64, u64, u64, u64, u64, i64, usize, String, String));

impl Alignments {
    pub fn find(
        py: Python<'_>,
        archive: Arc<Archive>,
        queries: Queries,
        how: AlignSettings,
        chosen: Chosen,
    ) -> Answer<Self> {
        let options = AlignOptions::new().min_identity(how.min_identity).min_cover(how.min_cover).best(how.best);
        let options = chosen.per(options.samples(&chosen.names()), AlignOptions::per).on_reference(chosen.2);
        let searched = Searched(archive.clone(), chosen.2);
        long(py, move |interrupt| {
            let queries = queries.patterns(interrupt)?;
            let found = slpkit::align(archive.slp()?, &queries, &options)?;
            let doubts = worded(found.doubts());
            Ok((Self(Arc::new(found), searched), names_of(&queries), doubts))
        })
    }
}

#[pymethods]
impl Alignments {
    fn hits(&self, py: Python<'_>) -> PyResult<Vec<AlignmentFields>> {
        let fields = |hit: slpkit::Alignment, locus: LocusFields| {
            let slpkit::Alignment { query_start, query_end, matches, columns, unknown, score, pieces, .. } = hit;
            let rest = (query_start, query_end, matches, columns, unknown, score, pieces, hit.cigar(), hit.cs());
            (locus, hit.query, rest)
        };
        let (found, searched) = (self.0.clone(), self.1.clone());
        long(py, move |_| {
            let mut place = searched.placer()?;
            Ok(found.hits().map(|hit| (place(hit.locus), hit)).map(|(locus, hit)| fields(hit, locus)).collect())
        })
    }

    fn carriers(&self, py: Python<'_>) -> PyResult<Vec<u64>> {
        let found = self.0.clone();
        long(py, move |_| Ok(found.carriers()))
    }

    fn alleles(&self, py: Python<'_>) -> PyResult<Alleles> {
        let (found, searched) = (self.0.clone(), self.1.clone());
        long(py, move |_| allele_fields(&searched, found.samples(), found.alleles()))
    }
}

#[pyclass(frozen, module = "slpkit._native")]
pub struct Products {
    products: slpkit::Products,
    searched: Searched,
}

impl Products {
    pub fn find(py: Python<'_>, archive: Arc<Archive>, pairs: Pairs, how: PcrSettings, chosen: Chosen) -> Answer<Self> {
        let options = PcrOptions::new().mismatches(how.mismatches).exact_end(how.exact_end).max_length(how.max_length);
        let options =
            chosen.per(options.circular(how.circular).samples(&chosen.names()), PcrOptions::per).on_reference(chosen.2);
        let searched = Searched(archive.clone(), chosen.2);
        long(py, move |interrupt| {
            let pairs = match pairs {
                Pairs::Listed(all) => {
                    all.into_iter().map(|(name, forward, reverse)| PrimerPair::new(name, forward, reverse)).collect()
                }
                Pairs::File(path) => reading(&path, interrupt, PrimerPair::read_all)?,
            };
            let products = slpkit::pcr(archive.slp()?, &pairs, &options)?;
            let doubts = worded(&products.doubts());
            Ok((Self { products, searched }, pairs.iter().map(|pair| pair.name().to_vec()).collect(), doubts))
        })
    }
}

#[pymethods]
impl Products {
    fn hits(&self, py: Python<'_>) -> PyResult<Vec<(LocusFields, usize, [u32; 2])>> {
        let (products, searched) = (self.products.clone(), self.searched.clone());
        long(py, move |_| {
            let mut place = searched.placer()?;
            Ok(products.hits().map(|own| (place(own.locus), own.pair, own.mismatches)).collect())
        })
    }

    fn carriers(&self, py: Python<'_>) -> PyResult<Vec<u64>> {
        let products = self.products.clone();
        long(py, move |_| Ok(products.check_samples().map(|()| products.carriers())?))
    }

    fn alleles(&self, py: Python<'_>) -> PyResult<Alleles> {
        let (products, searched) = (self.products.clone(), self.searched.clone());
        long(py, move |_| allele_fields(&searched, products.samples(), products.alleles(searched.0.slp()?)?))
    }
}
