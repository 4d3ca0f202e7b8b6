//! `pec-asp traces`.

use std::io::{self, Write};

use clap::{Args, ValueEnum};
use pec_aggregate::{Granularity, Ranked};
use pec_core::{ActionId, Domain, FluentId, ValueId};
use pec_solve::{Engine, Episode, Options, Story};
use serde::{Serialize, Serializer};

use crate::arguments::{DomainArguments, Format, Presentation, TraceLimit, count};
use crate::numbers::{Figures, When, with_fraction};
use crate::output::Output;
use crate::run::{Run, Stop};

#[derive(Clone, Copy, ValueEnum)]
enum EngineName {
    Auto,
    Clingo,
    Forward,
}

/// Tell the likeliest traces, each as a short story
#[derive(Args)]
#[command(after_help = "Example:\n  pec-asp traces antibiotic.pec --top 3 --given '[Rash=Present]@4'")]
pub struct Traces {
    /// How many to show
    #[arg(long, value_name = "K", default_value_t = 10, value_parser = count)]
    top: u64,

    /// Show all of them
    #[arg(long, conflicts_with = "top")]
    all: bool,

    /// Evidence: show only traces that fit it, with their probabilities given it
    #[arg(short, long, value_name = "EVIDENCE")]
    given: Vec<String>,

    /// Merge the traces of one world
    #[arg(long)]
    worlds: bool,

    /// clingo lists every trace; forward finds the likeliest without listing the rest
    #[arg(long, value_enum, default_value = "auto")]
    engine: EngineName,

    #[command(flatten)]
    domain: DomainArguments,
    #[command(flatten)]
    presentation: Presentation,
    #[command(flatten)]
    limit: TraceLimit,
}

impl Traces {
    pub fn run(self, run: &mut Run) -> Result<(), Stop> {
        let domain = run.domain(&self.domain)?;
        let given = run.given(domain, &self.given)?;
        let mut output = run.output(self.domain.output.as_deref())?;
        let engine = match self.engine {
            EngineName::Auto => None,
            EngineName::Clingo => Some(Engine::Clingo),
            EngineName::Forward => Some(Engine::Forward),
        };
        let options = Options { engine, max_traces: self.limit.max_traces, ..self.domain.options() };
        let granularity = if self.worlds { Granularity::Worlds } else { Granularity::Traces };
        let top = self.top.try_into().ok().filter(|_| !self.all);
        let (engine, ranked) = run.solving(domain, options, |solver| solver.likeliest(&given, granularity, top))?;

        let told = ranked.iter().zip(1..).map(|(ranked, rank)| Told {
            domain,
            rank,
            ranked,
            story: Story::new(&ranked.trace, domain, self.worlds),
        });
        match self.presentation.format {
            Format::Text => {
                let noun = if self.worlds { "world" } else { "trace" };
                told.into_iter().try_for_each(|told| told.write(noun, self.presentation.digits, &mut output))
            }
            Format::Json => output.json_list(engine.name(), "traces", told.map(Told::record)),
            Format::Csv => output
                .csv(["rank", "probability", "exact", "log10", "initial", "story", "final"], told.map(Told::cells)),
        }?;
        Ok(output.finish()?)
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
    steps: Vec<Step<'a>>,
    r#final: Values<'a>,
}

#[derive(Serialize)]
struct Step<'a> {
    instant: When,
    performed: Vec<&'a str>,
    not_performed: Vec<&'a str>,
    sensed: Values<'a>,
    outcome: Option<Values<'a>>,
}

impl<'a> Told<'a> {
    fn write(&self, noun: &str, digits: usize, output: &mut Output) -> io::Result<()> {
        let (domain, Story { initial, episodes, last }) = (self.domain, &self.story);
        let gap = if self.rank == 1 { "" } else { "\n" };
        writeln!(
            output,
            "{gap}{noun} {}, with probability {}",
            self.rank,
            with_fraction(&self.ranked.probability, digits)
        )?;
        writeln!(output, "  initially {}", domain.show_state(initial))?;
        for episode in episodes {
            writeln!(
                output,
                "  {:<9} {}",
                format!("at {}", domain.show_instant(episode.instant)),
                episode.show(domain)
            )?;
        }
        writeln!(output, "  finally   {}", domain.show_state(last))
    }

    fn record(self) -> Record<'a> {
        let (domain, Story { initial, episodes, last }) = (self.domain, self.story);
        let names =
            |actions: Vec<ActionId>| actions.into_iter().map(|action| &domain.actions[action].name[..]).collect();
        let step = |episode: Episode| Step {
            instant: When(episode.instant, domain.notation()),
            performed: names(episode.performed),
            not_performed: names(episode.not_performed),
            sensed: Values(domain, episode.readings),
            outcome: episode.outcome.map(|changes| Values(domain, changes)),
        };
        Record {
            figures: Figures::of(&self.ranked.probability),
            initial: Values(domain, initial),
            steps: episodes.into_iter().map(step).collect(),
            r#final: Values(domain, last),
        }
    }

    fn cells(self) -> [String; 7] {
        let (domain, Story { initial, episodes, last }) = (self.domain, &self.story);
        let line = |episode: &Episode| format!("at {}: {}", domain.show_instant(episode.instant), episode.show(domain));
        let story = episodes.iter().map(line).collect::<Vec<_>>().join("; ");
        let [probability, exact, log10] = Figures::of(&self.ranked.probability).cells();
        [self.rank.to_string(), probability, exact, log10, domain.show_state(initial), story, domain.show_state(last)]
    }
}
