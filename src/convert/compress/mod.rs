//! Text to SLP, in one pass.
//!
//! The text is cut into chunks by content, and each distinct chunk is kept once. The
//! sequence of chunk numbers is treated the same way, and so on up. What is kept follows
//! what is new in the text, and only that goes through pair replacement.

mod chunks;
pub(super) mod pairing;

use std::io::{self, Read, Write};
use std::thread::{self, JoinHandle};
use std::{fmt, mem};

use crossbeam_channel::{Receiver, Sender, bounded};
use rayon::prelude::*;

use crate::base::error::{Error, Result};
use crate::base::progress::Phase;
use crate::grammar::{BYTES, Symbol};
use crate::slp::{Pairs, Slp};
use chunks::Scales;

const BUFFER_LEN: usize = 1 << 18;
const BUFFERS_IN_FLIGHT: usize = 8;

/// An SLP for everything that `text` yields, in memory that follows the grammar.
///
/// The result depends on the text alone.
///
/// ```
/// let slp = slpkit::compress("ab".repeat(100_000).as_bytes())?;
/// assert!(slp.rule_count() < 100);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn compress(mut text: impl Read) -> Result<Slp> {
    let mut compressor = Compressor::new();
    loop {
        let room = BUFFER_LEN - compressor.buffer.len();
        if text.by_ref().take(room as u64).read_to_end(&mut compressor.buffer)? < room {
            return compressor.finish();
        }
        compressor.hand_over()?;
    }
}

/// The thread that cuts chunks while the caller produces text.
struct Worker {
    full: Sender<Vec<u8>>,
    empty: Receiver<Vec<u8>>,
    thread: JoinHandle<Result<Scales>>,
}

impl Worker {
    fn spawn(mut scales: Scales) -> Result<Self> {
        let (full, inbox) = bounded::<Vec<u8>>(BUFFERS_IN_FLIGHT);
        let (outbox, empty) = bounded(BUFFERS_IN_FLIGHT);
        let thread = thread::Builder::new().spawn(move || {
            for mut buffer in inbox {
                scales.feed(&buffer)?;
                buffer.clear();
                // A buffer that finds no room is simply freed.
                let _ = outbox.try_send(buffer);
            }
            Ok(scales)
        })?;
        Ok(Self { full, empty, thread })
    }

    fn join(self) -> Result<Scales> {
        drop(self.full);
        self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

enum State {
    Inline(Box<Scales>),
    Threaded(Worker),
    Failed,
}

/// Takes a text through [`Write`] and makes an SLP of it, like [`compress`].
///
/// ```
/// use std::io::Write;
///
/// let mut compressor = slpkit::Compressor::new();
/// write!(compressor, "version {}", 1)?;
/// assert_eq!(compressor.finish()?.to_vec()?, b"version 1");
/// # Ok::<(), slpkit::Error>(())
/// ```
pub struct Compressor {
    buffer: Vec<u8>,
    state: State,
    phase: Phase,
}

impl Default for Compressor {
    fn default() -> Self {
        Self { buffer: Vec::new(), state: State::Inline(Box::default()), phase: Phase::start("read text", 0) }
    }
}

impl Compressor {
    /// A compressor that holds the empty text.
    pub fn new() -> Self {
        Self::default()
    }

    fn take_scales(&mut self) -> Result<Scales> {
        match mem::replace(&mut self.state, State::Failed) {
            State::Inline(scales) => Ok(*scales),
            State::Threaded(worker) => worker.join(),
            State::Failed => Err(Error::invalid("the compressor has already failed")),
        }
    }

    fn hand_over(&mut self) -> Result<()> {
        self.phase.advance(self.buffer.len() as u64);
        if let State::Threaded(worker) = &self.state {
            let next = worker.empty.try_recv().unwrap_or_else(|_| Vec::with_capacity(BUFFER_LEN));
            // The worker hangs up only when it has failed, and joining it tells why.
            return worker.full.send(mem::replace(&mut self.buffer, next)).or_else(|_| self.take_scales().map(drop));
        }
        let mut scales = self.take_scales()?;
        scales.feed(&self.buffer)?;
        self.buffer.clear();
        self.state = if rayon::current_num_threads() > 1 {
            State::Threaded(Worker::spawn(scales)?)
        } else {
            State::Inline(scales.into())
        };
        Ok(())
    }

    /// The SLP of all that was written.
    pub fn finish(mut self) -> Result<Slp> {
        let mut scales = self.take_scales()?;
        scales.feed(&self.buffer)?;
        let dictionaries = scales.finish()?;
        let kept = dictionaries.iter().map(|dictionary| dictionary.symbols.len() as u64).sum();
        self.phase.finish(format!("{kept} symbols kept at {} scales", dictionaries.len()));

        let phase = Phase::start("replace pairs", kept);
        let replace = |dictionary: pairing::Lists| {
            let len = dictionary.symbols.len() as u64;
            dictionary.replace_pairs().inspect(|_| phase.advance(len))
        };
        let grammars: Vec<pairing::Paired> =
            dictionaries.into_par_iter().with_max_len(1).map(replace).collect::<Result<_>>()?;
        let mut pairs = Pairs::default();
        let mut symbols: Vec<Symbol> = (0..BYTES).map(Symbol::at).collect();
        for grammar in grammars {
            symbols = grammar.add_to(&mut pairs, symbols)?;
        }
        let slp = Slp::pruned(pairs, symbols.first().copied(), None);
        phase.finish(format!("{} rules", slp.rule_count()));
        Ok(slp)
    }
}

impl Write for Compressor {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.buffer.len() == BUFFER_LEN {
            self.hand_over()?;
        }
        let taken = bytes.len().min(BUFFER_LEN - self.buffer.len());
        self.buffer.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl fmt::Debug for Compressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compressor").finish_non_exhaustive()
    }
}
