//! The three searches: their settings, and their results.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use slpkit::{
    AlignOptions, Allele, Archive, Doubt, Findings, Lifter, Locus, Pattern, PcrOptions, Per, PrimerPair, SearchOptions,
};

use crate::calls::{Failure, Watched, as_keywords, long, reading};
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
    every_query: bool,
    translate: bool,
    genetic_code: u8,
    circular: bool,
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

/// A result, and its summary.
pub type Answer<T> = PyResult<(T, Summary)>;
/// The last is the reference's contig, if the positions are on that.
type LocusFields = (Option<usize>, u64, u64, bool, Option<Vec<u8>>);
type AlleleFields = (usize, Vec<usize>, u64, u64, u64, Vec<String>, LocusFields, Vec<u8>, Option<String>, Vec<usize>);

impl Queries {
    fn patterns(
        self,
        interrupt: &slpkit::Interrupt,
        read: fn(Watched) -> slpkit::Result<Vec<Pattern>>,
    ) -> Result<Vec<Pattern>, Failure> {
        match self {
            Self::Listed(all) => Ok(all.into_iter().map(|(name, letters)| Pattern::named(name, letters)).collect()),
            Self::File(path) => reading(&path, interrupt, read),
        }
    }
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

/// What all answers have.
#[pyclass(frozen, module = "slpkit._native")]
pub struct Summary(Arc<slpkit::Answer<dyn Findings>>, Searched);

#[pymethods]
impl Summary {
    fn names(&self) -> Vec<Vec<u8>> {
        self.0.names().to_vec()
    }

    /// What looks like a mistake in a query, after its index.
    fn doubts(&self) -> Vec<(usize, String)> {
        let remedy =
            |doubt: &Doubt| doubt.remedy().map_or_else(String::new, |remedy| format!("; {}", as_keywords(remedy)));
        self.0.doubts().iter().map(|(index, doubt)| (*index, format!("{doubt}{}", remedy(doubt)))).collect()
    }

    fn carriers(&self, py: Python<'_>) -> PyResult<Vec<u64>> {
        let answer = self.0.clone();
        long(py, move |_| Ok(answer.check_samples().map(|()| answer.carriers())?))
    }

    /// The names of the samples, and the alleles.
    fn alleles(&self, py: Python<'_>) -> PyResult<(Vec<Vec<u8>>, Vec<AlleleFields>)> {
        let (answer, searched) = (self.0.clone(), self.1.clone());
        long(py, move |_| {
            answer.check_samples()?;
            let mut place = searched.placer()?;
            let fields = |own: Allele| {
                let Allele {
                    query, carriers, hits, differences, unknown, changes, first, letters, state, ties, ..
                } = own;
                (
                    query,
                    carriers,
                    hits,
                    differences,
                    unknown,
                    changes,
                    place(first),
                    letters,
                    state.map(|state| state.to_string()),
                    ties,
                )
            };
            let alleles = answer.alleles_in(searched.0.slp()?)?.into_iter().map(fields).collect();
            Ok((answer.samples().into_iter().map(<[u8]>::to_vec).collect(), alleles))
        })
    }
}

#[pyclass(module = "slpkit._native")]
pub struct Matches {
    matches: Arc<slpkit::Matches>,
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
            let patterns = queries.patterns(interrupt, Pattern::read_sequences)?;
            let matches = Arc::new(slpkit::search(archive.slp()?, &patterns, &options)?);
            Ok((
                Self { hits: matches.hits(), matches: matches.clone(), searched: searched.clone() },
                Summary(matches, searched),
            ))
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
            Ok((locus_fields(hit.locus), hit.pattern, hit.mismatches, letters))
        };
        py.detach(|| hits.take(most).map(fields).collect())
    }

    fn counts(&self, py: Python<'_>) -> PyResult<Vec<u64>> {
        let matches = self.matches.clone();
        long(py, move |_| Ok(matches.counts()))
    }
}

#[pyclass(frozen, module = "slpkit._native")]
pub struct Alignments(Arc<slpkit::Alignments>, Searched);

type AlignmentFields = (LocusFields, usize, (u64, u64, u64, u64, u64, i64, usize, String, String, String, bool));
type CopyFields = (Vec<LocusFields>, usize, (f64, f64, String, Vec<String>, Vec<String>), Vec<usize>);

impl Alignments {
    pub fn find(
        py: Python<'_>,
        archive: Arc<Archive>,
        queries: Queries,
        how: AlignSettings,
        chosen: Chosen,
    ) -> Answer<Self> {
        let options = AlignOptions::new().min_identity(how.min_identity).min_cover(how.min_cover).best(how.best);
        let options = options
            .every_query(how.every_query)
            .translate(how.translate)
            .genetic_code(how.genetic_code)
            .circular(how.circular);
        let options = chosen.per(options.samples(&chosen.names()), AlignOptions::per).on_reference(chosen.2);
        let searched = Searched(archive.clone(), chosen.2);
        long(py, move |interrupt| {
            let queries = queries.patterns(interrupt, Pattern::read_queries)?;
            let found = Arc::new(slpkit::align(archive.slp()?, &queries, &options)?);
            Ok((Self(found.clone(), searched.clone()), Summary(found, searched)))
        })
    }
}

#[pymethods]
impl Alignments {
    fn hits(&self, py: Python<'_>) -> PyResult<Vec<AlignmentFields>> {
        let fields = |hit: slpkit::Alignment, locus: LocusFields| {
            let slpkit::Alignment { query_start, query_end, matches, columns, unknown, score, pieces, .. } = hit;
            let rest = (
                query_start,
                query_end,
                matches,
                columns,
                unknown,
                score,
                pieces,
                hit.cigar(),
                hit.cs(),
                hit.state.to_string(),
                hit.is_secondary,
            );
            (locus, hit.query, rest)
        };
        let (found, searched) = (self.0.clone(), self.1.clone());
        long(py, move |_| {
            let mut place = searched.placer()?;
            Ok(found.hits().map(|hit| (place(hit.locus), hit)).map(|(locus, hit)| fields(hit, locus)).collect())
        })
    }

    /// The copies that took their loci.
    fn copies(&self, py: Python<'_>) -> PyResult<Vec<CopyFields>> {
        let (found, searched) = (self.0.clone(), self.1.clone());
        long(py, move |_| {
            let mut place = searched.placer()?;
            let fields = |copy: slpkit::GeneCopy| {
                let (loci, (changes, unknowns)) =
                    (copy.loci().into_iter().map(&mut place).collect(), copy.changes_and_unknowns());
                (loci, copy.query, (copy.identity, copy.cover, copy.state.to_string(), changes, unknowns), copy.ties)
            };
            Ok(found.copies().filter(|copy| copy.beaten_by.is_none()).map(fields).collect())
        })
    }
}

#[pyclass(frozen, module = "slpkit._native")]
pub struct Products {
    products: Arc<slpkit::Products>,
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
            let products = Arc::new(slpkit::pcr(archive.slp()?, &pairs, &options)?);
            Ok((Self { products: products.clone(), searched: searched.clone() }, Summary(products, searched)))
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
}
