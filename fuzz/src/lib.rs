//! One check for each of slpkit's parsers, for cargo-fuzz and for the mutation test.
//!
//! Each takes any bytes, panics on a fault, and says whether the parser accepted them.

use slpkit::foreign::{self, PairWidth, RepairLayout};
use slpkit::{AnyFile, Compressor, LzOptions, Parse, Phrase, Slp, fasta};

pub type Target = fn(&[u8]) -> bool;

pub const TARGETS: [(&str, Target); 16] = [
    ("container", container),
    ("rules", rules),
    ("tsv", tsv),
    ("cdawg", cdawg),
    ("pairs", pairs),
    ("repair", repair),
    ("lazy_avlg", lazy_avlg),
    ("fasta", fasta),
    ("region", region),
    ("rlbwt", rlbwt),
    ("bre", bre),
    ("patterns", patterns),
    ("vcf", vcf),
    ("gfa", gfa),
    ("gff", gff),
    ("in_place", in_place),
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
        while let [tag, low, middle, high, _, after @ ..] = rest
            && *tag != b'E'
        {
            let len = (u32::from_le_bytes([*low, *middle, *high, 0]) as usize).min(after.len()).min(1 << 16);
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
    let mut frames = file.frames.clone();
    if let [(b'D', directory), listed @ ..] = &mut frames[..] {
        let entry = |(tag, payload): &(u8, Vec<u8>)| {
            [&[*tag][..], &(payload.len() as u32).to_le_bytes(), &crc32fast::hash(payload).to_le_bytes()].concat()
        };
        *directory = listed.iter().flat_map(entry).collect();
    }
    for block in [file.header.clone()].into_iter().chain(frames.iter().chain([&(b'E', vec![])]).map(frame)) {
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

/// The longest text that is spelled out.
const MOST_BYTES: u64 = 100_000;

/// Whatever was accepted must go through the conversions and keep its text.
fn converts(slp: Slp) {
    let parse = slpkit::slp_to_lz(&slp, &LzOptions::new()).unwrap();
    let back = slpkit::lz_to_slp(&Parse::from_phrases(parse.phrases()).unwrap()).unwrap();
    // The fingerprints are computed from the rules, whatever a header said, and cover texts of any length.
    let of_rules = |slp: &Slp| slpkit::TextIndex::of_slp(slp).unwrap().fingerprint(0..slp.text_len()).unwrap();
    assert_eq!(of_rules(&back), of_rules(&slp));
    if slp.text_len() <= MOST_BYTES {
        assert_eq!(back.to_vec().unwrap(), slp.to_vec().unwrap());
    }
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
    let options = if bytes.len().is_multiple_of(5) { options.edits(1).circular(true) } else { options };
    let found = slpkit::Pattern::read_sequences(bytes).and_then(|patterns| slpkit::search(&slp, &patterns, &options));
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

pub fn cdawg(bytes: &[u8]) -> bool {
    foreign::read_cdawg(bytes).and_then(|cdawg| slpkit::cdawg_to_slp(&cdawg)).map(converts).is_ok()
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
    collection.into_slp()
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
    let is_plain = bytes.first().is_some_and(|first| b">;\n\r \0\xef\xfe\xff".contains(first))
        && bytes.get(257..262) != Some(b"ustar");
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

/// What is made from calls or a graph must be a sound collection.
fn is_sound(slp: Slp) {
    AnyFile::Slp(slp.clone()).check().unwrap();
    assert_eq!(fasta_of(slp.clone()).iter().filter(|&&byte| byte == b'\n').count() > 0, slp.text_len() > 0);
    converts(slp);
}

pub fn vcf(bytes: &[u8]) -> bool {
    let reference = slpkit::read_reference(&b">1\nGATTACAGATTACANNGATTACA\n>2\nCCGG\n"[..]).unwrap();
    let options = slpkit::vcf::CohortOptions::new();
    let options = if bytes.len().is_multiple_of(3) { options.region(b"1:3-9") } else { options };
    let mut cohort = slpkit::vcf::Cohort::new(reference, &options).unwrap();
    cohort.add(bytes).and_then(|()| cohort.finish()).map(is_sound).is_ok()
}

pub fn gff(bytes: &[u8]) -> bool {
    let genome =
        "ATGAAACGCATTAGCACCACCATTACCGGCATCACCATTACCACAGGTAACGGTGCGGGCTGACGCGTACAGGAAACACAGAAAAAAGCCTTAGCAGTCCGATAGC";
    let reference = slpkit::Reference::read(format!(">c\n{genome}\n").as_bytes()).unwrap();
    let slp = collect(format!(">a\n{}\n", genome.replace("CAGGTAAC", "CGGTTAC")).as_bytes(), false).unwrap();
    let options = slpkit::Annotation::read(bytes).map(|genes| slpkit::VariantOptions::new().annotation(genes));
    let found = options.and_then(|options| slpkit::variants(&slp, &reference, &options));
    found.map(|found| assert_eq!(found.mutations(0).called, genome.len() as u64)).is_ok()
}

pub fn gfa(bytes: &[u8]) -> bool {
    slpkit::read_gfa(bytes).map(is_sound).is_ok()
}

/// Reading in place and salvaging must agree with reading whole, where that accepts the file.
pub fn in_place(bytes: &[u8]) -> bool {
    let sealed = seal(&Unsealed::from_file(bytes));
    let whole = Slp::read(&sealed[..]).ok().filter(|slp| slp.text_len() <= MOST_BYTES);
    let text = whole.as_ref().map(|slp| slp.to_vec().unwrap());
    for file in [bytes, &sealed, &sealed[..sealed.len() - 1]] {
        let found = slpkit::salvage(file).ok().filter(|found| found.lost.is_empty() && found.unnamed.is_empty());
        if let (Some(found), Some(text), true) = (found, &text, file != bytes) {
            assert_eq!(&found.sound.to_vec().unwrap(), text);
        }
    }
    let Ok(true) = slpkit::Archive::opens_in_place(&mut std::io::Cursor::new(&sealed)) else { return false };
    let Ok(archive) = slpkit::Archive::open(std::io::Cursor::new(sealed)) else { return false };
    let read = archive.read(0..archive.fingerprint().text_len().min(MOST_BYTES / 2));
    if let Some(text) = text {
        assert!(text.starts_with(read.as_ref().unwrap()));
        assert_eq!(archive.records().unwrap(), whole.as_ref().unwrap().records());
    }
    if let Ok(part) = archive.for_regions([&b"a:2-9"[..]])
        && let Ok(extractor) = fasta::Extractor::new(&part)
    {
        let _refused_or_written =
            extractor.resolve([&b"a:2-9"[..]], None).map(|regions| extractor.write(&regions, std::io::sink()));
    }
    read.is_ok()
}
