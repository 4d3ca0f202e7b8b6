//! Judges the claim of an h-proposition by the least and the greatest probability, which are mostly the same.

use pec_aggregate::{Value, Verdict, significant};
use pec_core::{Claim, Diagnostic, DiagnosticKind, Question, Remedy};

use crate::job::Job;

impl Job<'_> {
    pub fn refutation(&self, question: &Question, ends: [&Value; 2]) -> Option<Diagnostic> {
        let Some((claim, _)) = verdicts(question, ends).find(|(_, verdict)| *verdict == Verdict::Unmet) else {
            if is_undecided(question, ends) {
                let warning = Diagnostic::warning(
                    DiagnosticKind::Claim,
                    "this claim is met only as far as floating point can tell",
                );
                self.warn(warning.at(question.span).hint(Remedy::UseExactArithmetic));
            }
            return None;
        };
        // Enough digits to differ from the claim.
        let mut shown = ends.map(|end| significant(end, claim.text.len().max(6))).to_vec();
        shown.dedup();
        let error = not_entailed(question, format!("the probability is {}", shown.join("..")));
        let note = "a claim must be exact, unless it is a decimal of six or more significant digits";
        Some(if claim.rounded_to.is_some() { error } else { error.note(note) })
    }
}

pub(crate) fn not_entailed(question: &Question, why: String) -> Diagnostic {
    Diagnostic::error(DiagnosticKind::Claim, "this claim is not entailed").label(question.span, why)
}

/// A claim of one number is about both `ends`.
fn verdicts<'q>(question: &'q Question, ends: [&Value; 2]) -> impl Iterator<Item = (&'q Claim, Verdict)> {
    let claims = question.claims.first().into_iter().chain(question.claims.last());
    claims.zip(ends).map(|(claim, end)| (claim, end.meets(claim)))
}

pub(crate) fn is_undecided(question: &Question, ends: [&Value; 2]) -> bool {
    verdicts(question, ends).any(|(_, verdict)| verdict == Verdict::TooClose)
}
