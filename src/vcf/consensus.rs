//! What the options make of a site, so that the rest need only apply alleles: codes for heterozygous calls, a letter
//! for missing ones, and each sample's own length of a block.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::genotypes::MISSING;
use super::site::{Allele, Site};
use crate::base::dna::{bases, code_of};

impl Site {
    fn add_allele(&mut self, allele: Allele) -> u32 {
        self.alleles.push(allele);
        self.alleles.len() as u32 - 1
    }

    /// The allele that stands for a genotype of these ALT alleles, and perhaps REF. As in bcftools, it is the longest of
    /// those that have letters, with a code wherever another differs from it.
    fn mixed(&self, alts: &[u32], has_reference: bool) -> Option<Allele> {
        let spelled = alts.iter().filter_map(|&place| self.alleles[place as usize].letters());
        let mut letters = spelled.clone().rev().max_by_key(|letters| letters.len())?.to_vec();
        for other in spelled.chain(has_reference.then_some(&self.reference[..])) {
            letters.iter_mut().zip(other).for_each(|(own, &other)| *own = code_of(bases(*own) | bases(other)));
        }
        Some(Allele::replacing(&self.reference, letters))
    }

    /// Makes every sample haploid, with IUPAC codes where its haplotypes differ.
    pub fn merge_haplotypes(&mut self, samples: u32) {
        let mut by_sample = BTreeMap::<u32, Vec<u32>>::new();
        for (haplotype, place) in std::mem::take(&mut self.genotypes.carriers) {
            by_sample.entry(haplotype % samples).or_default().push(place);
        }
        let (ploidies, mut known): (HashMap<u32, u32>, _) =
            (self.genotypes.ploidies.iter().copied().collect(), HashMap::new());
        for (sample, mut alts) in by_sample {
            let has_reference = alts.len() < ploidies.get(&sample).map_or(2, |&ploidy| ploidy as usize);
            alts.retain(|&place| place != MISSING);
            let place = match alts.first() {
                None if has_reference => continue,
                None => MISSING,
                Some(&first) => *known.entry((alts.clone(), has_reference)).or_insert_with(|| {
                    self.mixed(&alts, has_reference).map_or(first, |allele| self.add_allele(allele))
                }),
            };
            self.genotypes.carriers.push((sample, place));
        }
        self.genotypes.unphased = 0;
    }

    /// Gives each missing call an allele of `letter`, or drops it and counts it if there is none. A lone dot stands for
    /// so many `copies`. A missing block of the reference is all `letter`, but no more than `room` of it.
    pub fn settle_missing(&mut self, letter: Option<u8>, samples: u32, copies: u32, room: u64) -> u64 {
        let Some(letter) = letter else {
            let before = self.genotypes.carriers.len();
            self.genotypes.carriers.retain(|carrier| carrier.1 != MISSING);
            return (before - self.genotypes.carriers.len() + self.genotypes.without_call().count()) as u64;
        };
        let dots = self
            .genotypes
            .without_call()
            .flat_map(|sample| (0..copies).map(move |copy| (copy * samples + sample, MISSING)));
        self.genotypes.carriers.extend(dots.collect::<Vec<_>>());
        let (mut known, mut carriers) = (HashMap::new(), std::mem::take(&mut self.genotypes.carriers));
        let own_lens: HashMap<u32, u64> = self.genotypes.block_lens.iter().copied().collect();
        for (haplotype, place) in carriers.iter_mut().filter(|carrier| carrier.1 == MISSING) {
            let len = own_lens.get(&(*haplotype % samples)).copied().or(self.block_len).unwrap_or(1).clamp(1, room);
            *place = *known.entry(len).or_insert_with(|| self.add_allele(Allele::Fill { len, letter }));
        }
        self.genotypes.carriers = carriers;
        0
    }

    /// Gives each carrier of a block the length that its sample states.
    pub fn settle_blocks(&mut self, samples: u32) {
        let own_lens: HashMap<u32, u64> = std::mem::take(&mut self.genotypes.block_lens).into_iter().collect();
        for at in (0..self.genotypes.carriers.len()).take_while(|_| !own_lens.is_empty()) {
            let (haplotype, place) = self.genotypes.carriers[at];
            if let (Allele::Block { .. }, Some(&len)) =
                (&self.alleles[place as usize], own_lens.get(&(haplotype % samples)))
            {
                self.genotypes.carriers[at].1 = self.add_allele(Allele::Block { len });
            }
        }
    }
}
