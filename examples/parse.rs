//! Prints the number of phrases in the LZ parse of a file: `cargo run --example parse README.md`.

use std::fs::File;

use slpkit::LzOptions;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("name a file")?;
    let slp = slpkit::compress(File::open(path)?)?;
    let parse = slpkit::slp_to_lz(&slp, &LzOptions::new())?;
    println!("{} bytes, {} rules, {} phrases", slp.text_len(), slp.rule_count(), parse.phrase_count());
    Ok(())
}
