//! Tests of the tools as users run them: from a shell, through real pipes.

mod batch;
mod damage;
mod fasta;
mod foreign;
mod forged;
mod manners;
mod manual;
mod pipeline;
mod replacing;
mod samples;
mod shell;
mod versions;
