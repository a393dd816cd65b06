//! A grammar as lines such as `S -> A^1000 "c\n" B`.

use std::io::{BufWriter, Read, Write};

use hashbrown::HashMap;

use super::lines::{for_each_line, number, quoted};
use crate::base::error::{Error, Result};
use crate::grammar::{Rule, Symbol};
use crate::records::text::Grammar;
use crate::slp::{Joiner, Pairs, Slp};

/// Takes the longest prefix whose bytes all pass `keep` off `rest`.
fn take_while<'a>(rest: &mut &'a [u8], keep: impl Fn(u8) -> bool) -> &'a [u8] {
    let (taken, after) = rest.split_at(rest.iter().position(|&byte| !keep(byte)).unwrap_or(rest.len()));
    *rest = after;
    taken
}

/// Takes `token` and the spaces around it off `rest`, if it comes next.
fn take_token(rest: &mut &[u8], token: &[u8]) -> bool {
    rest.trim_ascii_start().strip_prefix(token).map(|after| *rest = after.trim_ascii_start()).is_some()
}

fn take_name<'a>(rest: &mut &'a [u8]) -> Result<&'a [u8]> {
    match take_while(rest, |byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b'\'' | 0x80..)) {
        [] => Err(Error::invalid(format!("expected a name, found {}", quoted(rest)))),
        name => Ok(name),
    }
}

/// Takes a string's bytes and its closing quote off `rest`.
fn take_string(rest: &mut &[u8], out: &mut Vec<Symbol>) -> Result<()> {
    let hex = |digit: u8| char::from(digit).to_digit(16).map(|value| value as u8);
    loop {
        let (byte, len) = match **rest {
            [] => return Err(Error::invalid("a string has no closing quote")),
            [b'"', ..] => {
                *rest = &rest[1..];
                return Ok(());
            }
            [b'\\', b'n', ..] => (Some(b'\n'), 2),
            [b'\\', b't', ..] => (Some(b'\t'), 2),
            [b'\\', byte @ (b'\\' | b'"'), ..] => (Some(byte), 2),
            [b'\\', b'x', high, low, ..] => (hex(high).zip(hex(low)).map(|(high, low)| high << 4 | low), 4),
            [b'\\', ..] => (None, 0),
            [byte, ..] => (Some(byte), 1),
        };
        let unknown =
            || Error::invalid(format!(r#"unknown escape at {}; strings take \n, \t, \\, \" and \xNN"#, quoted(rest)));
        out.push(Symbol::byte(byte.ok_or_else(unknown)?));
        *rest = &rest[len..];
    }
}

/// The grammar so far. A name for the empty string has no symbol.
#[derive(Default)]
struct RuleParser {
    pairs: Pairs,
    names: HashMap<Box<[u8]>, Option<Symbol>>,
    items: Vec<Symbol>,
}

impl RuleParser {
    /// Takes a name or a string, with its exponent if it has one.
    fn take_item(&mut self, rest: &mut &[u8]) -> Result<()> {
        let start = self.items.len();
        if let Some(string) = rest.strip_prefix(b"\"") {
            *rest = string;
            take_string(rest, &mut self.items)?;
        } else {
            let name = take_name(rest)?;
            let undefined =
                || Error::invalid(format!("{} is not defined; a name must be defined before it is used", quoted(name)));
            self.items.extend(*self.names.get(name).ok_or_else(undefined)?);
        }
        if take_token(rest, b"^") {
            let times = number(take_while(rest, |byte| !byte.is_ascii_whitespace() && !matches!(byte, b'"' | b'#')))?;
            if times == 0 {
                return Err(Error::invalid("a run of zero copies"));
            }
            if let Some(unit) = self.pairs.join(&self.items[start..])? {
                self.items.truncate(start);
                self.items.extend(self.pairs.repeat(unit, times)?);
            }
        }
        Ok(())
    }

    fn define(&mut self, line: &[u8]) -> Result<Option<Symbol>> {
        if std::str::from_utf8(line).is_err() {
            return Err(Error::invalid(r"this is not UTF-8; save the file as UTF-8, or write such bytes as \xNN"));
        }
        let rest = &mut { line };
        let name = take_name(rest)?;
        if !take_token(rest, b"->") {
            return Err(Error::invalid(format!("expected -> after {}", quoted(name))));
        }
        let at_end = |rest: &[u8]| matches!(rest, [] | [b'#', ..]);
        if at_end(rest) {
            return Err(Error::invalid(r#"nothing follows ->; the empty string is """#));
        }
        self.items.clear();
        while !at_end(rest) {
            self.take_item(rest)?;
            *rest = rest.trim_ascii_start();
        }
        let symbol = self.pairs.join(&self.items)?;
        if self.names.insert(name.into(), symbol).is_some() {
            return Err(Error::invalid(format!("{} is defined twice", quoted(name))));
        }
        Ok(symbol)
    }
}

/// Reads a grammar written as rules, keeping its shape. The last rule is the start.
///
/// A rule with more than two symbols becomes a balanced tree of binary rules.
pub fn read_rules(input: impl Read) -> Result<Slp> {
    let (mut parser, mut start) = (RuleParser::default(), None);
    for_each_line(input, |line| {
        if line[0] == b'#' { Ok(()) } else { parser.define(line).map(|symbol| start = Some(symbol)) }
    })?;
    let start = start.ok_or_else(|| Error::invalid(r#"there are no rules; the empty text is S -> """#))?;
    drop(parser.names);
    Slp::pruned(parser.pairs, start, None)
}

/// A symbol as it is written in a rule.
pub(super) struct Written(pub Symbol);

impl std::fmt::Display for Written {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match u8::try_from(self.0.index()) {
            Err(_) => write!(f, "{:?}", self.0),
            Ok(byte @ (b'\n' | b'\t' | b'\\' | b'"')) => write!(f, "\"{}\"", byte.escape_ascii()),
            Ok(byte @ b' '..=b'~') => write!(f, "\"{}\"", char::from(byte)),
            Ok(byte) => write!(f, "\"\\x{byte:02x}\""),
        }
    }
}

/// Writes a grammar as rules named `R1`, `R2` and so on. The last is the start.
pub fn write_rules(grammar: &impl Grammar, out: impl Write) -> Result<()> {
    let grammar = grammar.public();
    let mut out = BufWriter::with_capacity(1 << 16, out);
    for symbol in grammar.nonterminals() {
        write!(out, "{} ->", Written(symbol))?;
        let body = grammar.body(symbol);
        body.children().iter().try_for_each(|&child| write!(out, " {}", Written(child)))?;
        if let Rule::Run(_, times) = body {
            write!(out, "^{times}")?;
        }
        writeln!(out)?;
    }
    match grammar.start() {
        None => writeln!(out, "R1 -> \"\"")?,
        Some(byte) if byte.is_byte() => writeln!(out, "R1 -> {}", Written(byte))?,
        Some(_) => {}
    }
    Ok(out.flush()?)
}
