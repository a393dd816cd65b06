//! What the calls of one contig leave unknown: bases that nobody called, whole samples, and phase.

use hashbrown::HashMap;

use super::contig::Contig;
use super::genotypes::{Genotypes, MISSING};
use super::site::Site;
use crate::base::error::Result;
use crate::slp::Pairs;

/// Positions count from the start of the reference's text.
pub(super) struct Knowledge {
    samples: u32,
    /// In a gVCF, for each sample, where its records so far end, and where its blocks of the reference do.
    ends: Option<Vec<[u64; 2]>>,
    /// The samples that have had no call, in order; `None` before the first genotypes.
    absent: Option<Vec<u32>>,
    /// For each sample, the phase set of its heterozygous calls so far. That of the calls which name none is 0.
    phase_sets: Vec<Option<u64>>,
}

impl Knowledge {
    /// For a contig that begins at `start`.
    pub fn new(samples: u32, start: u64, is_gvcf: bool) -> Self {
        let ends = is_gvcf.then(|| vec![[start; 2]; samples as usize]);
        Self { samples, ends, absent: None, phase_sets: vec![None; samples as usize] }
    }

    /// Notes who has a call. Returns whether anybody is still without one.
    pub fn note_calls(&mut self, genotypes: &mut Genotypes) -> bool {
        genotypes.uncalled.sort_unstable();
        let absent = self.absent.get_or_insert_with(|| genotypes.uncalled.clone());
        absent.retain(|sample| genotypes.uncalled.binary_search(sample).is_ok());
        !absent.is_empty()
    }

    pub fn into_absent(self) -> Vec<u32> {
        self.absent.unwrap_or_default()
    }

    /// A sample whose heterozygous call here cannot be put on a haplotype, and why.
    pub fn unknown_phase(&mut self, genotypes: &Genotypes) -> Option<(u32, &'static str)> {
        if let Some(&sample) = genotypes.unphased.first() {
            return Some((sample, "it is unphased"));
        }
        let named: HashMap<u32, u64> = genotypes.phase_sets.iter().copied().collect();
        let is_in_another = |&&sample: &&u32| {
            let own = named.get(&sample).copied().unwrap_or(0);
            *self.phase_sets[sample as usize].get_or_insert(own) != own
        };
        genotypes.phased.iter().find(is_in_another).map(|&sample| (sample, "it is in a second phase set"))
    }

    fn haplotypes(&self, sample: u32, copies: u32) -> impl Iterator<Item = u32> + use<> {
        (sample..).step_by(self.samples as usize).take(copies as usize)
    }

    /// In a gVCF, blanks what no record covers before `end`.
    pub fn blank_gaps(&mut self, contig: &mut Contig, pairs: &mut Pairs, end: u64, copies: u32) -> Result<()> {
        let all = self.ends.iter_mut().flatten().zip(0..).filter(|(ends, _)| ends[0] < end);
        let mut gaps: Vec<(u64, u32)> =
            all.map(|(ends, sample)| (std::mem::replace(&mut ends[0], end), sample)).collect();
        gaps.sort_unstable();
        for (start, sample) in gaps {
            self.haplotypes(sample, copies).try_for_each(|haplotype| contig.blank(pairs, haplotype, start..end))?;
        }
        Ok(())
    }

    /// Blanks the missing calls of a site at `start`, and takes them out of it. A lone dot stands for so many `copies`.
    pub fn blank_missing(
        &mut self,
        contig: &mut Contig,
        pairs: &mut Pairs,
        site: &mut Site,
        (start, copies): (u64, u32),
    ) -> Result<()> {
        self.blank_gaps(contig, pairs, start, copies)?;
        let own_lens: HashMap<u32, u64> = site.genotypes.block_lens.iter().copied().collect();
        let usual_len = site.block_len.unwrap_or(0).max(site.changed_len());
        let end_of = |sample: u32| start.saturating_add(own_lens.get(&sample).map_or(usual_len, |&len| len.max(1)));
        let is_uncalled = |sample: u32| site.genotypes.uncalled.binary_search(&sample).is_ok();
        // Since VCF 4.5, a sample inside a block of its own has a dot in the records of the others.
        let is_silent = |ends: &Option<Vec<[u64; 2]>>, sample: u32| {
            ends.as_ref().is_some_and(|ends| start < ends[sample as usize][1]) && is_uncalled(sample)
        };
        let dots = site.genotypes.without_call().flat_map(|sample| self.haplotypes(sample, copies));
        let missing = site.genotypes.carriers.iter().filter(|carrier| carrier.1 == MISSING).map(|carrier| carrier.0);
        for haplotype in dots.chain(missing).filter(|_| !site.is_filtered) {
            let sample = haplotype % self.samples;
            if !is_silent(&self.ends, sample) {
                contig.blank(pairs, haplotype, start..end_of(sample))?;
            }
        }
        for sample in 0..self.ends.as_ref().map_or(0, |_| self.samples) {
            let (is_silent, end) = (is_silent(&self.ends, sample), end_of(sample));
            if let Some([records_end, blocks_end]) = self.ends.as_mut().map(|ends| &mut ends[sample as usize])
                && !is_silent
            {
                *records_end = end.max(*records_end);
                if (site.block_len.is_some() || own_lens.contains_key(&sample)) && !is_uncalled(sample) {
                    *blocks_end = end.max(*blocks_end);
                }
            }
        }
        site.genotypes.carriers.retain(|carrier| carrier.1 != MISSING);
        Ok(())
    }
}
