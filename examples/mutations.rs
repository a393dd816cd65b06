//! Prints how each genome of a stored collection differs from a reference:
//! `cargo run --example mutations genomes.slp sample/COL.fa`.

use std::fs::File;

use slpkit::{AnyFile, Reference, VariantOptions};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, genomes, reference] = &std::env::args().collect::<Vec<_>>()[..] else {
        Err("name a collection and a reference")?
    };
    let slp = AnyFile::read(File::open(genomes)?)?.into_slp()?;
    let found = slpkit::variants(&slp, &Reference::read(File::open(reference)?)?, &VariantOptions::new())?;
    for (number, name) in found.samples().iter().enumerate() {
        let own = found.mutations(number);
        println!("{}: {} substitutions in {} bases", name.escape_ascii(), own.substitutions.len(), own.called);
    }
    Ok(())
}
