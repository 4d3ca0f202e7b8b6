//! Along the time axis: a strip of bars for each action's probabilities, and one that marks the evidence.

use std::collections::BTreeMap;

use pec_aggregate::{Value, Wide, significant};
use pec_core::{Domain, Performance, Question};

use super::axis::Axis;
use super::canvas::{Anchor, Canvas, FAINT, INK, Text};

pub const EVIDENCE: &str = "#f0e442";
const BARS: &str = "#555555";
const FEW_MARKS: usize = 12;
const HEIGHT: f64 = 18.0;
const LONGEST_NAME: f64 = 120.0;

/// One performance, or the mean of those that share a bucket.
struct Bar {
    start: f64,
    end: f64,
    probability: f64,
    is_conditional: bool,
}

pub struct Strips {
    actions: Vec<(String, Vec<Bar>)>,
    evidence: Vec<(f64, f64)>,
}

fn bars(performances: &[&Performance], axis: &Axis) -> Vec<Bar> {
    let bucket_width = axis.width / axis.buckets() as f64;
    let bucket = |performance: &Performance| (axis.offset(performance.instant) / bucket_width) as usize;
    let bar = |group: &[&Performance]| {
        let start = axis.offset(group[0].instant);
        let end = axis.offset(group[group.len() - 1].instant + 1);
        let sum: f64 = group.iter().map(|performance| Wide::from(&performance.probability).to_f64()).sum();
        let is_conditional = group.iter().all(|performance| performance.condition.is_some());
        // A gap shows where one instant ends, if there is room for one.
        let end = if end - start > 4.0 { (end - 1.0).min(start + 10.0) } else { end.max(start + bucket_width) };
        Bar { start, end: end.min(axis.width), probability: sum / group.len() as f64, is_conditional }
    };
    performances.chunk_by(|a, b| bucket(a) == bucket(b)).map(bar).collect()
}

impl Strips {
    /// With more actions than `most`, they share one strip.
    pub fn new(domain: &Domain, given: &Question, axis: &Axis, most: usize) -> Self {
        let shown = axis.first..axis.end;
        let performances: Vec<_> =
            domain.narrative.iter().filter(|performance| shown.contains(&performance.instant)).collect();
        let mut by_action = BTreeMap::<_, Vec<_>>::new();
        performances.iter().for_each(|&performance| by_action.entry(performance.action).or_default().push(performance));
        let actions = match by_action.len() {
            count if count > most => vec![(format!("{count} actions"), bars(&performances, axis))],
            _ => {
                by_action.iter().map(|(&action, own)| (domain.actions[action].name.clone(), bars(own, axis))).collect()
            }
        };

        let ranges =
            given.query.evidence.atoms().map(|timed| timed.first.max(axis.first)..axis.end.min(timed.last + 1));
        let observed = domain
            .observed(&given.query)
            .map(|(_, column, row)| column.instants[row])
            .filter(|instant| shown.contains(instant));
        let mut ranges: Vec<_> =
            ranges.chain(observed.map(|instant| instant..instant + 1)).filter(|range| !range.is_empty()).collect();
        ranges.sort_unstable_by_key(|range| range.start);
        let mut evidence = Vec::<(f64, f64)>::new();
        for range in ranges {
            let start = axis.offset(range.start);
            let end = axis.offset(range.end);
            match evidence.last_mut().filter(|(_, last_end)| start - *last_end < 2.0) {
                Some((_, last_end)) => *last_end = last_end.max(end),
                None => evidence.push((start, end)),
            }
        }
        evidence.iter_mut().for_each(|(start, end)| *end = end.max(*start + 2.0));
        Self { actions, evidence }
    }

    /// The stretches to shade in the panels: none, where so much is observed that shading would only hide the lines.
    pub fn shaded(&self, axis: &Axis) -> &[(f64, f64)] {
        let covered: f64 = self.evidence.iter().map(|(start, end)| end - start).sum();
        if self.evidence.len() > FEW_MARKS || covered > axis.width / 2.0 { &[] } else { &self.evidence }
    }

    pub fn label_width(&self, canvas: &Canvas) -> f64 {
        let names = self.actions.iter().map(|(name, _)| name.as_str()).chain(self.evidence.first().map(|_| "evidence"));
        names.map(|name| canvas.width(name, Text::LABEL).min(LONGEST_NAME)).fold(0.0, f64::max)
    }

    /// Returns where they end below.
    pub fn draw(&self, canvas: &mut Canvas, axis: &Axis, mut top: f64) -> f64 {
        for (name, bars) in &self.actions {
            let name = canvas.shortened(name, Text::LABEL, LONGEST_NAME);
            let base = top + HEIGHT;
            canvas.text(&name, (axis.left - 8.0, top + HEIGHT / 2.0), Anchor::End, Text::LABEL);
            for (level, y) in [("1", top), ("0", base)] {
                canvas.line(&[(axis.left, y), (axis.right(), y)], FAINT, 0.8, "");
                canvas.text(level, (axis.right() + 4.0, y), Anchor::Start, Text::SMALL);
            }
            let nexts = bars.iter().skip(1).map(|next| next.start).chain([axis.width]);
            let is_roomy = bars.iter().zip(nexts).all(|(bar, next)| next - bar.end > 28.0);
            for bar in bars {
                let corner = (axis.left + bar.start, base - (HEIGHT * bar.probability).max(0.5));
                canvas.rectangle(corner, (axis.left + bar.end, base), BARS, if bar.is_conditional { 0.4 } else { 1.0 });
                if is_roomy && (bar.probability < 1.0 || bar.is_conditional) {
                    let number = significant(&Value::from_f64(bar.probability), 2);
                    let label = if bar.is_conditional { "if…" } else { &number };
                    canvas.text(label, (axis.left + bar.end + 3.0, top + HEIGHT / 2.0), Anchor::Start, Text::SMALL);
                }
            }
            top = base + 11.0;
        }
        if !self.evidence.is_empty() {
            canvas.text("evidence", (axis.left - 8.0, top + 5.0), Anchor::End, Text::LABEL);
            for &(start, end) in &self.evidence {
                let left = axis.left + start;
                let right = axis.left + end;
                canvas.rectangle((left, top), (right, top + 10.0), EVIDENCE, 0.7);
                if self.evidence.len() <= FEW_MARKS {
                    canvas.shape(&[(left, top + 1.0), (left + 4.0, top + 9.0), (left - 4.0, top + 9.0)], INK, 1.0);
                }
            }
            top += 16.0;
        }
        top
    }
}
