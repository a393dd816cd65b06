//! From the finished contigs to the cohort's text and its record table.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashSet;

use super::CohortOptions;
use super::columns::Column;
use super::contig::Indels;
use super::genotypes::Ploidies;
use super::reference::Reference;
use crate::base::error::Result;
use crate::grammar::cursor::Cursor;
use crate::grammar::{Rules, Symbol};
use crate::records::placement::{Coder, Placement, Track};
use crate::records::{Record, Records};
use crate::slp::{Joiner, Pairs, Slp};

/// The haplotypes of one contig.
pub(super) struct Finished {
    pub column: Column,
    span: Range<u64>,
    track: Arc<Track>,
    /// The code of each haplotype's indels, as far as any has some.
    codes: Vec<Box<[u8]>>,
}

impl Finished {
    pub fn new(mut column: Column, indels: Indels, reference: &Reference, contig: usize) -> Self {
        column.members.sort_unstable();
        let mut coder = Coder::new(reference.name_of(contig), reference.contigs.at(contig).len, indels.all);
        let codes = indels
            .of_haplotype
            .into_iter()
            .map(|own| coder.code(own.into_iter().map(|number| number as usize)))
            .collect();
        Self { column, span: reference.wanted(contig).unwrap_or_default(), track: coder.finish(), codes }
    }

    fn haplotype(&self, number: u32) -> (Option<Symbol>, Placement) {
        let Column { members, symbols, .. } = &self.column;
        let class = members.binary_search_by_key(&number, |member| member.0).map_or(0, |at| members[at].1 as usize);
        let code = self.codes.get(number as usize).cloned().unwrap_or_default();
        (symbols[class], Placement { track: self.track.clone(), span: self.span.clone(), code })
    }
}

/// Names of one word for some samples, which differ wherever theirs do. `all` has every sample of the file.
pub(super) fn one_word_names(samples: &[Vec<u8>], all: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let has_space = |name: &[u8]| name.iter().any(u8::is_ascii_whitespace);
    let mut taken: HashSet<Vec<u8>> = all.iter().filter(|name| !has_space(name)).cloned().collect();
    let mut renamed = hashbrown::HashMap::new();
    let mut spaced: Vec<&Vec<u8>> = all.iter().filter(|name| has_space(name)).collect();
    spaced.sort_unstable();
    for name in spaced {
        let plain: Vec<u8> = name.iter().map(|&byte| if byte.is_ascii_whitespace() { b'_' } else { byte }).collect();
        let numbered = (2..).map(|number| [&plain[..], format!("_{number}").as_bytes()].concat());
        renamed.extend(
            [plain.clone()].into_iter().chain(numbered).find(|own| taken.insert(own.clone())).map(|own| (name, own)),
        );
    }
    samples.iter().map(|name| renamed.get(name).unwrap_or(name).clone()).collect()
}

/// The ploidy of a sample on each contig of `ploidies`. Where its genotypes do not say, it is its greatest on any other
/// contig, or else the greatest of any sample on this one.
fn copies_of(sample: usize, ploidies: &[(Option<&Ploidies>, u32)], elsewhere: u32) -> Vec<u32> {
    let of_contig = |&(own, of_others): &(Option<&Ploidies>, u32)| {
        own.and_then(|own| own.of(sample)).unwrap_or(if elsewhere > 0 { elsewhere } else { of_others.max(1) })
    };
    ploidies.iter().map(of_contig).collect()
}

/// `ploidies` has the contigs of the calls, whether or not they are wanted.
pub(super) fn cohort(
    mut pairs: Pairs,
    reference: &Reference,
    samples: &[Vec<u8>],
    contigs: &BTreeMap<usize, Finished>,
    ploidies: &[(Option<usize>, Ploidies)],
    options: &CohortOptions,
) -> Result<Slp> {
    let mut of_reference = Vec::new();
    for (&index, contig) in contigs.iter().filter(|_| options.with_reference) {
        let (mut cursor, mut parts, start) = (Cursor::default(), Vec::new(), reference.contigs.at(index).start);
        if reference.masked_root != reference.root {
            cursor.reset(&pairs, reference.root);
            pairs.cut_out(&mut cursor, start + contig.span.start..start + contig.span.end, &mut parts)?;
        }
        of_reference.push((index, pairs.join(&parts)?.or(contig.column.symbols[0]), contig.haplotype(u32::MAX).1));
    }
    let (mut lines, mut records) = (Vec::new(), Records::default());
    let mut add = |sample: &[u8], copy: u32, index: usize, symbol: Option<Symbol>, placement: Placement| {
        let sample = [sample, format!("#{copy}").as_bytes()].concat();
        let header = [&sample[..], b"#", reference.name_of(index)].concat();
        lines.extend(symbol.into_iter().chain([Symbol::byte(b'\n')]));
        let record = Record::plain(&sample, &header, symbol.map_or(0, |symbol| pairs.len_of(symbol)));
        records.push(Record { placement: Some(&Arc::new(placement)), ..record })
    };
    of_reference
        .into_iter()
        .try_for_each(|(index, symbol, placement)| add(b"reference", 0, index, symbol, placement))?;

    let by_contig: hashbrown::HashMap<usize, &Ploidies> =
        ploidies.iter().filter_map(|(index, own)| Some(((*index)?, own))).collect();
    let greatest = |own: &Ploidies| (0..samples.len()).filter_map(|sample| own.of(sample)).max().unwrap_or(0);
    let wanted: Vec<_> =
        contigs.keys().map(|index| by_contig.get(index).copied()).map(|own| (own, own.map_or(0, greatest))).collect();
    for (number, sample) in samples.iter().enumerate() {
        let elsewhere = ploidies.iter().filter_map(|(_, own)| own.of(number)).max().unwrap_or(0);
        let mut copies = if options.iupac { vec![1; contigs.len()] } else { copies_of(number, &wanted, elsewhere) };
        for (copies, (ploidies, _)) in copies.iter_mut().zip(&wanted) {
            if ploidies.is_some_and(|own| own.absent.binary_search(&(number as u32)).is_ok()) {
                *copies = 0;
            }
        }
        for copy in 0..copies.iter().copied().max().unwrap_or(0) {
            for ((&index, contig), _) in contigs.iter().zip(&copies).filter(|(_, copies)| copy < **copies) {
                let (symbol, placement) = contig.haplotype(copy * samples.len() as u32 + number as u32);
                add(sample, copy + 1, index, symbol, placement)?;
            }
        }
    }
    let root = pairs.join(&lines)?;
    Slp::pruned(pairs, root, None)?.with_records(records)
}
