//! The paper's example: many simulated chromosomes of one cohort, parsed as one text.
//!
//! Each chromosome is the first with its bases renamed, which is done on the grammar. `bench/chromosomes.sh` runs the
//! two ignored tests here, and the tools between them.

use std::fs::File;

use rand::prelude::*;

use crate::base::fingerprint::{FILE_BASE, Fingerprint, Print};
use crate::grammar::{self, BYTES, Rules, Symbol};
use crate::index::compare::{Comparer, Span};
use crate::records::About;
use crate::records::text::Rooted;
use crate::slp::{Joiner, Pairs, SlpRule};
use crate::{Parse, Phrase, Slp};

/// The 24 ways to rename A, C, G and T, as tables of all bytes. The first changes nothing.
fn renamings() -> impl Iterator<Item = [u8; BYTES]> {
    let orders = (0..256).map(|digits: usize| [6, 4, 2, 0].map(|shift| b"ACGT"[digits >> shift & 3]));
    orders.filter(|order| b"ACGT".iter().all(|base| order.contains(base))).map(|order| {
        std::array::from_fn(|byte| {
            b"ACGT".iter().position(|&base| usize::from(base) == byte).map_or(byte as u8, |at| order[at])
        })
    })
}

/// The text of `first` under each of `count` renamings, one after another.
fn chromosomes(first: &Slp, count: usize) -> Slp {
    let (mut pairs, mut roots, mut letters, mut print) = (Pairs::default(), Vec::new(), Vec::new(), Print::EMPTY);
    let root = first.start().unwrap();
    for table in renamings().take(count) {
        let mut renamed: Vec<Symbol> = Vec::new();
        for symbol in (0..first.symbols()).map(Symbol::at) {
            renamed.push(match first.pairs.rule(symbol) {
                SlpRule::Byte(byte) => Symbol::byte(table[usize::from(byte)]),
                SlpRule::Leaf(own) => {
                    letters.clear();
                    first.letters().read(own, &mut letters);
                    letters.iter_mut().for_each(|letter| *letter = table[usize::from(*letter)]);
                    pairs.new_leaf(&letters).unwrap()
                }
                SlpRule::Pair(left, right) => pairs.pair(renamed[left.index()], renamed[right.index()]).unwrap(),
            });
        }
        roots.push(renamed[root.index()]);
        print = print
            .then(grammar::prints_with(first, |byte| Print::byte(table[usize::from(byte)], FILE_BASE))[root.index()]);
    }
    assert_eq!(roots.len(), count, "there are only 24 renamings");
    let root = pairs.join(&roots).unwrap();
    let about = About::plain(Fingerprint::new(print.value, count as u64 * first.text_len()));
    Slp::from_parts(pairs, root, about)
}

/// Checks that `parse` starts with the parse of the first chromosome, and that `count` random phrases are true copies
/// which their sources cannot extend.
fn check(slp: &Slp, parse: &Parse, of_first: &Parse, count: u64) {
    // The last phrase of the first may go on into the second.
    let shared = of_first.phrase_count() as usize - 1;
    assert!(parse.phrases().take(shared).eq(of_first.phrases().take(shared)));

    let (mut rng, mut comparer, mut start, mut checked) = (StdRng::seed_from_u64(1), Comparer::walking(slp), 0, 0);
    let rest_from = |at: u64| Span { root: slp.start().unwrap(), at, len: slp.text_len() - at };
    for (phrase, left) in parse.phrases().zip((1..=parse.phrase_count()).rev()) {
        if let Phrase::Copy { source, len } = phrase
            && rng.random_range(0..left) < count - checked
        {
            assert_eq!(comparer.common::<true>(rest_from(start), rest_from(source)), len, "the phrase at {start}");
            checked += 1;
        }
        start += phrase.text_len();
    }
    assert_eq!((start, checked), (slp.text_len(), count));
}

#[test]
fn renamed_chromosomes_have_the_text_and_the_parse_that_they_should() {
    let mut rng = StdRng::seed_from_u64(1);
    let first = [super::random::dna(&mut rng, 500), b"NN\n".to_vec()].concat();
    let text = super::random::versions(&mut rng, first, 3000, true, |_| b'A');
    let first = crate::compress(&text[..]).unwrap();
    let mut file = Vec::new();
    chromosomes(&first, 24).write(&mut file).unwrap();
    let all = Slp::read(&file[..]).unwrap();
    let expected: Vec<u8> =
        renamings().flat_map(|table| text.iter().map(move |&byte| table[usize::from(byte)])).collect();
    assert!(all.to_vec().unwrap() == expected && expected.starts_with(&text));
    assert_eq!(all.fingerprint(), crate::compress(&expected[..]).unwrap().fingerprint());
    let parse = |slp: &Slp| crate::slp_to_lz(slp, &Default::default()).unwrap();
    check(&all, &parse(&all), &parse(&first), 100);
}

/// A file in the folder that `CHROMOSOMES` names.
fn path(name: &str) -> std::path::PathBuf {
    std::path::Path::new(&std::env::var_os("CHROMOSOMES").unwrap()).join(name)
}

#[test]
#[ignore = "bench/chromosomes.sh runs it"]
fn write_all_chromosomes() {
    let first = Slp::read(File::open(path("first.slp")).unwrap()).unwrap();
    let all = chromosomes(&first, std::env::var("COUNT").unwrap().parse().unwrap());
    all.write(File::create(path("all.slp")).unwrap()).unwrap();
}

#[test]
#[ignore = "bench/chromosomes.sh runs it"]
fn check_all_chromosomes() {
    let slp = Slp::read(File::open(path("all.slp")).unwrap()).unwrap();
    let [parse, of_first] = ["all.lz", "first.lz"].map(|name| Parse::read(File::open(path(name)).unwrap()).unwrap());
    check(&slp, &parse, &of_first, 10_000);
}
