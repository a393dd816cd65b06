//! What the tools say about FASTA files and samples. Each kind of warning comes once a run.

use crate::base::error::printable;
use crate::cli::{InputArg, Output, Tool};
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
                    "{name}: passed over: it is a link; pack it with tar --dereference --hard-dereference, or zip without -y"
                ));
            } else if let Some(cause) = &member.cause {
                self.tool.warn(format_args!("{name}: passed over: {cause}"));
            } else {
                self.tool.detail(format_args!("{name}: passed over: not FASTA, or not chosen"));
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
            KnownSamples::Merge => self.warn(format_args!(
                "{start}, so their records are now one sample; --skip-known or --replace keeps one, and fasta2slp --sample gives another name"
            )),
        }
    }

    /// Says what a join dropped or has twice. Its output keeps an input that would otherwise be lost in part.
    pub fn heed_join(&self, report: &JoinReport, known: KnownSamples, per: Per, output: Output) -> Output {
        if !report.in_other_samples.is_empty() {
            let remedy =
                if per == Per::Sample { ", with the same sequence; --skip-known --per record keeps one" } else { "" };
            self.warn(format_args!(
                "the record {} comes again under another sample{remedy}",
                some_of(&report.in_other_samples)
            ));
        }
        let differs = format!("the {} {} differs from the stored one", unit(per), some_of(&report.differing));
        match known {
            _ if report.differing.is_empty() => {}
            KnownSamples::Replace => return self.keeping_input(output, differs, String::new()),
            _ if per == Per::Sample => self.warn(format_args!(
                "{differs}, and is not added; fasta2slp --sample gives another name, and --per record goes by the records' names"
            )),
            _ => self.warn(format_args!("{differs}, and is not added")),
        }
        output
    }

    /// Warns once of each kind of doubt about some patterns, queries or pairs. `what` says which.
    pub fn warn_of_doubts(&self, doubts: &[(usize, Doubt)], what: &str, names: &[&[u8]]) {
        let mut doubts = doubts.to_vec();
        doubts.sort_by_key(|&(_, kind)| kind as u8);
        for same in doubts.chunk_by(|a, b| a.1 == b.1) {
            let names: Vec<&[u8]> = same.iter().map(|&(index, _)| names[index]).collect();
            let remedy = match same[0].1 {
                Doubt::Codes => "; -d reads them as codes",
                Doubt::RnaInDna | Doubt::DnaInRna => "; with -d, T and U are the same",
                Doubt::Expression => "; -d reads IUPAC codes, and slp-pcr finds two patterns near each other",
                Doubt::NoSeed => "; slp-grep finds it exactly",
                Doubt::LongProducts => "; raise --max-length",
                _ => "",
            };
            self.warn(format_args!("the {what} {} {}{remedy}", some_of(&names), same[0].1));
        }
    }

    /// Warns of samples or queries that no distance says anything of.
    pub fn warn_of_strangers(&self, distances: &Distances, has_queries: bool) {
        if !has_queries && distances.firsts().len() < 2 {
            return self.warn("there is no pair of samples; --per record takes each record for one");
        }
        let (empty, others): (Vec<_>, Vec<_>) =
            distances.strangers().into_iter().partition(|&first| distances.sizes()[first] == 0);
        let (what, rest) = if has_queries { ("query", "the collection") } else { ("sample", "the others") };
        for (firsts, cause) in [
            (empty, "has no k-mer: that takes k letters of A, C, G and T in a row".into()),
            (others, format!("shares no k-mer with {rest}; is it of another species?")),
        ] {
            let names: Vec<_> = firsts.into_iter().map(|first| &distances.firsts()[first]).collect();
            if !names.is_empty() {
                self.warn(format_args!("the {what} {} {cause}", some_of(&names)));
            }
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

    /// Warns of the reference's contigs that a cohort lacks.
    pub fn warn_of_contigs(&self, left_out: &[&[u8]]) {
        if !left_out.is_empty() {
            self.warn(format_args!(
                "the contig {} has no record, and is left out; --all-contigs takes it",
                some_of(left_out)
            ));
        }
    }

    /// Warns if a sample looks like many genomes: most of its records have about one length, which contigs do not.
    pub fn warn_if_lumped(&self, records: &Records) {
        let samples = records.by_sample(0..records.len());
        let least_records = if samples.len() == 1 { 3 } else { 30 };
        let is_lumped = |own: &[usize]| {
            const SHORTEST_GENOME: u64 = 100;
            let mut lens: Vec<u64> = own.iter().map(|&index| records.at(index).sequence_len()).collect();
            let median = *lens.select_nth_unstable(own.len() / 2).1;
            let alike = lens.iter().filter(|len| len.abs_diff(median) <= median / 10).count();
            median >= SHORTEST_GENOME && 4 * alike >= 3 * own.len()
        };
        if let Some((name, own)) = samples.iter().find(|(_, own)| own.len() >= least_records && is_lumped(own)) {
            self.warn(format_args!(
                "the {} records of {} look like separate genomes, but count as one sample; --per record takes each apart, and --per sample keeps them together",
                own.len(),
                some_of(&[name])
            ));
        }
    }
}
