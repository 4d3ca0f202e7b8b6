//! Lists of weights that must sum to 1.

use num_bigint::BigUint;
use num_traits::{One, ToPrimitive};
use pec_core::{Diagnostic, DiagnosticKind, Probability, Span, limits};

use super::formulas::Resolver;

/// A sum that is no short decimal is easier to judge with one beside it.
pub(super) fn show_sum(sum: &Probability) -> String {
    let readable = sum.readable();
    match sum.to_rational().to_f64() {
        Some(near) if readable.len() > 30 => format!("about {near:e}").replace("e0", ""),
        Some(near) if readable.contains('/') => format!("{readable} (about {near:.7})"),
        _ => readable,
    }
}

impl Resolver<'_> {
    /// The sum of `weights`, unless working it out is past the limit.
    pub(super) fn total(&mut self, weights: &[Probability], span: Span) -> Option<Probability> {
        if let Some(sum) = Probability::short_sum(weights) {
            return Some(sum);
        }
        let mut common = BigUint::one();
        for weight in weights {
            common = weight.widen(common);
            if common.bits() * 3 / 10 > limits::DENOMINATOR_DIGITS {
                let limit = limits::DENOMINATOR_DIGITS;
                let message = format!("the common denominator of these weights is past the limit of {limit} digits");
                return self
                    .fault(Diagnostic::error(DiagnosticKind::Limit, message).at(span).hint("write them as decimals"));
            }
        }
        Some(Probability::sum(weights))
    }

    /// Rescales weights whose `sum` nearly is 1, and refuses others. `what` names them.
    pub(super) fn make_whole(
        &mut self,
        weights: &mut [Probability],
        sum: &Probability,
        (what, hint): (&str, &str),
        span: Span,
    ) -> Option<()> {
        if sum.is_one() {
            return Some(());
        }
        let message = format!("{what} sum to {}, not 1", show_sum(sum));
        if !(Probability::new(999, 1000)..=Probability::new(1001, 1000)).contains(sum) {
            return self.fault(Diagnostic::error(DiagnosticKind::Weight, message).at(span).hint(hint));
        }
        let exact = "write weights that sum to exactly 1, such as `1/3` for a third";
        self.report.warn(DiagnosticKind::Weight, || {
            Diagnostic::warning(DiagnosticKind::Weight, format!("{message}; they are rescaled")).at(span).hint(exact)
        });
        self.liberty(|| Diagnostic::error(DiagnosticKind::Strict, message).at(span).hint(exact));
        for weight in weights {
            *weight = weight.divided_by(sum)?;
        }
        Some(())
    }
}
