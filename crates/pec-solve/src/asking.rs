//! Reads the texts that come with a command. Errors wait in the report, so that all are shown at once.

use pec_core::{Diagnostic, DiagnosticKind, Domain, Instant, Question, Remedy, Report, SourceId, Sources};
use pec_lang::{plain_text, read_instants, read_query, read_query_file, warn_of_idle_actions};

use crate::Input;
use crate::error::Failure;
use crate::job::Job;

type Reader<T> = fn(&Domain, &Sources, SourceId, &mut Report) -> Option<T>;

impl Job<'_> {
    /// Diagnostics call each text by its `role`, and its number if there are several.
    fn read_each<T>(&mut self, role: &str, texts: &[String], read: Reader<T>) -> Result<Vec<T>, Failure> {
        let mut values = Vec::new();
        for (text, number) in texts.iter().zip(1..) {
            let name = if texts.len() == 1 { format!("<{role}>") } else { format!("<{role} {number}>") };
            let id = self.sources.add(&name, plain_text(text.clone()))?;
            values.extend(read(self.domain, &self.sources, id, self.report.get_mut()));
        }
        Ok(values)
    }

    pub fn read_queries(&mut self, texts: &[String]) -> Result<Vec<Question>, Failure> {
        self.read_each("query", texts, read_query)
    }

    pub fn read_query_file(&mut self, input: Input) -> Result<Vec<Question>, Failure> {
        let id = input.add_to(&mut self.sources)?;
        Ok(read_query_file(self.domain, &self.sources, id, self.report.get_mut()).unwrap_or_default())
    }

    pub fn read_evidence(&mut self, texts: &[String]) -> Result<Vec<Question>, Failure> {
        let mut evidence = self.read_each("given", texts, read_query)?;
        evidence.extend(self.domain.observations.clone());
        for piece in evidence.iter().filter(|piece| !piece.claims.is_empty()) {
            let error = Diagnostic::error(DiagnosticKind::Request, "evidence is certain, so it takes no probability");
            let hint = "for a doubtful observation, declare a sensor and give `[sensed F=V]@I`";
            self.report.get_mut().error(error.at(piece.span).hint(hint));
        }
        Ok(evidence)
    }

    /// The question whether `true` holds, given all of `texts`.
    pub fn read_given(&mut self, texts: &[String]) -> Result<Question, Failure> {
        let given = self.read_evidence(texts)?.iter().fold(Question::certain(self.domain.minimum), Question::given);
        self.finish_reading(std::slice::from_ref(&given))?;
        Ok(given)
    }

    /// Inclusive ranges.
    pub fn read_instants(&mut self, role: &str, texts: &[String]) -> Result<Vec<(Instant, Instant)>, Failure> {
        Ok(self.read_each(role, texts, read_instants)?.concat())
    }

    pub fn stop_at_errors(&mut self) -> Result<(), Failure> {
        let report = self.report.get_mut();
        if report.errors() > 0 { Err(Failure(report.take())) } else { Ok(()) }
    }

    /// Stops at any error, and warns of the actions that matter neither to the rules nor to `questions`, and of
    /// choices left unmade.
    pub fn finish_reading(&mut self, questions: &[Question]) -> Result<(), Failure> {
        self.stop_at_errors()?;
        warn_of_idle_actions(self.domain, questions.iter().map(|question| &question.query), self.report.get_mut());
        for choice in &self.domain.choices {
            if let Some(instant) = self.domain.first_unmade(choice) {
                let message = format!("this choice is left unmade at instant {}", self.domain.show_instant(instant));
                let warning = Diagnostic::warning(DiagnosticKind::UnmadeChoice, message);
                self.warn(
                    warning.label(choice.span, "an action happens only where it is performed").hint(Remedy::Plan),
                );
            }
        }
        Ok(())
    }
}
