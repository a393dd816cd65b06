//! Needles: each pattern on each of its strands, as it is compared with the text.

use std::ops::Range;
use std::sync::OnceLock;

use super::bit_parallel::Masks;
use super::options::{Exact, SearchOptions, Tolerance};
use crate::base::dna::{Alphabet, allows, bases, complement, is_base};
use crate::base::doubt::Doubt;
use crate::base::error::{Result, printable};
use crate::base::limits;
use crate::base::mismatch::Mismatch;
use crate::query::shared::alphabets::Alphabets;
use crate::query::shared::doubts;
use crate::query::shared::pattern::Pattern;
use crate::slp::Slp;
use crate::slp::joints::LONGEST_IN_JOINT;

/// The letters of the usual guides, without their PAM.
const GUIDE_LENS: Range<usize> = 20..25;

/// Which step of the search finds a needle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Finder {
    /// It is short and has no edits, so it lies in a joint.
    Joints,
    /// It is long and exact, and is followed up the grammar.
    Long,
    /// It is compared or aligned where its seeds occur.
    Seeds,
    /// Its seeds would be everywhere, so all the distinct text is scanned for it.
    Scan,
}

#[derive(Debug)]
pub(super) struct Needle {
    pub letters: Box<[u8]>,
    /// The letters that may differ. The others, a PAM or a primer's 3' end, are IUPAC codes that must match.
    free: Range<usize>,
    pub pattern: u32,
    /// The most mismatches or edits.
    pub most: u32,
    /// For the reverse strand, the records that it is the reverse strand in.
    pub reverse_in: Option<Alphabet>,
    pub finder: Finder,
    masks: OnceLock<Masks>,
}

impl Needle {
    /// The codes before the letters that may differ, those letters, and the codes after them.
    #[inline]
    pub fn parts(&self) -> [&[u8]; 3] {
        [&self.letters[..self.free.start], &self.letters[self.free.clone()], &self.letters[self.free.end..]]
    }

    /// Whether `text` starts with letters that `codes` allow.
    #[inline]
    pub fn allowed(codes: &[u8], text: &[u8]) -> bool {
        codes.len() <= text.len() && codes.iter().zip(text).all(|(&code, &letter)| allows(code, letter))
    }

    /// Whether it is searched for in records of this alphabet.
    pub fn applies(&self, alphabet: Alphabet) -> bool {
        self.reverse_in.is_none_or(|own| own == alphabet)
    }
}

/// In the order of their patterns, the forward strand first.
#[derive(Debug)]
pub(super) struct Needles {
    pub all: Vec<Needle>,
    pub patterns: usize,
    pub has_edits: bool,
    pub degenerate: bool,
    pub in_collection: bool,
    pub doubts: Vec<(usize, Doubt)>,
    /// The guides that may still have their PAM, unless they occur as they are.
    pub long_guides: Vec<usize>,
    /// Whether U is read as T.
    pub is_nucleic: bool,
}

impl Needles {
    /// How far a hit may start before, or end after, where its seed says.
    pub fn slack(&self, needle: &Needle) -> u64 {
        if self.has_edits { needle.most.into() } else { 0 }
    }

    pub fn longest_hit(&self) -> u64 {
        self.all.iter().map(|needle| needle.letters.len() as u64 + self.slack(needle)).max().unwrap_or(1)
    }

    /// The letters that seeds are taken from.
    pub fn seeded(&self, needle: &Needle) -> Range<usize> {
        if self.degenerate && !self.has_edits { 0..needle.letters.len() } else { needle.free.clone() }
    }

    /// The masks of the letters that may differ.
    pub fn masks<'a>(&self, needle: &'a Needle) -> &'a Masks {
        needle.masks.get_or_init(|| Masks::new(needle.parts()[1], self.degenerate))
    }

    /// The mismatches of a needle with as many letters of the text, unless they are too many.
    #[inline]
    pub fn compare(&self, needle: &Needle, text: &[u8]) -> Option<u32> {
        let [before, letters, after] = needle.parts();
        if !Needle::allowed(before, text) || !Needle::allowed(after, &text[needle.free.end..]) {
            return None;
        }
        let text = &text[needle.free.clone()];
        if needle.most == 0 && !self.degenerate {
            return (letters == text).then_some(0);
        }
        let mut so_far = 0u32;
        for (letters, text) in letters.chunks(64).zip(text.chunks(64)) {
            let pairs = letters.iter().zip(text);
            let differing: u8 = if self.degenerate {
                pairs.map(|(&code, &letter)| u8::from(!allows(code, letter))).sum()
            } else {
                pairs.map(|(ours, theirs)| u8::from(ours != theirs)).sum()
            };
            so_far = so_far.saturating_add(differing.into());
            if so_far > needle.most || self.in_collection && differing > 0 && text.contains(&b'\n') {
                return None;
            }
        }
        Some(so_far)
    }
}

fn other_strand(letters: &[u8]) -> Box<[u8]> {
    letters.iter().rev().map(|&letter| complement(letter)).collect()
}

/// A pattern's letters as they are compared, and the differences that they may have.
fn checked(
    pattern: &Pattern,
    what: &'static str,
    in_text: Option<&[u8]>,
    options: &SearchOptions,
) -> Result<(Box<[u8]>, u32)> {
    let refusal = |cause: String| pattern.refusal(what, cause);
    let mut letters: Box<[u8]> = match in_text {
        Some(_) => pattern.letters().trim_ascii().to_ascii_uppercase().into(),
        None => pattern.letters().into(),
    };
    limits::check("a pattern's length", letters.len() as u64, limits::MAX_PATTERN_LEN)?;
    if letters.is_empty() {
        return Err(refusal("is empty, so it would match everywhere".into()));
    }
    if options.degenerate {
        letters.iter_mut().filter(|letter| letter.eq_ignore_ascii_case(&b'I')).for_each(|letter| *letter = b'N');
        if let Some(&odd) = letters.iter().find(|&&letter| bases(letter) == 0) {
            return Err(refusal(format!("holds '{}', which is not an IUPAC code", printable(&[odd]))));
        }
    }
    let is_sequence = |letter: &u8| {
        letter.is_ascii_alphabetic()
            || b"*-.".contains(letter)
            || in_text.is_none_or(|bytes| *letter != b'\n' && bytes.contains(letter))
    };
    if let Some(&odd) = letters.iter().find(|letter| !is_sequence(letter)) {
        let cause = format!(
            "holds '{}', which is in no sequence; patterns are literal, and a file gives them names",
            printable(&[odd])
        );
        return Err(refusal(cause));
    }
    let most = match options.tolerance {
        Tolerance::Mismatches(most) | Tolerance::Edits(most) => most,
        // The margin keeps 7% of 100 from being 6.99.
        Tolerance::EditPercent(percent @ 0.0..) => (letters.len() as f64 * percent / 100.0 + 1e-6) as u32,
        Tolerance::EditPercent(percent) => {
            return Err(Mismatch::setting("the share of edits", percent, "a percentage").into());
        }
    };
    let telling = letters.iter().filter(|&&letter| !options.degenerate || bases(letter) != 15).count();
    if most as usize >= telling {
        return Err(refusal(format!("would match everywhere: {telling} of its letters can differ, and {most} may")));
    }
    Ok((letters, most))
}

pub(super) fn needles(
    slp: &Slp,
    alphabets: &Alphabets,
    patterns: &[Pattern],
    options: &SearchOptions,
) -> Result<Needles> {
    let (degenerate, in_collection) = (options.degenerate, slp.records().is_some());
    let stranded = alphabets
        .present
        .iter()
        .filter(|&&alphabet| in_collection && !options.forward_only && alphabet != Alphabet::Protein);
    // A pattern has up to three needles, which must have 32-bit numbers.
    limits::check(
        "the number of patterns",
        patterns.len() as u64,
        limits::MAX_PATTERNS / stranded.clone().count().max(1) as u64,
    )?;
    let has_edits = !matches!(options.tolerance, Tolerance::Mismatches(_));
    let mut needles = Needles {
        all: Vec::new(),
        patterns: patterns.len(),
        has_edits,
        degenerate,
        in_collection,
        doubts: Vec::new(),
        long_guides: Vec::new(),
        is_nucleic: alphabets.present != [Alphabet::Protein],
    };
    let [pam_before, pam_after] = options.exact.pams()?;
    for (index, pattern) in patterns.iter().enumerate() {
        let what = if matches!(options.exact, Exact::End(_)) { "primer" } else { "pattern" };
        let (mut own, most) = checked(pattern, what, in_collection.then_some(&alphabets.bytes), options)?;
        alphabets.spell_as_dna(&mut own);
        let pam = if pam_before.is_empty() { &pam_after } else { &pam_before };
        let pam_at = if pam_before.is_empty() { own.len().saturating_sub(pam.len()) } else { 0 };
        if let Some(end) = own.get(pam_at..pam_at + pam.len()).filter(|end| !end.is_empty() && end.len() < own.len()) {
            let has_code = end.iter().any(|&letter| !is_base(letter));
            let fits = end.iter().zip(pam).all(|(&ours, &code)| bases(ours) & bases(code) != 0);
            if has_code && (end == pam || end.iter().all(|&letter| letter == b'N')) {
                return Err(pattern.unanswerable("guide", Doubt::HasPam));
            }
            needles.long_guides.extend((fits && GUIDE_LENS.contains(&(own.len() - pam.len()))).then_some(index));
        }
        let of_codes = || doubts::of_codes(&own, alphabets).filter(|_| !degenerate);
        let has = |letter: &u8| alphabets.bytes.contains(letter);
        let lacks_codes = |doubt| {
            doubt == Doubt::Codes
                && b"ACG".iter().all(has)
                && !own.iter().all(has)
                && !own.iter().any(u8::is_ascii_lowercase)
        };
        match of_codes().or_else(|| doubts::of_kind(&own, alphabets, in_collection)) {
            // In any other text patterns are bytes, so that none is a right answer. And a peptide may look like DNA.
            Some(doubt) if doubt == Doubt::DnaInProtein || !in_collection && !lacks_codes(doubt) => {
                needles.doubts.push((index, doubt));
            }
            Some(doubt) => return Err(pattern.unanswerable(what, doubt)),
            None => {}
        }

        let exact_end = if let Exact::End(len) = options.exact { len.min(own.len()) } else { 0 };
        let (free, end) = own.split_at(own.len() - exact_end);
        let forward = [&pam_before[..], free, &[end, &pam_after].concat()];
        let needle = |parts: [&[u8]; 3], reverse_in: Option<Alphabet>| {
            let letters: Box<[u8]> = parts.concat().into();
            let finder = match letters.len() {
                _ if has_edits => Finder::Seeds,
                ..=LONGEST_IN_JOINT => Finder::Joints,
                len if !degenerate && most == 0 && len == free.len() => Finder::Long,
                _ => Finder::Seeds,
            };
            let free = parts[0].len()..parts[0].len() + free.len();
            Needle { letters, free, pattern: index as u32, most, reverse_in, finder, masks: OnceLock::new() }
        };
        needles.all.push(needle(forward, None));
        // With differences allowed, a few odd letters do not rule the other strand out.
        let odd = own.iter().filter(|&&letter| letter.is_ascii_alphabetic() && letter != b'X' && bases(letter) == 0);
        if odd.count() <= most as usize {
            for &alphabet in stranded.clone() {
                let [before, after] = [forward[2], forward[0]].map(other_strand);
                needles.all.push(needle([&before, &other_strand(free), &after], Some(alphabet)));
            }
        }
    }
    Ok(needles)
}
