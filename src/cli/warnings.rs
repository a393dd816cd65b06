//! What the tools say about FASTA files and samples. Each kind of warning comes once a run.

use std::collections::HashSet;

use super::{InputArg, Tool};
use crate::Records;
use crate::base::error::printable;
use crate::fasta::{Added, PassedOver};

/// The first of some names, and how many more there are.
fn first_of(names: &[String]) -> Option<String> {
    let (first, others) = names.split_first()?;
    Some(if others.is_empty() { first.clone() } else { format!("{first} and {} more", others.len()) })
}

/// Collects what `fasta2slp` has to say.
pub struct FastaWarnings<'a> {
    tool: &'a Tool,
    lossless: bool,
    irregular: Vec<String>,
    unusual: Vec<String>,
    unusual_letter: Option<u8>,
    not_pansn: Vec<String>,
}

impl<'a> FastaWarnings<'a> {
    /// With `lossless`, irregular files need no warning.
    pub fn new(tool: &'a Tool, lossless: bool) -> Self {
        Self { tool, lossless, irregular: Vec::new(), unusual: Vec::new(), unusual_letter: None, not_pansn: Vec::new() }
    }

    /// Notes what one input added.
    pub fn note(&mut self, input: &InputArg, added: Added, passed_over: &[PassedOver]) {
        for member in passed_over {
            let name = format!("{}: {}", input.name(), printable(&member.path));
            if member.is_link {
                self.tool.warn(format_args!(
                    "{name}: passed over: it is a link; pack it with tar --dereference --hard-dereference"
                ));
            } else {
                self.tool.detail(format_args!("{name}: passed over: not FASTA"));
            }
        }
        if added.records == 0 {
            self.tool.warn(format_args!("{}: empty, with no FASTA records", input.name()));
        } else if !added.regular && !self.lossless {
            self.irregular.push(input.name());
        }
        self.unusual.extend(added.unusual_letter.map(|_| input.name()));
        self.unusual_letter = self.unusual_letter.or(added.unusual_letter);
        self.not_pansn.extend((added.not_pansn > 0).then(|| input.name()));
    }

    /// Says it all, and names the `merged` samples.
    pub fn finish(self, merged: &[Vec<u8>]) {
        let letter = printable(self.unusual_letter.as_slice());
        for (files, message) in [
            (
                &self.irregular,
                "headers and sequences are kept, but not the irregular line ends, wrapping, spaces, comments or encoding; --lossless keeps those",
            ),
            (
                &self.unusual,
                &format!("a sequence holds '{letter}', which is not a sequence letter; all such characters are kept"),
            ),
            (
                &self.not_pansn,
                "some headers are not of the form sample#haplotype#contig; those records stay in the file's sample",
            ),
        ] {
            first_of(files).inspect(|files| self.tool.warn(format_args!("{files}: {message}")));
        }
        merged.iter().for_each(|name| self.tool.warn_of_merge(name));
    }
}

/// The samples of the inputs that have been joined so far.
#[derive(Default)]
pub struct SeenSamples(HashSet<Vec<u8>>);

impl SeenSamples {
    /// Warns of this input's samples that an earlier one has too.
    pub fn note(&mut self, tool: &Tool, input: &InputArg, records: Option<&Records>) {
        const SHOWN: usize = 20;
        let samples = records.map(Records::samples).unwrap_or_default();
        let again: Vec<_> = samples.into_iter().filter(|name| !self.0.insert(name.to_vec())).collect();
        if !again.is_empty() {
            let names: Vec<String> = again.iter().take(SHOWN).map(|name| format!("'{}'", printable(name))).collect();
            let more = if again.len() > SHOWN { format!(" and {} more", again.len() - SHOWN) } else { String::new() };
            tool.warn(format_args!(
                "{}: an earlier input has the sample {}{more} too, so their records are now one sample; fasta2slp --sample gives another name",
                input.name(),
                names.join(", ")
            ));
        }
    }
}

impl Tool {
    pub(super) fn warn_of_merge(&self, sample: &[u8]) {
        self.warn(format_args!(
            "several files are now the one sample '{}', because nothing in their paths tells them apart; name them in --files-from",
            printable(sample)
        ));
    }
}
