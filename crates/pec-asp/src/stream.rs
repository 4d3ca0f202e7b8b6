//! Filtering: the distribution after each instant, as lines arrive.

use std::fmt;
use std::sync::Arc;

use pec_solve::{Batch, LineReader};

use crate::{Diagnostic, Error, Probability};

/// Takes the lines that `pec-asp stream` takes, in order of time.
///
/// ```
/// let domain: pec_asp::Domain =
///     "Lamp takes-values {On, Off}  initially-one-of {({Lamp=Off}, 1)}  Press causes-one-of {({Lamp=On}, 3/4)}".parse()?;
/// let mut stream = domain.stream()?;
/// assert!(stream.feed("0,Press,0.5")?.is_empty());
/// let closed = stream.feed("1,Press")?;
/// assert_eq!(closed[0].probability("Lamp", "On").unwrap().to_f64(), 0.375);
/// # Ok::<(), pec_asp::Error>(())
/// ```
pub struct Stream {
    domain: Arc<pec_core::Domain>,
    reader: LineReader,
    follower: pec_solve::Stream,
}

/// The distribution once an instant has closed.
#[derive(Clone)]
pub struct Snapshot {
    domain: Arc<pec_core::Domain>,
    figures: pec_solve::Snapshot,
}

impl Stream {
    pub(crate) fn new(domain: Arc<pec_core::Domain>, reader: LineReader, follower: pec_solve::Stream) -> Self {
        Self { domain, reader, follower }
    }

    /// Takes whole lines, and gives the instants that they close. An empty text is a blank line, which closes the open one.
    ///
    /// A faulty line is skipped, with a [diagnostic](Self::take_diagnostics). An error is one that the stream cannot go on from.
    pub fn feed(&mut self, lines: &str) -> Result<Vec<Snapshot>, Error> {
        let mut batch = Batch::default();
        lines
            .lines()
            .chain(lines.is_empty().then_some(""))
            .for_each(|line| self.reader.read(line.as_bytes(), &mut batch));
        self.follow(Some(batch))
    }

    /// Closes all that is left: the open instant, ranges, and the domain's own narrative.
    pub fn finish(&mut self) -> Result<Vec<Snapshot>, Error> {
        self.follow(None)
    }

    /// The warnings, and an error for each line that was skipped, since the last call.
    pub fn take_diagnostics(&mut self) -> Vec<Diagnostic> {
        self.follower.diagnostics.drain(..).map(Diagnostic).collect()
    }

    fn follow(&mut self, batch: Option<Batch>) -> Result<Vec<Snapshot>, Error> {
        let mut closed = Vec::new();
        let mut keep = |figures: &pec_solve::Snapshot| {
            closed.push(Snapshot { domain: self.domain.clone(), figures: figures.clone() });
            Ok(())
        };
        let followed = match batch {
            Some(batch) => self.follower.take(batch, &mut keep),
            None => self.follower.finish(&mut keep),
        };
        followed.map(|()| closed).map_err(Error::new)
    }
}

impl Snapshot {
    /// The instant that has closed.
    pub fn instant(&self) -> u64 {
        self.figures.instant
    }

    /// The instant that the distribution is for: the next, unless the domain ends there.
    pub fn holds_at(&self) -> u64 {
        self.figures.holds_at
    }

    /// In the light of all observations so far. `None` if the domain has no such fluent or value.
    pub fn probability(&self, fluent: &str, value: &str) -> Option<Probability> {
        let (fluent, value) = self.domain.value_named(fluent, value)?;
        let before: usize = self.domain.fluents[..fluent].iter().map(|earlier| earlier.values.len()).sum();
        Some(Probability(self.figures.probabilities[before + value.index()].clone()))
    }
}

impl fmt::Debug for Stream {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Stream").finish_non_exhaustive()
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Snapshot").field("instant", &self.instant()).finish_non_exhaustive()
    }
}
