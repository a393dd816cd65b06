//! Every route to a parse gives the naive parser's phrases, and the same file.

use rand::prelude::*;

use super::{for_seeds, lcg_file, naive, random};
use crate::base::tuning::{Path, TAKEN, Tuning};
use crate::lcg::levels::{Levels, rank};
use crate::{LcgAlgorithm, LzAlgorithm, LzOptions, Parse, Rule, Slp};

fn parse_file(parse: &Parse) -> Vec<u8> {
    let mut bytes = Vec::new();
    parse.write(&mut bytes).unwrap();
    bytes
}

fn check_routes(rng: &mut StdRng, text: &[u8], slp: &Slp, algorithms: &[LzAlgorithm]) {
    let (seed, variant, lcg_options) = random::lcg_options(rng);
    let expected_lcg = lcg_file(&naive::lcg(text, seed, variant));
    let [streamed, spliced] = [LcgAlgorithm::Stream, LcgAlgorithm::Compressed].map(|algorithm| {
        let lcg = crate::slp_to_lcg(slp, &lcg_options.clone().algorithm(algorithm)).unwrap();
        assert!(lcg_file(&lcg) == expected_lcg, "{algorithm} on {}", text.escape_ascii());
        lcg
    });
    let stored = crate::Lcg::read(&expected_lcg[..]).unwrap();

    for no_overlap in [false, true] {
        let expected = naive::parse(text, no_overlap);
        let mut options = || {
            let mut options = LzOptions::new().no_overlap(no_overlap);
            options.tuning = random::tuning(rng);
            options
        };
        let mut files = Vec::new();
        let mut check = |parse: Parse, options: &LzOptions| {
            assert_eq!(parse.phrases().collect::<Vec<_>>(), expected, "{options:?} on {}", text.escape_ascii());
            files.push(parse_file(&parse));
        };
        for lcg in [&streamed, &spliced, &stored] {
            let options = options();
            check(crate::lcg_to_lz(lcg, &options).unwrap(), &options);
        }
        let from_file = options();
        let mut coded = Vec::new();
        crate::LzFile::of_file(&expected_lcg[..], &from_file).unwrap().write(&mut coded).unwrap();
        check(Parse::read(&coded[..]).unwrap(), &from_file);
        for &algorithm in algorithms {
            let options = options().algorithm(algorithm);
            check(crate::slp_to_lz(slp, &options).unwrap(), &options);
        }
        assert!(files.iter().all(|file| *file == files[0]));
        let back = crate::lz_to_slp(&Parse::read(&files[0][..]).unwrap()).unwrap();
        assert_eq!(back.to_vec().unwrap(), text);
    }
}

const ALL: [LzAlgorithm; 5] =
    [LzAlgorithm::Copies, LzAlgorithm::Grid, LzAlgorithm::Scan, LzAlgorithm::Fcpm, LzAlgorithm::Lcg];

fn check_random_text(rng: &mut StdRng, most: usize, algorithms: &[LzAlgorithm]) {
    let text = random::text(rng, most);
    let slp = random::slp(rng, &text);
    check_routes(rng, &text, &slp, algorithms);
}

#[test]
fn short_texts_by_every_route() {
    for_seeds(0..500, |rng| check_random_text(rng, 300, &ALL));
}

#[test]
fn longer_texts_by_the_fast_routes() {
    for_seeds(0..200, |rng| check_random_text(rng, 5000, &[LzAlgorithm::Scan, LzAlgorithm::Copies]));
}

#[test]
fn the_empty_text_one_byte_and_all_bytes() {
    let all: Vec<u8> = (0..=255).collect();
    for text in [&[][..], &[0], &[255], &[0, 0], &all, &all.repeat(3)] {
        for_seeds(0..6, |rng| {
            let slp = random::slp(rng, text);
            check_routes(rng, text, &slp, &ALL);
        });
    }
}

#[test]
fn hundreds_of_versions_of_one_short_string() {
    for_seeds(0..24, |rng| {
        let letter = |rng: &mut StdRng| random::pick(rng, b"ACGT");
        let first: Vec<u8> = (0..rng.random_range(30..90)).map(|_| letter(rng)).collect();
        let len = 300 * first.len();
        let text = random::versions(rng, first, len, true, letter);
        check_routes(rng, &text, &crate::compress(&text[..]).unwrap(), &[LzAlgorithm::Copies]);
    });
}

#[test]
fn each_path_of_the_phrase_search_is_taken() {
    use Path::*;
    let usual =
        Tuning { window: 8, deep_paths: 2, letters_per_break: 1 << 20, new_percent: 10_000, ..Tuning::default() };
    let mut rng = StdRng::seed_from_u64(1);
    let letter = |rng: &mut StdRng| random::pick(rng, b"ACGT");
    let first: Vec<u8> = (0..60).map(|_| letter(&mut rng)).collect();
    let edited = random::versions(&mut rng, first.clone(), 12_000, true, letter);
    let noise: Vec<u8> = (0..200).map(|_| letter(&mut rng)).collect();
    let appended: Vec<u8> = (20..200).step_by(3).flat_map(|len| [&noise[..len], b"\n"].concat()).collect();
    let prepended: Vec<u8> =
        (20..200).step_by(3).flat_map(|len| [b"\n", &noise[200 - len..], b"\n"].concat()).collect();
    for (text, tuning, no_overlap, taken, not_taken) in [
        (
            &edited,
            usual,
            false,
            &[Short, Hop, LaterSource, AlongSources, Shortcut, KnownRoot][..],
            &[ThroughLcg, Grid, LacksRoom][..],
        ),
        (&appended, usual, false, &[LaterSource], &[ThroughLcg, Grid]),
        (&prepended, usual, false, &[LatestBranch], &[ThroughLcg, Grid]),
        (&first.repeat(9), usual, true, &[LacksRoom], &[ThroughLcg, Grid]),
        (&edited, Tuning { hops_per_symbol: 0, ..usual }, false, &[ThroughLcg, Grid], &[Short, Hop]),
    ] {
        let mut options = LzOptions::new().no_overlap(no_overlap);
        options.tuning = tuning;
        let is_taken = paths_of(1, || {
            let parse = crate::slp_to_lz(&crate::compress(&text[..]).unwrap(), &options).unwrap();
            assert_eq!(parse.phrases().collect::<Vec<_>>(), naive::parse(text, no_overlap));
        });
        taken.iter().for_each(|&path| assert!(is_taken(path), "{path:?} is not taken"));
        not_taken.iter().for_each(|&path| assert!(!is_taken(path), "{path:?} is taken"));
    }
}

/// The paths that `work` takes on its own thread, in a pool of this many.
pub(super) fn paths_of(threads: usize, work: impl FnOnce() + Send) -> impl Fn(Path) -> bool {
    let paths = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
        TAKEN.set(0);
        work();
        TAKEN.get()
    });
    move |path| paths >> path as u32 & 1 == 1
}

#[test]
fn each_path_for_new_dna_and_for_cohorts_is_taken() {
    let mut rng = StdRng::seed_from_u64(2);
    let letter = |rng: &mut StdRng| random::pick(rng, b"ACGT");
    let genome: Vec<u8> = (0..3000).map(|_| letter(&mut rng)).collect();
    let cohort = random::versions(&mut rng, genome[..60].to_vec(), 12_000, true, letter);
    let scattered: Vec<u8> = genome.chunks(9).flat_map(|some| [some, b"GATTACAGATCCATTAGAC"].concat()).collect();
    let usual = Tuning { letters_per_break: 1 << 20, new_percent: 10_000, ..Tuning::default() };
    for (text, tuning, taken) in [
        (&genome, usual, &[Path::CopiedLetters, Path::Anchor][..]),
        (&scattered, Tuning { crowd: 1, task_len: 8, ..usual }, &[Path::CrowdedAnchor, Path::LaterPass]),
        (&cohort, Tuning { window: 8, seed_len: 8, task_len: 8, ..usual }, &[Path::Planned, Path::Replanned]),
    ] {
        let mut options = LzOptions::new();
        options.tuning = tuning;
        // In a small grammar, only a second thread makes the sweep plan ahead.
        let is_taken = paths_of(2, || {
            let parse = crate::slp_to_lz(&crate::compress(&text[..]).unwrap(), &options).unwrap();
            assert_eq!(parse.phrases().collect::<Vec<_>>(), naive::parse(text, false));
            assert_eq!(crate::lz_to_slp(&parse).unwrap().to_vec().unwrap(), *text);
        });
        taken.iter().for_each(|&path| assert!(is_taken(path), "{path:?} is not taken"));
    }
}

#[test]
fn a_source_past_the_first_65536_letters_of_a_kernel_is_found() {
    let mut rng = StdRng::seed_from_u64(4);
    let text: Vec<u8> = (0..140_000).map(|_| random::pick(&mut rng, b"ACDEFGHIKLMNPQRSTVWY")).collect();
    let slp = crate::compress(&text[..]).unwrap();
    let phrases = |algorithm| crate::slp_to_lz(&slp, &LzOptions::new().algorithm(algorithm)).unwrap();
    let [sorted, scanned] = [LzAlgorithm::Copies, LzAlgorithm::Scan].map(phrases);
    assert!(sorted.phrases().any(|phrase| phrase.to_pair().0 >> 17 > 0));
    assert!(sorted.phrases().eq(scanned.phrases()));
}

#[test]
fn one_thread_takes_turns_and_parses_new_dna_by_its_bytes() {
    let mut rng = StdRng::seed_from_u64(3);
    let letter = |rng: &mut StdRng| random::pick(rng, b"ACGT");
    let genome: Vec<u8> = (0..3000).map(|_| letter(&mut rng)).collect();
    let text = random::versions(&mut rng, genome, 30_000, true, letter);
    let (slp, mut to_lcg, mut to_lz) =
        (crate::compress(&text[..]).unwrap(), crate::LcgOptions::new(), LzOptions::new());
    to_lcg.tuning = Tuning { heavy: 0, task_len: 64, ..Tuning::default() };
    to_lz.tuning = to_lcg.tuning;
    let is_taken = paths_of(1, || {
        let lcg = crate::slp_to_lcg(&slp, &to_lcg).unwrap();
        assert_eq!(lcg_file(&lcg), lcg_file(&naive::lcg(&text, 0, lcg.variant())));
        assert_eq!(crate::lcg_to_lz(&lcg, &to_lz).unwrap().phrases().collect::<Vec<_>>(), naive::parse(&text, false));
    });
    for path in [Path::TookTurns, Path::HeldBack, Path::FirstRound] {
        assert!(is_taken(path), "{path:?} is not taken");
    }
}

#[test]
fn a_changed_base_flattens_to_a_few_rules() {
    use crate::grammar::{BYTES, Rules};

    let genome = random::dna(&mut StdRng::seed_from_u64(4), 20_000);
    let mut text = genome.repeat(2);
    text[30_000] = if text[30_000] == b'A' { b'C' } else { b'A' };
    let lcg = crate::slp_to_lcg(&crate::compress(&text[..]).unwrap(), &Default::default()).unwrap();
    let (flat, root) =
        crate::lcg::flatten::Flattener::of(&lcg.blocks, lcg.root().unwrap(), &Tuning::default()).unwrap();
    assert!(lcg.rule_count() > 2000 && flat.symbols() - BYTES < 100, "{} rules", flat.symbols() - BYTES);
    assert_eq!(crate::grammar::expand::to_vec(&flat, root).unwrap(), text);
}

#[test]
fn any_range_of_a_run_of_leaves_is_read() {
    use crate::grammar::expand::Reader;
    use crate::grammar::{Rule, Rules};

    let text = b"GATTACAGGCTTC".repeat(9);
    let lcg = crate::slp_to_lcg(&crate::compress(&text[..]).unwrap(), &Default::default()).unwrap();
    let (flat, root) =
        crate::lcg::flatten::Flattener::of(&lcg.blocks, lcg.root().unwrap(), &Tuning::default()).unwrap();
    assert!(
        flat.nonterminals().any(|rule| matches!(flat.body(rule), Rule::Run(child, _) if flat.leaf(child).is_some()))
    );
    let mut reader = Reader::default();
    for range in (0..text.len()).flat_map(|start| (start..=text.len()).map(move |end| start..end)) {
        let mut read = Vec::new();
        reader.read(&flat, root.unwrap(), range.start as u64..range.end as u64, &mut read);
        assert_eq!(read, text[range]);
    }
}

#[test]
fn a_run_of_one_byte_is_known_from_its_extent() {
    use crate::grammar::Rules;

    let (slp, mut file) = (crate::compress(&[b'N'; 10_000][..]).unwrap(), Vec::new());
    slp.write(&mut file).unwrap();
    let (read, lcg) = (crate::Slp::read(&file[..]).unwrap(), crate::slp_to_lcg(&slp, &Default::default()).unwrap());
    for extent in [slp.extent(slp.root().unwrap()), read.extent(read.root().unwrap()), lcg.extent(lcg.root().unwrap())]
    {
        assert_eq!((extent.long_run(), extent.len()), (Some(b'N'), 10_000));
    }
}

#[test]
fn the_grid_runs_alone_when_it_is_chosen() {
    let slp = crate::compress("abracadabra, ".repeat(40).as_bytes()).unwrap();
    let is_taken = paths_of(1, || drop(crate::slp_to_lz(&slp, &LzOptions::new().algorithm(LzAlgorithm::Grid))));
    assert!(is_taken(Path::Grid) && !is_taken(Path::Short) && !is_taken(Path::Hop));
}

#[test]
fn a_block_of_over_255_symbols() {
    for_seeds(0..12, |rng| {
        // `check_routes` draws the same seed and variant from an equal generator.
        let start: u64 = rng.random();
        let (seed, variant, _) = random::lcg_options(&mut StdRng::seed_from_u64(start));
        // Ranks that rise and then fall have no local minimum.
        let levels = Levels::new(seed, variant);
        let mut rising: Vec<u8> = (0..=255).collect();
        rising.sort_by_key(|&byte| rank(2, levels.hash(Rule::Byte(byte), |_, _| 0)));
        let block: Vec<u8> = rising.iter().chain(rising[1..255].iter().rev()).copied().collect();
        let text = [&block[..], &block, &block[100..], &block].concat();
        let lcg = naive::lcg(&text, seed, variant);
        let longest =
            (0..lcg.rule_count() as usize).map(|rule| lcg.rule(crate::Symbol::at(256 + rule)).unwrap().size());
        assert!(longest.max().unwrap() >= 510);
        check_routes(&mut StdRng::seed_from_u64(start), &text, &crate::compress(&text[..]).unwrap(), &ALL);

        let mut joiner = crate::LcgJoiner::new(&naive::lcg(&text[..700], seed, variant)).unwrap();
        joiner.push(&crate::Lcg::read(&lcg_file(&naive::lcg(&text[700..], seed, variant))[..]).unwrap()).unwrap();
        assert!(lcg_file(&joiner.finish().unwrap()) == lcg_file(&lcg));
    });
}

/// `make campaign` runs this. `TEXTS` sets how many texts, and `FIRST_SEED` which.
#[test]
#[ignore = "takes many minutes"]
fn campaign() {
    let setting = |name: &str, default: u64| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let (first, count) = (setting("FIRST_SEED", 1_000_000), setting("TEXTS", 100_000));
    for_seeds(first..first + count, |rng| {
        let most = if rng.random_ratio(1, 50) { 2000 } else { 250 };
        check_random_text(rng, most, &ALL);
    });
    println!("{count} texts agree with the naive parser by every route");
}
