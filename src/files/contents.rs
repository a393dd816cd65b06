//! What kind of content a file has, as far as that says whether it may be replaced.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::base::error::Error;
use crate::base::unicode::{lines, without_bom};
use crate::fasta::members::{Member, for_each_member};
use crate::format::has_magic;
use crate::unpack::unpacked;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Contents {
    /// Any of the four kinds.
    Ours,
    /// FASTA, or an archive with FASTA in it.
    Fasta,
    Calls,
    Graph,
    /// Sequences in a format that no tool of ours writes.
    Sequences,
    Other,
}

impl Contents {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ours => "an slpkit file",
            Self::Fasta => "FASTA",
            Self::Calls => "variant calls",
            Self::Graph => "a pangenome graph",
            Self::Sequences => "sequences",
            Self::Other => "another kind of output",
        }
    }

    /// The file may be compressed. One that cannot be read, or is no regular file, is `Other`.
    pub fn at(path: &Path) -> Self {
        const SNIFFED: u64 = 1 << 14;
        let open = || File::open(path).ok();
        let Some(file) = path.symlink_metadata().ok().filter(|about| about.is_file()).and_then(|_| open()) else {
            return Self::Other;
        };
        let mut start = Vec::new();
        let text = unpacked(Box::new(file)).ok().and_then(|text| without_bom(text).ok());
        let _may_be_cut_short = text.map(|text| text.take(SNIFFED).read_to_end(&mut start));
        Self::by_start(&start).or_else(|| holds_fasta(open()?).then_some(Self::Fasta)).unwrap_or(Self::Other)
    }

    fn by_start(start: &[u8]) -> Option<Self> {
        let has_line = |word: &[u8]| lines(start).any(|(_, line)| line.starts_with(word));
        let text = start.trim_ascii_start();
        let is_segment = |line: &[u8]| match line.split(|&byte| byte == b'\t').collect::<Vec<_>>()[..] {
            [b"S", _, letters, ..] => letters.iter().all(|letter| letter.is_ascii_alphabetic() || *letter == b'*'),
            _ => false,
        };
        let is_fastq = text.starts_with(b"@") && (has_line(b"+") || start.len() > 1 << 12);
        if has_magic(start) {
            Some(Self::Ours)
        } else if text.starts_with(b"##fileformat=VCF") || text.starts_with(b"BCF\x02") || has_line(b"#CHROM\tPOS") {
            Some(Self::Calls)
        } else if has_line(b"H\tVN:Z:") || lines(start).any(|(_, line)| is_segment(line)) {
            Some(Self::Graph)
        } else {
            let marks: [&[u8]; 5] = [b"LOCUS ", b"ID   ", b"##gff-version", b"BAM\x01", b"CRAM"];
            (is_fastq || marks.iter().any(|mark| text.starts_with(mark))).then_some(Self::Sequences)
        }
    }
}

fn holds_fasta(mut file: File) -> bool {
    let mut found = false;
    let _ = for_each_member(&mut file, false, &mut |_, member| {
        found = matches!(member, Member::Fasta(..));
        // Any error ends the walk.
        if found { Err(Error::Empty) } else { Ok(()) }
    });
    found
}
