//! What is known about a text besides its bytes: its fingerprint, and the records that it is made of.

pub(crate) mod bed;
pub(crate) mod layout;
pub(crate) mod lower;
pub(crate) mod methods;
pub(crate) mod names;
pub(crate) mod on_reference;
pub(crate) mod placement;
pub(crate) mod region;
mod table;
pub(crate) mod text;

pub use table::{Record, Records};
pub(crate) use table::{first_word, pansn_sample};

use std::sync::Arc;

use crate::base::error;
use crate::base::fingerprint::Fingerprint;
use crate::base::mismatch::Mismatch;

/// What counts as one sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Per {
    /// The records that came from one file, or that were given one sample's name.
    #[default]
    Sample,
    /// Each record, under its own name. That suits a file that holds many genomes.
    Record,
}

/// What a grammar or a parse knows about its text. It passes through every conversion.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct About {
    pub fingerprint: Fingerprint,
    pub records: Option<Arc<Records>>,
}

impl About {
    pub fn plain(fingerprint: Fingerprint) -> Self {
        Self { fingerprint, records: None }
    }

    pub fn text_len(&self) -> u64 {
        self.fingerprint.text_len()
    }

    /// Attaches a record table, which must describe a text of this length.
    pub fn set_records(&mut self, records: Records) -> error::Result<()> {
        if records.text_len() != self.text_len() {
            return Err(error::Error::invalid(format!(
                "the record table describes {} bytes, but the text has {}",
                records.text_len(),
                self.text_len()
            )));
        }
        self.records = Some(Arc::new(records));
        Ok(())
    }

    /// Makes this describe its text followed by `next`'s. On an error nothing changes.
    pub fn append(&mut self, next: &Self) -> error::Result<()> {
        let fingerprint = self.fingerprint.concat(next.fingerprint)?;
        let bare = |about: &Self| about.records.is_none() && about.text_len() > 0;
        match (&mut self.records, &next.records) {
            (Some(ours), Some(theirs)) => Arc::make_mut(ours).append(theirs)?,
            (None, None) => {}
            _ => {
                if bare(self) || bare(next) {
                    return Err(Mismatch::SomeTables.into());
                }
                self.records = self.records.take().or_else(|| next.records.clone());
            }
        }
        self.fingerprint = fingerprint;
        Ok(())
    }
}

/// Expands to the public methods of a type with an `about: About` field.
macro_rules! about_methods {
    () => {
        /// The length of the text in bytes.
        pub fn text_len(&self) -> u64 {
            self.about.text_len()
        }

        /// The fingerprint of the text.
        pub fn fingerprint(&self) -> $crate::base::fingerprint::Fingerprint {
            self.about.fingerprint
        }

        /// The record table, if the text came from FASTA.
        pub fn records(&self) -> Option<&$crate::records::Records> {
            self.about.records.as_deref()
        }
    };
}

pub(crate) use about_methods;
