//! Tests of the tools as users run them: from a shell, through real pipes.

mod batch;
mod bwt;
mod damage;
mod fasta;
mod foreign;
mod forged;
mod grep;
mod manners;
mod manual;
mod pipeline;
mod plot;
mod replacing;
mod samples;
mod shell;
mod versions;
