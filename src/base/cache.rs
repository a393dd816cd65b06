//! A cache of numbered items that threads share, and that never grows.
//!
//! An item has one slot, by its number, and replaces what was there. So nothing is evicted while the numbers are fewer
//! than the slots.

use std::sync::{PoisonError, RwLock};

use super::error::Result;

pub(crate) struct Cache<T> {
    slots: Vec<RwLock<Option<(usize, T)>>>,
}

impl<T> Cache<T> {
    pub fn new(slots: usize) -> Self {
        Self { slots: (0..slots.max(1)).map(|_| RwLock::new(None)).collect() }
    }

    /// What `read` makes of an item, which `load` gives if it is not held. `read` must not use this cache.
    #[inline]
    pub fn with<R>(&self, number: usize, load: impl FnOnce() -> Result<T>, read: impl FnOnce(&T) -> R) -> Result<R> {
        let slot = &self.slots[number % self.slots.len()];
        if let Some((held, item)) = &*slot.read().unwrap_or_else(PoisonError::into_inner)
            && *held == number
        {
            return Ok(read(item));
        }
        let item = load()?;
        let outcome = read(&item);
        *slot.write().unwrap_or_else(PoisonError::into_inner) = Some((number, item));
        Ok(outcome)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_item_is_loaded_again_only_after_another_has_taken_its_slot() {
        let (cache, mut loaded) = (Cache::new(3), Vec::new());
        for number in [0, 1, 0, 3, 1, 0, 0] {
            let load = || {
                loaded.push(number);
                Ok(10 * number)
            };
            assert_eq!(cache.with(number, load, |&item| item).unwrap(), 10 * number);
        }
        assert_eq!(loaded, [0, 1, 3, 0]);
    }
}
