//! Amino acids: the genetic codes, and how alike two residues are.

use super::dna::{bases, is_base};

/// The 20 amino acids, in the order of [`BLOSUM62`].
const RESIDUES: &[u8; 20] = b"ARNDCQEGHILKMFPSTWYV";
/// What a codon gives that has N or another code in it.
pub(crate) const UNKNOWN: u8 = b'X';
pub(crate) const STOP: u8 = b'*';

/// The scores of Henikoff and Henikoff (PNAS 1992).
#[rustfmt::skip]
const BLOSUM62: [[i8; 20]; 20] = [
    [ 4,-1,-2,-2, 0,-1,-1, 0,-2,-1,-1,-1,-1,-2,-1, 1, 0,-3,-2, 0],
    [-1, 5, 0,-2,-3, 1, 0,-2, 0,-3,-2, 2,-1,-3,-2,-1,-1,-3,-2,-3],
    [-2, 0, 6, 1,-3, 0, 0, 0, 1,-3,-3, 0,-2,-3,-2, 1, 0,-4,-2,-3],
    [-2,-2, 1, 6,-3, 0, 2,-1,-1,-3,-4,-1,-3,-3,-1, 0,-1,-4,-3,-3],
    [ 0,-3,-3,-3, 9,-3,-4,-3,-3,-1,-1,-3,-1,-2,-3,-1,-1,-2,-2,-1],
    [-1, 1, 0, 0,-3, 5, 2,-2, 0,-3,-2, 1, 0,-3,-1, 0,-1,-2,-1,-2],
    [-1, 0, 0, 2,-4, 2, 5,-2, 0,-3,-3, 1,-2,-3,-1, 0,-1,-3,-2,-2],
    [ 0,-2, 0,-1,-3,-2,-2, 6,-2,-4,-4,-2,-3,-3,-2, 0,-2,-2,-3,-3],
    [-2, 0, 1,-1,-3, 0, 0,-2, 8,-3,-3,-1,-2,-1,-2,-1,-2,-2, 2,-3],
    [-1,-3,-3,-3,-1,-3,-3,-4,-3, 4, 2,-3, 1, 0,-3,-2,-1,-3,-1, 3],
    [-1,-2,-3,-4,-1,-2,-3,-4,-3, 2, 4,-2, 2, 0,-3,-2,-1,-2,-1, 1],
    [-1, 2, 0,-1,-3, 1, 1,-2,-1,-3,-2, 5,-1,-3,-1, 0,-1,-3,-2,-2],
    [-1,-1,-2,-3,-1, 0,-2,-3,-2, 1, 2,-1, 5, 0,-2,-1,-1,-1,-1, 1],
    [-2,-3,-3,-3,-2,-3,-3,-3,-1, 0, 0,-3, 0, 6,-4,-2,-2, 1, 3,-1],
    [-1,-2,-2,-1,-3,-1,-1,-2,-2,-3,-3,-1,-2,-4, 7,-1,-1,-4,-3,-2],
    [ 1,-1, 1, 0,-1, 0, 0, 0,-1,-2,-2, 0,-1,-2,-1, 4, 1,-3,-2,-2],
    [ 0,-1, 0,-1,-1,-1,-1,-2,-2,-1,-1,-1,-1,-2,-1, 1, 5,-2,-2, 0],
    [-3,-3,-4,-4,-2,-2,-3,-2,-2,-3,-2,-3,-1, 1,-4,-3,-2,11, 2,-3],
    [-2,-2,-2,-3,-2,-1,-2,-3, 2,-1,-1,-2,-1, 3,-3,-2,-2, 2, 7,-1],
    [ 0,-3,-3,-3,-1,-2,-2,-3,-3, 3, 1,-2, 1,-1,-2,-2, 0,-3,-1, 4],
];

/// A residue's number below 20. A stop has 20, and any other byte 21.
#[inline]
pub(crate) const fn number_of(residue: u8) -> u8 {
    const NUMBERS: [u8; 256] = {
        let (mut numbers, mut number) = ([21; 256], 0);
        while number < RESIDUES.len() {
            numbers[RESIDUES[number] as usize] = number as u8;
            number += 1;
        }
        numbers[STOP as usize] = 20;
        numbers
    };
    NUMBERS[residue as usize]
}

/// The score of two residues in one column, by BLOSUM62 as BLAST has it.
#[inline]
pub(crate) fn similarity(a: u8, b: u8) -> i32 {
    match (usize::from(number_of(a)), usize::from(number_of(b))) {
        (a @ ..20, b @ ..20) => BLOSUM62[a][b].into(),
        (20, 20) => 1,
        (20, _) | (_, 20) => -4,
        _ => -1,
    }
}

/// The standard code. The codons go by their first, second and third base, each in the order T, C, A, G.
const STANDARD: &[u8; 64] = b"FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG";

/// NCBI's number for each code, the codons in which it differs from the standard one, and its starts besides ATG.
const CODES: [(u8, &str, &str); 23] = [
    (1, "", ""),
    (2, "AGA* AGG* ATAM TGAW", "ATT ATC ATA GTG"),
    (3, "ATAM CTTT CTCT CTAT CTGT TGAW", "ATA GTG"),
    (4, "TGAW", "TTA TTG CTG ATT ATC ATA GTG"),
    (5, "AGAS AGGS ATAM TGAW", "TTG ATT ATC ATA GTG"),
    (6, "TAAQ TAGQ", ""),
    (9, "AAAN AGAS AGGS TGAW", "GTG"),
    (10, "TGAC", ""),
    (11, "", "TTG CTG ATT ATC ATA GTG"),
    (12, "CTGS", "CTG"),
    (13, "AGAG AGGG ATAM TGAW", "TTG ATA GTG"),
    (14, "AAAN AGAS AGGS TAAY TGAW", ""),
    (15, "TAGQ", ""),
    (16, "TAGL", ""),
    (21, "TGAW ATAM AGAS AGGS AAAN", "GTG"),
    (22, "TCA* TAGL", ""),
    (23, "TTA*", "ATT GTG"),
    (24, "AGAS AGGK TGAW", "TTG CTG GTG"),
    (25, "TGAG", "TTG GTG"),
    (26, "CTGA", "CTG"),
    (29, "TAAY TAGY", ""),
    (30, "TAAE TAGE", ""),
    (33, "TAAY TGAW AGAS AGGK", "TTG CTG GTG"),
];

/// A table from codons to amino acids.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct GeneticCode {
    /// By the codes of a codon's letters, two bits each: A is 0, C is 1, T is 2 and G is 3.
    pub residues: [u8; 64],
    /// A bit for each codon that can start a protein.
    starts: u64,
}

fn index_of(codon: &[u8]) -> usize {
    codon[..3].iter().fold(0, |index, &letter| index << 2 | usize::from(letter >> 1 & 3))
}

impl GeneticCode {
    /// The code that NCBI has under this number. Those in which a stop depends on its place are not here.
    pub fn numbered(number: u8) -> Option<Self> {
        let (_, changes, starts) = CODES.iter().find(|code| code.0 == number)?;
        let mut residues = [0; 64];
        for (at, &residue) in STANDARD.iter().enumerate() {
            residues[index_of(&[4, 2, 0].map(|shift| b"TCAG"[at >> shift & 3]))] = residue;
        }
        changes.split_whitespace().map(str::as_bytes).for_each(|change| residues[index_of(change)] = change[3]);
        let starts =
            starts.split_whitespace().chain(["ATG"]).fold(0, |all, codon| all | 1 << index_of(codon.as_bytes()));
        Some(Self { residues, starts })
    }

    /// The residue of three letters. With a code among them, it is known only if all its readings agree.
    #[inline]
    pub fn residue(&self, codon: &[u8]) -> u8 {
        if codon.iter().all(|&letter| is_base(letter)) {
            return self.residues[index_of(codon)];
        }
        let allows = |index: &usize| (0..3).all(|at| bases(codon[at]) & bases(b"ACTG"[index >> (4 - 2 * at) & 3]) != 0);
        let mut readings = (0..64).filter(allows).map(|index| self.residues[index]);
        readings.next().filter(|&first| readings.all(|other| other == first)).unwrap_or(UNKNOWN)
    }

    pub fn is_start(&self, codon: &[u8]) -> bool {
        codon.iter().all(|&letter| is_base(letter)) && self.starts >> index_of(codon) & 1 == 1
    }

    /// The residues of the whole codons of some letters.
    pub fn translate(&self, letters: &[u8]) -> Vec<u8> {
        letters.chunks_exact(3).map(|codon| self.residue(codon)).collect()
    }

    /// The same for letters that begin a gene, whose start codon gives M.
    pub fn translate_gene(&self, letters: &[u8]) -> Vec<u8> {
        let mut residues = self.translate(letters);
        if let Some(first) = residues.first_mut().filter(|_| self.is_start(&letters[..3])) {
            *first = b'M';
        }
        residues
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_translate_as_ncbi_has_them() {
        let translated = |number, letters: &[u8]| GeneticCode::numbered(number).unwrap().translate_gene(letters);
        assert_eq!(translated(1, b"GTGTGAAGAATAGCNNNATCR"), b"V*RIAXS");
        assert_eq!(translated(2, b"GTGTGAAGAATA"), b"MW*M");
        assert_eq!(translated(11, b"GTGTGAGTGT"), b"M*V");
    }

    #[test]
    fn scores_are_symmetric() {
        assert!(RESIDUES.iter().all(|&a| RESIDUES.iter().all(|&b| similarity(a, b) == similarity(b, a))));
    }
}
