//! Tables and JSON for people and scripts. A user's text always stays one field.

use std::io::{self, BufWriter, Write};

use crate::base::error::printable;
use crate::records::names::chosen;
use crate::{AnyFile, Error, Measures, Record, Records, Result};

enum Value {
    Number(u64),
    Ratio(f64),
    Text(String),
}

use Value::{Number, Ratio, Text};

type Fields = Vec<(&'static str, Value)>;

/// For a table, where a leading quote would make CSV readers look for a closing one.
fn field(value: &Value) -> String {
    match value {
        Number(number) => number.to_string(),
        Ratio(ratio) => ratio.to_string(),
        Text(text) => text.strip_prefix('"').map_or_else(|| text.clone(), |rest| format!("\\x22{rest}")),
    }
}

/// A user's bytes as one field of a table.
pub(in crate::cli) fn text_field(bytes: &[u8]) -> String {
    field(&Text(printable(bytes)))
}

/// Text as JSON can hold it: UTF-8 as it is, and other bytes as `\xNN`.
fn json_text(bytes: &[u8]) -> String {
    bytes.utf8_chunks().map(|chunk| chunk.valid().to_owned() + &printable(chunk.invalid())).collect()
}

fn write_object(out: &mut impl Write, fields: &Fields) -> io::Result<()> {
    for (index, (key, value)) in fields.iter().enumerate() {
        write!(out, "{}\"{key}\": ", if index == 0 { "{" } else { ", " })?;
        match value {
            Number(_) | Ratio(_) => write!(out, "{}", field(value))?,
            Text(text) => serde_json::to_writer(&mut *out, text)?,
        }
    }
    write!(out, "}}")
}

/// Facts about a file, to be written as `key<TAB>value` lines or one JSON object.
pub struct Summary(Fields);

/// The facts that a file states.
pub fn summary(file: &AnyFile, version: u16) -> Summary {
    let mut fields: Fields = vec![
        ("format", Text(file.kind().extension().into())),
        ("version", Number(version.into())),
        ("text_length", Number(file.fingerprint().text_len())),
    ];
    let shape = |rules: u64, size: u64, height: u64| {
        [("rules", Number(rules)), ("size", Number(size)), ("height", Number(height))]
    };
    match file {
        AnyFile::Slp(slp) => {
            fields.extend(shape(slp.rule_count(), slp.size(), slp.height()));
            let stored =
                [("stored_rules", Number(slp.stored_rules())), ("packed_letters", Number(slp.packed_letters()))];
            fields.extend(stored.into_iter().filter(|_| slp.packed_letters() > 0));
        }
        AnyFile::Lcg(lcg) => {
            fields.extend(shape(lcg.rule_count(), lcg.size(), lcg.height()));
            fields.extend([("variant", Text(lcg.variant().to_string())), ("seed", Number(lcg.seed()))]);
        }
        AnyFile::Parse(parse) => {
            fields.extend([("phrases", Number(parse.phrase_count())), ("parse", Text(parse.kind().to_string()))])
        }
        AnyFile::Bwt(bwt) => fields.extend([
            ("runs", Number(bwt.run_count())),
            ("rows", Number(bwt.row_count())),
            ("strings", Number(bwt.string_count())),
            ("transform", Text(bwt.transform().to_string())),
        ]),
    }
    fields.extend(file.records().map(|records| ("records", Number(records.len() as u64))));
    let reversed = file.records().map(|records| records.iter().filter(Record::is_reversed).count() as u64);
    fields.extend(reversed.filter(|&count| count > 0).map(|count| ("reversed_records", Number(count))));
    // A string in JSON, whose readers would round a number of 127 bits.
    fields.push(("fingerprint", Text(file.fingerprint().to_string())));
    Summary(fields)
}

impl Summary {
    /// Adds the measures of the file's text.
    pub fn add(&mut self, measures: Measures) {
        self.0.extend([
            ("z", Number(measures.z)),
            ("r", Number(measures.r)),
            ("v", Number(measures.v)),
            ("delta", Ratio(measures.delta())),
        ]);
        self.0.extend([("delta_k", Number(measures.delta_k)), ("delta_substrings", Number(measures.delta_substrings))]);
    }

    /// Writes lines, or JSON.
    pub fn write(&self, json: bool, out: impl Write) -> Result<()> {
        let mut out = BufWriter::new(out);
        if json {
            write_object(&mut out, &self.0)?;
            writeln!(out)?;
        } else {
            self.0.iter().try_for_each(|(key, value)| writeln!(out, "{key}\t{}", field(value)))?;
        }
        Ok(out.flush()?)
    }
}

/// The record table of a file, or the error that says how to get one.
pub fn records_of(records: Option<&Records>) -> Result<&Records> {
    records.ok_or_else(Error::no_records)
}

/// The records of `samples`, or all if none is given. Fails if a sample is not there.
pub fn select<'a>(records: &'a Records, samples: &[&[u8]]) -> Result<impl Iterator<Item = Record<'a>> + use<'a>> {
    let indices = if samples.is_empty() { (0..records.len()).collect() } else { chosen(records, samples)? };
    Ok(indices.into_iter().map(|index| records.at(index)))
}

/// Writes a row for each record, with its number of phrases if it has one.
pub fn write_records<'a>(
    rows: impl Iterator<Item = (Record<'a>, Option<u64>)>,
    json: bool,
    out: impl Write,
) -> Result<()> {
    let with_phrases = |(record, phrases): (Record<'_>, Option<u64>)| {
        record_fields(&record, json).into_iter().chain(phrases.map(|count| ("phrases", Number(count)))).collect()
    };
    write_rows(rows.map(with_phrases), json, out)
}

/// Writes a row for each record of some groups: the group's number from 1, and then as [`write_records`] does.
pub fn write_groups(groups: &[Vec<usize>], records: &Records, json: bool, out: impl Write) -> Result<()> {
    let members = (1..).zip(groups).flat_map(|(number, group)| group.iter().map(move |&index| (number, index)));
    let row = |(number, index)| {
        [("group", Number(number))].into_iter().chain(record_fields(&records.at(index), json)).collect()
    };
    write_rows(members.map(row), json, out)
}

fn record_fields(record: &Record<'_>, json: bool) -> [(&'static str, Value); 3] {
    let text = |bytes: &[u8]| Text(if json { json_text(bytes) } else { printable(bytes) });
    [("sample", text(record.sample())), ("name", text(record.name())), ("length", Number(record.sequence_len()))]
}

fn write_rows(rows: impl Iterator<Item = Fields>, json: bool, out: impl Write) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    write!(out, "{}", if json { "[" } else { "" })?;
    for (index, fields) in rows.enumerate() {
        if json {
            write!(out, "{}\n  ", if index == 0 { "" } else { "," })?;
            write_object(&mut out, &fields)?;
        } else {
            writeln!(out, "{}", fields.iter().map(|(_, value)| field(value)).collect::<Vec<_>>().join("\t"))?;
        }
    }
    write!(out, "{}", if json { "\n]\n" } else { "" })?;
    Ok(out.flush()?)
}

/// Writes a line for each sample: its name, and then any more fields.
pub fn write_samples<'a>(
    rows: impl Iterator<Item = (&'a [u8], Option<crate::Verdict>)>,
    out: impl Write,
) -> Result<()> {
    let mut out = BufWriter::new(out);
    for (name, verdict) in rows {
        writeln!(out, "{}{}", text_field(name), verdict.map_or(String::new(), |verdict| format!("\t{verdict}")))?;
    }
    Ok(out.flush()?)
}

/// Lists on standard error what could not be salvaged, and fails if the file is not sound.
pub fn list_losses(found: &crate::Salvage) -> anyhow::Result<()> {
    for record in found.lost.iter() {
        crate::cli::say(format_args!(
            "lost\t{}\t{}\t{}",
            text_field(record.sample()),
            text_field(record.name()),
            record.sequence_len()
        ));
    }
    for range in &found.unnamed {
        crate::cli::say(format_args!(
            "lost, with their names: the records in bytes {} to {} of the text",
            range.start, range.end
        ));
    }
    let Some(damage) = &found.damage else { return Ok(()) };
    let more = if found.unnamed.is_empty() { "" } else { ", besides those whose names are" };
    anyhow::bail!(
        "{damage}; {} records are sound, and {} are lost{more}",
        found.sound.records().map_or(0, Records::len),
        found.lost.len()
    )
}
