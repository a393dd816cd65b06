//! Primer pairs, and files of them.

use std::io::Read;

use crate::base::error::{Error, Result, printable};
use crate::base::strings::Strings;
use crate::query::shared::pattern::{NAME, Pattern};
use crate::query::shared::table::{Row, Table, bare, column, is_bed, is_nucleotides};
use crate::unpack::read_text;

/// The words by which a header names the columns of the two primers.
const SIDES: [[&str; 5]; 2] = [["forward", "fwd", "fw", "left", "f"], ["reverse", "rev", "rv", "right", "r"]];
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
            return Err(Error::Mismatch("this is FASTA; primer pairs are lines of a name and two primers".into()));
        }
        let mut table = Table::read(&text, |row| titled_sides(row).is_some());
        if table.rows.iter().all(|(_, row)| row.len() == 1) {
            let words = text.split(|&byte| byte == b' ').filter(|word| !word.is_empty());
            table = Table::read(&words.collect::<Vec<_>>().join(&b'\t'), |row| titled_sides(row).is_some());
        }
        match table.rows.first() {
            None => Err(Error::Mismatch("there is no primer pair in it".into())),
            Some((_, first)) if table.header.is_none() && is_bed(first) => of_bed(&table.rows),
            Some(_) => table.rows.iter().map(|row| of_row(row, table.header.as_deref())).collect(),
        }
    }

    /// Each primer as a pattern under the pair's name, after its side.
    pub(super) fn primers(&self) -> impl Iterator<Item = (usize, Pattern)> {
        (0..2)
            .flat_map(move |side| self.sides[side].iter().map(move |primer| (side, Pattern::named(&self.name, primer))))
    }
}

fn titled_sides(titles: &[Vec<u8>]) -> Option<[usize; 2]> {
    let sides = [column(titles, &SIDES[0])?, column(titles, &SIDES[1])?];
    (sides[0] != sides[1]).then_some(sides)
}

fn of_row((number, row): &Row, titles: Option<&[Vec<u8>]>) -> Result<PrimerPair> {
    let sides = titles.and_then(titled_sides).unwrap_or([1, 2]);
    let titled_name = titles.and_then(|titles| column(titles, &NAME)).filter(|at| !sides.contains(at));
    let name = titled_name.or((0..3).find(|at| !sides.contains(at))).and_then(|at| row.get(at));
    let primer = |at: usize| match row.get(at).filter(|field| !field.is_empty()) {
        Some(field) if is_nucleotides(field) => Ok(bare(field)),
        Some(field) => Err(Error::syntax(*number, format!("'{}' is not a primer of IUPAC codes", printable(field)))),
        None => Err(Error::syntax(*number, "a line needs a name, a forward primer and a reverse primer")),
    };
    let [forward, reverse] = [primer(sides[0])?, primer(sides[1])?];
    let name =
        name.filter(|name| !name.is_empty()).ok_or_else(|| Error::syntax(*number, "the pair's name is missing"))?;
    Ok(PrimerPair::new(name, forward, reverse))
}

/// The amplicon and the side of a name such as `nCoV-2019_7_LEFT_alt0`.
fn amplicon_of(name: &[u8]) -> Option<(&[u8], usize)> {
    memchr::memrchr_iter(b'_', name).find_map(|at| {
        let word = name[at + 1..].split(|byte| !byte.is_ascii_alphabetic()).next()?;
        Some((&name[..at], BED_SIDES.iter().position(|side| side.eq_ignore_ascii_case(word))?))
    })
}

fn of_bed(rows: &[Row]) -> Result<Vec<PrimerPair>> {
    let (mut names, mut pairs) = (Strings::default(), Vec::<PrimerPair>::new());
    for (number, row) in rows {
        let (name, side) = row
            .get(3)
            .and_then(|name| amplicon_of(name))
            .ok_or_else(|| Error::syntax(*number, "in primer.bed, the name in column 4 must hold _LEFT or _RIGHT"))?;
        if BED_SIDES[side] == b"PROBE" {
            continue;
        }
        let primer = row.iter().skip(4).rfind(|field| is_nucleotides(field)).ok_or_else(|| {
            Error::syntax(*number, "this primer has no sequence; use the scheme's primer.bed with seven columns")
        })?;
        let index = names.intern(name)?;
        if index == pairs.len() {
            pairs.push(PrimerPair { name: name.to_vec(), sides: Default::default() });
        }
        pairs[index].sides[side].push(bare(primer));
    }
    match pairs.iter().find(|pair| pair.sides.iter().any(Vec::is_empty)) {
        Some(pair) => {
            let side = if pair.sides[0].is_empty() { "LEFT" } else { "RIGHT" };
            Err(Error::Mismatch(format!("the amplicon '{}' has no _{side} primer", printable(&pair.name))))
        }
        None if pairs.is_empty() => Err(Error::Mismatch("there is no primer pair in it".into())),
        None => Ok(pairs),
    }
}
