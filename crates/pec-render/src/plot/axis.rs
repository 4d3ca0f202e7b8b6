//! The time axis. An instant takes up the stretch from its own tick to the next.

use pec_core::{Domain, Instant, Notation};
use pec_solve::Timeline;

use super::canvas::{Anchor, Canvas, INK, Text};

/// Detail narrower than this is summarised.
const BUCKET_WIDTH: f64 = 2.5;

pub struct Axis {
    pub first: Instant,
    /// One past the last instant shown.
    pub end: Instant,
    pub left: f64,
    pub width: f64,
    notation: Notation,
}

impl Axis {
    pub fn new(domain: &Domain, timeline: &Timeline, width: f64) -> Self {
        let mut first = timeline.instants.first().copied().unwrap_or(timeline.end);
        let mut end = timeline.end + 1;
        if let Some(event) = domain.narrative.first().filter(|_| timeline.is_abridged) {
            // A morning of clock times, or a day of timestamps, is not drawn from instant 0.
            let padding = (end - event.instant) / 12 + 1;
            first = first.max(event.instant.saturating_sub(padding));
            end += if domain.maximum.is_none() { padding } else { 0 };
        }
        Self { first, end, left: 0.0, width, notation: domain.notation() }
    }

    /// How far along an instant starts.
    pub fn offset(&self, instant: Instant) -> f64 {
        (instant - self.first) as f64 / (self.end - self.first) as f64 * self.width
    }

    pub fn right(&self) -> f64 {
        self.left + self.width
    }

    pub fn buckets(&self) -> usize {
        (self.width / BUCKET_WIDTH) as usize
    }

    /// The first instant of a bucket, or the end.
    pub fn bucket_start(&self, bucket: usize) -> Instant {
        self.first + (u128::from(self.end - self.first) * bucket as u128 / self.buckets() as u128) as u64
    }

    pub fn ticks(&self) -> impl Iterator<Item = Instant> + use<> {
        let label_width = 6.5 * self.notation.show(self.end).len() as f64 + 22.0;
        let least = (self.end - self.first) as f64 * label_width / self.width;
        let steps: Vec<u64> = match self.notation {
            Notation::Clock => vec![1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720],
            Notation::Numbers => (0..19).flat_map(|power| [1, 2, 5].map(|step| step * 10u64.pow(power))).collect(),
        };
        let step = steps.into_iter().find(|&step| step as f64 >= least).unwrap_or(self.end - self.first);
        (self.first.next_multiple_of(step)..self.end).step_by(step as usize)
    }

    /// Returns where it ends below.
    pub fn draw(&self, canvas: &mut Canvas, y: f64) -> f64 {
        canvas.line(&[(self.left, y), (self.right(), y)], INK, 0.8, "");
        for tick in self.ticks() {
            let x = self.left + self.offset(tick);
            canvas.line(&[(x, y), (x, y + 4.0)], INK, 0.8, "");
            canvas.text(&self.notation.show(tick), (x, y + 12.0), Anchor::Middle, Text::SMALL);
        }
        let name = if self.notation == Notation::Clock { "time" } else { "instant" };
        canvas.text(name, (self.left + self.width / 2.0, y + 28.0), Anchor::Middle, Text::LABEL);
        y + 32.0
    }
}
