//! Finds the unknown weights, and writes them into the domain's own text.

mod rounding;

use std::collections::BTreeMap;

use pec_core::{Diagnostic, DiagnosticKind, Instant, Question, Remedy, Span, counted, quoted};
use pec_forward::{Budget, Fit, Learning, Refusal, Stopped};

use crate::error::Failure;
use crate::job::Job;
use crate::{Error, Options, Outcome, Session};

#[derive(Clone, Debug, Default)]
pub struct LearntWeight {
    pub weight: f64,
    /// How often its outcome is expected to have come about, and how often any of its list.
    pub count: f64,
    pub draws: f64,
    /// As it stands in the domain's text.
    pub text: String,
    pub file: String,
    pub line: usize,
}

#[derive(Debug)]
pub struct Learnt {
    /// In the order of the text.
    pub weights: Vec<LearntWeight>,
    pub log10_evidence: f64,
    pub iterations: u64,
    pub is_converged: bool,
    /// The files' own text, with a number for each `?`.
    pub domain: String,
}

fn amount(count: f64) -> String {
    let text = format!("{count:.*}", if count < 100.0 { 1 } else { 0 });
    text.trim_end_matches(".0").to_owned()
}

impl LearntWeight {
    fn annotated(&self) -> String {
        match self.draws > 0.0 {
            true => format!("{} /* {} of {} */", self.text, amount(self.count), amount(self.draws)),
            false => format!("{} /* no data */", self.text),
        }
    }
}

impl Session {
    /// From the observations of all cases. The text has weights of about `digits` significant digits.
    pub fn learn(&self, learning: Learning, digits: usize, options: &Options) -> Result<Outcome<Learnt>, Error> {
        let cases = self.cases();
        cases[0].run_open(options, |job| {
            job.finish_reading(&[])?;
            job.check_learnable(&cases)?;
            let domains: Vec<_> = cases.iter().map(|case| &*case.domain).collect();
            let fit = pec_forward::learn(&domains, learning, Budget::memory(options.memory()), &options.control)
                .map_err(|stopped| job.explain_case(&cases, stopped))?;
            if !fit.is_converged {
                let message =
                    format!("the weights are still moving after {}", counted(fit.iterations as usize, "round"));
                let warning = Diagnostic::warning(DiagnosticKind::Unconverged, message);
                job.warn(match learning.iterations {
                    Some(_) => warning.hint(Remedy::IterateMore),
                    None => warning.hint("the data may not tell them apart: fix some, or give them starting values"),
                });
            }
            let weights = job.learnt_weights(&fit, digits);
            Ok(Learnt {
                domain: self.rewritten(&weights),
                weights: weights.into_values().collect(),
                log10_evidence: fit.log10_evidence,
                iterations: fit.iterations,
                is_converged: fit.is_converged,
            })
        })
    }

    fn rewritten(&self, weights: &BTreeMap<Span, LearntWeight>) -> String {
        let mut text = String::new();
        for mut rest in self.input.files.iter().map(|&file| self.sources.span(file)) {
            for (span, weight) in weights.range(Span { end: 0, ..rest }..rest.after()) {
                text += self.sources.text(Span { end: span.start, ..rest });
                text += &weight.annotated();
                rest.start = span.end;
            }
            text += self.sources.text(rest);
            text += if text.ends_with('\n') { "" } else { "\n" };
        }
        text
    }
}

impl Job<'_> {
    fn check_learnable(&self, cases: &[Session]) -> Result<(), Diagnostic> {
        let error = |message| Diagnostic::error(DiagnosticKind::Request, message);
        self.refuse_bounds("`learn`")?;
        if self.domain.open.unknowns.is_empty() {
            return Err(error("the domain has no weight to learn")
                .hint("write `?` in place of each, or `?0.3` to start from 0.3"));
        }
        if cases.iter().all(|case| case.domain.observations.is_none()) {
            return Err(error("there are no observations to learn from").hint(Remedy::Observe));
        }
        let refusal = |span| {
            Diagnostic::error(DiagnosticKind::Unsupported, "`learn` cannot handle `if-believes`")
                .label(span, "the belief would change with the weights")
                .hint("perform the action as the data has it, in a narrative")
        };
        self.domain.first_belief(Instant::MAX).map_or(Ok(()), |performance| Err(refusal(performance.span)))
    }

    fn explain_case(&self, cases: &[Session], Stopped { case, refusal }: Stopped) -> Failure {
        let domain = &cases[case].domain;
        let job = self.about(domain);
        let observed = domain.observations.iter().fold(Question::certain(domain.minimum), Question::given);
        let is_impossible = matches!(refusal, Refusal::Impossible);
        let explained =
            job.with_model(observed.query.last_instant, |model| Ok(job.explain_for(&observed, refusal, model)));
        let noted = |mut error: Diagnostic| {
            error.notes.extend(domain.case.as_ref().map(|name| format!("in the case {}", quoted(name))));
            error.notes.extend(
                is_impossible.then(|| "only weights that are `?`, and do not start at 0, can change".to_owned()),
            );
            error.into()
        };
        explained.map_or_else(|failure| failure, noted)
    }

    /// Warns of each list that no data touches.
    fn learnt_weights(&self, fit: &Fit, digits: usize) -> BTreeMap<Span, LearntWeight> {
        let untouched = |span, fate| {
            let warning =
                Diagnostic::warning(DiagnosticKind::Untouched, "no data touches this weight").label(span, fate);
            self.warn(warning.hint("observe what follows where its statement applies, or give it a number"));
        };
        let mut weights = BTreeMap::new();
        for list in &fit.lists {
            let is_touched = list.shares.iter().any(|share| share.count > 0.0);
            let draws = if is_touched { list.draws } else { 0.0 };
            for (share, text) in list.shares.iter().zip(rounding::rounded(list, digits)) {
                let weight =
                    LearntWeight { weight: share.weight, count: share.count, draws, text, ..LearntWeight::default() };
                weights.extend(share.unknown.map(|span| (span, weight)));
            }
            list.shares[0]
                .unknown
                .into_iter()
                .filter(|_| !is_touched)
                .for_each(|span| untouched(span, "it is left where it starts"));
        }
        for &span in &self.domain.open.unknowns {
            let weight = weights.entry(span).or_insert_with(|| {
                untouched(span, "its block has no copies");
                LearntWeight { text: "0".to_owned(), ..LearntWeight::default() }
            });
            let place = self.sources.place(span);
            weight.file = place.name.to_owned();
            weight.line = place.line;
        }
        weights
    }
}
