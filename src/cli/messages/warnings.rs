//! What the tools say about FASTA files and samples. Each kind of warning comes once a run.

use crate::base::error::printable;
use crate::cli::{InputArg, Tool};
use crate::fasta::{Added, PassedOver};
use crate::{Distances, Doubt, JoinReport, KnownSamples, Per, Records};

/// The first of some names, and how many more there are.
fn first_of(names: &[String]) -> Option<String> {
    let (first, others) = names.split_first()?;
    Some(if others.is_empty() { first.clone() } else { format!("{first} and {} more", others.len()) })
}

/// Collects what `fasta2slp` has to say.
pub struct FastaWarnings<'a> {
    tool: &'a Tool,
    unusual: Vec<String>,
    unusual_letter: Option<u8>,
    not_pansn: Vec<String>,
}

impl<'a> FastaWarnings<'a> {
    /// With nothing to say yet.
    pub fn new(tool: &'a Tool) -> Self {
        Self { tool, unusual: Vec::new(), unusual_letter: None, not_pansn: Vec::new() }
    }

    /// Notes what one input added.
    pub fn note(&mut self, input: &InputArg, added: Added, passed_over: &[PassedOver]) {
        for member in passed_over {
            let name = format!("{}: {}", input.name(), printable(&member.path));
            if member.is_link {
                self.tool.warn(format_args!(
                    "{name}: passed over: it is a link to a file that the archive does not hold before it; pack it with tar --dereference, or zip without -y"
                ));
            } else if let Some(cause) = &member.cause {
                self.tool.warn(format_args!("{name}: passed over: {cause}"));
            } else {
                self.tool.detail(format_args!("{name}: passed over: not FASTA, or not chosen"));
            }
        }
        if added.records == 0 {
            self.tool.warn(format_args!("{}: empty, with no FASTA records", input.name()));
        }
        self.unusual.extend(added.unusual_letter.map(|_| input.name()));
        self.unusual_letter = self.unusual_letter.or(added.unusual_letter);
        self.not_pansn.extend((added.not_pansn > 0).then(|| input.name()));
    }

    /// Says it all, and names the `merged` samples and the stray `proteins`.
    pub fn finish(self, merged: &[Vec<u8>], proteins: &[Vec<u8>]) {
        if !proteins.is_empty() {
            self.tool.warn(format_args!(
                "the sample {} holds proteins, and others hold DNA; in an archive, --exclude leaves files out",
                some_of(proteins)
            ));
        }
        let letter = printable(self.unusual_letter.as_slice());
        for (files, message) in [
            (
                &self.unusual,
                &format!("a sequence holds '{letter}', which is not a sequence letter; all such characters are kept")[..],
            ),
            (
                &self.not_pansn,
                "some headers are not of the form sample#haplotype#contig; those records stay in the file's sample",
            ),
        ] {
            first_of(files).inspect(|files| self.tool.warn(format_args!("{files}: {message}")));
        }
        for name in merged {
            self.tool.warn(format_args!(
                "several files are now the one sample '{}', because nothing in their paths tells them apart; name them in --files-from",
                printable(name)
            ));
        }
    }
}

/// The first few of some names, in quotes.
fn some_of(names: &[impl AsRef<[u8]>]) -> String {
    const SHOWN: usize = 20;
    const LONGEST: usize = 200;
    let quoted = |name: &[u8]| {
        format!("'{}{}'", printable(&name[..name.len().min(LONGEST)]), if name.len() > LONGEST { "..." } else { "" })
    };
    let more = if names.len() > SHOWN { format!(" and {} more", names.len() - SHOWN) } else { String::new() };
    names.iter().take(SHOWN).map(|name| quoted(name.as_ref())).collect::<Vec<_>>().join(", ") + &more
}

fn unit(per: Per) -> &'static str {
    if per == Per::Record { "record" } else { "sample" }
}

impl Tool {
    /// Says what became of those of an input's `samples`, or records, that an earlier input has too.
    pub fn note_known(&self, input: &InputArg, samples: &[Vec<u8>], known: KnownSamples, per: Per) {
        let start = format!("{}: an earlier input has the {} {} too", input.name(), unit(per), some_of(samples));
        match known {
            _ if samples.is_empty() => {}
            KnownSamples::Skip => self.note(format_args!("{start}, so this one is left out")),
            KnownSamples::Replace => self.note(format_args!("{start}, which this one replaces")),
            KnownSamples::Merge => {}
            KnownSamples::Refuse => self.warn(format_args!(
                "{start}, so their records are now one sample; --skip-known keeps one, and fasta2slp --sample gives another name"
            )),
        }
    }

    /// Says what a join dropped or has twice.
    pub fn heed_join(&self, report: &JoinReport, known: KnownSamples, per: Per) {
        if !report.in_other_samples.is_empty() {
            let remedy =
                if per == Per::Sample { ", with the same sequence; --skip-known --per record keeps one" } else { "" };
            self.warn(format_args!(
                "the record {} comes again under another sample{remedy}",
                some_of(&report.in_other_samples)
            ));
        }
        if known == KnownSamples::Skip && !report.differing.is_empty() {
            self.warn(format_args!(
                "the {} {} has the stored sequences, with other headers, case or layout; --replace stores those",
                unit(per),
                some_of(&report.differing)
            ));
        }
    }

    /// Warns once of each kind of doubt about some patterns, queries or pairs. `what` says which.
    pub fn warn_of_doubts(&self, doubts: &[(usize, Doubt)], what: &str, names: &[Vec<u8>]) {
        let mut doubts = doubts.to_vec();
        doubts.sort_by_key(|&(_, kind)| kind as u8);
        for same in doubts.chunk_by(|a, b| a.1 == b.1) {
            let names: Vec<&[u8]> = same.iter().map(|&(index, _)| &names[index][..]).collect();
            let remedy = same[0].1.remedy().map_or_else(String::new, |remedy| format!("; {remedy}"));
            self.warn(format_args!("the {what} {} {}{remedy}", some_of(&names), same[0].1));
        }
    }

    /// Warns of samples or queries that no distance says anything of.
    pub fn warn_of_strangers(&self, distances: &Distances, has_queries: bool) {
        let (what, rest) = if has_queries { ("query", "the collection") } else { ("sample", "the others") };
        let names: Vec<_> = distances.strangers().into_iter().map(|first| &distances.firsts()[first]).collect();
        if !names.is_empty() {
            self.warn(format_args!(
                "the {what} {} shares no k-mer with {rest}; is it of another species?",
                some_of(&names)
            ));
        }
    }

    /// Says which of some samples a matrix has under other `names`.
    pub fn note_renamed(&self, samples: &[Vec<u8>], names: &[String]) {
        let renamed: Vec<_> =
            samples.iter().zip(names).filter(|(old, new)| *old != new.as_bytes()).map(|own| own.0).collect();
        if !renamed.is_empty() {
            self.warn(format_args!(
                "the name {} would break a tree, so the matrix has a plainer one",
                some_of(&renamed)
            ));
        }
    }

    /// Warns if only some records lie on a reference.
    pub fn warn_if_unplaced(&self, records: Option<&Records>) {
        let Some(records) = records.filter(|records| records.has_coordinates()) else { return };
        let unplaced = records.by_sample((0..records.len()).filter(|&index| records.at(index).placement.is_none()));
        let names: Vec<&[u8]> = unplaced.into_iter().map(|(name, _)| name).collect();
        if !names.is_empty() {
            self.warn(format_args!(
                "the sample {} does not lie on the reference, so its hits keep their own coordinates",
                some_of(&names)
            ));
        }
    }
}
