//! New collections, from FASTA, calls or a graph. Each comes with what its caller should warn of.

use std::path::{Path, PathBuf};

use pyo3::prelude::*;
use slpkit::fasta::{Collection, Filter, Samples, find_genomes};
use slpkit::vcf::{Cohort, CohortOptions};
use slpkit::{Compressor, Interrupt, Slp};

use crate::calls::{Outcome, reading};

pub fn slices(names: &[Vec<u8>]) -> Vec<&[u8]> {
    names.iter().map(Vec::as_slice).collect()
}

fn shown(name: &[u8]) -> String {
    name.escape_ascii().to_string()
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct FastaSettings {
    lossless: bool,
    pansn: bool,
    orient: bool,
    include: Vec<String>,
    exclude: Vec<String>,
}

pub fn from_fasta(paths: &[PathBuf], settings: &FastaSettings, interrupt: &Interrupt) -> Outcome<(Slp, Vec<String>)> {
    let filter = settings.include.iter().try_fold(Filter::new(), |filter, pattern| filter.include(pattern))?;
    let filter = settings.exclude.iter().try_fold(filter, |filter, pattern| filter.exclude(pattern))?;
    let (folders, mut warnings): (Vec<&Path>, _) =
        (paths.iter().map(PathBuf::as_path).filter(|path| path.is_dir()).collect(), Vec::new());
    let found =
        find_genomes(&folders, &filter, |path, cause| warnings.push(format!("{}: left out: {cause}", shown(path))))?;
    let collection = Collection::new(Compressor::new()).lossless(settings.lossless).pansn(settings.pansn);
    let mut collection = collection.orient(settings.orient).filter(filter);
    let mut add = |path: &Path, samples: Samples<'_>| {
        reading(path, interrupt, |file| collection.add_seekable(file, samples))?;
        let unread =
            collection.passed_over().iter().filter_map(|member| Some((shown(&member.path), member.cause.as_ref()?)));
        warnings.extend(unread.map(|(member, cause)| format!("{}: {member}: passed over: {cause}", path.display())));
        Outcome::Ok(())
    };
    for path in paths {
        let Some(folder) = folders.iter().position(|folder| folder == path) else {
            add(path, Samples::ByPath(path))?;
            continue;
        };
        let mut files = found.iter().filter(|file| file.folder == folder).peekable();
        files.peek().ok_or(slpkit::Error::from(slpkit::Mismatch::Lacks { what: "FASTA file to take" }))?;
        files.try_for_each(|file| add(&file.path, Samples::Each(&slices(&file.samples))))?;
    }
    warnings.extend(
        collection
            .merged_samples()
            .iter()
            .map(|name| format!("several files make up the one sample '{}'", shown(name))),
    );
    warnings.extend(
        collection
            .stray_proteins()
            .iter()
            .map(|name| format!("the sample '{}' holds proteins, and others hold DNA", shown(name))),
    );
    Ok((collection.into_slp()?, warnings))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct VcfSettings {
    region: Option<Vec<u8>>,
    samples: Option<Vec<Vec<u8>>>,
    exclude_samples: Vec<Vec<u8>>,
    with_reference: bool,
    pass_only: bool,
    all_contigs: bool,
    called_contigs: bool,
    like_bcftools: bool,
    iupac: bool,
    missing: Option<u8>,
    mask: Option<PathBuf>,
}

pub fn from_vcf(
    reference: &Path,
    paths: &[PathBuf],
    settings: &VcfSettings,
    interrupt: &Interrupt,
) -> Outcome<(Slp, Vec<String>)> {
    let options = CohortOptions::new().with_reference(settings.with_reference).pass_only(settings.pass_only);
    let options = settings.region.iter().fold(options, |options, region| options.region(region));
    let options = settings.samples.iter().fold(options, |options, samples| options.samples(&slices(samples)));
    let options = settings.missing.into_iter().fold(options, CohortOptions::missing);
    let mask = settings
        .mask
        .as_ref()
        .map(|path| reading(path, interrupt, |mut file| slpkit::read_text(&mut file)))
        .transpose()?;
    let options = options.all_contigs(settings.all_contigs).iupac(settings.iupac).mask(&mask.unwrap_or_default());
    let options = options.called_contigs(settings.called_contigs).like_bcftools(settings.like_bcftools);
    let options = options.without_samples(&slices(&settings.exclude_samples));
    let mut cohort = reading(reference, interrupt, |file| Cohort::new(slpkit::read_reference(file)?, &options))?;
    paths.iter().try_for_each(|path| reading(path, interrupt, |file| cohort.add(file)))?;
    let counts = cohort.counts();
    let warning = if counts.records == 0 {
        Some("no record of the calls was used".into())
    } else {
        (!counts.is_exact()).then(|| counts.to_string())
    };
    Ok((cohort.finish()?, Vec::from_iter(warning)))
}
