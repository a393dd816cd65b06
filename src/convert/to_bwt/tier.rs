//! One tier of the BWT's construction, as a grammar with long rules.

/// Some symbols of a rule, and what follows them.
#[derive(Clone, Copy)]
pub(super) struct RuleLink {
    /// Where those symbols end among the tier's.
    pub symbols_end: usize,
    /// An earlier rule, by its place among the tier's, or [`END`].
    pub rule: u32,
}

/// Ends a rule.
pub(super) const END: u32 = u32::MAX;

/// The rules one after another. The last derives the tier, and starts with its smallest symbol.
#[derive(Default)]
pub(super) struct TierRules {
    pub symbols: Vec<u32>,
    pub links: Vec<RuleLink>,
    pub rules: u32,
}

impl TierRules {
    pub fn link(&mut self, rule: u32) {
        self.links.push(RuleLink { symbols_end: self.symbols.len(), rule });
        self.rules += u32::from(rule == END);
    }

    pub fn is_one_symbol(&self) -> bool {
        (self.symbols.len(), self.links.len()) == (1, 1)
    }
}
