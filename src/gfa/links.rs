//! Overlaps, which a graph may have as long as no path runs over one.

use hashbrown::HashSet;

use crate::base::error::{Error, Result};

/// The same two steps, as the other strand takes them.
fn mirrored([from, to]: [u32; 2]) -> [u32; 2] {
    [to, from].map(|step| ((step - 1) ^ 1) + 1)
}

#[derive(Default)]
pub(super) struct Links {
    /// For each step, the first two that follow it in any path, or 0; and any further pairs of steps.
    followers: Vec<[u32; 2]>,
    others: HashSet<[u32; 2]>,
    /// The links that overlap, each with its line and what to say.
    overlapping: Vec<([u32; 2], u64, String)>,
}

impl Links {
    /// Notes two steps in a row of a path that does not state its own overlaps.
    #[inline]
    pub fn note_used(&mut self, [from, to]: [u32; 2]) {
        self.followers.resize(self.followers.len().max(from as usize + 1), [0; 2]);
        match self.followers[from as usize].iter_mut().find(|follower| [0, to].contains(follower)) {
            Some(follower) => *follower = to,
            None => _ = self.others.insert([from, to]),
        }
    }

    pub fn note_overlap(&mut self, steps: [u32; 2], line: u64, cause: String) {
        self.overlapping.push((steps, line, cause));
    }

    pub fn check(&self) -> Result<()> {
        let is_used = |steps: [u32; 2]| {
            self.followers.get(steps[0] as usize).is_some_and(|own| own.contains(&steps[1]))
                || self.others.contains(&steps)
        };
        let used = self.overlapping.iter().find(|link| is_used(link.0) || is_used(mirrored(link.0)));
        used.map_or(Ok(()), |(_, line, cause)| Err(Error::syntax(*line, cause)))
    }
}
