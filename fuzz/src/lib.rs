//! One check for each of slpkit's parsers, for cargo-fuzz and for the mutation test.
//!
//! Each takes any bytes, panics on a fault, and says whether the parser accepted them.

use slpkit::foreign::{self, PairWidth, RepairLayout};
use slpkit::{AnyFile, Compressor, LzOptions, Parse, Phrase, Slp, fasta};

pub type Target = fn(&[u8]) -> bool;

pub const TARGETS: [(&str, Target); 11] = [
    ("container", container),
    ("rules", rules),
    ("tsv", tsv),
    ("pairs", pairs),
    ("repair", repair),
    ("lazy_avlg", lazy_avlg),
    ("fasta", fasta),
    ("region", region),
    ("rlbwt", rlbwt),
    ("bre", bre),
    ("patterns", patterns),
];

/// One of our files without its checksums and its end mark.
pub struct Unsealed {
    pub header: Vec<u8>,
    pub frames: Vec<(u8, Vec<u8>)>,
}

impl Unsealed {
    /// Takes apart anything, and ignores the checksums.
    pub fn from_file(file: &[u8]) -> Self {
        let (mut rest, mut frames) = (file.get(64..).unwrap_or_default(), Vec::new());
        while let [tag, low, high, _, _, after @ ..] = rest
            && *tag != b'E'
        {
            let len = usize::from(u16::from_le_bytes([*low, *high])).min(after.len());
            frames.push((*tag, after[..len].to_vec()));
            rest = after.get(len + 4..).unwrap_or_default();
        }
        Self { header: file[..file.len().min(60)].to_vec(), frames }
    }
}

/// The file with right checksums, so that a reader gets to its contents.
pub fn seal(file: &Unsealed) -> Vec<u8> {
    let frame = |(tag, payload): &(u8, Vec<u8>)| [&[*tag][..], &(payload.len() as u32).to_le_bytes(), payload].concat();
    let (mut sealed, mut checksum) = (Vec::new(), crc32fast::Hasher::new());
    for block in [file.header.clone()].into_iter().chain(file.frames.iter().chain([&(b'E', vec![])]).map(frame)) {
        checksum.update(&block);
        sealed.extend(block.into_iter().chain(checksum.clone().finalize().to_le_bytes()));
    }
    sealed
}

fn bytes_of(file: &AnyFile) -> Vec<u8> {
    let mut bytes = Vec::new();
    file.write(&mut bytes).unwrap();
    bytes
}

fn start_of(slp: &Slp) -> Vec<u8> {
    let mut start = Vec::new();
    slp.expand(0..slp.text_len().min(500), &mut start).unwrap();
    start
}

/// Whatever was accepted must go through the conversions and keep its text.
fn converts(slp: Slp) {
    let parse = slpkit::slp_to_lz(&slp, &LzOptions::new()).unwrap();
    let back = slpkit::lz_to_slp(&Parse::from_phrases(parse.phrases()).unwrap()).unwrap();
    assert_eq!((back.text_len(), start_of(&back)), (slp.text_len(), start_of(&slp)));
}

fn converts_phrases(phrases: Vec<Phrase>) {
    let parse = Parse::from_phrases(phrases).unwrap();
    assert_eq!(Parse::read(&bytes_of(&AnyFile::Parse(parse.clone()))[..]).unwrap(), parse);
    converts(slpkit::lz_to_slp(&parse).unwrap());
}

/// The file that the bytes are, if need be with their checksums mended. It must survive being written.
fn opened(bytes: &[u8]) -> Option<AnyFile> {
    let file = AnyFile::read(bytes).or_else(|_| AnyFile::read(&seal(&Unsealed::from_file(bytes))[..])).ok()?;
    let written = bytes_of(&file);
    assert_eq!(bytes_of(&AnyFile::read(&written[..]).unwrap()), written);
    Some(file)
}

/// Inverting a BWT takes a step a row.
const MOST_ROWS: u64 = 100_000;

pub fn rlbwt(bytes: &[u8]) -> bool {
    let Some(AnyFile::Bwt(bwt)) = opened(bytes) else { return false };
    if bwt.row_count() <= MOST_ROWS {
        let (slp, is_sound) = (slpkit::bwt_to_slp(&bwt), AnyFile::Bwt(bwt.clone()).check().is_ok());
        assert!(!is_sound || slp.is_ok_and(|slp| slp.fingerprint() == bwt.fingerprint()));
    }
    true
}

pub fn bre(bytes: &[u8]) -> bool {
    let Ok(runs) = foreign::read_bre(bytes) else { return false };
    let rows = runs.iter().fold(0, |sum, run| run.1.saturating_add(sum));
    let Some(Ok(bwt)) = (rows <= MOST_ROWS).then(|| slpkit::Bwt::from_dna_runs(runs)) else { return false };
    assert_eq!(bwt.row_count(), rows);
    AnyFile::Bwt(bwt).check().unwrap();
    true
}

pub fn patterns(bytes: &[u8]) -> bool {
    let slp = collect(b">a\nACGTacgtACGTNNGAATTC\n>b\n>c\nGG\n", false).unwrap();
    let options =
        slpkit::SearchOptions::new().mismatches(bytes.len() as u32 % 2).degenerate(bytes.len().is_multiple_of(3));
    let found = slpkit::Pattern::read_all(bytes).and_then(|patterns| slpkit::search(&slp, &patterns, &options));
    found.map(|matches| assert_eq!(matches.hits().count() as u64, matches.counts().iter().sum::<u64>())).is_ok()
}

pub fn container(bytes: &[u8]) -> bool {
    let Some(file) = opened(bytes).filter(|file| !matches!(file, AnyFile::Bwt(_))) else { return false };
    let (is_sound, slp) = (file.check().is_ok(), file.clone().into_slp().unwrap());
    if let AnyFile::Lcg(lcg) = &file
        && let Ok(parse) = slpkit::lcg_to_lz(lcg, &LzOptions::new())
    {
        assert_eq!(parse, slpkit::slp_to_lz(&slp, &LzOptions::new()).unwrap());
    }
    if let (Ok(extractor), ..10_000) = (fasta::Extractor::new(&slp), slp.text_len()) {
        let _refused_or_written = extractor.write_records(None, std::io::sink());
        assert!(!is_sound || slp.fingerprint() == slpkit::Fingerprint::of(&slp.to_vec().unwrap()));
    }
    converts(slp);
    true
}

pub fn rules(bytes: &[u8]) -> bool {
    let round_trip = |slp: Slp| {
        let mut text = Vec::new();
        foreign::write_rules(&slp, &mut text).unwrap();
        assert_eq!(foreign::read_rules(&text[..]).unwrap().fingerprint(), slp.fingerprint());
        converts(slp);
    };
    foreign::read_rules(bytes).map(round_trip).is_ok()
}

pub fn tsv(bytes: &[u8]) -> bool {
    foreign::read_tsv(bytes).map(converts_phrases).is_ok()
}

pub fn pairs(bytes: &[u8]) -> bool {
    let widths = [PairWidth::Bits32, PairWidth::Bits40, PairWidth::Bits64];
    widths.map(|width| foreign::read_pairs(bytes, width).map(converts_phrases).is_ok()).contains(&true)
}

/// The first byte is the length of the `.C` file, which comes before the `.R` file.
pub fn repair(bytes: &[u8]) -> bool {
    let Some((sequence, rules)) = bytes.split_first().and_then(|(&len, rest)| rest.split_at_checked(len.into())) else {
        return false;
    };
    let layouts = [RepairLayout::Repair, RepairLayout::BigRepair];
    layouts.map(|layout| foreign::read_repair(rules, sequence, layout).map(converts).is_ok()).contains(&true)
}

pub fn lazy_avlg(bytes: &[u8]) -> bool {
    foreign::read_lazy_avlg(bytes).map(converts).is_ok()
}

fn collect(fasta: &[u8], lossless: bool) -> slpkit::Result<Slp> {
    let mut collection = fasta::Collection::new(Compressor::new()).lossless(lossless);
    collection.add(fasta, b"s")?;
    let (compressor, records) = collection.finish();
    compressor.finish()?.with_records(records)
}

fn fasta_of(slp: Slp) -> Vec<u8> {
    let (stored, mut out) = (Slp::read(&bytes_of(&AnyFile::Slp(slp.clone()))[..]).unwrap(), Vec::new());
    assert_eq!(stored.records(), slp.records());
    fasta::Extractor::new(&stored).unwrap().write_records(None, &mut out).unwrap();
    out
}

pub fn fasta(bytes: &[u8]) -> bool {
    let Ok(slp) = collect(bytes, false) else { return false };
    let text = slp.to_vec().unwrap();
    // Wrapping afresh can move these to the start of a line, and a CR can make a lone header look like an old Mac's file.
    let has_cr = slp.records().unwrap().iter().any(|record| record.header().contains(&b'\r'));
    if !has_cr
        && !text.contains(&b';')
        && !text.contains(&b'@')
        && !slp.records().unwrap().iter().any(|record| record.header().contains(&0))
    {
        let mut collection = fasta::Collection::new(Vec::new());
        assert!(collection.add(&fasta_of(slp.clone())[..], b"s").unwrap().regular);
        assert_eq!(collection.finish(), (text.clone(), slp.records().unwrap().clone()));
    }
    let is_plain = bytes.first().is_some_and(|first| b">;\n\r \0\xef\xfe\xff".contains(first)) && bytes.len() < 512;
    if let (Ok(exact), true) = (collect(bytes, true), is_plain) {
        assert_eq!((exact.to_vec().unwrap(), &fasta_of(exact)[..]), (text, bytes));
    }
    true
}

pub fn region(bytes: &[u8]) -> bool {
    let slp = collect(b">a\nACGTacgtACGT\n>a:1\nGG\n>b@s\nTT\n>b\n>c\nA\n>c\nC\n", false).unwrap();
    let extractor = fasta::Extractor::new(&slp).unwrap();
    extractor.resolve([bytes], None).map(|regions| extractor.write(&regions, std::io::sink()).unwrap()).is_ok()
}
