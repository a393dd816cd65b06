//! The header of a VCF or BCF file: its samples, and the names that BCF gives by number.

use std::io::BufRead;

use hashbrown::{HashMap, HashSet};

use crate::base::error::{Error, Result, printable};

#[derive(Default)]
pub(super) struct VcfHeader {
    pub samples: Vec<Vec<u8>>,
    pub lines: u64,
    pub contigs: HashMap<i64, Vec<u8>>,
    /// The numbers of the filters and of the keys of INFO and FORMAT.
    pub keys: HashMap<Vec<u8>, i64>,
}

/// The value of `key` in `<ID=x,Description="y",IDX=3>`, outside any quotes.
fn value<'a>(fields: &'a [u8], key: &[u8]) -> Option<&'a [u8]> {
    let (mut in_quotes, mut is_escaped) = (false, false);
    let ends_field = |&byte: &u8| {
        in_quotes ^= byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        !in_quotes && byte == b','
    };
    let fields = fields.strip_prefix(b"<")?;
    fields
        .strip_suffix(b">")
        .unwrap_or(fields)
        .split(ends_field)
        .find_map(|field| field.strip_prefix(key)?.strip_prefix(b"="))
}

impl VcfHeader {
    /// Reads up to the end of the line that starts with `#CHROM`.
    pub fn read(input: &mut dyn BufRead) -> Result<Self> {
        let (mut header, mut line) = (Self::default(), Vec::new());
        header.keys.insert(b"PASS".to_vec(), 0);
        loop {
            line.clear();
            header.lines += 1;
            let failure = |cause: &str| Err(Error::syntax(header.lines, cause));
            match input.fill_buf()? {
                [] if header.lines == 1 => return Err(Error::Empty),
                [] => return failure("the file ends before its #CHROM line; was it cut short?"),
                [b'>', ..] => return failure("this is FASTA, not VCF"),
                [b'#' | b'\n' | b'\r' | b' ' | b'\t', ..] => input.read_until(b'\n', &mut line)?,
                _ => return failure("not VCF or BCF: a header that ends in a #CHROM line must come first"),
            };
            let line = line.trim_ascii();
            if memchr::memmem::find(line, b"\r#").is_some() {
                return failure(r"the lines end in CR alone; make that LF with tr '\r' '\n'");
            } else if line.starts_with(b"#CHROM") {
                header.read_samples(line).map_err(|cause| Error::syntax(header.lines, cause))?;
                return Ok(header);
            }
            header.define(line);
        }
    }

    fn define(&mut self, line: &[u8]) {
        let Some(equals) = memchr::memchr(b'=', line) else { return };
        let Some(name) = value(&line[equals + 1..], b"ID") else { return };
        let number = value(&line[equals + 1..], b"IDX").and_then(|digits| str::from_utf8(digits).ok()?.parse().ok());
        match &line[..equals] {
            b"##contig" => drop(self.contigs.insert(number.unwrap_or(self.contigs.len() as i64), name.to_vec())),
            b"##FILTER" | b"##INFO" | b"##FORMAT" => {
                let next = number.unwrap_or(self.keys.len() as i64);
                self.keys.entry(name.to_vec()).or_insert(next);
            }
            _ => {}
        }
    }

    fn read_samples(&mut self, line: &[u8]) -> std::result::Result<(), String> {
        let columns: Vec<&[u8]> = line.split(|&byte| byte == b'\t').collect();
        if columns.len() < 8 {
            return Err("the #CHROM line has fewer than 8 columns; they must be separated by tabs".into());
        }
        let mut seen = HashSet::new();
        for &name in columns.iter().skip(9) {
            if name.is_empty() || !seen.insert(name) {
                return Err(format!("the sample name '{}' is empty or given twice", printable(name)));
            }
            self.samples.push(name.to_vec());
        }
        Ok(())
    }
}
