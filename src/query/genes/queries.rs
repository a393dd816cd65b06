//! Queries, as they are compared.

use std::sync::Arc;

use hashbrown::HashSet;

use crate::base::dna::{Alphabet, bases, is_base};
use crate::base::doubt::Doubt;
use crate::base::error::{Result, printable};
use crate::base::limits;
use crate::base::protein::{GeneticCode, STOP, UNKNOWN, number_of, similarity};
use crate::base::refusal::Refusal;
use crate::query::shared::alphabets::Alphabets;
use crate::query::shared::changes::{Column, Columns, Run};
use crate::query::shared::pattern::Pattern;

/// No stretch that is aligned holds this, so it stands for a letter that matches nothing.
pub(super) const LINE_END: u8 = b'\n';
/// A gap of n residues costs 11 + n, as in tblastn.
pub(super) const GAP_OPENING: i32 = 11;

/// What a query's letters are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Unit {
    Base,
    Residue,
}

impl Unit {
    /// The bases that one letter stands for.
    pub const fn len(self) -> usize {
        match self {
            Self::Base => 1,
            Self::Residue => 3,
        }
    }

    /// The letters of a seed's word, and those of the flank on each side.
    pub const fn word_and_flank(self) -> (usize, usize) {
        match self {
            Self::Base => (11, 10),
            Self::Residue => (5, 3),
        }
    }

    /// The letters of a word with its flanks.
    pub const fn frame(self) -> usize {
        self.word_and_flank().0 + 2 * self.word_and_flank().1
    }

    /// Whether a letter of the text says nothing.
    pub fn is_unknown(self) -> fn(u8) -> bool {
        match self {
            Self::Base => |letter| !is_base(letter),
            Self::Residue => |letter| letter == UNKNOWN,
        }
    }

    /// The score of a letter of the query beside one of the text. An unknown letter costs nothing.
    pub fn pair_score(self, ours: u8, theirs: u8) -> i64 {
        match self {
            _ if self.is_unknown()(theirs) => 0,
            Self::Base if ours == theirs => 2,
            Self::Base => -3,
            Self::Residue => similarity(ours, theirs).into(),
        }
    }

    /// The score of a gap's letter that has so many `before` it.
    pub fn gap_score(self, before: usize) -> i64 {
        let (opening, each) = if self == Self::Base { (5, 2) } else { (GAP_OPENING.into(), 1) };
        -each - if before == 0 { opening } else { 0 }
    }

    /// The score of columns that align all of `text` with the start of `query`.
    pub fn score(self, columns: &Columns, query: &[u8], text: &[u8]) -> i64 {
        let of_run = |run: Run| match run.column {
            Column::Same if self == Self::Base => 2 * run.len() as i64,
            Column::Same | Column::Changed => {
                query[run.query].iter().zip(&text[run.text]).map(|(&ours, &theirs)| self.pair_score(ours, theirs)).sum()
            }
            _ => (0..run.len()).map(|before| self.gap_score(before)).sum(),
        };
        columns.runs(0).map(of_run).sum()
    }
}

#[derive(Debug)]
pub(super) struct Query {
    pub unit: Unit,
    pub letters: Arc<[u8]>,
    /// The same, with [`LINE_END`] for all but the four bases or the twenty amino acids.
    pub known: Vec<u8>,
}

impl Query {
    pub fn len(&self) -> usize {
        self.letters.len()
    }

    /// Its length in bases.
    pub fn span(&self) -> usize {
        self.len() * self.unit.len()
    }

    /// A piece with a lower score may well be chance. Two like bases score 2, and two like residues about 5.
    pub fn least_score(&self) -> i64 {
        match self.unit {
            Unit::Base => (self.len() as i64 * 3 / 5).clamp(30, 50),
            Unit::Residue => (self.len() as i64 * 2).clamp(35, 60),
        }
    }
}

/// Puts letters in upper case, with T for U.
pub(super) fn as_dna(letters: &mut [u8]) {
    for letter in letters {
        let upper = letter.to_ascii_uppercase();
        *letter = if upper == b'U' { b'T' } else { upper };
    }
}

/// Most letters of amino acids are IUPAC codes too, but rare ones.
fn unit_of(letters: &[u8]) -> Unit {
    let plain = letters.iter().filter(|letter| b"ACGTUNX".contains(letter)).count();
    let has_others = letters.iter().any(|&letter| bases(letter) == 0 && letter != b'X');
    if 10 * plain < letters.len() * if has_others { 8 } else { 5 } { Unit::Residue } else { Unit::Base }
}

/// With a genetic code, DNA is translated.
pub(super) fn prepared(patterns: &[Pattern], code: Option<&GeneticCode>) -> Result<Vec<Query>> {
    let total = patterns.iter().map(|pattern| pattern.letters().len() as u64).sum();
    limits::check("letters in all queries", total, limits::MAX_QUERY_LETTERS)?;
    let prepare = |pattern: &Pattern| {
        let mut letters = pattern.letters().trim_ascii().to_ascii_uppercase();
        // Databases keep their genes in a multiple alignment, or end a protein with its stop.
        letters.retain(|letter| !b"-.".contains(letter));
        if letters.is_empty() {
            return Err(pattern.refusal("query", "is empty"));
        } else if let Some(&odd) = letters.iter().find(|&&letter| !letter.is_ascii_alphabetic() && letter != STOP) {
            return Err(
                pattern.refusal("query", format_args!("holds '{}', which is in no sequence", printable(&[odd])))
            );
        }
        let mut unit = unit_of(&letters);
        if unit == Unit::Base {
            as_dna(&mut letters);
        }
        if let Some(code) = code.filter(|_| unit == Unit::Base) {
            letters = code.translate_gene(&letters);
            unit = Unit::Residue;
            if let Some(stop) =
                letters.iter().position(|&residue| residue == STOP).filter(|stop| stop + 1 < letters.len())
            {
                return Err(Refusal::NotCoding { name: pattern.shown(), codon: stop + 1 }.into());
            }
        }
        letters.pop_if(|last| *last == STOP);
        let is_known =
            |letter: u8| if unit == Unit::Base { is_base(letter) } else { number_of(letter) <= number_of(STOP) };
        let known = letters.iter().map(|&letter| if is_known(letter) { letter } else { LINE_END }).collect();
        Ok(Query { unit, letters: letters.into(), known })
    };
    patterns.iter().map(prepare).collect()
}

/// Fails for the first query of which no hit would be no right answer.
pub(super) fn check_answerable(
    patterns: &[Pattern],
    queries: &[Query],
    text: &Alphabets,
    in_collection: bool,
) -> Result<()> {
    let holds_proteins = in_collection && text.present == [Alphabet::Protein];
    for (pattern, query) in patterns.iter().zip(queries) {
        let doubt = match query.unit {
            Unit::Base if holds_proteins => Doubt::DnaInProtein,
            Unit::Residue if holds_proteins => Doubt::ProteinInProtein,
            _ if text.is_gapped => Doubt::GapsInText,
            unit if query.known.split(|&letter| letter == LINE_END).all(|run| run.len() < unit.frame()) => {
                Doubt::NoSeed
            }
            _ => continue,
        };
        return Err(pattern.unanswerable("query", doubt));
    }
    Ok(())
}

/// The names of some queries. One that an earlier query has gets `~2`, then `~3`.
pub(super) fn distinct_names(patterns: &[Pattern]) -> Vec<Vec<u8>> {
    let given: HashSet<&[u8]> = patterns.iter().map(Pattern::name).collect();
    let mut uses = hashbrown::HashMap::<&[u8], u64>::new();
    let mut names = Vec::new();
    for name in patterns.iter().map(Pattern::name) {
        let count = uses.entry(name).or_default();
        names.push(loop {
            *count += 1;
            let numbered = [name, format!("~{count}").as_bytes()].concat();
            match *count {
                1 => break name.to_vec(),
                _ if !given.contains(&numbered[..]) => break numbered,
                _ => {}
            }
        });
    }
    names
}
