//! Traces, each told as a short story.

use indexmap::IndexMap;
use std::io::{self, Write};

use pec_aggregate::{Granularity, Ranked};
use pec_core::{ActionId, Domain, FluentId, ValueId};
use pec_solve::{Step, Story, Traces};
use serde::{Serialize, Serializer};

use crate::formats::{Format, csv, json_list};
use crate::numbers::{Figures, When, with_fraction};

pub fn write(traces: &Traces, format: Format, out: &mut impl Write) -> io::Result<()> {
    let domain = &traces.domain;
    let mut told =
        traces.ranked.iter().zip(1..).map(|(ranked, rank)| Told { domain, rank, ranked, story: traces.story(ranked) });
    match format {
        Format::Text(digits) => {
            let noun = if traces.granularity == Granularity::Worlds { "world" } else { "trace" };
            told.try_for_each(|told| told.write(noun, digits, out))
        }
        Format::Json => json_list(out, traces.engine.name(), "traces", told.map(Told::record)),
        Format::Csv => {
            csv(out, ["rank", "probability", "exact", "log10", "initial", "story", "final"], told.map(Told::cells))
        }
    }
}

struct Told<'a> {
    domain: &'a Domain,
    rank: usize,
    ranked: &'a Ranked,
    story: Story,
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
    initial: Values<'a>,
    steps: Vec<StepRecord<'a>>,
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

impl<'a> Told<'a> {
    fn write(&self, noun: &str, digits: usize, out: &mut impl Write) -> io::Result<()> {
        let (domain, Story { initial, steps, last }) = (self.domain, &self.story);
        let gap = if self.rank == 1 { "" } else { "\n" };
        writeln!(
            out,
            "{gap}{noun} {}, with probability {}",
            self.rank,
            with_fraction(&self.ranked.probability, digits)
        )?;
        writeln!(out, "  initially {}", domain.show_state(initial))?;
        for step in steps {
            writeln!(out, "  {:<9} {}", format!("at {}", domain.show_instant(step.instant)), step.show(domain))?;
        }
        writeln!(out, "  finally   {}", domain.show_state(last))
    }

    fn record(self) -> Record<'a> {
        let (domain, Story { initial, steps, last }) = (self.domain, self.story);
        let names =
            |actions: Vec<ActionId>| actions.into_iter().map(|action| &domain.actions[action].name[..]).collect();
        let record = |step: Step| StepRecord {
            instant: When(step.instant, domain.notation()),
            performed: names(step.performed),
            not_performed: names(step.not_performed),
            sensed: step
                .readings
                .iter()
                .map(|&(channel, reading)| (domain.channel_name(channel), &domain.readings_of(channel)[reading][..]))
                .collect(),
            outcome: step.outcome.map(|changes| Values(domain, changes)),
            outcomes: domain
                .rules_are_independent
                .then(|| step.outcomes.into_iter().map(|changes| Values(domain, changes)).collect()),
        };
        Record {
            figures: Figures::of(&self.ranked.probability),
            initial: Values(domain, initial),
            steps: steps.into_iter().map(record).collect(),
            r#final: Values(domain, last),
        }
    }

    fn cells(self) -> [String; 7] {
        let (domain, Story { initial, steps, last }) = (self.domain, &self.story);
        let line = |step: &Step| format!("at {}: {}", domain.show_instant(step.instant), step.show(domain));
        let story = steps.iter().map(line).collect::<Vec<_>>().join("; ");
        let [probability, exact, log10] = Figures::of(&self.ranked.probability).cells();
        [self.rank.to_string(), probability, exact, log10, domain.show_state(initial), story, domain.show_state(last)]
    }
}
