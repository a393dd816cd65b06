//! The tables that `slp-dist` prints.

use std::collections::HashSet;
use std::io::Write;

use super::buffered;
use super::hits::or_dot;
use super::report::text_field;
use crate::{Distances, Locus, Records, Result, SnpDistances};

/// All pairs of one collection.
pub trait Matrix {
    /// What the distances are.
    fn title(&self) -> &'static str;
    /// The samples.
    fn names(&self) -> &[Vec<u8>];
    /// The distance of two.
    fn cell(&self, first: usize, second: usize) -> f64;
}

impl Matrix for Distances {
    fn title(&self) -> &'static str {
        "Mash distance"
    }

    fn names(&self) -> &[Vec<u8>] {
        self.seconds()
    }

    fn cell(&self, first: usize, second: usize) -> f64 {
        self.between(first, second).expect("all pairs were kept")
    }
}

impl Matrix for SnpDistances {
    fn title(&self) -> &'static str {
        "SNPs"
    }

    fn names(&self) -> &[Vec<u8>] {
        self.seconds()
    }

    fn cell(&self, first: usize, second: usize) -> f64 {
        self.between(first, second).expect("all pairs were kept") as f64
    }
}

/// A header, and a line for each pair. One that has no position in common has a dot for its SNPs.
pub fn write_snps(distances: &SnpDistances, out: impl Write) -> Result<()> {
    let [firsts, seconds] = [distances.firsts(), distances.seconds()]
        .map(|names| names.iter().map(|name| text_field(name)).collect::<Vec<_>>());
    buffered(out, |out| {
        writeln!(out, "#first\tsecond\tsnps\tcompared")?;
        for pair in distances.pairs() {
            let snps = or_dot((pair.compared > 0).then_some(pair.snps));
            writeln!(out, "{}\t{}\t{snps}\t{}", firsts[pair.first], seconds[pair.second], pair.compared)?;
        }
        Ok(())
    })
}

/// A distance to six significant digits, with no exponent, so that `sort -n` reads it.
pub(super) fn decimal(distance: f64) -> String {
    if distance.fract() == 0.0 {
        return distance.to_string();
    }
    format!("{distance:.*}", (5.0 - distance.log10().floor()).max(0.0) as usize)
}

/// A header, and a line for each pair.
pub fn write_pairs(distances: &Distances, out: impl Write) -> Result<()> {
    let [firsts, seconds] = [distances.firsts(), distances.seconds()]
        .map(|names| names.iter().map(|name| text_field(name)).collect::<Vec<_>>());
    buffered(out, |out| {
        writeln!(out, "#first\tsecond\tdistance\tshared\tonly_first\tonly_second")?;
        for pair in distances.pairs() {
            write!(out, "{}\t{}\t{}\t", firsts[pair.first], seconds[pair.second], decimal(pair.distance))?;
            writeln!(out, "{}\t{}\t{}", pair.shared, pair.only_first, pair.only_second)?;
        }
        Ok(())
    })
}

/// Distinct names that tree builders read, and that do not break the trees which they write.
pub fn phylip_names(names: &[Vec<u8>]) -> Vec<String> {
    /// Longer names overrun the buffers of some.
    const LONGEST: usize = 90;
    let plain = |name: &Vec<u8>| -> String {
        let is_safe = |letter: char| letter.is_ascii_graphic() && !"()[]{}:;,'\"\\".contains(letter);
        let name = if name.is_empty() { "_".into() } else { String::from_utf8_lossy(name) };
        name.chars().map(|letter| if is_safe(letter) { letter } else { '_' }).take(LONGEST).collect()
    };
    let mut taken: HashSet<String> = names.iter().filter(|name| plain(name).as_bytes() == *name).map(plain).collect();
    let mut given = HashSet::new();
    let distinct = |(number, name): (usize, &Vec<u8>)| {
        let mut own = plain(name);
        if own.as_bytes() != name || !given.insert(own.clone()) {
            while !taken.insert(own.clone()) {
                own += &format!("_{}", number + 1);
            }
        }
        own
    };
    names.iter().enumerate().map(distinct).collect()
}

/// The square matrix of all pairs, under those names.
pub fn write_phylip(distances: &dyn Matrix, names: &[String], out: impl Write) -> Result<()> {
    buffered(out, |out| {
        writeln!(out, "{}", names.len())?;
        for (first, name) in names.iter().enumerate() {
            write!(out, "{name:<10}")?;
            for distance in (0..names.len()).map(|second| distances.cell(first, second)) {
                write!(out, " {}", decimal(distance))?;
            }
            writeln!(out)?;
        }
        Ok(())
    })
}

/// BED of stretches of some records, with the sample as its name.
pub fn write_stretches(stretches: &[Locus], records: &Records, out: impl Write) -> Result<()> {
    buffered(out, |out| {
        for (record, stretch) in stretches.iter().filter_map(|own| Some((records.get(own.record?)?, own))) {
            writeln!(
                out,
                "{}\t{}\t{}\t{}",
                text_field(record.name()),
                stretch.start,
                stretch.end,
                text_field(record.sample())
            )?;
        }
        Ok(())
    })
}
