//! A line of JSON for each instant of a stream.

use std::io::{self, Write};

use pec_core::Domain;
use pec_solve::Snapshot;

use crate::numbers::{Decimal, When};

pub struct JsonLines {
    /// The text that stands before each probability. It is the same for every instant.
    labels: Vec<String>,
}

impl JsonLines {
    pub fn new(domain: &Domain) -> Self {
        let key = |name: &String| format!("{}:", serde_json::Value::from(name.as_str()));
        let labels = domain.fluents.iter_enumerated().flat_map(|(id, fluent)| {
            let first = format!("{}{}{{", if id == 0 { "" } else { "}," }, key(&fluent.name));
            let before = std::iter::once(first).chain(std::iter::repeat(",".to_owned()));
            before.zip(&fluent.values).map(move |(before, value)| before + &key(value))
        });
        Self { labels: labels.collect() }
    }

    pub fn write(&self, snapshot: &Snapshot, out: &mut impl Write) -> io::Result<()> {
        for (label, instant) in [("{\"instant\":", snapshot.instant), (",\"holds_at\":", snapshot.holds_at)] {
            out.write_all(label.as_bytes())?;
            serde_json::to_writer(&mut *out, &When(instant, snapshot.notation))?;
        }
        out.write_all(b",\"distribution\":{")?;
        for (label, probability) in self.labels.iter().zip(&snapshot.probabilities) {
            out.write_all(label.as_bytes())?;
            serde_json::to_writer(&mut *out, &Decimal::of(probability))?;
        }
        out.write_all(if self.labels.is_empty() { b"}}\n" } else { b"}}}\n" })
    }
}
