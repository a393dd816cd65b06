//! Nucleotide letters.

/// The IUPAC codes. The bits of an index are the bases that its code allows: A, C, G and T.
const CODES: &[u8; 16] = b"-ACMGRSVTWYHKDBN";

/// The complement of an IUPAC code, in the same case. Any other byte is its own.
pub(crate) const fn complement(letter: u8) -> u8 {
    match bases(letter) {
        0 => letter,
        set => CODES[(set.reverse_bits() >> 4) as usize] | letter & 0x20,
    }
}

/// The bases that a code of either case allows, a bit each; 0 for any other byte. U counts as T.
pub(crate) const fn bases(letter: u8) -> u8 {
    const TABLE: [u8; 256] = {
        let (mut table, mut set) = ([0; 256], 1);
        while set < 16 {
            (table[CODES[set] as usize], table[CODES[set] as usize | 0x20]) = (set as u8, set as u8);
            set += 1;
        }
        (table[b'U' as usize], table[b'u' as usize]) = (8, 8);
        table
    };
    TABLE[letter as usize]
}

pub(crate) fn reverse_complement(letters: &mut [u8]) {
    letters.reverse();
    letters.iter_mut().for_each(|letter| *letter = complement(*letter));
}
