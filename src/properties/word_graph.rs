//! The CDAWG against its definition.

use std::collections::{BTreeMap, BTreeSet};

use rand::prelude::*;

use super::{for_seeds, random};
use crate::{cdawg_to_slp, foreign, slp_to_cdawg};

/// The lines of the CDAWG, from the end positions of every substring.
fn naive_lines(text: &[u8]) -> Vec<String> {
    let all: Vec<Option<u8>> = text.iter().copied().map(Some).chain([None]).collect();
    let ends =
        |word: &[Option<u8>]| (word.len()..=all.len()).filter(|&end| all[..end].ends_with(word)).collect::<Vec<_>>();
    let followers = |ends: &[usize]| ends.iter().filter_map(|&end| all.get(end).copied()).collect::<BTreeSet<_>>();
    let is_node = |word: &[Option<u8>]| word.is_empty() || followers(&ends(word)).len() != 1;
    // The longest word of each set of ends that branches, or that has reached the terminator.
    let mut longest = BTreeMap::new();
    for word in (0..=all.len()).flat_map(|len| (0..=all.len() - len).map(move |at| at..at + len)).map(|at| &all[at]) {
        if is_node(word) {
            longest.insert(ends(word), word);
        }
    }
    let mut nodes: Vec<_> = longest.into_iter().collect();
    nodes.sort_by_key(|(ends, word)| (word.len(), ends[0]));
    let mut lines = Vec::new();
    for (from, (own_ends, word)) in nodes.iter().enumerate() {
        for first in followers(own_ends) {
            let start = *own_ends.iter().find(|&&end| all.get(end) == Some(&first)).unwrap();
            let extended = |len: usize| &all[start - word.len()..start + len];
            let len = (1..).find(|&len| is_node(extended(len))).unwrap();
            let to = nodes.iter().position(|node| node.0 == ends(extended(len))).unwrap();
            lines.push(format!("{from}\t{to}\t{start}\t{len}\t{}", first.map_or("$".into(), |byte| byte.to_string())));
        }
    }
    lines
}

fn import(lines: &[String]) -> crate::Result<Vec<u8>> {
    cdawg_to_slp(&foreign::read_cdawg(lines.join("\n").as_bytes())?)?.to_vec()
}

#[test]
fn the_cdawg_of_a_text_and_back() {
    for_seeds(0..400, |rng| {
        let (text, mut written) = (random::text(rng, 50), Vec::new());
        foreign::write_cdawg(&slp_to_cdawg(&random::slp(rng, &text)).unwrap(), &mut written).unwrap();
        let mut lines = naive_lines(&text);
        assert_eq!(String::from_utf8(written).unwrap(), lines.join("\n") + "\n", "{}", text.escape_ascii());
        lines.shuffle(rng);
        assert_eq!(import(&lines).unwrap(), text);

        // An edge that is lost or doubled is always noticed.
        assert!(import(&lines[1..]).is_err(), "{} without {}", text.escape_ascii(), lines[0]);
        lines.push(lines[0].clone());
        assert!(import(&lines).is_err());
    });
}

#[test]
fn longer_texts_come_back_from_fewer_rules_than_edges() {
    for_seeds(0..100, |rng| {
        let text = random::text(rng, 5000);
        let cdawg = slp_to_cdawg(&random::slp(rng, &text)).unwrap();
        let slp = cdawg_to_slp(&cdawg).unwrap();
        assert!(slp.rule_count() < cdawg.edge_count());
        assert_eq!(slp.to_vec().unwrap(), text);
    });
}
