//! `pec-asp timeline`.

use crate::cli::arguments::Observations;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::{Args, ValueHint};
use pec_core::Located;
use pec_render::plot::{Medium, Picture};
use pec_render::{Format, Look};
use pec_solve::{Error, Selection};

use crate::cli::arguments::{DomainArguments, Presentation, proportion};
use crate::cli::destination::Destination;
use crate::cli::run::{Run, has_extension, misuse};
use crate::cli::terminal;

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

    /// Only this fluent or definition; a name without arguments stands for all its instances
    #[arg(long, value_name = "FLUENT")]
    fluent: Vec<String>,

    /// List the longest runs of instants in which a value has at least this probability
    #[arg(long, value_name = "P", value_parser = threshold)]
    episodes: Option<f64>,

    /// Draw the timeline in an SVG or PNG file. The table is then left out, unless -o or --format asks for it
    #[arg(long, value_name = "FILE.svg|png", value_hint = ValueHint::FilePath, value_parser = picture_path)]
    plot: Option<PathBuf>,

    #[command(flatten)]
    domain: DomainArguments,
    #[command(flatten)]
    observed: Observations,
    #[command(flatten)]
    presentation: Presentation,
}

fn threshold(text: &str) -> Result<f64, &'static str> {
    if matches!(text, "1" | "1.0" | "100%") { Ok(1.0) } else { proportion(text) }
}

fn picture_path(text: &str) -> Result<PathBuf, &'static str> {
    let is_picture = |path: &PathBuf| has_extension(path, "svg") || has_extension(path, "png");
    Some(text.into()).filter(is_picture).ok_or("the name must end in .svg or .png")
}

impl Timeline {
    pub fn run(self, run: &mut Run) -> Result<()> {
        let destination = |path: &Option<PathBuf>| Destination::of(Some(path.as_deref()?)).ok();
        let is_shared =
            destination(&self.plot).is_some_and(|picture| Some(picture) == destination(&self.domain.output));
        ensure!(!is_shared, misuse("`-o` and `--plot` name the same file: choose two"));
        let session = run.open_observed(&self.domain, &self.observed)?;
        let mut output = run.output(self.domain.output.as_deref())?;
        let picture_file = self.plot.as_deref().map(|path| run.output(Some(path))).transpose()?;
        let selection = Selection {
            given: self.given,
            at: self.at,
            fluents: self.fluent,
            is_continuous: self.plot.is_some() || self.episodes.is_some(),
        };
        ensure!(
            self.plot.is_none() || !session.has_cases(),
            misuse("a plot shows one run, so `--plot` does not go with `--cases`")
        );
        let timelines = run.heard(session.timelines(&selection, &self.domain.options()))?;

        let format = self.presentation.format();
        if let Some((file, path)) = picture_file.zip(self.plot) {
            let medium = if has_extension(&path, "png") { Medium::Png } else { Medium::Svg };
            let picture = Picture::draw(&timelines[0], medium).map_err(Error::from)?;
            run.show(picture.warning.map(Located::from).as_slice());
            file.finish_with(picture.bytes)?;
            if self.domain.output.is_none() && self.episodes.is_none() && matches!(format, Format::Text(_)) {
                return Ok(());
            }
        }
        let look = if output.is_terminal { terminal::look() } else { Look::default() };
        let look = Look {
            ways_to_see_more: "`--fluent NAME` chooses, `--episodes 0.5` sums all up, and `--format csv` lists all.",
            ..look
        };
        match self.episodes {
            Some(threshold) => pec_render::episodes::write(&timelines, threshold, format, &mut output)?,
            None => pec_render::timeline::write(&timelines, format, &look, &mut output)?,
        }
        Ok(output.finish()?)
    }
}
