//! The one reader of tables, as people keep them: with tabs, commas or semicolons, quotes, comments, a title, a header,
//! or Excel's `sep=` line.
//!
//! A caller says which [`Column`]s it wants. If a row before the data has known titles for them, those choose the
//! columns. Otherwise the caller goes by position. A title is known only if all its words are, so that `PAM sequence`
//! is not taken for `sequence`.

use std::io::{Cursor, SeekFrom};

use super::error::{Error, Result, printable};
use super::refusal::Refusal;
use super::unicode::lines;

/// A line of a table that is not blank.
#[derive(Clone, Debug)]
pub(crate) struct Row<'a> {
    /// From 1.
    pub number: u64,
    pub line: &'a [u8],
    /// Without quotes and outer spaces.
    pub fields: Vec<Vec<u8>>,
}

impl Row<'_> {
    /// A field, which is empty if the row is shorter.
    pub fn get(&self, column: usize) -> &[u8] {
        self.fields.get(column).map_or(&[], Vec::as_slice)
    }

    pub fn number_in(&self, column: usize) -> Option<u64> {
        str::from_utf8(self.get(column)).ok()?.parse().ok()
    }

    /// The fields up to the last that is not empty.
    pub fn width(&self) -> usize {
        self.fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)
    }

    pub fn is_comment(&self) -> bool {
        self.get(0).starts_with(b"#")
    }

    /// Whether it has a start and an end where BED has them.
    pub fn is_bed(&self) -> bool {
        self.number_in(1).is_some() && self.number_in(2).is_some()
    }

    pub fn error(&self, cause: impl ToString) -> Error {
        Error::syntax(self.number, cause)
    }

    /// The error for a header that does not say where to look.
    pub fn unclear(&self, problem: impl Into<String>) -> Error {
        let titles: Vec<String> = self.fields.iter().map(|title| format!("'{}'", printable(title))).collect();
        Error::at(
            format!("line {}", self.number),
            Refusal::UnclearColumns { problem: problem.into(), titles: titles.join(", ") },
        )
    }
}

/// A column that a caller wants, by the words of its title.
pub(crate) struct Column {
    /// What messages call it.
    pub what: &'static str,
    /// A title must have one of these. One with a word of an earlier group wins.
    pub words: &'static [&'static [&'static str]],
    /// It may have these too, and numbers. With `None`, it may have any other word.
    pub others: Option<&'static [&'static str]>,
}

/// The words of a title, in lower case. `chromStart` has two.
fn words_of(title: &[u8]) -> Vec<String> {
    let runs = title.split(|byte| !byte.is_ascii_alphabetic());
    let words = runs.flat_map(|run| run.chunk_by(|a, b| !(a.is_ascii_lowercase() && b.is_ascii_uppercase())));
    words.map(|word| String::from_utf8_lossy(word).to_ascii_lowercase()).collect()
}

impl Column {
    /// The number of the first group that has a word of a title, if the title is known.
    fn rank(&self, title: &[u8]) -> Option<usize> {
        let words = words_of(title);
        let group_of = |word: &String| self.words.iter().position(|group| group.contains(&word.as_str()));
        let is_known =
            |word: &String| group_of(word).is_some() || self.others.is_none_or(|all| all.contains(&word.as_str()));
        words.iter().filter_map(group_of).min().filter(|_| words.iter().all(is_known))
    }

    /// The columns of a header that have the best title for this, apart from those that are `taken`.
    pub fn candidates(&self, header: &Row<'_>, taken: &[usize]) -> Vec<usize> {
        let free = (0..header.fields.len()).filter(|at| !taken.contains(at));
        let ranked: Vec<_> = free.filter_map(|at| Some((self.rank(header.get(at))?, at))).collect();
        let best = ranked.iter().map(|own| own.0).min();
        ranked.into_iter().filter(|own| Some(own.0) == best).map(|own| own.1).collect()
    }

    /// Fails if several columns have equally good titles.
    pub fn find(&self, header: &Row<'_>, taken: &[usize]) -> Result<Option<usize>> {
        match self.candidates(header, taken)[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            _ => Err(header.unclear(format!("several columns may be the {}", self.what))),
        }
    }
}

/// The rows of a table, comments included.
pub(crate) struct Sheet<'a> {
    pub rows: Vec<Row<'a>>,
}

/// Splits one row at a time into fields, so that a quote which is never closed costs no other row.
struct Splitter {
    reader: csv::Reader<Cursor<Vec<u8>>>,
    separator: u8,
}

impl Splitter {
    fn new(separator: u8) -> Self {
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(separator).has_headers(false).flexible(true);
        Self { reader: builder.from_reader(Cursor::default()), separator }
    }

    fn fields(&mut self, row: &[u8]) -> Vec<Vec<u8>> {
        let text = self.reader.get_mut().get_mut();
        text.clear();
        for (at, &byte) in row.iter().enumerate() {
            // People put a space between a comma and a quote.
            let is_padding = byte == b' ' && text.last() == Some(&self.separator) && row.get(at + 1) == Some(&b'"');
            text.extend((!is_padding).then_some(byte));
        }
        let mut record = csv::ByteRecord::new();
        let start = self.reader.seek_raw(SeekFrom::Start(0), csv::Position::new());
        start.and_then(|()| self.reader.read_byte_record(&mut record)).expect("bytes in memory are always a row");
        let fields = record.iter().map(|field| field.trim_ascii().to_vec());
        fields.filter(|field| self.separator != b' ' || !field.is_empty()).collect()
    }

    /// Whether a line ends inside a field that it has opened with a quote.
    fn is_open(&self, line: &[u8]) -> bool {
        let Some(last) = memchr::memrchr_iter(b'"', line).find(|&at| at == 0 || line[at - 1] == self.separator) else {
            return false;
        };
        memchr::memchr_iter(b'"', &line[last..]).count() % 2 == 1 && !line.ends_with(b"\"")
    }
}

impl<'a> Sheet<'a> {
    /// The separator is the tab if a line has one. Else it is the comma or the semicolon, whichever parts more lines.
    /// If there is neither, it is the space if the table `may_have_spaces`.
    pub fn new(text: &'a [u8], may_have_spaces: bool) -> Self {
        const LOOKED_AT: usize = 100;
        let mut lines = lines(text).peekable();
        let stated_in = |line: &[u8]| match line.strip_prefix(b"\"").unwrap_or(line) {
            [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, ..] => Some(*separator),
            _ => None,
        };
        let stated = lines.next_if(|(_, line)| stated_in(line).is_some()).and_then(|(_, line)| stated_in(line));
        let parted_by = |separator: u8| {
            let mut splitter = Splitter::new(separator);
            let data = lines.clone().filter(|(_, line)| !line.trim_ascii().starts_with(b"#")).take(LOOKED_AT);
            data.filter(|(_, line)| splitter.fields(line).len() > 1).count()
        };
        let separator = stated.unwrap_or_else(|| match [b'\t', b',', b';'].map(parted_by) {
            [0, 0, 0] if may_have_spaces => b' ',
            [(1..), _, _] | [0, 0, 0] => b'\t',
            [_, commas, semicolons] if commas > semicolons => b',',
            _ => b';',
        });
        let mut splitter = Splitter::new(separator);
        let mut rows = Vec::new();
        while let Some((number, line)) = lines.next() {
            // A cell of a spreadsheet may have several lines.
            let closes = |(_, line): (u64, &[u8])| memchr::memchr_iter(b'"', line).count() % 2 == 1;
            let more = splitter.is_open(line).then(|| lines.clone().take(LOOKED_AT).position(closes)).flatten();
            let parts = lines.by_ref().take(more.map_or(0, |more| more + 1)).map(|(_, line)| line);
            let fields = splitter.fields(&[line].into_iter().chain(parts).collect::<Vec<_>>().join(&b' '));
            rows.extend(Some(Row { number, line, fields }).filter(|row| row.width() > 0));
        }
        Self { rows }
    }

    /// Takes the header, and what is above it, if a row before the first that `is_data` has titles for all `columns`.
    /// A comment can be the header if it is as wide as the next row.
    pub fn take_header(&mut self, columns: &[&Column], is_data: impl Fn(&Row<'_>) -> bool) -> Option<Row<'a>> {
        let is_header = |at: &usize| {
            let row = &self.rows[*at];
            let fits = |next: &Row<'_>| !next.is_comment() && next.fields.len() == row.fields.len();
            let is_title = row.width() == 1 && self.rows.get(at + 1).is_some_and(|next| next.width() > 1);
            columns.iter().all(|column| !column.candidates(row, &[]).is_empty())
                && !is_title
                && (!row.is_comment() || self.rows.get(at + 1).is_some_and(fits))
        };
        let above_data = self.rows.iter().take_while(|row| row.is_comment() || !is_data(row)).count();
        let at = (0..above_data).find(is_header)?;
        self.rows.drain(..=at).next_back()
    }

    /// Drops the comments, and the lines of a title above a table that has several columns.
    pub fn drop_notes(&mut self) {
        self.rows.retain(|row| !row.is_comment());
        // One word before an empty field is a row that lacks something, and no title.
        let is_title = |row: &&Row<'_>| row.width() == 1 && (row.fields.len() == 1 || row.get(0).contains(&b' '));
        let titles = self.rows.iter().take_while(is_title).take_while(|row| !is_sequence(row.get(0))).count();
        if self.rows.get(titles).is_some_and(|row| row.width() > 1) {
            self.rows.drain(..titles);
        }
    }
}

/// Whether a field is surely DNA or RNA, and no word that happens to be made of IUPAC codes.
pub(crate) fn is_sequence(field: &[u8]) -> bool {
    let bases = field.iter().filter(|letter| b"ACGTUN".contains(&letter.to_ascii_uppercase())).count();
    bases >= 4 && 4 * bases >= 3 * field.iter().filter(|byte| byte.is_ascii_alphabetic()).count()
}
