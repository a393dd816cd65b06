//! The coding sequences of a GFF3 file, as NCBI, Ensembl, Bakta and Nextclade write them.

use std::io::Read;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use crate::base::error::{Error, Result, printable};
use crate::base::protein::GeneticCode;
use crate::base::refusal::Refusal;
use crate::base::unicode::lines;
use crate::unpack::read_text;

/// The coding sequence of one protein.
#[derive(Debug)]
pub(super) struct Cds {
    /// No other has it.
    pub name: Vec<u8>,
    pub contig: Vec<u8>,
    /// Counted from 0, in the order in which they are read, each with its phase.
    pub parts: Vec<(Range<u64>, u8)>,
    pub is_reverse: bool,
    pub code: GeneticCode,
    /// The line of its first part.
    pub line: u64,
}

/// The genes of a reference, for [`VariantOptions::annotation`](crate::VariantOptions::annotation).
#[derive(Clone, Debug)]
pub struct Annotation {
    pub(super) coding: Arc<[Cds]>,
    /// The lengths that the file states for contigs.
    pub(super) contig_lens: Vec<(Vec<u8>, u64)>,
}

struct Feature<'a> {
    line: u64,
    contig: &'a [u8],
    kind: &'a [u8],
    range: Range<u64>,
    is_reverse: bool,
    phase: u8,
    attributes: &'a [u8],
}

fn number<T: std::str::FromStr>(digits: &[u8]) -> Option<T> {
    str::from_utf8(digits.trim_ascii()).ok()?.parse().ok()
}

fn decoded(text: &[u8]) -> Vec<u8> {
    percent_encoding::percent_decode(text.trim_ascii()).collect()
}

impl<'a> Feature<'a> {
    fn new(line: u64, text: &'a [u8]) -> Result<Self> {
        let fields: Vec<&[u8]> = text.split(|&byte| byte == b'\t').map(<[u8]>::trim_ascii).collect();
        let [contig, _, kind, start, end, _, strand, phase, ref rest @ ..] = fields[..] else {
            return Err(Error::syntax(line, "GFF3 has nine columns, with tabs between"));
        };
        let range = number::<u64>(start).zip(number(end)).filter(|&(start, end)| 0 < start && start <= end);
        let (start, end) =
            range.ok_or_else(|| Error::syntax(line, "the start and the end must count from 1, in that order"))?;
        let (attributes, phase) =
            (rest.first().copied().unwrap_or_default(), number(phase).filter(|&phase| phase < 3).unwrap_or(0));
        Ok(Self { line, contig, kind, range: start - 1..end, is_reverse: strand == b"-", phase, attributes })
    }

    fn get(&self, key: &str) -> Option<&'a [u8]> {
        let mut pairs = self.attributes.split(|&byte| byte == b';');
        pairs
            .find_map(|pair| pair.trim_ascii().strip_prefix(key.as_bytes())?.strip_prefix(b"="))
            .filter(|value| !value.is_empty())
    }

    fn parents(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        self.get("Parent").into_iter().flat_map(|all| all.split(|&byte| byte == b','))
    }
}

/// The name of a coding sequence's gene, given its first part and that part's parents, from the nearest.
fn gene_name<'a>(lineage: &[&Feature<'a>]) -> Option<&'a [u8]> {
    let of_any = |key: &str| lineage.iter().find_map(|feature| feature.get(key));
    let of_gene = |key: &str| {
        lineage.iter().filter(|feature| feature.kind.ends_with(b"gene")).find_map(|feature| feature.get(key))
    };
    // Nextclade names each protein of a gene, and NCBI gives an accession as the name.
    let own_name = lineage[0]
        .get("Name")
        .filter(|&name| lineage[0].get("protein_id") != Some(name) && lineage[0].get("locus_tag").is_none());
    let own_name = own_name.filter(|name| !name.contains(&b' '));
    own_name
        .or(of_any("gene"))
        .or(of_any("gene_name"))
        .or(of_gene("Name"))
        .or(of_any("locus_tag"))
        .or(of_gene("gene_id"))
        .or(of_any("Name"))
        .or(of_any("ID"))
}

impl Annotation {
    /// Reads GFF3, which may be compressed. Its CDS lines count, or its genes if it has none of those. A protein is named
    /// after its gene. Where a gene has several, the first or the canonical one is, and the others add their ID.
    pub fn read(mut input: impl Read) -> Result<Self> {
        let text = read_text(&mut input)?;
        let (mut features, mut contig_lens) = (Vec::new(), Vec::new());
        for (line, text) in
            lines(&text).take_while(|(_, text)| !text.starts_with(b"##FASTA") && !text.starts_with(b">"))
        {
            let words: Vec<&[u8]> =
                text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).take(4).collect();
            match words[..] {
                [b"##sequence-region", contig, b"1", end] => {
                    contig_lens.extend(number(end).map(|len| (decoded(contig), len)))
                }
                [[b'#', ..], ..] => {}
                _ => features.push(Feature::new(line, text)?),
            }
        }
        let by_id: HashMap<&[u8], &Feature<'_>> =
            features.iter().rev().filter_map(|own| Some((own.get("ID")?, own))).collect();
        let kind: &[u8] = if features.iter().any(|own| own.kind == b"CDS") { b"CDS" } else { b"gene" };
        let (mut groups, mut numbers) = (Vec::<(Option<&[u8]>, Vec<&Feature<'_>>)>::new(), HashMap::new());
        for feature in features.iter().filter(|own| own.kind == kind && own.get("pseudo") != Some(b"true")) {
            for parent in feature.parents().map(Some).chain(feature.get("Parent").is_none().then_some(None)) {
                // The parts of a protein share their transcript. A gene's own children are told apart by their IDs.
                let is_transcript =
                    parent.and_then(|parent| by_id.get(parent)).is_some_and(|parent| !parent.kind.ends_with(b"gene"));
                let own = feature.get("ID").or(gene_name(&[feature])).filter(|_| !is_transcript);
                let line = (parent.is_none() && own.is_none()).then_some(feature.line);
                let number = *numbers.entry((feature.contig, parent, own, line)).or_insert(groups.len());
                groups.extend((number == groups.len()).then(|| (parent, Vec::new())));
                groups[number].1.push(feature);
            }
        }
        let mut coding = Vec::new();
        for (parent, parts) in groups {
            let ancestors = std::iter::successors(parent.and_then(|parent| by_id.get(parent)), |own| {
                by_id.get(own.parents().next()?)
            });
            let lineage: Vec<&Feature<'_>> = [parts[0]].into_iter().chain(ancestors.take(4).copied()).collect();
            coding.push(Self::cds_of(&lineage, parts)?);
        }
        if coding.is_empty() {
            return Err(Refusal::NoCodingSequence.into());
        }
        coding.sort_by_key(|own| !own.1);
        let mut taken = HashSet::new();
        for (cds, _, id) in &mut coding {
            let spellings = [
                cds.name.clone(),
                [&cds.name[..], b"(", id, b")"].concat(),
                [&cds.name[..], format!("({})", cds.line).as_bytes()].concat(),
            ];
            cds.name =
                spellings.into_iter().find(|name| taken.insert(name.clone())).unwrap_or_else(|| cds.name.clone());
        }
        coding.sort_by_key(|own| own.0.line);
        Ok(Self { coding: coding.into_iter().map(|own| own.0).collect(), contig_lens })
    }

    /// A coding sequence, whether it is its gene's canonical one, and its ID.
    fn cds_of(lineage: &[&Feature<'_>], mut parts: Vec<&Feature<'_>>) -> Result<(Cds, bool, Vec<u8>)> {
        let (first, contig) = (lineage[0], decoded(lineage[0].contig));
        if parts.iter().any(|part| part.is_reverse != first.is_reverse) {
            return Err(Error::syntax(first.line, "this protein has parts on both strands, which is not read"));
        }
        parts.sort_by_key(|part| part.range.start);
        if first.is_reverse {
            parts.reverse();
        }
        // Ensembl names no code, even for mitochondria.
        let usual = if matches!(&contig[..], b"MT" | b"chrM" | b"M" | b"chrMT") { 2 } else { 1 };
        let table = lineage.iter().find_map(|own| own.get("transl_table"));
        let code = table.map_or(Some(usual), number).and_then(GeneticCode::numbered);
        let code = code.ok_or_else(|| {
            Error::syntax(
                first.line,
                format!("the genetic code '{}' is not known", printable(table.unwrap_or_default())),
            )
        })?;
        let name = gene_name(lineage).map_or_else(|| format!("CDS{}", first.line).into_bytes(), decoded);
        let is_main = |own: &&Feature<'_>| {
            own.get("tag").is_some_and(|tags| {
                [&b"canonical"[..], b"Select"].iter().any(|word| memchr::memmem::find(tags, word).is_some())
            })
        };
        let id = decoded(first.get("protein_id").or(first.get("ID")).or(first.get("Parent")).unwrap_or_default());
        let parts = parts.iter().map(|part| (part.range.clone(), part.phase)).collect();
        Ok((
            Cds { name, contig, parts, is_reverse: first.is_reverse, code, line: first.line },
            lineage.iter().any(is_main),
            id,
        ))
    }
}
