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

/// The code that allows these bases.
pub(crate) const fn code_of(bases: u8) -> u8 {
    CODES[bases as usize]
}

/// Whether a letter is A, C, G, T or U, in either case.
#[inline]
pub(crate) const fn is_base(letter: u8) -> bool {
    bases(letter).is_power_of_two()
}

/// Whether an IUPAC code allows a letter of the text. No code allows another code.
#[inline]
pub(crate) fn allows(code: u8, letter: u8) -> bool {
    is_base(letter) & (bases(code) & bases(letter) != 0)
}

pub(crate) fn reverse_complement(letters: &mut [u8]) {
    const COMPLEMENTS: [u8; 256] = {
        let (mut table, mut letter) = ([0; 256], 0);
        while letter < 256 {
            table[letter] = complement(letter as u8);
            letter += 1;
        }
        table
    };
    letters.reverse();
    if letters.iter().fold(true, |all, letter| all & matches!(letter, b'A' | b'C' | b'G' | b'T')) {
        // Without a table, this is done a vector at a time. Bit 1 tells C and G from A and T.
        letters.iter_mut().for_each(|letter| *letter ^= if *letter & 2 == 0 { b'A' ^ b'T' } else { b'C' ^ b'G' });
    } else {
        letters.iter_mut().for_each(|letter| *letter = COMPLEMENTS[usize::from(*letter)]);
    }
}

/// What kind of sequence some letters are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Alphabet {
    Dna,
    Rna,
    Protein,
}

impl Alphabet {
    /// Protein if over a tenth of the letters are no nucleotide codes, and under half are plain bases. Else RNA if
    /// there is more U than T. X counts as a base, since it masks DNA too. `None` if there are no letters.
    pub fn of<'a>(text: impl IntoIterator<Item = &'a u8>) -> Option<Self> {
        let (mut letters, mut others, mut plain, mut more_u) = (0u64, 0, 0, 0i64);
        for letter in text.into_iter().filter(|byte| byte.is_ascii_alphabetic()).map(u8::to_ascii_uppercase) {
            letters += 1;
            others += u64::from(bases(letter) == 0 && letter != b'X');
            plain += u64::from(b"ACGTUNX".contains(&letter));
            more_u += i64::from(letter == b'U') - i64::from(letter == b'T');
        }
        let nucleotides = if more_u > 0 { Self::Rna } else { Self::Dna };
        (letters > 0).then_some(if 10 * others > letters && 2 * plain < letters { Self::Protein } else { nucleotides })
    }
}
