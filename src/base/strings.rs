//! Distinct strings, each with a number.

use std::hash::BuildHasher;

use hashbrown::DefaultHashBuilder;

use super::error::Result;
use super::limits;
use super::table::InternTable;

/// Distinct strings, numbered in the order in which they came.
#[derive(Default)]
pub(crate) struct Strings {
    bytes: Vec<u8>,
    ends: Vec<usize>,
    table: InternTable,
    hasher: DefaultHashBuilder,
}

impl Strings {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn get(&self, number: usize) -> &[u8] {
        &self.bytes[number.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[number]]
    }

    pub fn find(&self, string: &[u8]) -> Option<usize> {
        let found = self.table.find(self.hasher.hash_one(string), |number| self.get(number as usize) == string);
        found.ok().map(|number| number as usize)
    }

    pub fn intern(&mut self, string: &[u8]) -> Result<usize> {
        let vacancy = match self.table.find(self.hasher.hash_one(string), |known| self.get(known as usize) == string) {
            Ok(known) => return Ok(known as usize),
            Err(vacancy) => vacancy,
        };
        limits::check("the number of distinct names", self.ends.len() as u64, limits::MAX_RECORDS)?;
        self.table.insert(vacancy, self.ends.len() as u32);
        self.bytes.extend_from_slice(string);
        self.ends.push(self.bytes.len());
        Ok(self.ends.len() - 1)
    }
}
