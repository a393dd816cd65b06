//! What users ask of a stored text, one folder a question.

pub(crate) mod distances;
pub(crate) mod duplicates;
pub(crate) mod genes;
pub(crate) mod measures;
pub(crate) mod patterns;
pub(crate) mod products;
pub(crate) mod shared;
pub(crate) mod types;
pub(crate) mod variants;
