//! The calls of all samples at one site.

use crate::base::word::mix;

/// In place of an ALT allele's number, for a call that is missing.
pub(super) const MISSING: u32 = u32::MAX;

/// Haplotype h of sample s, of n samples, has the number h n + s.
#[derive(Default)]
pub(super) struct Genotypes {
    /// The haplotypes with an ALT allele, and its place among those; or with [`MISSING`].
    pub carriers: Vec<(u32, u32)>,
    /// The samples that are not diploid here, and their ploidy. That of a lone dot is 0, and it is no carrier.
    pub ploidies: Vec<(u32, u32)>,
    /// The samples of which no allele is called.
    pub uncalled: Vec<u32>,
    /// The heterozygous samples: those that are unphased, and the others.
    pub unphased: Vec<u32>,
    pub phased: Vec<u32>,
    /// The samples that name a phase set, each with a hash of that name.
    pub phase_sets: Vec<(u32, u64)>,
    /// The samples whose own filter, FT, has failed.
    pub failed: Vec<u32>,
    /// The samples that give their own length for a block of the reference, as VCF 4.5 allows.
    pub block_lens: Vec<(u32, u64)>,
}

/// One allele of a genotype.
#[derive(Clone, Copy)]
pub(super) struct Call {
    /// 0 for REF, and `None` if it is missing.
    pub allele: Option<u32>,
    /// Whether it is phased with the one before. The first is unless the file says otherwise.
    pub is_phased: bool,
}

impl Genotypes {
    /// Adds the genotype of a `sample` among `samples`, at a site with this many ALT alleles.
    pub fn add(&mut self, (sample, samples): (u32, u32), alts: usize, calls: &[Call]) -> Result<(), String> {
        if (calls.len() as u64) * u64::from(samples) > u64::from(u32::MAX) {
            return Err(format!("a ploidy of {} makes too many haplotypes", calls.len()));
        }
        self.uncalled.extend(calls.iter().all(|call| call.allele.is_none()).then_some(sample));
        if let [] | [Call { allele: None, .. }] = calls {
            self.ploidies.push((sample, 0));
            return Ok(());
        }
        for (call, copy) in calls.iter().zip(0..) {
            match call.allele {
                // Callers write 0/1 where they have dropped the only ALT.
                Some(0) => {}
                Some(1) if alts == 0 => {}
                Some(allele) if allele as usize > alts => {
                    return Err(format!("a genotype has the allele {allele}, but ALT lists {alts}"));
                }
                allele => self.carriers.push((copy * samples + sample, allele.map_or(MISSING, |allele| allele - 1))),
            }
        }
        if calls.len() != 2 {
            self.ploidies.push((sample, calls.len() as u32));
        }
        let differ = alts > 0 && calls.iter().any(|call| call.allele != calls[0].allele);
        let is_phased = calls.iter().all(|call| call.is_phased);
        // Where one allele is the reference's and the other unknown, nothing is made up by their order.
        if differ && calls.iter().any(|call| call.allele > Some(0)) {
            if is_phased { &mut self.phased } else { &mut self.unphased }.push(sample);
        }
        Ok(())
    }

    /// Notes a sample's value of FT.
    pub fn note_filter(&mut self, sample: u32, filter: &[u8]) {
        self.failed.extend((!matches!(filter, b"" | b"." | b"PASS")).then_some(sample));
    }

    /// Notes a sample's value of PS or PSL.
    pub fn note_phase_set(&mut self, sample: u32, name: &[u8]) {
        let name = name.split(|&byte| byte == b',').find(|own| !matches!(*own, b"" | b"."));
        let hash = |name: &[u8]| name.iter().fold(1, |hash, &byte| mix(hash ^ u64::from(byte)));
        self.phase_sets.extend(name.map(|name| (sample, hash(name))));
    }

    /// For a file with no samples: one haplotype, which has the first ALT allele.
    pub fn of_no_samples(alts: usize) -> Self {
        Self { carriers: Vec::from_iter((alts > 0).then_some((0, 0))), ploidies: vec![(0, 1)], ..Self::default() }
    }

    /// A lone dot for each sample.
    pub fn of_no_calls(samples: u32) -> Self {
        let ploidies = (0..samples).map(|sample| (sample, 0)).collect();
        Self { ploidies, uncalled: (0..samples).collect(), ..Self::default() }
    }

    /// The samples whose genotype is a lone dot.
    pub fn without_call(&self) -> impl Iterator<Item = u32> {
        self.ploidies.iter().filter(|own| own.1 == 0).map(|own| own.0)
    }
}

/// How many haplotypes each sample has on a contig: the most that any of its genotypes has.
#[derive(Default)]
pub(super) struct Ploidies {
    pub sites: u64,
    /// For each sample, the sites at which it is not diploid, and its highest ploidy among those.
    others: Vec<(u64, u32)>,
    /// The samples that have no call at all there, in order. They have no haplotype.
    pub absent: Vec<u32>,
}

impl Ploidies {
    pub fn note(&mut self, genotypes: &Genotypes) {
        self.sites += 1;
        for &(sample, ploidy) in &genotypes.ploidies {
            self.others.resize(self.others.len().max(sample as usize + 1), (0, 0));
            let (count, most) = &mut self.others[sample as usize];
            (*count, *most) = (*count + 1, ploidy.max(*most));
        }
    }

    /// `None` if no genotype says.
    pub fn of(&self, sample: usize) -> Option<u32> {
        let (count, most) = self.others.get(sample).copied().unwrap_or_default();
        Some(if count < self.sites { most.max(2) } else { most }).filter(|&ploidy| ploidy > 0)
    }
}
