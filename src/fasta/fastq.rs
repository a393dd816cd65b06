//! FASTQ, whose sequences and qualities may be wrapped.

use std::io::BufRead;

use crate::base::error::{Error, Result};

/// The lines of a text that are not blank.
struct Lines<R> {
    input: R,
    line: Vec<u8>,
    number: u64,
}

impl<R: BufRead> Lines<R> {
    fn next(&mut self) -> Result<Option<&[u8]>> {
        loop {
            self.line.clear();
            if self.input.read_until(b'\n', &mut self.line)? == 0 {
                return Ok(None);
            }
            self.number += 1;
            if !self.line.trim_ascii().is_empty() {
                return Ok(Some(self.line.trim_ascii()));
            }
        }
    }
}

/// Passes the header and the letters of each read to `visit`.
pub(crate) fn for_each_read(input: impl BufRead, mut visit: impl FnMut(&[u8], &[u8])) -> Result<()> {
    let (mut lines, mut header, mut letters) = (Lines { input, line: Vec::new(), number: 0 }, Vec::new(), Vec::new());
    while let Some(line) = lines.next()? {
        line.clone_into(&mut header);
        let number = lines.number;
        let name =
            header.strip_prefix(b"@").ok_or_else(|| Error::syntax(number, "a read of FASTQ must start with '@'"))?;
        let mut qualities = None::<usize>;
        letters.clear();
        while qualities.is_none_or(|count| count < letters.len())
            && let Some(line) = lines.next()?
        {
            match &mut qualities {
                Some(count) => *count += line.len(),
                None if line.starts_with(b"+") => qualities = Some(0),
                None => letters.extend_from_slice(line),
            }
        }
        if qualities != Some(letters.len()) {
            let cause = "this read of FASTQ does not have a quality for each letter; was the file cut short?";
            return Err(Error::syntax(number, cause));
        }
        visit(name, &letters);
    }
    Ok(())
}
