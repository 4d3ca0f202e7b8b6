//! A timeline as a table for the eye: a row for each instant, and a column of bars for each value.

use std::io::{self, Write};

use anstyle::Style;
use pec_aggregate::{Value, significant};
use pec_core::{Domain, FluentId, Instant, ValueId};
use pec_solve::{Highlights, Timeline};
use unicode_width::UnicodeWidthStr;

const BAR: usize = 6;
const GAP: usize = 2;
/// Of very many fluents.
const HIGHLIGHTS: usize = 8;

/// The page that a table is laid out for.
pub struct Look {
    pub width: usize,
    pub heading: Style,
    /// The values of a fluent take these in turn.
    pub bars: [Style; 4],
    /// Said after a table that leaves fluents out.
    pub ways_to_see_more: &'static str,
}

impl Default for Look {
    fn default() -> Self {
        Self { width: 100, heading: Style::new(), bars: [Style::new(); 4], ways_to_see_more: "" }
    }
}

struct Column {
    fluent: FluentId,
    value: ValueId,
    heading: String,
    width: usize,
}

struct Table<'a> {
    domain: &'a Domain,
    timeline: &'a Timeline,
    digits: usize,
    look: &'a Look,
    instant_width: usize,
    highlights: Option<Highlights>,
}

pub(crate) fn write(timeline: &Timeline, digits: usize, look: &Look, output: &mut impl Write) -> io::Result<()> {
    let domain = &timeline.domain;
    let last = timeline.instants.last().map_or(0, |&instant| domain.show_instant(instant).len());
    let table = Table {
        domain,
        timeline,
        digits,
        look,
        instant_width: last.max("instant".len()),
        highlights: timeline.highlights(HIGHLIGHTS),
    };
    for (number, page) in table.pages().iter().enumerate() {
        output.write_all(if number == 0 { b"" } else { b"\n" })?;
        table.write_page(page, output)?;
    }
    table.highlights.map_or(Ok(()), |own| writeln!(output, "\nThese are {}.\n{}", own.note, look.ways_to_see_more))
}

/// In eighths of a character. What is possible always shows, and what is uncertain is never full.
fn bar(probability: &Value) -> String {
    let eighths = (probability.to_f64() * (8 * BAR) as f64).round() as usize;
    let eighths = eighths.clamp(usize::from(!probability.is_zero()), 8 * BAR - usize::from(!probability.is_one()));
    "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
}

pub(crate) fn padded(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width.saturating_sub(text.width())))
}

impl Table<'_> {
    /// As many columns to a page as fit. A fluent is split only if it needs more than a page.
    fn pages(&self) -> Vec<Vec<Column>> {
        let mut pages = Vec::<Vec<Column>>::new();
        let room = self.look.width.saturating_sub(self.instant_width);
        let needs = |columns: &[Column]| columns.iter().map(|column| GAP + column.width).sum::<usize>();
        for &fluent in self.highlights.as_ref().map_or(&self.timeline.fluents, |own| &own.fluents) {
            let columns = self.columns(fluent);
            let mut needed = needs(&columns);
            for column in columns {
                needed = needed.max(GAP + column.width);
                match pages.last_mut().filter(|page| needs(page) + needed <= room) {
                    Some(page) => page.push(column),
                    None => pages.push(vec![column]),
                }
                needed = 0;
            }
        }
        pages
    }

    /// Nobody pastes these back as claims, so trailing zeros would only be clutter.
    fn number(&self, probability: &Value) -> String {
        let mut number = significant(probability, self.digits);
        if number.starts_with("0.") {
            number.truncate(number.trim_end_matches('0').len());
        }
        number
    }

    fn columns(&self, fluent: FluentId) -> Vec<Column> {
        let column = |value| Column { fluent, value, heading: self.domain.show_value(fluent, value), width: 0 };
        let mut columns: Vec<_> = self.domain.fluents[fluent].values.indices().map(column).collect();
        for &instant in &self.timeline.instants {
            for (column, probability) in columns.iter_mut().zip(self.timeline.marginals.at(fluent, instant)) {
                column.width = column.width.max(BAR + 1 + self.number(&probability).len()).max(column.heading.width());
            }
        }
        if let Some(truth) = self.domain.fluents[fluent].truth().filter(|_| self.highlights.is_some()) {
            columns.retain(|column| column.value == truth);
        }
        columns
    }

    fn write_page(&self, page: &[Column], output: &mut impl Write) -> io::Result<()> {
        const LEAST_ROOM: usize = 12;
        let used = self.instant_width + page.iter().map(|column| GAP + column.width).sum::<usize>() + GAP;
        let room = self.look.width.checked_sub(used).filter(|&room| room >= LEAST_ROOM && !self.timeline.is_abridged);
        let mut line = format!("{:>1$}", "instant", self.instant_width);
        page.iter().for_each(|column| line += &format!("  {}", padded(&column.heading, column.width)));
        line += if room.is_some() { "  actions" } else { "" };
        let bold = self.look.heading;
        writeln!(output, "{bold}{}{bold:#}", line.trim_end())?;

        for &instant in &self.timeline.instants {
            line = format!("{:>1$}", self.domain.show_instant(instant), self.instant_width);
            for columns in page.chunk_by(|a, b| a.fluent == b.fluent) {
                let probabilities =
                    self.timeline.marginals.at(columns[0].fluent, instant).skip(columns[0].value.index());
                for (column, probability) in columns.iter().zip(probabilities) {
                    let colour = self.look.bars[column.value.index() % self.look.bars.len()];
                    let number = padded(&self.number(&probability), column.width - BAR - 1);
                    line += &format!("  {colour}{}{colour:#} {number}", padded(&bar(&probability), BAR));
                }
            }
            line += &room.map(|room| format!("  {}", self.actions(instant, room))).unwrap_or_default();
            writeln!(output, "{}", line.trim_end())?;
        }
        Ok(())
    }

    /// What the narrative says of an instant, in no more than `room` characters.
    fn actions(&self, instant: Instant, room: usize) -> String {
        let mut text = String::new();
        for performance in self.domain.performances_at(instant) {
            text += if text.is_empty() { "" } else { ", " };
            text += &self.domain.actions[performance.action].name;
            if !performance.probability.is_one() {
                text += &format!(" {}", significant(&Value::Exact(performance.probability.clone()), 3));
            }
            text += if performance.condition.is_some() { " if…" } else { "" };
            if text.width() > room {
                return text.chars().take(room - 1).chain(['…']).collect();
            }
        }
        text
    }
}
