//! Primer pairs, and files of them.

use std::io::Read;

use hashbrown::HashMap;

use crate::base::error::{Result, printable};
use crate::base::mismatch::Mismatch;
use crate::base::sheet::{Column, Row, Sheet};
use crate::query::shared::oligos::{bare_primer, has_sequence, is_nucleotides, name_column, starts_with_titles};
use crate::query::shared::pattern::Pattern;
use crate::unpack::read_text;

const PRIMER_WORDS: Option<&[&str]> = Some(&["primer", "sequence", "seq", "oligo", "pcr", "dna", "to"]);
const SIDES: [Column; 2] = [
    Column {
        what: "forward primer",
        words: &[&["forward", "fwd", "fw", "for", "left", "f", "sense"]],
        others: PRIMER_WORDS,
    },
    Column {
        what: "reverse primer",
        words: &[&["reverse", "rev", "rv", "right", "r", "antisense"]],
        others: PRIMER_WORDS,
    },
];
/// The words that end an amplicon's name in `primer.bed`.
const BED_SIDES: [&[u8]; 3] = [b"LEFT", b"RIGHT", b"PROBE"];

/// The primers of one amplicon, each written from 5' to 3'. Either side may have alternatives.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PrimerPair {
    name: Vec<u8>,
    /// The forward primers, and the reverse ones.
    pub(super) sides: [Vec<Vec<u8>>; 2],
}

impl PrimerPair {
    /// A pair with one primer on each side.
    pub fn new(name: impl AsRef<[u8]>, forward: impl AsRef<[u8]>, reverse: impl AsRef<[u8]>) -> Self {
        Self { name: name.as_ref().to_vec(), sides: [vec![forward.as_ref().to_vec()], vec![reverse.as_ref().to_vec()]] }
    }

    /// The name.
    pub fn name(&self) -> &[u8] {
        &self.name
    }

    /// Reads lines of a name, a forward primer and a reverse one, with tabs, commas or spaces between; or ARTIC's
    /// `primer.bed` with sequences. A table may have quotes, `#` lines, a title, a header and more columns. The file
    /// may be compressed. Fails if it has no pair.
    ///
    /// ```
    /// let pairs = slpkit::PrimerPair::read_all(&b"name,forward,reverse\nporB,CAAGAAGACC,CCGACAACCA\n"[..])?;
    /// assert_eq!(pairs, [slpkit::PrimerPair::new("porB", "CAAGAAGACC", "CCGACAACCA")]);
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    pub fn read_all(mut input: impl Read) -> Result<Vec<Self>> {
        let text = read_text(&mut input)?;
        if text.trim_ascii_start().starts_with(b">") {
            return Err(Mismatch::FastaForPairs.into());
        }
        let mut sheet = Sheet::new(&text, true);
        let header = sheet.take_header(&[&SIDES[0], &SIDES[1]], has_sequence);
        sheet.drop_notes();
        let (name, sides) = match (&header, &sheet.rows[..]) {
            (_, []) => return Err(Mismatch::Lacks { what: "primer pair" }.into()),
            (Some(header), _) => {
                let forward = side_column(&SIDES[0], header, &sheet.rows[0])?;
                let sides = [forward, side_column(&SIDES[1], header, &sheet.rows[0])?];
                (name_column(header, &sides), sides)
            }
            (None, rows @ [first, ..]) if first.is_bed() => return of_bed(rows),
            (None, [first, rows @ ..]) if first.get(1).to_ascii_lowercase().ends_with(b"start") => return of_bed(rows),
            (None, rows) if starts_with_titles(rows, 1) || starts_with_titles(rows, 2) => {
                return Err(rows[0].unclear("no titles say which columns are the 'forward' and the 'reverse' primer"));
            }
            (None, _) => (Some(0), [1, 2]),
        };
        sheet.rows.iter().map(|row| of_row(row, name, sides)).collect()
    }

    /// Each primer as a pattern under the pair's name, after its side.
    pub(super) fn primers(&self) -> impl Iterator<Item = (usize, Pattern)> {
        (0..2)
            .flat_map(move |side| self.sides[side].iter().map(move |primer| (side, Pattern::named(&self.name, primer))))
    }
}

/// The column of one side. Beside `Forward sequence`, the column `Forward primer` may hold the primer's name.
fn side_column(side: &Column, header: &Row<'_>, first: &Row<'_>) -> Result<usize> {
    let mut candidates = side.candidates(header, &[]);
    if candidates.len() > 1 {
        candidates.retain(|&at| is_nucleotides(&bare_primer(first.get(at))));
    }
    match candidates[..] {
        [only] => Ok(only),
        _ => Err(header.unclear(format!("several columns may be the {}", side.what))),
    }
}

fn primer_in(row: &Row<'_>, column: usize, if_missing: &str) -> Result<Vec<u8>> {
    match bare_primer(row.get(column)) {
        letters if letters.is_empty() => Err(row.error(if_missing)),
        letters if is_nucleotides(&letters) => Ok(letters),
        _ => Err(row.error(format!("'{}' is not a primer of IUPAC codes", printable(row.get(column))))),
    }
}

fn of_row(row: &Row<'_>, name: Option<usize>, sides: [usize; 2]) -> Result<PrimerPair> {
    let [forward, reverse] =
        sides.map(|at| primer_in(row, at, "a line needs a name, a forward primer and a reverse primer"));
    let (forward, reverse) = (forward?, reverse?);
    let name = name.map(|at| row.get(at)).filter(|name| !name.is_empty());
    Ok(PrimerPair::new(name.ok_or_else(|| row.error("the pair's name is missing"))?, forward, reverse))
}

/// The amplicon and the side of a name such as `nCoV-2019_7_LEFT_alt0`.
fn amplicon_of(name: &[u8]) -> Option<(&[u8], usize)> {
    memchr::memrchr_iter(b'_', name).find_map(|at| {
        let word = name[at + 1..].split(|byte| !byte.is_ascii_alphabetic()).next()?;
        Some((&name[..at], BED_SIDES.iter().position(|side| side.eq_ignore_ascii_case(word))?))
    })
}

/// An amplicon is known by its contig and its number, since its primers' names may start differently. But where one
/// contig has a number under several names that each have both sides, those are the amplicons of different schemes.
fn of_bed(rows: &[Row<'_>]) -> Result<Vec<PrimerPair>> {
    let mut primers = Vec::new();
    for row in rows {
        let (name, side) = amplicon_of(row.get(3))
            .ok_or_else(|| row.error("in primer.bed, the name in column 4 must hold _LEFT or _RIGHT"))?;
        if BED_SIDES[side] != b"PROBE" {
            let letters =
                primer_in(row, 6, "this primer has no sequence; use the scheme's primer.bed with seven columns")?;
            let last_word = name.rsplit(|&byte| byte == b'_').next().unwrap_or(name);
            let number = if last_word.iter().all(u8::is_ascii_digit) { last_word } else { name };
            primers.push((row, number, name, side, letters));
        }
    }
    let mut sides = HashMap::<_, HashMap<&[u8], [Option<u64>; 2]>>::new();
    for &(row, number, name, side, _) in &primers {
        sides.entry((row.get(0), number)).or_default().entry(name).or_default()[side] = row.number_in(1);
    }
    let are_apart = |own: &HashMap<&[u8], [Option<u64>; 2]>| {
        let spans: Option<Vec<_>> = own.values().map(|&[left, right]| left.zip(right)).collect();
        spans.is_some_and(|spans| spans.iter().any(|a| spans.iter().any(|b| a.1 < b.0)))
    };
    let (mut numbers, mut pairs, mut contigs) = (HashMap::new(), Vec::<PrimerPair>::new(), Vec::new());
    for (row, number, name, side, letters) in primers {
        let key = (row.get(0), if are_apart(&sides[&(row.get(0), number)]) { name } else { number });
        let index = *numbers.entry(key).or_insert(pairs.len());
        if index == pairs.len() {
            pairs.push(PrimerPair { name: name.to_vec(), sides: Default::default() });
            contigs.push(row.get(0));
        }
        pairs[index].sides[side].push(letters);
    }
    let mut uses = HashMap::<Vec<u8>, usize>::new();
    pairs.iter().for_each(|pair| *uses.entry(pair.name.clone()).or_default() += 1);
    for (pair, contig) in pairs.iter_mut().zip(contigs).filter(|(pair, _)| uses[&pair.name] > 1) {
        pair.name = [contig, b":", &pair.name].concat();
    }
    match pairs.iter().find(|pair| pair.sides.iter().any(Vec::is_empty)) {
        Some(pair) => {
            let side = if pair.sides[0].is_empty() { "LEFT" } else { "RIGHT" };
            Err(Mismatch::LonePrimer { name: printable(&pair.name), side }.into())
        }
        None if pairs.is_empty() => Err(Mismatch::Lacks { what: "primer pair" }.into()),
        None => Ok(pairs),
    }
}
