//! Traces, each told as a short story.

use indexmap::IndexMap;
use std::borrow::Cow;
use std::io::{self, Write};

use pec_aggregate::{Granularity, Ranked, Wide};
use pec_core::{ActionId, ChannelId, Domain, FluentId, ValueId};
use pec_solve::{Step, Story, Traces};
use serde::{Serialize, Serializer};

use crate::formats::{Format, csv, json_items};
use crate::numbers::{Figures, When, with_fraction};

pub fn write(traces: &Traces, format: Format, out: &mut impl Write) -> io::Result<()> {
    let domain = &traces.domain;
    let mut told = traces.ranked.iter().zip(1..).map(|(ranked, rank)| Told {
        domain,
        rank,
        ranked,
        evidence: traces.evidence,
        story: traces.story(ranked),
    });
    match format {
        Format::Text(digits) => {
            let noun = match traces.granularity {
                Granularity::Traces => "trace",
                Granularity::Worlds => "world",
                Granularity::States => "sequence",
            };
            told.try_for_each(|told| told.write(noun, digits, out))
        }
        Format::Json => json_items(out, traces.engine.name(), traces.evidence, "traces", told, Told::write_json),
        Format::Csv => {
            csv(out, ["rank", "probability", "exact", "log10", "initial", "story", "final"], told.map(Told::cells))
        }
    }
}

struct Told<'a> {
    domain: &'a Domain,
    rank: usize,
    ranked: &'a Ranked,
    evidence: Option<Wide>,
    story: Story<'a>,
}

/// An object from fluents to values, in the order of their declaration.
struct Values<'a>(&'a Domain, Vec<(FluentId, ValueId)>);

impl Serialize for Values<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let fluents = &self.0.fluents;
        serializer
            .collect_map(self.1.iter().map(|&(fluent, value)| (&fluents[fluent].name, &fluents[fluent].values[value])))
    }
}

#[derive(Serialize)]
struct Opening<'a> {
    #[serde(flatten)]
    figures: Figures,
    #[serde(skip_serializing_if = "Option::is_none")]
    log10_evidence: Option<f64>,
    initial: Values<'a>,
}

/// All but the instant.
#[derive(Serialize)]
struct StepRecord<'a> {
    performed: Vec<&'a str>,
    not_performed: Vec<&'a str>,
    sensed: IndexMap<&'a str, &'a str>,
    outcome: Option<Values<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    outcomes: Option<Vec<Values<'a>>>,
}

impl<'a> StepRecord<'a> {
    fn new(step: &Step, domain: &'a Domain) -> Self {
        let names = |actions: &[ActionId]| actions.iter().map(|&action| &domain.actions[action].name[..]).collect();
        let reading = |&(channel, reading): &(ChannelId, ValueId)| {
            (domain.channel_name(channel), &domain.readings_of(channel)[reading][..])
        };
        let values = |changes: &Vec<_>| Values(domain, changes.clone());
        Self {
            performed: names(&step.performed),
            not_performed: names(&step.not_performed),
            sensed: step.readings.iter().map(reading).collect(),
            outcome: step.outcome.as_ref().map(values),
            outcomes: domain.rules_are_independent.then(|| step.outcomes.iter().map(values).collect()),
        }
    }
}

impl<'a> Told<'a> {
    fn write(&self, noun: &str, digits: usize, out: &mut impl Write) -> io::Result<()> {
        let domain = self.domain;
        let gap = if self.rank == 1 { "" } else { "\n" };
        writeln!(
            out,
            "{gap}{noun} {}, with probability {}",
            self.rank,
            with_fraction(&self.ranked.probability, digits)
        )?;
        writeln!(out, "  initially {}", domain.show_state(&self.story.initial()))?;
        let is_plain = domain.notation().is_plain();
        self.story.write_steps(
            |step| Ok(step.show(domain)),
            |instant, text| {
                let mut digits = itoa::Buffer::new();
                let instant =
                    if is_plain { Cow::from(digits.format(instant)) } else { domain.show_instant(instant).into() };
                let parts = ["  at ", &instant, &"       "[instant.len().min(6)..], text, "\n"];
                parts.iter().try_for_each(|part| out.write_all(part.as_bytes()))
            },
        )?;
        writeln!(out, "  finally   {}", domain.show_state(&self.story.last()))
    }

    fn write_json(self, out: &mut impl Write) -> io::Result<()> {
        let domain = self.domain;
        let opening = serde_json::to_string(&Opening {
            figures: Figures::of(&self.ranked.probability),
            log10_evidence: self.evidence.map(Wide::log10),
            initial: Values(domain, self.story.initial()),
        })?;
        write!(out, "{},\"steps\":[", &opening[..opening.len() - 1])?;
        let further_fields =
            |step: &Step| Ok(serde_json::to_string(&StepRecord::new(step, domain))?.replacen('{', ",", 1));
        let mut start = &b"{\"instant\":"[..];
        self.story.write_steps(further_fields, |instant, fields| {
            out.write_all(std::mem::replace(&mut start, b",{\"instant\":"))?;
            serde_json::to_writer(&mut *out, &When(instant, domain.notation()))?;
            out.write_all(fields.as_bytes())
        })?;
        write!(out, "],\"final\":{}}}", serde_json::to_string(&Values(domain, self.story.last()))?)
    }

    fn cells(self) -> [String; 7] {
        let domain = self.domain;
        let line = |step: Step| format!("at {}: {}", domain.show_instant(step.instant), step.show(domain));
        let story = self.story.steps().map(line).collect::<Vec<_>>().join("; ");
        let [probability, exact, log10] = Figures::of(&self.ranked.probability).cells();
        [
            self.rank.to_string(),
            probability,
            exact,
            log10,
            domain.show_state(&self.story.initial()),
            story,
            domain.show_state(&self.story.last()),
        ]
    }
}
