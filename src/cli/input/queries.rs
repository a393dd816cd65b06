//! The queries of `slp-dist`, and what is said of them.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::genomes::{Choice, Genomes};
use super::list::Listed;
use super::question::question_files;
use super::{InputArg, samples::borrowed};
use crate::cli::{Output, Tool, shown};
use crate::fasta::{Samples, sample_name};
use crate::query::distances::reads_name;
use crate::{DistOptions, Query};

/// The files that an argument names: itself, or else those between its commas.
fn files_of(argument: &Path) -> Vec<PathBuf> {
    let parts = argument.as_os_str().as_bytes().split(|&byte| byte == b',');
    if argument.exists() {
        vec![argument.into()]
    } else {
        parts.map(|part| std::ffi::OsStr::from_bytes(part).into()).collect()
    }
}

fn stem(input: &InputArg) -> &[u8] {
    reads_name(sample_name(input.path().unwrap_or("stdin".as_ref())))
}

/// What the names of two mates' files start with, such as `s` for `s_R1_001` and `s_R2_001`.
fn shared_stem<'a>(first: &'a [u8], second: &[u8]) -> Option<&'a [u8]> {
    let at = first.iter().zip(second).position(|(a, b)| a != b)?;
    let before = first[..at].strip_suffix(b"R").unwrap_or(&first[..at]);
    let (mark, stem) = before.split_last()?;
    let are_mates =
        (first[at], second[at]) == (b'1', b'2') && first[at + 1..] == second[at + 1..] && b"_.-".contains(mark);
    Some(stem).filter(|stem| are_mates && !stem.is_empty())
}

/// Reads each `--query`. Fails at once if one is missing.
pub fn read_dist_queries(
    arguments: &[PathBuf],
    text: &InputArg,
    options: &DistOptions,
    output: &Output,
    tool: &Tool,
) -> Result<Vec<Query>> {
    let groups: Vec<Vec<PathBuf>> = arguments.iter().map(|argument| files_of(argument)).collect();
    let all = question_files(groups.concat(), "query", text, output)?;
    let (genomes, mut queries, mut lone_reads) =
        (Genomes::new(&Choice::default(), tool)?, Vec::new(), Vec::<Vec<u8>>::new());
    for (argument, group) in arguments.iter().zip(groups) {
        let mut inputs: Vec<InputArg> = group.into_iter().map(InputArg::from).collect();
        let done = queries.len();
        if let [first, second, ..] = &inputs[..] {
            let files = inputs.iter().map(|input| input.read(Ok)).collect::<Result<Vec<_>>>()?;
            let name = shared_stem(stem(first), stem(second)).unwrap_or(stem(first));
            queries.push(Query::of_reads(name, files, options).with_context(|| shown(argument))?);
        } else {
            for Listed { input, names } in
                genomes.without_folders(vec![Listed { input: inputs.remove(0), names: Vec::new() }], None)?
            {
                let (path, names) = (input.path().unwrap_or("stdin".as_ref()), borrowed(&names));
                let samples = match names[..] {
                    [] if all.iter().filter(|other| stem(other) == stem(&input)).count() > 1 => {
                        Samples::One(path.as_os_str().as_bytes())
                    }
                    [] => Samples::ByPath(path),
                    _ => Samples::Each(&names),
                };
                let query = input.read(|file| Query::read(file, samples, options))?;
                if query.collection().is_none() {
                    if lone_reads.iter().any(|earlier| shared_stem(earlier, stem(&input)).is_some()) {
                        tool.warn(format_args!(
                            "{} counts apart from its mate; a comma between two files makes them one query",
                            input.name()
                        ));
                    }
                    lone_reads.push(stem(&input).to_vec());
                }
                queries.push(query);
            }
        }
        if queries[done..].iter().any(Query::is_cover_low) {
            tool.warn(format_args!(
                "{}: the reads are so shallow that they miss most k-mers, so the distances are rough",
                shown(argument)
            ));
        }
    }
    Ok(queries)
}
