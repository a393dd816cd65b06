//! What the tools print for people and scripts: tables, JSON and pictures.

pub(super) mod hits;
pub(super) mod plot;
pub mod report;
