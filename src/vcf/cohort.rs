//! A reference, and the files of calls that are applied to it.

use std::collections::BTreeMap;
use std::fmt;
use std::io::Read;
use std::sync::atomic::Ordering::Relaxed;

use hashbrown::{HashMap, HashSet};

use super::calls::{Calls, Unit};
use super::contig::Contig;
use super::genotypes::{MISSING, Ploidies};
use super::haplotypes::{self, Finished, one_word_names};
use super::knowledge::Knowledge;
use super::reference::{Reference, stands_for};
use super::site::{Allele, Place, Selection, Site};
use super::{CallCounts, CohortOptions};
use crate::base::error::unescaped;
use crate::base::error::{Error, Result, printable};
use crate::base::mismatch::Mismatch;
use crate::base::progress::Phase;
use crate::base::refusal::Refusal;
use crate::grammar::expand::Reader;
use crate::records::names::samples_like;
use crate::records::on_reference::other_spelling;
use crate::slp::{Pairs, Slp};

/// The sample of a file that has none.
const ONLY_SAMPLE: &[u8] = b"consensus";
/// A file is a gVCF if it has a block of the reference among so many first records.
const FIRST_RECORDS: usize = 1000;

/// The contig whose records are being read.
struct Current {
    name: Vec<u8>,
    /// The last POS.
    position: u64,
    /// Its record in the reference and its haplotypes, unless it lies outside the region.
    applied: Option<(usize, Contig)>,
    /// By the records inside the region, and by the contig's first.
    ploidies: [Ploidies; 2],
    knowledge: Knowledge,
}

/// Builds the grammar of a cohort's haplotypes. Memory follows the reference and the distinct stretches of
/// the haplotypes, and time the files.
pub struct Cohort {
    options: CohortOptions,
    /// The reference's rules, and then those of the haplotypes.
    pairs: Pairs,
    reference: Reference,
    /// The samples of the first file, those of them that are taken, and what their records call those.
    known: Option<HashSet<Vec<u8>>>,
    samples: Vec<Vec<u8>>,
    names: Vec<Vec<u8>>,
    current: Option<Current>,
    /// The contigs that have had records; for each its ploidies; and for those that are applied, the haplotypes.
    seen: HashSet<Vec<u8>>,
    ploidies: Vec<(Option<usize>, Ploidies)>,
    done: BTreeMap<usize, Finished>,
    /// The greatest ploidy so far, and at least 2.
    most_copies: u32,
    /// Whether the latest file is a gVCF, in which a stretch without a record is not called.
    is_gvcf: bool,
    counts: CallCounts,
    reader: Reader,
    bases: Vec<u8>,
    has_failed: bool,
}

impl Cohort {
    /// A cohort with no calls yet. The reference must have a record table, as one from
    /// [`read_reference`](crate::read_reference) has.
    pub fn new(reference: Slp, options: &CohortOptions) -> Result<Self> {
        if let Some(letter) = options.missing.filter(|letter| !letter.is_ascii_graphic() || *letter == b'>') {
            return Err(Mismatch::setting(
                "the letter for a missing call",
                printable(&[letter]),
                "a letter of a sequence",
            )
            .into());
        }
        let (reference, pairs) = Reference::new(reference, options)?;
        Ok(Self {
            options: options.clone(),
            pairs,
            reference,
            known: None,
            samples: Vec::new(),
            names: Vec::new(),
            current: None,
            seen: HashSet::new(),
            ploidies: Vec::new(),
            done: BTreeMap::new(),
            most_copies: 2,
            is_gvcf: false,
            counts: CallCounts::default(),
            reader: Reader::default(),
            bases: Vec::new(),
            has_failed: false,
        })
    }

    /// Applies a VCF or BCF file, which may be compressed. Later files must have the samples of the first,
    /// and other contigs or later records of the last one. After an error the cohort is of no more use.
    pub fn add(&mut self, mut calls: impl Read) -> Result<()> {
        self.check_usable()?;
        self.add_calls(&mut calls).inspect_err(|_| self.has_failed = true)
    }

    /// What has been read so far.
    pub fn counts(&self) -> CallCounts {
        self.counts
    }

    /// The contigs that are left out because they have had no record, in the reference's order.
    pub fn contigs_left_out(&self) -> Vec<&[u8]> {
        let names = self.reference.contigs.iter().map(|contig| contig.name());
        let takes_all = self.options.all_contigs || self.reference.region.is_some();
        names.filter(|&name| !takes_all && !self.seen.contains(name)).collect()
    }

    fn check_usable(&self) -> Result<()> {
        if self.has_failed { Err(Error::invalid("the cohort has already failed")) } else { Ok(()) }
    }

    fn add_calls(&mut self, input: &mut dyn Read) -> Result<()> {
        let (phase, mut calls) = (Phase::start("read calls", 0), Calls::open(input)?);
        let (selection, unit) = (self.select(&calls.header.samples)?, calls.unit);
        let (mut batch, mut first, mut has_genotypes) = (calls.next_batch(&selection)?, None, false);
        while let Some((sites, len)) = batch.as_mut().filter(|batch| batch.0.len() < FIRST_RECORDS) {
            let Some((more, more_len)) = calls.next_batch(&selection)? else { break };
            sites.extend(more);
            *len += more_len;
        }
        let mut first_sites = batch.iter().flat_map(|batch| &batch.0).take(FIRST_RECORDS);
        self.is_gvcf = !self.options.like_bcftools && first_sites.any(|site| site.shows_gvcf);
        while let Some((mut sites, len)) = batch {
            first = first.or(sites.first().map(|site| site.number));
            has_genotypes |= sites.iter().any(|site| site.has_genotypes);
            let mut applied = Ok(());
            let next = rayon::in_place_scope(|scope| {
                scope.spawn(|_| applied = sites.iter_mut().try_for_each(|site| self.apply(site, unit, &selection)));
                calls.next_batch(&selection)
            });
            batch = applied.and(next)?;
            phase.advance(len as u64);
        }
        if let Some(first) = first.filter(|_| !has_genotypes) {
            return Err(
                unit.error(first, "there is no GT field here or in any later record, so there are no haplotypes")
            );
        }
        phase.finish(format!("{} records of {} samples", self.counts.records, self.samples.len()));
        Ok(())
    }

    /// Chooses among a file's samples.
    fn select(&mut self, in_file: &[Vec<u8>]) -> Result<Selection> {
        let (all, CohortOptions { samples, left_out, .. }) =
            (HashSet::from_iter(in_file.iter().cloned()), &self.options);
        let meant = |name: &Vec<u8>| {
            let exact = [name.clone(), unescaped(name)].into_iter().find(|own| all.contains(own));
            let like =
                || samples_like(name, in_file.iter().map(Vec::as_slice)).into_iter().map(|at| in_file[at].clone());
            let unknown =
                || format!("the calls have no sample named '{}'; bcftools query -l shows them", printable(name));
            let names: Vec<Vec<u8>> = exact.map_or_else(|| like().collect(), |own| vec![own]);
            if names.is_empty() { Err(Error::Lookup(unknown())) } else { Ok(names) }
        };
        let all_meant =
            |names: &Vec<Vec<u8>>| names.iter().map(meant).collect::<Result<Vec<_>>>().map(|own| own.concat());
        let (samples, left_out) = (samples.as_ref().map(all_meant).transpose()?, all_meant(left_out)?);
        match &self.known {
            None => {
                let mut excluded: HashSet<&Vec<u8>> = left_out.iter().collect();
                let wanted = samples.as_deref().unwrap_or(in_file).iter();
                self.samples = wanted.filter(|&name| excluded.insert(name)).cloned().collect();
                if in_file.is_empty() {
                    self.samples.push(ONLY_SAMPLE.to_vec());
                } else if self.samples.is_empty() {
                    return Err(Error::Lookup("no sample is left".into()));
                }
                self.names = one_word_names(&self.samples, in_file);
                self.known = Some(all);
            }
            Some(known) => {
                if let Some(name) = known.symmetric_difference(&all).min().filter(|_| samples.is_none()) {
                    let name = printable(name);
                    return Err(Mismatch::SampleInSome { name }.into());
                }
            }
        }
        let numbers: HashMap<&Vec<u8>, u32> = self.samples.iter().zip(0..).collect();
        Ok(Selection {
            columns: in_file.iter().map(|name| numbers.get(name).copied()).collect(),
            samples: self.samples.len() as u32,
            region: self
                .reference
                .region
                .as_ref()
                .map(|region| (self.reference.name_of(region.record()).to_vec(), region.range())),
            pass_only: self.options.pass_only,
            iupac: self.options.iupac,
            like_bcftools: self.options.like_bcftools,
            seeks_calls: (!self.options.like_bcftools).into(),
        })
    }

    /// Ends the current contig, and begins that of `site`.
    fn begin_contig(&mut self, site: &Site, unit: Unit) -> Result<()> {
        self.end_contig()?;
        if !self.seen.insert(site.contig.clone()) {
            let name = printable(&site.contig);
            let cause = format!("the records are not sorted: those of {name} are not all together; use bcftools sort");
            return Err(unit.error(site.number, cause));
        }
        let index = match &self.reference.region {
            Some(region) => Some(region.record()).filter(|&index| self.reference.name_of(index) == site.contig),
            None => {
                let found = self.reference.find(&site.contig, "; use bcftools annotate --rename-chrs")?;
                Some(found.map_err(|cause| unit.error(site.number, cause))?)
            }
        };
        self.begin(site.contig.clone(), index);
        Ok(())
    }

    /// Begins a contig, which is applied if it has a record in the reference.
    fn begin(&mut self, name: Vec<u8>, index: Option<usize>) {
        let blank_letter = self.options.missing.unwrap_or(b'N');
        let applied = index.map(|index| (index, Contig::new(&self.pairs, &self.reference, index, blank_letter)));
        let start = index.map_or(0, |index| self.reference.contigs.at(index).start);
        let knowledge = Knowledge::new(self.samples.len() as u32, start, self.is_gvcf);
        self.current = Some(Current { name, position: 0, applied, ploidies: Default::default(), knowledge });
    }

    /// The haplotypes that a lone dot stands for.
    fn copies(&self) -> u32 {
        if self.options.iupac { 1 } else { self.most_copies }
    }

    fn end_contig(&mut self) -> Result<()> {
        let Some(Current { mut applied, ploidies: [inside, outside], mut knowledge, .. }) = self.current.take() else {
            return Ok(());
        };
        if let Some((index, contig)) = &mut applied {
            let (end, copies) = (self.reference.contigs.at(*index).text_range().end, self.copies());
            knowledge.blank_gaps(contig, &mut self.pairs, end, copies)?;
        }
        let mut ploidies = if inside.sites > 0 { inside } else { outside };
        ploidies.absent = knowledge.into_absent();
        self.ploidies.push((applied.as_ref().map(|own| own.0), ploidies));
        if let Some((index, contig)) = applied {
            let (column, indels) = contig.finish(&mut self.pairs)?;
            self.done.insert(index, Finished::new(column, indels, &self.reference, index));
        }
        Ok(())
    }

    fn apply(&mut self, site: &mut Site, unit: Unit, selection: &Selection) -> Result<()> {
        if self.current.as_ref().is_none_or(|current| current.name != site.contig) {
            self.begin_contig(site, unit)?;
        }
        if site.place != Place::Elsewhere {
            self.most_copies = site.genotypes.ploidies.iter().fold(self.most_copies, |most, own| most.max(own.1));
        }
        let (copies, is_strict) = (self.copies(), !self.options.like_bcftools);
        let current = self.current.as_mut().expect("a contig has begun");
        let failure = |site: &Site, cause: String| {
            Err(unit.error(site.number, format!("{}:{}: {cause}", printable(&site.contig), site.position)))
        };
        let before = std::mem::replace(&mut current.position, site.position);
        if site.position < before {
            return failure(
                site,
                format!("the records are not sorted: this follows position {before}; use bcftools sort"),
            );
        }
        if is_strict && site.shows_gvcf && !self.is_gvcf {
            let cause =
                format!("a gVCF's block comes after {FIRST_RECORDS} records without one, so its gaps are unclear");
            return failure(site, cause);
        }
        if is_strict && site.has_genotypes && current.applied.is_some() {
            selection.seeks_calls.store(current.knowledge.note_calls(&mut site.genotypes), Relaxed);
        }
        let is_inside = site.place == Place::Inside;
        if site.has_genotypes && (is_inside || current.ploidies[1].sites == 0) {
            current.ploidies[usize::from(!is_inside)].note(&site.genotypes);
        }
        let Some((index, contig)) = current.applied.as_mut().filter(|_| site.place != Place::Elsewhere) else {
            return Ok(());
        };
        // A record before the region counts for nothing, but may block one that reaches into it.
        let mut uncounted = CallCounts::default();
        let counts = if is_inside { &mut self.counts } else { &mut uncounted };
        let (record, len) = (self.reference.contigs.at(*index), site.reference.len() as u64);
        let start = (record.start + site.position).saturating_sub(1);
        if is_strict && (1..=record.len).contains(&site.position) {
            current.knowledge.blank_missing(contig, &mut self.pairs, site, (start, copies))?;
        }
        if site.is_filtered {
            counts.filtered += 1;
            return Ok(());
        }
        counts.records += 1;
        let is_masked = self.reference.is_masked(start..start.saturating_add(site.changed_len()));
        if !is_strict {
            counts.unphased += site.genotypes.unphased.len() as u64;
        } else if let Some(refusal) =
            (is_inside && !is_masked).then(|| refusal_of(site, &mut current.knowledge, &self.samples)).flatten()
        {
            let place = format!("{} {}: {}:{}", unit.name(), site.number, printable(&site.contig), site.position);
            return Err(Error::at(place, refusal));
        }

        if site.position == 0 || site.position - 1 + len > record.len {
            // A telomere lies just off either end, and only a breakend says anything of it.
            let carried =
                site.genotypes.carriers.iter().filter(|own| own.1 != MISSING).map(|own| &site.alleles[own.1 as usize]);
            let is_after_the_end = site.position == record.len + 1 && site.alleles.iter().all(Allele::changes_nothing);
            if site.position == 0 || is_after_the_end || !is_inside {
                let is_left_out = |allele: &&Allele| **allele == Allele::LeftOut || !allele.changes_nothing();
                counts.symbolic += carried.filter(is_left_out).count() as u64;
                return Ok(());
            }
            let cause =
                format!("REF lies outside the contig, which has {} bases; is this the right reference?", record.len);
            return failure(site, cause);
        }
        self.bases.clear();
        self.reader.read(&self.pairs, self.reference.root, start..start + len, &mut self.bases);
        // Callers of structural variants write N for a base that they have not looked up.
        let is_unstated = site.reference == b"N" && site.alleles.iter().all(|allele| allele.letters().is_none());
        if is_inside
            && !is_unstated
            && !site.reference.iter().zip(&self.bases).all(|(&ours, &theirs)| stands_for(ours, theirs))
        {
            let [ours, theirs] = [&site.reference, &self.bases].map(|bases| shortened(bases));
            return failure(
                site,
                format!("REF is {ours}, but the reference has {theirs}; is this the right reference?"),
            );
        }
        if is_masked {
            return Ok(());
        }
        let (samples, room) = (self.samples.len() as u32, record.len + 1 - site.position);
        if is_strict {
            site.spell_structures(|len| {
                let mut bases = Vec::new();
                self.reader.read(&self.pairs, self.reference.root, start..start + len.min(room), &mut bases);
                bases
            })?;
        } else {
            counts.missing += site.settle_missing(self.options.missing, samples, copies, room);
        }
        site.settle_blocks(samples);
        contig.apply(&mut self.pairs, site, (start, self.bases[0]), counts)
    }

    /// The grammar of all haplotypes, with their record table and their coordinates on the reference.
    pub fn finish(mut self) -> Result<Slp> {
        self.check_usable()?;
        self.end_contig()?;
        let region = self.reference.region.as_ref().map(|region| region.record());
        if let Some(name) = region.filter(|_| self.done.is_empty()).map(|index| self.reference.name_of(index)) {
            // Calls on none of the reference's contigs have other names for them.
            let is_known = |name: &Vec<u8>| matches!(self.reference.find(name, ""), Ok(Ok(_)));
            let stranger = self.seen.iter().min().filter(|_| !self.seen.iter().any(is_known));
            if let Some(other) = self.seen.get(&other_spelling(name)).or(stranger) {
                let [name, other] = [name, other].map(printable);
                return Err(Mismatch::OtherContig { name, other }.into());
            }
        }
        self.options.check_left_out(&self.contigs_left_out())?;
        let phase = Phase::start("make rules", 0);
        for index in 0..self.reference.contigs.len() {
            if region.map_or(self.options.all_contigs, |region| region == index) && !self.done.contains_key(&index) {
                self.begin(Vec::new(), Some(index));
                self.end_contig()?;
            }
        }
        let slp =
            haplotypes::cohort(self.pairs, &self.reference, &self.names, &self.done, &self.ploidies, &self.options)?;
        phase.finish(slp.sizes());
        Ok(slp)
    }
}

/// Why the haplotypes are not known at a site, if they are not.
fn refusal_of(site: &Site, knowledge: &mut Knowledge, samples: &[Vec<u8>]) -> Option<Refusal> {
    let name = |number: u32| printable(&samples[number as usize % samples.len()]);
    let is_unspelled = |place: u32| site.alleles.get(place as usize) == Some(&Allele::LeftOut);
    let carriers = if site.unspelled.is_empty() { &[][..] } else { &site.genotypes.carriers };
    if let Some(carrier) = carriers.iter().find(|carrier| is_unspelled(carrier.1)) {
        return Some(Refusal::SymbolicAllele { sample: name(carrier.0), allele: site.unspelled.clone() });
    }
    knowledge.unknown_phase(&site.genotypes).map(|(sample, why)| Refusal::UnknownPhase { sample: name(sample), why })
}

/// Bases as they fit in a message.
fn shortened(bases: &[u8]) -> String {
    const MOST: usize = 60;
    printable(&bases[..bases.len().min(MOST)]) + if bases.len() > MOST { "..." } else { "" }
}

impl fmt::Debug for Cohort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Cohort({} samples, {} records)", self.samples.len(), self.counts.records)
    }
}
