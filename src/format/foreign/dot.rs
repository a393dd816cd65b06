//! A small grammar as a Graphviz picture.

use std::collections::BTreeSet;
use std::io::{BufWriter, Write};

use super::rules::Written;
use crate::base::error::Result;
use crate::base::limits::{self, MAX_DOT_RULES};
use crate::grammar::{BYTES, Rule, Symbol};
use crate::records::text::Grammar;

/// Writes a grammar as a Graphviz graph: a node for each symbol, with its children in order.
///
/// Fails for more than [`MAX_DOT_RULES`] rules.
pub fn write_dot(grammar: &impl Grammar, out: impl Write) -> Result<()> {
    let grammar = grammar.public();
    limits::check("the number of rules in a picture", (grammar.symbols() - BYTES) as u64, MAX_DOT_RULES)?;
    let mut out = BufWriter::new(out);
    writeln!(out, "digraph grammar {{\n  ordering=out;")?;
    let mut used: BTreeSet<Symbol> = grammar.start().into_iter().collect();
    for symbol in grammar.nonterminals().rev() {
        let (body, node) = (grammar.body(symbol), symbol.index());
        writeln!(out, "  n{node} [label=\"{}\\n{} bytes\"];", Written(symbol), grammar.len_of(symbol))?;
        for (place, &child) in body.children().iter().enumerate() {
            let label = if let Rule::Run(_, times) = body { format!("^{times}") } else { (place + 1).to_string() };
            writeln!(out, "  n{node} -> n{} [label=\"{label}\"];", child.index())?;
            used.insert(child);
        }
    }
    for &byte in used.range(..Symbol::at(BYTES)) {
        let label = Written(byte).to_string().replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        writeln!(out, "  n{} [shape=box, label=\"{label}\"];", byte.index())?;
    }
    writeln!(out, "}}")?;
    Ok(out.flush()?)
}
