//! Traces, each told as a short story.

use indexmap::IndexMap;
use std::io::{self, Write};

use pec_aggregate::{Granularity, Ranked, Wide};
use pec_core::{ActionId, ChannelId, Domain, FluentId, ValueId};
use pec_solve::{Step, Story, Traces};
use serde::{Serialize, Serializer};

use crate::formats::{Format, csv, json_list};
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
        Format::Json => json_list(out, traces.engine.name(), traces.evidence, "traces", told.map(Told::record)),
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
struct Record<'a> {
    #[serde(flatten)]
    figures: Figures,
    #[serde(skip_serializing_if = "Option::is_none")]
    log10_evidence: Option<f64>,
    initial: Values<'a>,
    steps: Steps<'a>,
    r#final: Values<'a>,
}

#[derive(Serialize)]
struct StepRecord<'a> {
    instant: When,
    performed: Vec<&'a str>,
    not_performed: Vec<&'a str>,
    sensed: IndexMap<&'a str, &'a str>,
    outcome: Option<Values<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    outcomes: Option<Vec<Values<'a>>>,
}

/// Written one by one, since there may be millions.
struct Steps<'a>(&'a Domain, Story<'a>);

impl Serialize for Steps<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Steps(domain, story) = self;
        let names =
            |actions: Vec<ActionId>| actions.into_iter().map(|action| &domain.actions[action].name[..]).collect();
        let reading = |&(channel, reading): &(ChannelId, ValueId)| {
            (domain.channel_name(channel), &domain.readings_of(channel)[reading][..])
        };
        serializer.collect_seq(story.steps().map(|step| {
            StepRecord {
                instant: When(step.instant, domain.notation()),
                performed: names(step.performed),
                not_performed: names(step.not_performed),
                sensed: step.readings.iter().map(reading).collect(),
                outcome: step.outcome.map(|changes| Values(domain, changes)),
                outcomes: domain
                    .rules_are_independent
                    .then(|| step.outcomes.into_iter().map(|changes| Values(domain, changes)).collect()),
            }
        }))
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
        for step in self.story.steps() {
            let instant = domain.show_instant(step.instant);
            let parts = ["  at ", &instant, &"       "[instant.len().min(6)..], &step.show(domain), "\n"];
            parts.iter().try_for_each(|part| out.write_all(part.as_bytes()))?;
        }
        writeln!(out, "  finally   {}", domain.show_state(&self.story.last()))
    }

    fn record(self) -> Record<'a> {
        Record {
            figures: Figures::of(&self.ranked.probability),
            log10_evidence: self.evidence.map(Wide::log10),
            initial: Values(self.domain, self.story.initial()),
            r#final: Values(self.domain, self.story.last()),
            steps: Steps(self.domain, self.story),
        }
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
