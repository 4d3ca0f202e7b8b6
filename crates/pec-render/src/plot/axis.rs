//! The time axis. An instant takes up the stretch from its own tick to the next.

use pec_core::{DAY, Domain, Instant, MINUTE, Notation, Style, UNIT, show_clock, show_date};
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

    /// The time from one mark to the next: a round one, which leaves room for the labels.
    fn step(&self) -> u64 {
        let Notation { style, tick, .. } = self.notation;
        let decimal = (0..19).flat_map(|power| [1, 2, 5].map(|step| step * 10u64.pow(power)));
        let parts = [1, 2, 5, 10, 15, 30];
        let steps: Vec<_> = match style {
            Style::Numbers => decimal.collect(),
            _ => {
                let minutes = parts.into_iter().chain([60, 120, 180, 360, 720]).map(|step| step * MINUTE);
                let days = [1, 2, 7, 14, 28, 91, 182, 364, 1820, 7280, 36400].map(|step| step * DAY);
                decimal
                    .take_while(|&step| step < UNIT)
                    .chain(parts.map(|step| step * UNIT))
                    .chain(minutes)
                    .chain(days)
                    .collect()
            }
        };
        let length = (self.end - self.first) as f64 * tick as f64;
        let has_room =
            |&step: &u64| step as f64 / length * self.width >= 6.5 * self.label(self.end, step).len() as f64 + 22.0;
        steps.into_iter().filter(|&step| step >= tick).find(has_room).unwrap_or(0)
    }

    fn label(&self, instant: Instant, step: u64) -> String {
        let time = self.notation.start(instant);
        let of_day = time.rem_euclid(DAY.into());
        let step = if step.is_multiple_of(self.notation.tick) { step } else { self.notation.tick };
        match self.notation.style {
            Style::Numbers => self.notation.show(instant),
            Style::Clock => show_clock(time, step),
            _ if step >= DAY => show_date(time),
            _ if of_day == 0 => show_date(time)["yyyy-".len()..].to_owned(),
            _ => show_clock(of_day, step),
        }
    }

    pub fn ticks(&self) -> impl Iterator<Item = Instant> + use<> {
        let notation = self.notation;
        let [start, end] = [self.first, self.end].map(|instant| notation.start(instant));
        let step = match self.step() {
            // Too long for any round step.
            0 => 10i128.pow((end - start).ilog10()) * 5,
            step => step.into(),
        };
        let times = (-(-start).div_euclid(step)..).map(move |number| number * step).take_while(move |&time| time < end);
        let last = self.end - 1;
        times.map(move |time| notation.first_from(time)).filter(move |&instant| instant <= last)
    }

    /// Returns where it ends below.
    pub fn draw(&self, canvas: &mut Canvas, y: f64) -> f64 {
        canvas.line(&[(self.left, y), (self.right(), y)], INK, 0.8, "");
        for tick in self.ticks() {
            let x = self.left + self.offset(tick);
            canvas.line(&[(x, y), (x, y + 4.0)], INK, 0.8, "");
            canvas.text(&self.label(tick, self.step()), (x, y + 12.0), Anchor::Middle, Text::SMALL);
        }
        let name = match self.notation.style {
            Style::Numbers => "instant".to_owned(),
            Style::Clock => "time".to_owned(),
            _ => format!("time, from {}", self.notation.show(self.first)),
        };
        canvas.text(&name, (self.left + self.width / 2.0, y + 28.0), Anchor::Middle, Text::LABEL);
        y + 32.0
    }
}
