//! What the options make of a site, so that the rest need only apply alleles: codes for heterozygous calls, nothing
//! for those that cannot be trusted, letters for structural variants, and each sample's own length of a block.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};

use super::genotypes::MISSING;
use super::site::{Allele, Selection, Site};
use crate::base::dna::{bases, code_of, reverse_complement};
use crate::base::error::Result;
use crate::base::limits;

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

    /// Makes a missing call of each carried allele that failed a filter, or that stands for any allele at all. If such a
    /// call is unphased, it is not known which haplotype it is on, so all are missing.
    pub fn doubt_calls(&mut self, passes: bool, selection: &Selection) {
        let is_any = |allele: &Allele| matches!(allele, Allele::Block { .. }) && !selection.columns.is_empty();
        let (samples, calls) = (selection.samples, &mut self.genotypes);
        if passes && calls.failed.is_empty() && !self.alleles.iter().any(is_any) {
            return;
        }
        let (failed, mut doubted): (HashSet<u32>, _) = (calls.failed.iter().copied().collect(), HashSet::new());
        for (haplotype, place) in calls.carriers.iter_mut().filter(|carrier| carrier.1 != MISSING) {
            let (sample, allele) = (*haplotype % samples, &self.alleles[*place as usize]);
            let changes = !matches!(allele, Allele::Nothing | Allele::Block { .. });
            if is_any(allele) || changes && (!passes || failed.contains(&sample)) {
                *place = MISSING;
                doubted.insert(sample);
            }
        }
        calls.phased.retain(|sample| !doubted.contains(sample));
        let unplaced: HashSet<u32> = calls.unphased.extract_if(.., |sample| doubted.contains(sample)).collect();
        let ploidies: HashMap<u32, u32> = calls.ploidies.iter().copied().collect();
        calls.carriers.retain(|carrier| !unplaced.contains(&(carrier.0 % samples)));
        let mut unplaced = Vec::from_iter(unplaced);
        unplaced.sort_unstable();
        for sample in unplaced {
            let copies = 0..ploidies.get(&sample).copied().unwrap_or(2);
            calls.carriers.extend(copies.map(|copy| (copy * samples + sample, MISSING)));
        }
    }

    /// Spells out the inversions and the repeats that are carried. `read` gives up to so many bases from the site's first.
    pub fn spell_structures(&mut self, mut read: impl FnMut(u64) -> Vec<u8>) -> Result<()> {
        let check = |letters: u64| limits::check("an allele's length", letters, limits::MAX_ALLELE_LEN);
        for (place, allele) in (0..).zip(&mut self.alleles) {
            let is_carried = || self.genotypes.carriers.iter().any(|carrier| carrier.1 == place);
            match *allele {
                Allele::Insert { len } if is_carried() => check(len)?,
                Allele::Invert { len } if is_carried() => {
                    let mut letters = read(len);
                    reverse_complement(&mut letters[1..]);
                    *allele = Allele::Replace { len: letters.len() as u64, letters, is_padded: true };
                }
                // The new copies come first, so that the variants inside the stretch still apply to the last.
                Allele::Repeat { len, copies } if is_carried() => {
                    let bases = read(len);
                    check((bases.len() as u64).saturating_mul(copies))?;
                    let letters = [&bases[..1], &bases[1..].repeat(copies as usize - 1)].concat();
                    *allele = Allele::Replace { len: 1, letters, is_padded: true };
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Makes every sample haploid, with IUPAC codes where its haplotypes differ. If it `needs_all`, one missing allele
    /// makes the call missing.
    pub fn merge_haplotypes(&mut self, samples: u32, needs_all: bool) {
        let mut by_sample = BTreeMap::<u32, Vec<u32>>::new();
        for (haplotype, place) in std::mem::take(&mut self.genotypes.carriers) {
            by_sample.entry(haplotype % samples).or_default().push(place);
        }
        let (ploidies, mut known): (HashMap<u32, u32>, _) =
            (self.genotypes.ploidies.iter().copied().collect(), HashMap::new());
        for (sample, mut alts) in by_sample {
            let has_reference = alts.len() < ploidies.get(&sample).map_or(2, |&ploidy| ploidy as usize);
            if needs_all && alts.contains(&MISSING) {
                self.genotypes.carriers.push((sample, MISSING));
                continue;
            }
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
        self.genotypes.unphased.clear();
        self.genotypes.phased.clear();
    }

    /// As bcftools does, gives each missing call an allele of `letter`, or drops it and counts it if there is none. A lone dot stands for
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
