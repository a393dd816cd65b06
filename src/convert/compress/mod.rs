//! Text to SLP, in one pass.
//!
//! The text is cut into chunks by content, and each distinct chunk is kept once. The
//! sequence of chunk numbers is treated the same way, and so on up. What is kept follows
//! what is new in the text, and only that is made into rules: leaves for DNA, and pairs for the rest.

mod chunks;
mod leaves;
pub(super) mod pairing;

use std::io::{self, Read, Write};
use std::thread::{self, JoinHandle};
use std::{fmt, mem};

use crossbeam_channel::{Receiver, Sender, bounded};

use crate::base::error::{Error, Result};
use crate::base::progress::Phase;
use crate::slp::Slp;
use chunks::Scales;
pub(crate) use chunks::UpperScales;

const BUFFER_LEN: usize = 1 << 18;
const BUFFERS_IN_FLIGHT: usize = 16;

/// An SLP for everything that `text` yields, in memory that follows the grammar.
///
/// The result depends on the text alone.
///
/// ```
/// let slp = slpkit::compress("ab".repeat(100_000).as_bytes())?;
/// assert!(slp.rule_count() < 100);
/// # Ok::<(), slpkit::Error>(())
/// ```
pub fn compress(text: impl Read) -> Result<Slp> {
    Compressor::new().finish_with(text)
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

enum Feeding {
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
    state: Feeding,
    phase: Phase,
    pairs_only: bool,
}

impl Default for Compressor {
    fn default() -> Self {
        let phase = Phase::start("read text", 0);
        Self { buffer: Vec::new(), state: Feeding::Inline(Box::default()), phase, pairs_only: false }
    }
}

impl Compressor {
    /// A compressor that holds the empty text.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets whether DNA goes through pair replacement like any other text, and not into leaves. That
    /// gives fewer binary rules, and is several times slower on DNA that does not repeat.
    ///
    /// ```
    /// let slp = slpkit::Compressor::new().pairs_only(true).finish_with("GATTACA".repeat(100).as_bytes())?;
    /// assert_eq!(slp.packed_letters(), 0);
    /// # Ok::<(), slpkit::Error>(())
    /// ```
    #[must_use]
    pub fn pairs_only(mut self, pairs_only: bool) -> Self {
        self.pairs_only = pairs_only;
        self
    }

    /// The SLP of all that was written, followed by all that `text` yields.
    pub fn finish_with(mut self, mut text: impl Read) -> Result<Slp> {
        loop {
            let room = BUFFER_LEN - self.buffer.len();
            if text.by_ref().take(room as u64).read_to_end(&mut self.buffer)? < room {
                return self.finish();
            }
            self.hand_over()?;
        }
    }

    fn take_scales(&mut self) -> Result<Scales> {
        match mem::replace(&mut self.state, Feeding::Failed) {
            Feeding::Inline(scales) => Ok(*scales),
            Feeding::Threaded(worker) => worker.join(),
            Feeding::Failed => Err(Error::invalid("the compressor has already failed")),
        }
    }

    fn hand_over(&mut self) -> Result<()> {
        self.phase.advance(self.buffer.len() as u64);
        if let Feeding::Threaded(worker) = &self.state {
            let next = worker.empty.try_recv().unwrap_or_else(|_| Vec::with_capacity(BUFFER_LEN));
            // The worker hangs up only when it has failed, and joining it tells why.
            return worker.full.send(mem::replace(&mut self.buffer, next)).or_else(|_| self.take_scales().map(drop));
        }
        let mut scales = self.take_scales()?;
        scales.feed(&self.buffer)?;
        self.buffer.clear();
        self.state = if rayon::current_num_threads() > 1 {
            Feeding::Threaded(Worker::spawn(scales)?)
        } else {
            Feeding::Inline(scales.into())
        };
        Ok(())
    }

    /// The SLP of all that was written.
    pub fn finish(mut self) -> Result<Slp> {
        let mut scales = self.take_scales()?;
        scales.feed(&self.buffer)?;
        self.phase.finish(format!("{} bytes in distinct chunks", scales.kept()));
        let phase = Phase::start("make rules", 0);
        let (pairs, root) = scales.finish(!self.pairs_only)?;
        let slp = Slp::pruned(pairs, root, None)?;
        phase.finish(slp.sizes());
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
