//! A record table's bytes in each format version, and which version a table is written in.

use std::io::Read;

use super::container::{FileReader, Section, SectionReader};
use super::{groups, records, records_v1};
use crate::base::error::Result;
use crate::records::Records;

/// Version 3 must save this many bytes, and this share of the table, to be worth shutting out older releases.
const LEAST_SAVING: (usize, usize) = (128, 10);

pub(super) enum StoredTable {
    Version1(Vec<u8>),
    Version2(Vec<u8>),
    Version3([Vec<u8>; 4]),
}

impl StoredTable {
    /// A table is in version 2 unless it is to be read `in_place`, has reversed records, or shares much lower case.
    pub fn encode(records: &Records, in_place: bool) -> Result<Self> {
        if in_place || records.has_reversed() {
            return groups::encode(records, in_place).map(Self::Version3);
        }
        let shared = records.lower.pieces.iter().map(|piece| piece.stretches.len()).sum::<usize>()
            - records.lower.stretches.len();
        let (plain, pooled) =
            rayon::join(|| records::encode(records), || (shared > 0).then(|| groups::encode(records, false)));
        let plain = plain?;
        let most = plain.len().saturating_sub(LEAST_SAVING.0.max(plain.len() / LEAST_SAVING.1));
        let pooled = pooled.transpose()?.filter(|sections| sections.iter().map(Vec::len).sum::<usize>() <= most);
        Ok(pooled.map_or(Self::Version2(plain), Self::Version3))
    }

    pub fn version(&self) -> u16 {
        match self {
            Self::Version1(_) => 1,
            Self::Version2(_) => 2,
            Self::Version3(_) => 3,
        }
    }

    pub fn sections(&self) -> Vec<(Section, &[u8])> {
        match self {
            Self::Version1(bytes) | Self::Version2(bytes) => vec![(Section::Records, bytes)],
            Self::Version3(all) => groups::SECTIONS.into_iter().zip(all.iter().map(Vec::as_slice)).collect(),
        }
    }

    /// The table at which a file of this version stands, if there is one.
    pub fn take(file: &mut FileReader<impl Read>, version: u16) -> Result<Option<Self>> {
        let first = if version < 3 { Section::Records } else { Section::Masks };
        let Some(bytes) = file.optional_section(first).map(SectionReader::into_bytes).transpose()? else {
            return Ok(None);
        };
        let mut next = |section| file.section(section)?.into_bytes();
        Ok(Some(match version {
            1 => Self::Version1(bytes),
            2 => Self::Version2(bytes),
            _ => Self::Version3([bytes, next(Section::Groups)?, next(Section::Names)?, next(Section::Records)?]),
        }))
    }

    pub fn decode(&self, text_len: u64) -> Result<Records> {
        let mut records = Records::default();
        match self {
            Self::Version1(bytes) => records_v1::read(bytes, &mut records),
            Self::Version2(bytes) => records::read(bytes, &mut records),
            Self::Version3(all) => groups::read(all.each_ref().map(Vec::as_slice), text_len, &mut records),
        }?;
        Ok(records)
    }
}
