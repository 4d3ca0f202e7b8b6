//! The columns that say when, and the instants in them.

use pec_core::{DAY_SECONDS, Diagnostic, DiagnosticKind, Remedy, Report, Sources, Span, Stamp, Style, UNIT, quoted};

use super::cells::{self, is_one_of};
use super::options::{ColumnRole, TableOptions};
use super::rows::{Cell, Rows, span_of};
use crate::syntax::number::is_digits;
use crate::syntax::stamp::{self, DateOrder, Fault, Spelling};
use crate::syntax::tree::Instants;

const USUAL: &str = "instant instants time times t timestamp timestep timepoint step frame tick when at clock moment \
    period hour minute minutes second seconds day week zeit temps tiempo tempo";
/// These hold the instants only where no usual heading does.
const RARER: &str =
    "cycle cycles datetime dateandtime ts epoch lastchanged lastupdated start starttime onset uhrzeit index";
const DATE: &str = "date datum fecha";

#[derive(Clone)]
pub(crate) struct Times {
    pub column: usize,
    /// A column of dates beside one of clock times.
    pub date: Option<usize>,
    /// Another column that could hold the instants.
    pub rival: Option<usize>,
    /// The stamp of the row at hand, if a frame has given it.
    pub given: Option<Stamp>,
    order: Option<DateOrder>,
    /// Whether `1.000` is known to have a decimal mark.
    has_decimals: bool,
    /// The rows that may settle a doubt, with their separator, until they have been looked through.
    unseen: Option<(Span, u8)>,
    /// The last clock time that had no date.
    previous: Option<(i64, Span)>,
}

fn is_ambiguous(text: &str) -> bool {
    text.split_once(['.', ',']).is_some_and(|(whole, after)| {
        is_digits(whole) && is_digits(after) && after.len() == 3 && whole.len() <= 3 && !whole.starts_with('0')
    })
}

impl Times {
    pub fn in_column(column: usize, options: &TableOptions) -> Self {
        Self {
            column,
            date: None,
            rival: None,
            given: None,
            order: options.dates,
            has_decimals: false,
            unseen: None,
            previous: None,
        }
    }

    /// `is_free` tells the headings that the domain has no other use for. `None` if no column would do.
    pub fn find(header: &[Cell], options: &TableOptions, is_free: impl Fn(&str) -> bool) -> Option<Self> {
        let named = |role| options.named(role, header.iter().map(|cell| cell.text)).first().copied();
        let is_case = |text: &str| options.cases.as_ref().is_some_and(|own| super::options::is_heading(text, own));
        let headed = |words: &str, must_be_free: bool| -> Vec<usize> {
            let fits = |text: &str| is_one_of(words, text) && !is_case(text) && (!must_be_free || is_free(text));
            (0..header.len()).filter(|&position| fits(header[position].text)).collect()
        };
        let date = named(ColumnRole::Date).or(headed(DATE, true).first().copied());
        let is_index = header.first().is_some_and(|cell| matches!(cell.text, "" | "Unnamed: 0"));
        let tiers = [
            Vec::from_iter(named(ColumnRole::Instant)),
            headed(USUAL, true),
            headed(USUAL, false),
            headed(RARER, true),
            Vec::from_iter(date),
            Vec::from_iter(is_index.then_some(0)),
        ];
        let found = tiers.into_iter().find(|tier| !tier.is_empty())?;
        let rival = found.get(1).copied().filter(|&own| is_free(header[own].text));
        Some(Self { date: date.filter(|&date| date != found[0]), rival, ..Self::in_column(found[0], options) })
    }

    pub fn uses(&self, position: usize) -> bool {
        position == self.column || self.date == Some(position)
    }

    pub fn refuse_rival(&self, header: &[Cell], report: &mut Report) {
        if let Some(rival) = self.rival {
            let error = Diagnostic::error(
                DiagnosticKind::Table,
                format!("column {}: two columns could hold the instants", rival + 1),
            );
            let error = error.at(header[rival].span).label(header[self.column].span, "the other");
            report.error(error.hint(Remedy::NameColumn("instant", header[self.column].text.to_owned())));
        }
    }

    /// Lets other rows settle what one leaves in doubt. They count for more than an option does.
    pub fn consult(&mut self, sources: &Sources, body: Span, separator: u8) {
        self.unseen = Some((body, separator));
        if self.order.is_some() {
            self.look_through(sources);
        }
    }

    /// For a stream, whose earlier lines are gone.
    pub fn forget_places(&mut self) {
        self.previous = None;
    }

    fn look_through(&mut self, sources: &Sources) {
        let Some((body, separator)) = self.unseen.take() else { return };
        let mut rows = Rows::new(sources.text(body), body, separator);
        let mut row = Vec::new();
        while rows.next(&mut row) && !self.has_decimals {
            let text = |position: usize| row.get(position).map_or("".into(), |cell: &Cell| cells::narrowed(cell.text));
            if let Some(order) =
                self.date.into_iter().chain([self.column]).find_map(|position| stamp::order_shown(&text(position)))
            {
                return self.order = Some(order);
            }
            let own = text(self.column);
            self.has_decimals = !is_ambiguous(&own)
                && own.split_once(['.', ',']).is_some_and(|(whole, after)| is_digits(whole) && is_digits(after));
        }
    }

    fn stamp(&mut self, text: &str, sources: &Sources, tick: u64) -> Result<Stamp, Diagnostic> {
        let text = &*cells::narrowed(text);
        match stamp::leading(text.as_bytes(), Spelling::Any(self.order)).filter(|&(_, length)| length == text.len()) {
            Some((Err(Fault::Ambiguous), _)) if self.unseen.is_some() => {
                self.look_through(sources);
                self.stamp(text, sources, tick)
            }
            Some((read, _)) => {
                self.order = self
                    .order
                    .or_else(|| text.get(..3).filter(|start| !is_digits(start)).and_then(|_| stamp::order_shown(text)));
                read.map_err(|fault| fault.about(text))
            }
            None if text.is_empty() => {
                Err(Diagnostic::error(DiagnosticKind::Table, "this row has no instant")
                    .hint("give every row its instant"))
            }
            None if text.contains(':') && !text.contains(['-', '/']) => Err(Fault::Time.about(text)),
            None => {
                if is_ambiguous(text) && tick.is_multiple_of(UNIT) {
                    self.look_through(sources);
                    if !self.has_decimals {
                        let error = Diagnostic::error(
                            DiagnosticKind::Table,
                            format!("{} could hold a decimal mark or a thousands mark", quoted(text)),
                        );
                        return Err(error.hint(
                            "format the column as plain whole numbers; a tick below 1 shows that it is a decimal mark",
                        ));
                    }
                }
                if text.contains(',') { stamp::number(&text.replace(',', ".")) } else { stamp::number(text) }
            }
        }
    }

    /// The error is about the column of instants.
    #[inline]
    pub fn read(
        &mut self,
        row: &[Cell],
        sources: &Sources,
        tick: Option<pec_core::Tick>,
        report: &mut Report,
    ) -> Result<Instants, Diagnostic> {
        let Cell { text, span } =
            row.get(self.column).copied().unwrap_or_else(|| Cell { text: "", span: span_of(row).after() });
        if let Some(stamp) = self.given {
            return Ok(Instants::at(stamp, span));
        }
        if let Some((whole, _)) = cells::leading_number(text.as_bytes()).filter(|&(_, length)| length == text.len()) {
            return Ok(Instants::at(Stamp::number(whole as i64), span));
        }
        let tick = tick.map_or(UNIT, |tick| tick.length);
        let stamp =
            match self.date.and_then(|date| row.get(date)).filter(|_| text.find(':').is_some_and(|colon| colon <= 2)) {
                Some(date) => {
                    // A spreadsheet may save a date with the time of its midnight.
                    let day = date.text.trim_end_matches(" 00:00:00").trim_end_matches(" 0:00");
                    self.stamp(&format!("{day} {text}"), sources, tick)?
                }
                None => self.stamp(text, sources, tick)?,
            };
        if stamp.style == Style::Clock
            && let Some((before, earlier)) = self.previous.replace((stamp.whole, span))
            && before - stamp.whole > DAY_SECONDS / 2
        {
            report.warn(DiagnosticKind::Table, || {
                Diagnostic::warning(
                    DiagnosticKind::Table,
                    "the clock jumps back here, as if past midnight, but all these rows are put on one day",
                )
                .at(span)
                .label(earlier, "so this comes later")
                .hint("add a column headed `date`, or write each time as in `2025-03-02 00:10`")
            });
        }
        Ok(Instants::at(stamp, span))
    }
}

/// Whether a cell could be an instant, in some order of dates.
pub(crate) fn is_instant(text: &str) -> bool {
    let text = &*cells::narrowed(text);
    stamp::leading(text.as_bytes(), Spelling::Any(None)).is_some_and(|(_, length)| length == text.len())
        || stamp::number(&text.replace(',', ".")).is_ok()
}
