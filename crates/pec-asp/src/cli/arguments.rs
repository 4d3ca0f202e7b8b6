//! The arguments that several commands share.

use std::path::PathBuf;
use std::sync::Arc;

use clap::{Args, ValueEnum, ValueHint};
use pec_core::{Control, Merge, Probability};
use pec_render::Format;
use pec_solve::{Arithmetic, ColumnRole, DateOrder, Options, TableOptions};

use super::terminal;
use crate::memory;

#[derive(Args)]
pub struct DomainArguments {
    /// Domain files, read as one (`-` is standard input)
    #[arg(value_name = "FILE", required = true, value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,

    /// Add the performances in a CSV file: one event a row, or one action a column
    #[arg(long, value_name = "FILE.csv", value_hint = ValueHint::FilePath, help_heading = "Input and output")]
    pub narrative: Vec<PathBuf>,

    /// Give a constant of the domain another value
    #[arg(long, value_name = "NAME=NUMBER", help_heading = "Input and output")]
    pub set: Vec<String>,

    /// Read each rule as also requiring that the actions it does not mention are false
    #[arg(long, help_heading = "Input and output")]
    pub closed_actions: bool,

    /// Write to this file, which is replaced only on success
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Input and output")]
    pub output: Option<PathBuf>,

    #[command(flatten)]
    pub tables: TableArguments,

    /// Refuse work that needs more memory than this, such as 500MB or 8GiB
    #[arg(long, value_name = "SIZE", default_value = "4GiB", value_parser = size, help_heading = "Limits")]
    pub memory_limit: u64,
}

#[derive(Args)]
pub struct TableArguments {
    /// The length of a step, such as 40ms or 1h; a bare number where instants are numbers
    #[arg(long, value_name = "LENGTH", help_heading = "Tables and time")]
    pub tick: Option<String>,

    /// How several rows of one action in one tick combine
    #[arg(long, value_enum, help_heading = "Tables and time")]
    merge: Option<MergeName>,

    /// Whether 03/04/2025 has the day or the month first, where no other date in the file tells
    #[arg(long, value_enum, help_heading = "Tables and time")]
    dates: Option<DatesName>,

    /// The probability for NA and its kin in a narrative
    #[arg(long, value_name = "P", value_parser = probability, help_heading = "Tables and time")]
    missing_as: Option<Probability>,

    /// The heading of the column for instant, date, action, probability, arguments, name or value
    #[arg(long, value_name = "ROLE=HEADING", value_parser = column, help_heading = "Tables and time")]
    column: Vec<(ColumnRole, String)>,

    /// The tables hold independent runs, which this column tells apart
    #[arg(long, value_name = "COLUMN", help_heading = "Tables and time")]
    cases: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum MergeName {
    /// 1 minus the product of their complements
    Any,
    Max,
    Mean,
}

#[derive(Clone, Copy, ValueEnum)]
enum DatesName {
    Dmy,
    Mdy,
}

impl TableArguments {
    pub fn merge(&self) -> Option<Merge> {
        self.merge.map(|name| match name {
            MergeName::Any => Merge::Any,
            MergeName::Max => Merge::Max,
            MergeName::Mean => Merge::Mean,
        })
    }

    pub fn options(&self) -> TableOptions {
        let dates = self.dates.map(|name| match name {
            DatesName::Dmy => DateOrder::DayFirst,
            DatesName::Mdy => DateOrder::MonthFirst,
        });
        TableOptions {
            dates,
            missing_as: self.missing_as.clone(),
            columns: self.column.clone(),
            cases: self.cases.clone(),
        }
    }
}

fn probability(text: &str) -> Result<Probability, &'static str> {
    pec_solve::probability(text).ok_or("write a number from 0 to 1")
}

fn column(text: &str) -> Result<(ColumnRole, String), &'static str> {
    let named =
        text.split_once('=').and_then(|(role, heading)| Some((ColumnRole::named(role.trim())?, heading.to_owned())));
    named.ok_or(
        "write `instant`, `date`, `action`, `probability`, `arguments`, `name` or `value`, then `=` and a heading",
    )
}

impl DomainArguments {
    pub fn options(&self) -> Options {
        let listener = terminal::progress_bar().map(|listener| Arc::new(listener) as _);
        let control = Control { listener, ..Control::default() };
        Options { memory_limit: self.memory_limit, memory_free: memory::available(), control, ..Options::default() }
    }
}

#[derive(Args)]
pub struct Observations {
    /// Evidence from a table of what was observed, or from a file with one formula a line
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Input and output")]
    pub observations: Vec<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum ArithmeticName {
    Auto,
    Exact,
    Float,
}

#[derive(Args)]
pub struct Exactness {
    /// Fractions or floats, for the forward engine; auto is exact while that is quick
    #[arg(long, value_enum, default_value = "auto")]
    arithmetic: ArithmeticName,
}

impl Exactness {
    pub fn arithmetic(&self) -> Arithmetic {
        match self.arithmetic {
            ArithmeticName::Auto => Arithmetic::Auto,
            ArithmeticName::Exact => Arithmetic::Exact,
            ArithmeticName::Float => Arithmetic::Float,
        }
    }
}

#[derive(Args)]
pub struct TraceLimit {
    /// Refuse to list more traces than this
    #[arg(long, value_name = "N", default_value_t = Options::default().max_traces, value_parser = count)]
    #[arg(help_heading = "Limits")]
    pub max_traces: u64,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum FormatName {
    Text,
    Json,
    Csv,
}

#[derive(Args)]
pub struct Presentation {
    /// How to write the results
    #[arg(long, value_enum, default_value = "text", help_heading = "Input and output")]
    format: FormatName,

    /// Significant digits in text
    #[arg(long, value_name = "N", default_value_t = 6, help_heading = "Input and output")]
    #[arg(value_parser = clap::builder::RangedU64ValueParser::<usize>::new().range(1..=1000))]
    pub digits: usize,
}

impl Presentation {
    pub fn format(&self) -> Format {
        match self.format {
            FormatName::Text => Format::Text(self.digits),
            FormatName::Json => Format::Json,
            FormatName::Csv => Format::Csv,
        }
    }
}

fn size(text: &str) -> Result<u64, String> {
    let bytes = parse_size::parse_size(text).map_err(|_| "write a size such as 500MB or 8GiB")?;
    if bytes < 1000 { Err(format!("that is {bytes} bytes: add a unit, as in 500MB or 8GiB")) } else { Ok(bytes) }
}

/// A positive whole number, perhaps written as `1e6` or `1_000_000`.
pub fn count(text: &str) -> Result<u64, &'static str> {
    let plain = text.replace('_', "");
    let scientific = || plain.parse().ok().filter(|number: &f64| number.fract() == 0.0).map(|number| number as u64);
    plain.parse().ok().or_else(scientific).filter(|&number| number > 0).ok_or("write a whole number from 1 up")
}

/// A number strictly between 0 and 1, perhaps in per cent.
pub fn proportion(text: &str) -> Result<f64, &'static str> {
    let (number, whole) = text.strip_suffix('%').map_or((text, 1.0), |number| (number, 100.0));
    let value = number.parse().ok().map(|number: f64| number / whole);
    value.filter(|&value| 0.0 < value && value < 1.0).ok_or("write a number between 0 and 1, such as 0.95 or 95%")
}
