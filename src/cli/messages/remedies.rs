//! The flags that mend an error. The library's messages name none, since its callers have none.

use crate::Error;

/// What a message holds, and what then follows it.
const REMEDIES: [(&str, &str); 7] = [
    ("so it has no paths to store", "; --segments stores the segments"),
    ("no record has this name", "; slp2fasta --list shows them"),
    ("no sample or record is named", "; slp2fasta --list shows them"),
    ("no sample is named", "; slp2fasta --list-samples shows them"),
    ("holds only transforms of DNA strings", "; make one with slp2bwt --dna"),
    ("holds the transform of one text", "; make one with slp2bwt without --dna"),
    ("its name is that of a backup", "; --include takes it"),
];

/// The end of the line that reports `error`.
pub(in crate::cli) fn remedy(error: &Error) -> String {
    match error {
        Error::InMember { cause, .. } => remedy(cause),
        Error::Lookup(message) | Error::Mismatch(message) => match message.rsplit_once("; it fits ") {
            Some((_, layout)) => format!(", so use --from {layout}"),
            None => remedy_for(message).into(),
        },
        Error::Syntax { cause, .. } => remedy_for(cause).into(),
        _ => error.remedy().map_or_else(String::new, |remedy| format!("; {remedy}")),
    }
}

pub(in crate::cli) fn remedy_for(message: &str) -> &'static str {
    REMEDIES.iter().find(|(cause, _)| message.contains(cause)).map_or("", |(_, remedy)| remedy)
}
