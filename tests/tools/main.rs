//! Tests of the tools as users run them: from a shell, through real pipes.

mod archives;
mod batch;
mod bwt;
mod cohort;
mod coordinates;
mod damage;
mod distances;
mod fasta;
mod foreign;
mod forged;
mod genes;
mod graph;
mod grep;
mod growing;
mod keeping;
mod manners;
mod manual;
mod pipeline;
mod plot;
mod replacing;
mod samples;
mod shell;
mod toolkit;
mod types;
mod variants;
mod versions;
