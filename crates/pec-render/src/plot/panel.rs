//! One fluent: a line of steps for each of its values, and a legend.

use pec_core::{Domain, FluentId, Instant};
use pec_solve::Timeline;

use super::axis::Axis;
use super::canvas::{Anchor, Canvas, FAINT, INK, Point, Text};
use super::strips::EVIDENCE;

/// Okabe and Ito's palette for colour-blind readers. The dashes tell lines apart in grey print too.
const COLOURS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const DASHES: [&str; 5] = ["", "5 2.5", "1.5 2", "7 2 1.5 2", "10 3"];
const MOST_LINES: usize = 12;
const LEGEND_ROW: f64 = 14.0;
const LONGEST_NAME: f64 = 130.0;

/// A value's probability from one offset on the axis to the next.
#[derive(Clone, Copy)]
struct Stretch {
    start: f64,
    mean: f64,
    low: f64,
    high: f64,
}

pub struct Panel<'a> {
    name: &'a str,
    lines: Vec<(&'a str, Vec<Stretch>)>,
    hidden_values: usize,
    /// Whether each stretch stands for many steps.
    is_summary: bool,
}

impl<'a> Panel<'a> {
    pub fn new(domain: &'a Domain, timeline: &Timeline, fluent: FluentId, axis: &Axis) -> Self {
        let changes = timeline.marginals.changes(fluent).iter().filter(|&&at| axis.first < at && at < axis.end);
        let mut steps: Vec<Instant> = std::iter::once(axis.first).chain(changes.copied()).collect();
        let is_summary = steps.len() > axis.buckets();
        let mut starts = if is_summary {
            (0..axis.buckets()).map(|bucket| axis.bucket_start(bucket)).collect()
        } else {
            steps.clone()
        };
        starts.push(axis.end);
        steps.extend(&starts);
        steps.sort_unstable();
        steps.dedup();

        let declared = &domain.fluents[fluent];
        let mut lines: Vec<_> = declared.values.iter().map(|value| (value.as_str(), Vec::new())).collect();
        let mut steps = steps.windows(2).peekable();
        for bucket in starts.windows(2) {
            let mut stretches =
                vec![Stretch { start: axis.offset(bucket[0]), mean: 0.0, low: 1.0, high: 0.0 }; lines.len()];
            while let Some(step) = steps.next_if(|step| step[0] < bucket[1]) {
                let share = (step[1] - step[0]) as f64 / (bucket[1] - bucket[0]) as f64;
                for (stretch, value) in stretches.iter_mut().zip(timeline.marginals.at(fluent, step[0])) {
                    let value = value.to_f64();
                    stretch.low = stretch.low.min(value);
                    stretch.high = stretch.high.max(value);
                    stretch.mean += share * value;
                }
            }
            lines.iter_mut().zip(stretches).for_each(|((_, line), stretch)| line.push(stretch));
        }
        let hidden_values = lines.len().saturating_sub(MOST_LINES);
        if hidden_values > 0 {
            let peak = |line: &[Stretch]| line.iter().map(|stretch| stretch.high).fold(0.0, f64::max);
            lines.sort_by(|a, b| peak(&b.1).total_cmp(&peak(&a.1)));
            lines.truncate(MOST_LINES);
        }
        Self { name: &declared.name, lines, hidden_values, is_summary }
    }

    fn footnotes(&self) -> Vec<String> {
        let hidden = (self.hidden_values > 0).then(|| format!("{} rarer not shown", self.hidden_values));
        hidden.into_iter().chain(self.is_summary.then(|| "mean and range".to_owned())).collect()
    }

    pub fn legend_width(&self, canvas: &Canvas) -> f64 {
        let names = self.lines.iter().map(|(name, _)| 38.0 + canvas.width(name, Text::LABEL).min(LONGEST_NAME));
        names.chain(self.footnotes().iter().map(|note| 10.0 + canvas.width(note, Text::SMALL))).fold(0.0, f64::max)
    }

    /// `evidence` holds stretches of the axis to shade. Returns where the panel ends below.
    pub fn draw(&self, canvas: &mut Canvas, axis: &Axis, evidence: &[(f64, f64)], top: f64, height: f64) -> f64 {
        let title = canvas.shortened(self.name, Text::TITLE, axis.width);
        canvas.text(&title, (axis.left, top + 7.0), Anchor::Start, Text::TITLE);
        let top = top + 19.0;
        let height = height.max(LEGEND_ROW * (self.lines.len() + self.footnotes().len()) as f64);
        let y = |probability: f64| top + height * (1.0 - probability);
        for (start, end) in evidence {
            canvas.rectangle((axis.left + start, y(1.0)), (axis.left + end, y(0.0)), EVIDENCE, 0.3);
        }
        for x in axis.ticks().map(|tick| axis.left + axis.offset(tick)) {
            canvas.line(&[(x, y(0.0)), (x, y(1.0))], FAINT, 0.6, "");
        }
        for level in [0.0, 0.5, 1.0] {
            canvas.line(&[(axis.left - 3.0, y(level)), (axis.right(), y(level))], FAINT, 0.8, "");
            canvas.text(&level.to_string(), (axis.left - 6.0, y(level)), Anchor::End, Text::SMALL);
        }
        canvas.line(&[(axis.left, y(0.0)), (axis.left, y(1.0))], INK, 0.8, "");
        canvas.text("probability", (axis.left - 32.0, y(0.5)), Anchor::Middle, Text::UPWARDS);

        let legend_y = |row: usize| top + LEGEND_ROW * (row as f64 + 0.4);
        for (row, (name, line)) in self.lines.iter().enumerate() {
            let steps = |level: fn(&Stretch) -> f64| -> Vec<Point> {
                let ends = line.iter().skip(1).map(|next| next.start).chain([axis.width]);
                let corners = line
                    .iter()
                    .zip(ends)
                    .flat_map(|(own, end)| [own.start, end].map(|x| (axis.left + x, y(level(own)))));
                corners.collect()
            };
            let colour = COLOURS[row % COLOURS.len()];
            let mut dashes = DASHES[row % DASHES.len()];
            if self.is_summary {
                let band: Vec<_> =
                    steps(|own| own.high).into_iter().chain(steps(|own| own.low).into_iter().rev()).collect();
                canvas.shape(&band, colour, 0.14);
                dashes = "";
            }
            canvas.line(&steps(|own| own.mean), colour, if self.is_summary { 1.1 } else { 1.8 }, dashes);
            canvas.line(
                &[(axis.right() + 10.0, legend_y(row)), (axis.right() + 32.0, legend_y(row))],
                colour,
                1.8,
                dashes,
            );
            let name = canvas.shortened(name, Text::LABEL, LONGEST_NAME);
            canvas.text(&name, (axis.right() + 38.0, legend_y(row)), Anchor::Start, Text::LABEL);
        }
        for (note, row) in self.footnotes().iter().zip(self.lines.len()..) {
            canvas.text(note, (axis.right() + 10.0, legend_y(row)), Anchor::Start, Text::SMALL);
        }
        top + height + 12.0
    }
}
