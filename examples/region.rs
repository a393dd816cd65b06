//! Prints a region of a stored collection, and reads no more of the file than that takes:
//! `cargo run --example region genomes.slp NC_002951.2:1-60`.

use std::fs::File;

use slpkit::Archive;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, path, label] = &std::env::args().collect::<Vec<_>>()[..] else { Err("name a collection and a region")? };
    let archive = Archive::open(File::open(path)?)?;
    let region = archive.find_region(label.as_bytes())?;
    println!("{}", archive.read_record(region.record(), region.range())?.escape_ascii());
    Ok(())
}
