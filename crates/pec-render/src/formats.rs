//! The formats that results come in.

use std::io::{self, Write};

use pec_aggregate::Wide;
use serde::Serialize;

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    /// With this many significant digits.
    Text(usize),
    Json,
    Csv,
}

/// Writes `{"engine": ..., "name": [...]}` with one item a line.
pub(crate) fn json_list<T: Serialize>(
    out: &mut impl Write,
    engine: &str,
    evidence: Option<Wide>,
    name: &str,
    items: impl Iterator<Item = T>,
) -> io::Result<()> {
    json_items(out, engine, evidence, name, items, |item, out| Ok(serde_json::to_writer(out, &item)?))
}

/// The same, for items that write themselves.
pub(crate) fn json_items<T, W: Write>(
    out: &mut W,
    engine: &str,
    evidence: Option<Wide>,
    name: &str,
    items: impl Iterator<Item = T>,
    write: impl Fn(T, &mut W) -> io::Result<()>,
) -> io::Result<()> {
    let evidence = evidence.map(|weight| format!("\"log10_evidence\": {:?}, ", weight.log10())).unwrap_or_default();
    write!(out, "{{\"engine\": \"{engine}\", {evidence}\"{name}\": [")?;
    for (position, item) in items.enumerate() {
        out.write_all(if position == 0 { b"\n  " } else { b",\n  " })?;
        write(item, out)?;
    }
    writeln!(out, "\n]}}")
}

/// A cell that a spreadsheet will not run as a formula.
pub(crate) fn inert(text: &str) -> String {
    if text.starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text.to_owned() }
}

pub(crate) fn csv<'h>(
    out: &mut impl Write,
    header: impl IntoIterator<Item = &'h str>,
    rows: impl Iterator<Item = impl IntoIterator<Item = String>>,
) -> io::Result<()> {
    let unwrapped = |error: csv::Error| match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    };
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(header).map_err(unwrapped)?;
    rows.into_iter().try_for_each(|row| writer.write_record(row)).map_err(unwrapped)?;
    writer.flush()
}
