//! A typing scheme, as PubMLST and the `mlst` tool keep it: a folder with a FASTA file for each locus, and a table of
//! profiles.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use hashbrown::{HashMap, HashSet};
use rayon::prelude::*;

use crate::base::error::{Error, Result, printable};
use crate::base::refusal::Refusal;
use crate::base::sheet::Sheet;
use crate::fasta::Collection;
use crate::fasta::samples::has_fasta_suffix;
use crate::unpack::folders::{at_path, bytes_of};
use crate::unpack::pack::Packing;
use crate::unpack::{last_part, read_text};

/// The letters by which alleles are indexed, and compared with the representatives.
pub(super) const WORD: usize = 16;

/// A locus and its alleles.
#[derive(Debug)]
pub(super) struct Gene {
    pub name: Vec<u8>,
    /// Each with its number, as the scheme writes it, in the order of those numbers.
    pub alleles: Vec<(Vec<u8>, Vec<u8>)>,
    /// By the first letters of the alleles, their indices.
    by_start: HashMap<[u8; WORD], Vec<u32>>,
}

/// The loci of a typing scheme with their alleles, and the types that those make.
#[derive(Debug)]
pub struct Scheme {
    pub(super) loci: Vec<Gene>,
    /// By the number of the allele at each locus. A core-genome scheme may have none.
    pub(super) profiles: HashMap<Vec<Vec<u8>>, Vec<u8>>,
}

/// A file's name without its suffixes, and its last suffix apart from that of compression.
fn stem_and_suffix(path: &Path) -> (&[u8], &[u8]) {
    let name = Packing::of_name(last_part(bytes_of(path))).0;
    memchr::memrchr(b'.', name).map_or((name, &[]), |dot| (&name[..dot], &name[dot + 1..]))
}

impl Gene {
    fn read(path: &Path) -> Result<Self> {
        let mut collection = Collection::new(Vec::new()).keep_case(false);
        collection.add(File::open(path)?, b"")?;
        let (letters, records) = collection.finish();
        let mut alleles = Vec::new();
        for record in records.iter() {
            let range = record.text_range();
            let own = letters[range.start as usize..range.end as usize].iter().filter(|&&letter| letter != b'-');
            let number = record.name().rsplit(|byte| b"_-".contains(byte)).next().unwrap_or_default();
            alleles.push((
                number.to_vec(),
                own.map(|&letter| if letter == b'U' { b'T' } else { letter }).collect::<Vec<u8>>(),
            ));
        }
        alleles.retain(|allele| allele.1.len() >= 2 * WORD);
        alleles.sort_by(|a, b| (a.0.len(), &a.0).cmp(&(b.0.len(), &b.0)));
        if let Some(twice) = alleles.windows(2).find(|two| two[0].0 == two[1].0 && two[0].1 != two[1].1) {
            return Err(Refusal::RepeatedAllele { number: printable(&twice[0].0) }.into());
        } else if alleles.is_empty() {
            return Err(Refusal::NoDna { what: "locus" }.into());
        }
        let mut by_start = HashMap::<_, Vec<u32>>::new();
        for (index, (_, letters)) in (0..).zip(&alleles) {
            by_start.entry(*letters.first_chunk().expect("short ones are left out")).or_default().push(index);
        }
        Ok(Self { name: stem_and_suffix(path).0.to_vec(), alleles, by_start })
    }

    /// The longest allele that some letters start with.
    pub fn allele_at(&self, letters: &[u8]) -> Option<usize> {
        let indices = self.by_start.get(letters.first_chunk::<WORD>()?)?.iter().map(|&index| index as usize);
        indices
            .filter(|&index| letters.starts_with(&self.alleles[index].1))
            .rev()
            .max_by_key(|&index| self.alleles[index].1.len())
    }

    /// A few alleles such that every other one shares a fair part of its words with them, and so aligns with one.
    pub fn representatives(&self) -> Vec<usize> {
        let (mut words, mut chosen) = (HashSet::<&[u8]>::new(), Vec::<usize>::new());
        for (index, (_, letters)) in self.alleles.iter().enumerate() {
            let known = letters.chunks_exact(WORD).filter(|word| words.contains(word)).count();
            let is_like = |&other: &usize| {
                2 * letters.len() >= self.alleles[other].1.len() && 2 * self.alleles[other].1.len() >= letters.len()
            };
            if 5 * known < letters.len() / WORD || !chosen.iter().any(is_like) {
                words.extend(letters.windows(WORD));
                chosen.push(index);
            }
        }
        chosen
    }
}

/// How the title of the column of types ends.
const TYPE_TITLES: [&[u8]; 2] = [b"st", b"sequencetype"];

/// A title's letters and digits, in lower case.
fn plain_title(title: &[u8]) -> Vec<u8> {
    title.iter().filter(|byte| byte.is_ascii_alphanumeric()).map(u8::to_ascii_lowercase).collect()
}

impl Scheme {
    /// Reads a folder. Each FASTA file in it is a locus, whose headers end in the alleles' numbers, as `adk_12` does. A
    /// table whose header names `ST` and the loci has the profiles, and gives the loci their order.
    pub fn read(folder: &Path) -> Result<Self> {
        let entries = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<PathBuf> = entries.map_err(|error| at_path(folder, error))?;
        paths.retain(|path| path.is_file() && !last_part(bytes_of(path)).starts_with(b"."));
        paths.sort_unstable();
        let is_locus =
            |path: &PathBuf| has_fasta_suffix(bytes_of(path)) || stem_and_suffix(path).1.eq_ignore_ascii_case(b"tfa");
        let (fasta, others): (Vec<PathBuf>, Vec<PathBuf>) = paths.into_iter().partition(is_locus);
        let loci = fasta
            .par_iter()
            .map(|path| Gene::read(path).map_err(|cause| at_path(path, cause)))
            .collect::<Result<Vec<_>>>()?;
        let mut scheme = Self { loci, profiles: HashMap::new() };
        if scheme.loci.is_empty() {
            return Err(at_path(folder, Refusal::NoScheme));
        }
        let is_table = |path: &&PathBuf| [&b"txt"[..], b"tsv", b"csv", b"tab", b""].contains(&stem_and_suffix(path).1);
        for path in others.iter().filter(is_table) {
            let text = File::open(path).map_err(Error::from).and_then(|mut file| read_text(&mut file));
            text.and_then(|text| scheme.add_profiles(&text)).map_err(|cause| at_path(path, cause))?;
        }
        Ok(scheme)
    }

    /// Takes the profiles of a table, if it is one of profiles.
    fn add_profiles(&mut self, text: &[u8]) -> Result<()> {
        let sheet = Sheet::new(text, false);
        let numbers: HashMap<Vec<u8>, usize> =
            self.loci.iter().map(|locus| plain_title(&locus.name)).zip(0..).collect();
        let locus_of = |title: &Vec<u8>| {
            let exact = self.loci.iter().position(|locus| locus.name == *title);
            exact.or_else(|| numbers.get(&plain_title(title)).copied())
        };
        let is_type = |title: &Vec<u8>| {
            locus_of(title).is_none() && TYPE_TITLES.iter().any(|end| plain_title(title).ends_with(end))
        };
        let header = sheet.rows.iter().take(5).enumerate().find_map(|(at, row)| {
            row.fields.iter().find_map(locus_of).and(Some(at).zip(row.fields.iter().position(is_type)))
        });
        let Some((at, of_type)) = header else { return Ok(()) };
        let (header, rows) = (&sheet.rows[at], &sheet.rows[at + 1..]);
        let columns: Vec<(usize, usize)> =
            (0..).zip(&header.fields).filter_map(|(at, title)| Some((at, locus_of(title)?))).collect();
        // A column between the type's and those of loci is a locus whose file is not there.
        let is_unknown = |column: &usize| *column != of_type && locus_of(&header.fields[*column]).is_none();
        if let Some(column) = (of_type.min(columns[0].0)..columns[columns.len() - 1].0).find(is_unknown) {
            return Err(header.unclear(format!("the locus '{}' has no FASTA file", printable(header.get(column)))));
        }
        if columns.len() != self.loci.len() || !self.profiles.is_empty() {
            return Err(
                header.unclear("the folder must have one table of profiles, with one column for each FASTA file")
            );
        }
        for row in rows.iter().filter(|row| !row.is_comment()) {
            // Spreadsheets write whole numbers with a point.
            let cell = |column: usize| row.get(column).strip_suffix(b".0").unwrap_or(row.get(column)).to_vec();
            if cell(of_type).is_empty() {
                return Err(row.error("the type is missing"));
            }
            let known =
                self.profiles.entry(columns.iter().map(|own| cell(own.0)).collect()).or_insert_with(|| cell(of_type));
            if *known != cell(of_type) {
                return Err(row.error(format!(
                    "type {} has these alleles too; is the FASTA file of a locus missing?",
                    printable(known)
                )));
            }
        }
        if self.profiles.is_empty() {
            return Err(header.error("the table has no profile"));
        }
        let mut loci: Vec<Option<Gene>> = std::mem::take(&mut self.loci).into_iter().map(Some).collect();
        self.loci = columns.iter().filter_map(|own| loci[own.1].take()).collect();
        Ok(())
    }

    /// The names of the loci.
    pub fn loci(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.loci.iter().map(|locus| &locus.name[..])
    }
}
