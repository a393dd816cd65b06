//! What the tools say on standard error, beyond the library's errors.

pub(super) mod warnings;
