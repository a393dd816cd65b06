//! The model of headers and sample names: each is coded field by field against an earlier one.
//!
//! A *field* is a number or a word. Most fields are those of the name before, or count on from
//! them, or spell the record's length. CRAM codes the names of reads in a like way.

use std::io::Write;

use super::range_coder::{Chance, Coder, Number, unzigzag, zigzag};
use crate::base::error::{Error, Result};
use crate::base::limits::{self, MAX_HEADER_LEN};
use crate::base::strings::Strings;
use crate::base::word::bit_len;

const MOST_DIGITS: usize = 18;
const MOST_WORD: usize = 32;
/// Later fields share the models of this one.
const LAST_PLACE: usize = 31;

#[derive(Clone, Copy, PartialEq)]
enum Field {
    End,
    Number {
        value: u64,
        zeros: u8,
    },
    /// By its number among the known words.
    Word(usize),
}

/// How a field is given.
#[derive(Clone, Copy, PartialEq)]
enum Way {
    /// As in the earlier name.
    Same,
    End,
    /// By its difference from the earlier name's number.
    Difference,
    /// As far from the record's length as the last number in this place was.
    Length,
    Number,
    /// The word that last came after the word before.
    Successor,
    KnownWord,
    NewWord,
}

const WAYS: [Way; 8] =
    [Way::Same, Way::End, Way::Difference, Way::Length, Way::Number, Way::Successor, Way::KnownWord, Way::NewWord];

/// The models of the fields at one place in a name.
#[derive(Clone)]
struct FieldModel {
    way: Way,
    /// By the last way here, and by whether the field before kept to its last way.
    keeps_way: [[Chance; 2]; 8],
    ways: [[Chance; 8]; 8],
    beyond_length: u64,
    differences: Number,
    numbers: Number,
    has_zeros: Chance,
    zeros: [[Chance; 32]; 2],
    words: Number,
}

/// The first field of `name`, which is not empty: up to 18 digits, or up to 32 other bytes,
/// which stop after a space, a slash or a bar.
fn first_field(name: &[u8]) -> &[u8] {
    let digits = name.iter().take(MOST_DIGITS).take_while(|byte| byte.is_ascii_digit()).count();
    let word = &name[..name.iter().take(MOST_WORD).take_while(|byte| !byte.is_ascii_digit()).count()];
    if digits > 0 { &name[..digits] } else { word.split_inclusive(|byte| b" /|".contains(byte)).next().unwrap_or(word) }
}

pub(super) struct NameModel {
    places: Vec<FieldModel>,
    words: Strings,
    /// For each word, the word that came next last time, plus one.
    successors: Vec<usize>,
    word_lens: [Chance; MOST_WORD],
    /// By the byte before.
    letters: Vec<[Chance; 256]>,
    /// All names so far, and for each the one that came next last time, plus one.
    names: Strings,
    next_names: Vec<usize>,
    last_name: Option<usize>,
    repeats: [Chance; 2],
    repeated: bool,
    /// The fields of the last name that was coded by fields, and of the current one.
    earlier: Vec<Field>,
    fields: Vec<Field>,
}

impl NameModel {
    pub fn new() -> Self {
        let place = FieldModel {
            way: Way::Same,
            keeps_way: [[Chance::EVEN; 2]; 8],
            ways: [[Chance::EVEN; 8]; 8],
            beyond_length: 0,
            differences: Number::NEW,
            numbers: Number::NEW,
            has_zeros: Chance::EVEN,
            zeros: [[Chance::EVEN; 32]; 2],
            words: Number::NEW,
        };
        Self {
            places: vec![place; LAST_PLACE + 1],
            words: Strings::default(),
            successors: Vec::new(),
            word_lens: [Chance::EVEN; MOST_WORD],
            letters: vec![[Chance::EVEN; 256]; 256],
            names: Strings::default(),
            next_names: Vec::new(),
            last_name: None,
            repeats: [Chance::EVEN; 2],
            repeated: false,
            earlier: Vec::new(),
            fields: Vec::new(),
        }
    }

    /// Codes `given`, the name of something of length `len`, into `name`. A decoder passes any name.
    pub fn code<C: Coder>(&mut self, coder: &mut C, given: &[u8], len: u64, name: &mut Vec<u8>) -> Result<()> {
        name.clear();
        // Each genome of a collection may have the same names in the same order.
        let guess =
            self.last_name.and_then(|last| self.next_names[last].checked_sub(1)).map(|next| self.names.get(next));
        self.repeated = match guess {
            Some(guess) => coder.bit(&mut self.repeats[usize::from(self.repeated)], guess == given)?,
            None => false,
        };
        match guess.filter(|_| self.repeated) {
            Some(guess) => name.extend_from_slice(guess),
            None => self.code_fields(coder, given, len, name)?,
        }
        let number = self.names.intern(name)?;
        self.next_names.resize(self.names.len(), 0);
        if let Some(last) = self.last_name.replace(number) {
            self.next_names[last] = number + 1;
        }
        Ok(())
    }

    fn code_fields<C: Coder>(&mut self, coder: &mut C, given: &[u8], len: u64, name: &mut Vec<u8>) -> Result<()> {
        let (mut last_word, mut kept) = (None::<usize>, true);
        self.fields.clear();
        loop {
            let (index, rest) = (self.fields.len(), given.get(name.len()..).unwrap_or_default());
            let text = if C::ENCODES && !rest.is_empty() { first_field(rest) } else { &[] };
            let earlier = self.earlier.get(index).copied().unwrap_or(Field::End);
            let successor = last_word.and_then(|last| self.successors[last].checked_sub(1));
            let field = self.code_field(coder, index.min(LAST_PLACE), text, (earlier, successor, len), &mut kept)?;
            match field {
                Field::End => break,
                Field::Number { value, zeros } => {
                    name.resize(name.len() + usize::from(zeros), b'0');
                    write!(name, "{value}")?;
                }
                Field::Word(word) => {
                    name.extend_from_slice(self.words.get(word));
                    self.successors.resize(self.words.len(), 0);
                    if let Some(last) = last_word.replace(word) {
                        self.successors[last] = word + 1;
                    }
                }
            }
            limits::check("a header's length", name.len() as u64, MAX_HEADER_LEN)?;
            self.fields.push(field);
        }
        std::mem::swap(&mut self.earlier, &mut self.fields);
        Ok(())
    }

    /// An encoder's field for `text`, and the way that it chooses. A new word has no number yet.
    fn choose(
        &self,
        place: &FieldModel,
        text: &[u8],
        (earlier, successor, len): (Field, Option<usize>, u64),
    ) -> (Field, Way) {
        let field = match text {
            [] => Field::End,
            [b'0'..=b'9', ..] => {
                let value = text.iter().fold(0, |value, digit| 10 * value + u64::from(digit - b'0'));
                Field::Number { value, zeros: (text.len() - 1 - value.checked_ilog10().unwrap_or(0) as usize) as u8 }
            }
            _ => Field::Word(self.words.find(text).unwrap_or(usize::MAX)),
        };
        let way = match (field, earlier) {
            _ if field == earlier => Way::Same,
            (Field::End, _) => Way::End,
            (Field::Number { value, .. }, _) if value == len.wrapping_add(place.beyond_length) => Way::Length,
            (Field::Number { value, .. }, Field::Number { value: before, .. })
                if value == before + 1 || bit_len(zigzag(before, value)) + 2 < bit_len(value) =>
            {
                Way::Difference
            }
            (Field::Number { .. }, _) => Way::Number,
            (Field::Word(usize::MAX), _) => Way::NewWord,
            (Field::Word(word), _) => {
                if successor == Some(word) {
                    Way::Successor
                } else {
                    Way::KnownWord
                }
            }
        };
        (field, way)
    }

    #[inline]
    fn code_field<C: Coder>(
        &mut self,
        coder: &mut C,
        place: usize,
        text: &[u8],
        (earlier, successor, len): (Field, Option<usize>, u64),
        kept: &mut bool,
    ) -> Result<Field> {
        let (given, way) = if C::ENCODES {
            self.choose(&self.places[place], text, (earlier, successor, len))
        } else {
            (Field::End, Way::End)
        };
        let (place, unknown) =
            (&mut self.places[place], || Error::invalid("a header refers to a field that is not there"));
        *kept = coder.bit(&mut place.keeps_way[place.way as usize][usize::from(*kept)], way == place.way)?;
        if !*kept {
            place.way = WAYS[coder.tree(&mut place.ways[place.way as usize], way as u64)? as usize];
        }
        let (number, zeros) = match given {
            Field::Number { value, zeros } => (value, zeros),
            Field::Word(word) => (word as u64, 0),
            Field::End => (0, 0),
        };
        let value = match (place.way, earlier) {
            (Way::Same, _) => return Ok(earlier),
            (Way::End, _) => return Ok(Field::End),
            (Way::Difference, Field::Number { value: before, .. }) => {
                unzigzag(before, place.differences.code(coder, zigzag(before, number))?).ok_or_else(unknown)?
            }
            (Way::Difference, _) => return Err(unknown()),
            (Way::Length, _) => len.wrapping_add(place.beyond_length),
            (Way::Number, _) => place.numbers.code(coder, number)?,
            (Way::Successor, _) => return successor.map(Field::Word).ok_or_else(unknown),
            (Way::KnownWord, _) => {
                let word = place.words.code(coder, number)? as usize;
                return if word < self.words.len() { Ok(Field::Word(word)) } else { Err(unknown()) };
            }
            (Way::NewWord, _) => {
                let mut word = [0; MOST_WORD + 1];
                let word_len = 1 + coder.tree(&mut self.word_lens, (text.len() as u64).wrapping_sub(1))? as usize;
                for at in 0..word_len {
                    let letter = text.get(at).copied().unwrap_or(0);
                    word[at + 1] = coder.tree(&mut self.letters[usize::from(word[at])], letter.into())? as u8;
                }
                return self.words.intern(&word[1..=word_len]).map(Field::Word);
            }
        };
        place.beyond_length = value.wrapping_sub(len);
        let had_zeros = matches!(earlier, Field::Number { zeros: 1.., .. });
        let zeros = match coder.bit(&mut place.has_zeros, zeros > 0)? {
            true => coder.tree(&mut place.zeros[usize::from(had_zeros)], zeros.into())? as u8,
            false => 0,
        };
        Ok(Field::Number { value, zeros })
    }
}
