//! A reference, and the files of calls that are applied to it.

use std::collections::BTreeMap;
use std::fmt;
use std::io::Read;

use hashbrown::{HashMap, HashSet};

use super::calls::{Calls, Unit};
use super::columns::Column;
use super::contig::{Contig, Ploidies};
use super::site::{Selection, Site, Unused};
use super::{CallCounts, CohortOptions};
use crate::base::error::{Error, Result, printable};
use crate::base::progress::Phase;
use crate::convert::balance::balance;
use crate::convert::rearrange::as_given;
use crate::grammar::expand::Reader;
use crate::grammar::{Rules, Symbol};
use crate::records::names::Names;
use crate::records::region::Region;
use crate::records::text::Rooted;
use crate::records::{Record, Records};
use crate::slp::{Joiner, Pairs, Slp};

/// The sample of a file that has none.
const ONLY_SAMPLE: &[u8] = b"consensus";

/// The contig whose records are being read.
struct Current {
    name: Vec<u8>,
    /// The last POS.
    position: u64,
    /// Its record in the reference and its haplotypes, unless it lies outside the region.
    applied: Option<(usize, Contig)>,
    /// By the records inside the region, and by the contig's first.
    ploidies: [Ploidies; 2],
}

/// Builds the grammar of a cohort's haplotypes. Memory follows the reference and the distinct stretches of
/// the haplotypes, and time the files.
pub struct Cohort {
    options: CohortOptions,
    /// The reference's rules, and then those of the haplotypes.
    pairs: Pairs,
    root: Symbol,
    contigs: Records,
    names: Names,
    region: Option<Region>,
    /// The samples of the first file, and those of them that are taken.
    known: Option<HashSet<Vec<u8>>>,
    samples: Vec<Vec<u8>>,
    current: Option<Current>,
    /// The contigs that have had records, in order; and of those that are applied, the haplotypes.
    seen: Vec<Vec<u8>>,
    seen_set: HashSet<Vec<u8>>,
    done: BTreeMap<usize, (Column, Ploidies)>,
    counts: CallCounts,
    reader: Reader,
    bases: Vec<u8>,
    has_failed: bool,
}

/// A name with `chr` taken off or put on.
fn other_spelling(name: &[u8]) -> Vec<u8> {
    match name {
        b"chrM" => b"MT".to_vec(),
        b"MT" => b"chrM".to_vec(),
        _ => name.strip_prefix(b"chr").map_or_else(|| [b"chr", name].concat(), <[u8]>::to_vec),
    }
}

impl Cohort {
    /// A cohort with no calls yet. The reference must have a record table, as one from
    /// [`read_reference`](crate::read_reference) has.
    pub fn new(reference: Slp, options: &CohortOptions) -> Result<Self> {
        let reference = balance(as_given(reference)?)?;
        let contigs = reference.records().ok_or_else(Error::no_records)?.clone();
        let root = reference.start().ok_or_else(|| Error::Mismatch("the reference has no sequence".into()))?;
        let names = Names::of_all(&contigs);
        let resolve = |label: &Vec<u8>| {
            let respelled = || names.resolve(&contigs, &other_spelling(label)).ok();
            names.resolve(&contigs, label).map_err(|error| match respelled() {
                Some(region) => {
                    let name = printable(contigs.at(region.record()).name());
                    Error::Lookup(format!("region '{}': the reference calls that contig '{name}'", printable(label)))
                }
                None => error,
            })
        };
        let region = options.region.as_ref().map(resolve).transpose()?;
        if let Some(region) = region.as_ref().filter(|region| region.range().is_empty()) {
            return Err(Error::Lookup(format!(
                "region '{}' lies past the end of its contig",
                printable(region.label())
            )));
        }
        let (known, samples, current, seen, seen_set, done, counts, reader, bases) = Default::default();
        let (options, pairs) = (options.clone(), reference.pairs);
        Ok(Self {
            options,
            pairs,
            root,
            contigs,
            names,
            region,
            known,
            samples,
            current,
            seen,
            seen_set,
            done,
            counts,
            reader,
            bases,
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

    fn check_usable(&self) -> Result<()> {
        if self.has_failed { Err(Error::invalid("the cohort has already failed")) } else { Ok(()) }
    }

    fn add_calls(&mut self, input: &mut dyn Read) -> Result<()> {
        let (phase, mut calls) = (Phase::start("read calls", 0), Calls::open(input)?);
        let (selection, unit) = (self.select(&calls.header.samples)?, calls.unit);
        let mut batch = calls.next_batch(&selection)?;
        while let Some((sites, len)) = batch {
            let mut applied = Ok(());
            let next = rayon::in_place_scope(|scope| {
                scope.spawn(|_| applied = sites.iter().try_for_each(|site| self.apply(site, unit)));
                calls.next_batch(&selection)
            });
            batch = applied.and(next)?;
            phase.advance(len as u64);
        }
        phase.finish(format!("{} records of {} samples", self.counts.records, self.samples.len()));
        Ok(())
    }

    /// Chooses among a file's samples.
    fn select(&mut self, in_file: &[Vec<u8>]) -> Result<Selection> {
        let (all, CohortOptions { samples, left_out, .. }) =
            (HashSet::from_iter(in_file.iter().cloned()), &self.options);
        if let Some(name) = samples.iter().flatten().chain(left_out).find(|&name| !all.contains(name)) {
            return Err(Error::Lookup(format!(
                "the calls have no sample named '{}'; bcftools query -l shows them",
                printable(name)
            )));
        }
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
                self.known = Some(all);
            }
            Some(known) => {
                if let Some(name) = known.symmetric_difference(&all).min().filter(|_| samples.is_none()) {
                    let name = printable(name);
                    return Err(Error::Mismatch(format!(
                        "the sample '{name}' is in only some of the files, which must all have the same"
                    )));
                }
            }
        }
        let numbers: HashMap<&Vec<u8>, u32> = self.samples.iter().zip(0..).collect();
        Ok(Selection {
            columns: in_file.iter().map(|name| numbers.get(name).copied()).collect(),
            samples: self.samples.len() as u32,
            region: self
                .region
                .as_ref()
                .map(|region| (self.contigs.at(region.record()).name().to_vec(), region.range())),
            pass_only: self.options.pass_only,
        })
    }

    /// Ends the current contig, and begins that of `site`.
    fn begin_contig(&mut self, site: &Site, unit: Unit) -> Result<()> {
        self.end_contig()?;
        let name = printable(&site.contig);
        if !self.seen_set.insert(site.contig.clone()) {
            let cause = format!("the records are not sorted: those of {name} are not all together; use bcftools sort");
            return Err(unit.error(site.number, cause));
        }
        self.seen.push(site.contig.clone());
        let wanted = match &self.region {
            Some(region) => Some((region.record(), region.range()))
                .filter(|&(index, _)| self.contigs.at(index).name() == site.contig),
            None => {
                let index = self.names.find(&self.contigs, &site.contig)?.ok_or_else(|| {
                    let other = other_spelling(&site.contig);
                    unit.error(site.number, match self.names.find(&self.contigs, &other) {
                        Ok(None) => format!("the reference has no contig '{name}'"),
                        _ => format!("the contig is '{name}' here, but '{}' in the reference; use bcftools annotate --rename-chrs", printable(&other)),
                    })
                })?;
                Some((index, 0..self.contigs.at(index).sequence_len()))
            }
        };
        let applied = wanted.map(|(index, range)| {
            let start = self.contigs.at(index).text_range().start;
            (index, Contig::new(&self.pairs, self.root, start + range.start..start + range.end))
        });
        let mut ploidies = [Ploidies::default(), Ploidies::default()];
        ploidies[1].note(&site.genotypes);
        self.current = Some(Current { name: site.contig.clone(), position: 0, applied, ploidies });
        Ok(())
    }

    fn end_contig(&mut self) -> Result<()> {
        if let Some(Current { applied: Some((index, contig)), ploidies: [inside, first], .. }) = self.current.take() {
            self.done.insert(index, (contig.finish(&mut self.pairs)?, if inside.sites > 0 { inside } else { first }));
        }
        Ok(())
    }

    fn apply(&mut self, site: &Site, unit: Unit) -> Result<()> {
        if self.current.as_ref().is_none_or(|current| current.name != site.contig) {
            self.begin_contig(site, unit)?;
        }
        let current = self.current.as_mut().expect("a contig has begun");
        let failure = |cause: String| {
            Err(unit.error(site.number, format!("{}:{}: {cause}", printable(&site.contig), site.position)))
        };
        let before = std::mem::replace(&mut current.position, site.position);
        if site.position < before {
            return failure(format!("the records are not sorted: this follows position {before}; use bcftools sort"));
        }
        let Some((index, contig)) = current.applied.as_mut().filter(|_| site.unused != Some(Unused::OutsideRegion))
        else {
            return Ok(());
        };
        current.ploidies[0].note(&site.genotypes);
        if site.unused.is_some() {
            self.counts.filtered += 1;
            return Ok(());
        }
        self.counts.records += 1;
        self.counts.unphased += site.genotypes.unphased;

        let (record, len) = (self.contigs.at(*index).text_range(), site.reference.len() as u64);
        if site.position == 0 || site.position - 1 + len > record.end - record.start {
            // A breakend may lie at a telomere, just off either end.
            if site.is_only_symbolic() && site.position <= record.end - record.start + 1 {
                self.counts.symbolic += site.genotypes.carriers.len() as u64;
                return Ok(());
            }
            return failure(format!(
                "REF lies outside the contig, which has {} bases; is this the right reference?",
                record.end - record.start
            ));
        }
        let start = record.start + site.position - 1;
        self.bases.clear();
        self.reader.read(&self.pairs, self.root, start..start + len, &mut self.bases);
        if self.bases != site.reference {
            let [ours, theirs] = [&site.reference, &self.bases].map(|bases| shortened(bases));
            return failure(format!("REF is {ours}, but the reference has {theirs}; is this the right reference?"));
        }
        contig.apply(&mut self.pairs, site, start, &mut self.counts)
    }

    /// The grammar of all haplotypes, with their record table.
    pub fn finish(mut self) -> Result<Slp> {
        self.check_usable()?;
        self.end_contig()?;
        if let (Some(region), Some(first), true) = (&self.region, self.seen.first(), self.done.is_empty()) {
            let name = self.contigs.at(region.record()).name();
            let other = self.seen.iter().find(|&seen| *seen == other_spelling(name)).unwrap_or(first);
            let [name, other] = [name, other].map(printable);
            return Err(Error::Mismatch(format!(
                "the calls have no record on the reference's contig '{name}', but have some on '{other}'"
            )));
        }
        let phase = Phase::start("make rules", 0);
        let (mut lines, mut records) = (Vec::new(), Records::default());
        let mut add = |sample: &[u8], copy: u32, index: usize, symbol: Option<Symbol>| {
            // A record's name is one word.
            let sample: Vec<u8> =
                sample.iter().map(|&byte| if byte.is_ascii_whitespace() { b'_' } else { byte }).collect();
            let sample = [&sample[..], format!("#{copy}").as_bytes()].concat();
            let header = [&sample[..], b"#", self.contigs.at(index).name()].concat();
            lines.extend(symbol.into_iter().chain([Symbol::byte(b'\n')]));
            records.push(Record::plain(&sample, &header, symbol.map_or(0, |symbol| self.pairs.len_of(symbol))))
        };
        for (&index, (column, _)) in self.done.iter_mut() {
            column.members.sort_unstable();
            if self.options.with_reference {
                add(b"reference", 0, index, column.symbols[0])?;
            }
        }
        for (number, sample) in self.samples.iter().enumerate() {
            for copy in 0..self.done.values().map(|(_, ploidies)| ploidies.of(number)).max().unwrap_or(0) {
                let haplotype = copy * self.samples.len() as u32 + number as u32;
                for (&index, (column, _)) in self.done.iter().filter(|(_, (_, ploidies))| copy < ploidies.of(number)) {
                    let member = column.members.binary_search_by_key(&haplotype, |member| member.0);
                    add(sample, copy + 1, index, column.symbols[member.map_or(0, |at| column.members[at].1 as usize)])?;
                }
            }
        }
        let root = self.pairs.join(&lines)?;
        let slp = Slp::pruned(self.pairs, root, None)?.with_records(records)?;
        phase.finish(slp.sizes());
        Ok(slp)
    }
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
