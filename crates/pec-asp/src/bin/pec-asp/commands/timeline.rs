//! `pec-asp timeline`.

use std::collections::HashSet;
use std::path::PathBuf;

use clap::{Args, ValueHint};
use pec_core::{Domain, FluentId};
use pec_lang::plain_text;
use serde::Serialize;

use super::bars;
use crate::arguments::{DomainArguments, Format, Presentation};
use crate::destination::Destination;
use crate::numbers::{Decimal, When, cell};
use crate::plot::{self, Picture};
use crate::run::{Run, Stop, has_extension};

/// Print the probability of each value of each fluent at every instant
#[derive(Args)]
#[command(after_help = "\
Examples:
  pec-asp timeline antibiotic.pec --given '[Rash=Present]@4'
  pec-asp timeline antibiotic.pec --fluent Bacteria --plot bacteria.svg")]
pub struct Timeline {
    /// Evidence, in the light of which earlier instants are seen too
    #[arg(short, long, value_name = "EVIDENCE")]
    given: Vec<String>,

    /// Only these instants, such as 1,5..9
    #[arg(long, value_name = "INSTANTS")]
    at: Vec<String>,

    /// Only this fluent
    #[arg(long, value_name = "FLUENT", value_delimiter = ',')]
    fluent: Vec<String>,

    /// Draw the timeline in an SVG or PNG file. The table is then left out, unless -o or --format asks for it
    #[arg(long, value_name = "FILE.svg|png", value_hint = ValueHint::FilePath, value_parser = picture_path)]
    plot: Option<PathBuf>,

    #[command(flatten)]
    domain: DomainArguments,
    #[command(flatten)]
    presentation: Presentation,
}

fn picture_path(text: &str) -> Result<PathBuf, &'static str> {
    let is_picture = |path: &PathBuf| has_extension(path, "svg") || has_extension(path, "png");
    Some(text.into()).filter(is_picture).ok_or("the name must end in .svg or .png")
}

#[derive(Serialize)]
struct Row<'a> {
    instant: When,
    fluent: &'a str,
    value: &'a str,
    probability: Decimal,
    /// Only below the range of a double, where most readers would take the probability for 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    log10: Option<f64>,
}

impl Timeline {
    fn fluents(&self, run: &mut Run, domain: &Domain) -> Vec<FluentId> {
        if self.fluent.is_empty() {
            return domain.fluents.indices().collect();
        }
        let (mut seen, named) = (HashSet::new(), |name: &String| domain.fluent_named(&plain_text(name.trim().into())));
        let found = self.fluent.iter().filter_map(|name| named(name).map_err(|error| run.report.error(error)).ok());
        found.filter(|&fluent| seen.insert(fluent)).collect()
    }

    pub fn run(self, run: &mut Run) -> Result<(), Stop> {
        let destination = |path: &Option<PathBuf>| Destination::of(Some(path.as_deref()?)).ok();
        if destination(&self.plot).is_some_and(|picture| Some(picture) == destination(&self.domain.output)) {
            return Err(Stop::Usage("`-o` and `--plot` name the same file: choose two".into()));
        }
        let domain = run.domain(&self.domain)?;
        let (at, fluents) = (run.instants(domain, "at", &self.at)?, self.fluents(run, domain));
        let given = run.given(domain, &self.given)?;
        if self.plot.is_some() {
            plot::check_size(fluents.len())?;
        }
        let mut output = run.output(self.domain.output.as_deref())?;
        let picture_file =
            self.plot.as_deref().map(|path| Ok::<_, Stop>((run.output(Some(path))?, path))).transpose()?;
        let timeline = run.solving(domain, self.domain.options(), |solver| solver.timeline(&given, &at, fluents))?;

        if let Some((file, path)) = picture_file {
            let picture = Picture::draw(domain, &timeline, &given, has_extension(path, "png"))?;
            run.show(picture.warning.as_slice());
            file.finish_with(picture.bytes)?;
            if self.domain.output.is_none() && self.presentation.format == Format::Text {
                return Ok(());
            }
        }
        let cells =
            || timeline.instants.iter().flat_map(|&instant| timeline.fluents.iter().map(move |&id| (instant, id)));
        let rows = || {
            cells().flat_map(|(instant, id)| {
                let (when, fluent) = (When(instant, domain.notation()), &domain.fluents[id]);
                fluent.values.iter().zip(timeline.marginals.at(id, instant)).map(move |(value, probability)| Row {
                    instant: when,
                    fluent: &fluent.name,
                    value,
                    probability: Decimal::of(&probability),
                    log10: (!probability.to_f64().is_normal()).then(|| probability.log10()).flatten(),
                })
            })
        };
        let as_text = |row: Row| {
            [domain.show_instant(row.instant.0), row.fluent.into(), row.value.into(), row.probability.to_string()]
        };
        match self.presentation.format {
            Format::Text => bars::write(domain, &timeline, self.presentation.digits, &mut output),
            Format::Json => output.json_list("forward", "rows", rows()),
            Format::Csv if rows().any(|row| row.log10.is_some()) => {
                let with_logarithm = |row: Row| {
                    let log10 = cell(row.log10);
                    let [instant, fluent, value, probability] = as_text(row);
                    [instant, fluent, value, probability, log10]
                };
                output.csv(["instant", "fluent", "value", "probability", "log10"], rows().map(with_logarithm))
            }
            Format::Csv => output.csv(["instant", "fluent", "value", "probability"], rows().map(as_text)),
        }?;
        Ok(output.finish()?)
    }
}
