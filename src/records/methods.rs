//! The public methods that SLPs and LCGs share, written once.

/// Expands to the shared methods inside an `impl` block of a [`Rooted`](super::text::Rooted) type.
macro_rules! grammar_methods {
    () => {
        $crate::records::about_methods!();

        /// The height of the parse tree; 0 for a text of at most one byte. O(g) time.
        pub fn height(&self) -> u64 {
            $crate::grammar::height(self, self.start())
        }

        /// The symbol that derives the text, or `None` for the empty text.
        pub fn root(&self) -> Option<Symbol> {
            self.public().start()
        }

        /// What `symbol` stands for, or `None` if this grammar has no such symbol.
        pub fn rule(&self, symbol: Symbol) -> Option<Rule<'_>> {
            let grammar = self.public();
            (symbol.index() < grammar.symbols()).then(|| grammar.body(symbol))
        }

        /// Writes `range` of the text, in O(g) space. Fails if the range is not in the text.
        pub fn expand(
            &self,
            range: std::ops::Range<u64>,
            mut out: impl std::io::Write,
        ) -> $crate::base::error::Result<()> {
            self.write_text(range, &mut out)
        }

        // Not generic, so that it is compiled once and not for each caller.
        #[inline(never)]
        fn write_text(
            &self,
            range: std::ops::Range<u64>,
            out: &mut dyn std::io::Write,
        ) -> $crate::base::error::Result<()> {
            $crate::grammar::expand::write_text(self, self.start(), range, out)
        }

        /// The whole text in memory; for small texts.
        pub fn to_vec(&self) -> $crate::base::error::Result<Vec<u8>> {
            $crate::grammar::expand::to_vec(self, self.start())
        }
    };
}

pub(crate) use grammar_methods;

/// Implements the grammar traits for a type with the fields `$rules`, `root` and `about`.
macro_rules! grammar_traits {
    ($type:ty, $rules:ident, $public:expr) => {
        impl Rules for $type {
            #[inline]
            fn symbols(&self) -> usize {
                self.$rules.symbols()
            }

            #[inline]
            fn body(&self, symbol: Symbol) -> $crate::grammar::Rule<'_> {
                self.$rules.body(symbol)
            }

            #[inline]
            fn extent(&self, symbol: Symbol) -> $crate::grammar::extent::Extent {
                self.$rules.extent(symbol)
            }

            #[inline]
            fn prefetch_children(&self, symbol: Symbol) {
                self.$rules.prefetch_children(symbol);
            }

            #[inline]
            fn prefetch(&self, symbol: Symbol) {
                self.$rules.prefetch(symbol);
            }

            #[inline]
            fn leaf(&self, symbol: Symbol) -> Option<u64> {
                self.$rules.leaf(symbol)
            }

            #[inline]
            fn letters(&self) -> &$crate::grammar::letters::Letters {
                self.$rules.letters()
            }
        }

        impl Rooted for $type {
            fn start(&self) -> Option<Symbol> {
                self.root
            }

            fn about(&self) -> &About {
                &self.about
            }

            fn public(&self) -> &Self {
                $public(self)
            }
        }

        impl Grammar for $type {}
    };
}

pub(crate) use grammar_traits;
