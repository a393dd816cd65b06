//! The tool as a process: its memory, its ways to end, and its progress on standard error.

pub(super) mod allocator;
pub(super) mod fatal;
pub(super) mod watcher;
