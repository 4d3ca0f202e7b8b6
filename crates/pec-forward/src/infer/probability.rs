//! The probability of a query.

use num_bigint::BigUint;
use pec_aggregate::{Scalar, Value, Wide};
use pec_core::Query;

use super::arithmetic::Arithmetic;
use super::run::{Listener, Run};
use crate::factor::{Algebra, Factors, Sifted, Underflow};
use crate::network::{Model, Verdicts, Watches, Watching};
use crate::schedule::{Bound, Goal, Schedule, Visit, Wants, Weighing};
use crate::{Budget, Refusal};

/// Far above all the weight that arrays can have dropped as negligible.
pub(super) const UNHARMED: f64 = 1e-150;

/// Follows the share of all weight that the sieves have kept, and the share that they have dropped.
struct Shares {
    kept: Wide,
    dropped: Wide,
}

impl Listener<Wide> for Shares {
    fn stepped(
        &mut self,
        visit: &Visit,
        _: &Bound<Wide>,
        _: &mut Factors<Wide>,
        Sifted { kept, dropped }: Sifted<Wide>,
    ) {
        if visit.step.is_sieve() {
            self.dropped += self.kept * dropped / (kept + dropped);
            self.kept = self.kept * kept / (kept + dropped);
        }
    }

    fn is_done(&self) -> bool {
        self.kept.is_zero()
    }
}

/// Follows the integer that stands for 1.
struct Denominator {
    one: BigUint,
    is_empty: bool,
}

impl Listener<BigUint> for Denominator {
    fn stepped(&mut self, visit: &Visit, operator: &Bound<BigUint>, _: &mut Factors<BigUint>, sifted: Sifted<BigUint>) {
        self.one *= operator.kernel.one();
        self.is_empty = visit.step.is_sieve() && sifted.kept.is_nothing();
    }

    fn is_done(&self) -> bool {
        self.is_empty
    }
}

/// The weight against a query, and for it. `sifted` gives what the sieves kept and dropped.
fn sides<N: Scalar>(
    watches: &Watches,
    factors: &mut Factors<N>,
    sifted: impl FnOnce(&mut Factors<N>) -> [N; 2],
) -> [N; 2] {
    let mut sides = [N::default(), N::default()];
    match &watches.verdicts {
        Verdicts::Sifted(verdict) => {
            sides = sifted(factors);
            sides.rotate_left(usize::from(*verdict));
        }
        Verdicts::ByState(verdicts) => {
            let mut states = Vec::new();
            factors.marginal(watches.monitor, &mut states);
            verdicts.iter().zip(&states).for_each(|(&holds, weight)| sides[usize::from(holds)].add(weight));
        }
    }
    sides
}

impl Model<'_> {
    /// The model must be free of clashes up to the query's last instant.
    pub fn probability(&self, query: &Query, arithmetic: Arithmetic) -> Result<Value, Refusal> {
        let watches = Watches::new(self, query, Watching::ForAnswer)?;
        let schedule = Schedule::new(self, &Goal::new(self, &watches, Wants::Answer));
        let exact = |budget| self.exact_share(&schedule, &watches, budget);
        let underflow = if watches.has_evidence() { Underflow::Avoided } else { Underflow::Dropped };
        let float = |budget| self.float_share(&schedule, &watches, underflow, budget);
        self.compute(|bits| self.fits_in_bits(&schedule, bits), arithmetic, exact, float)
    }

    /// Whether the evidence of `query` can be shown, with no more than `work`, to have probability 0.
    pub fn rules_out(&self, query: &Query, work: u64) -> bool {
        let share = |watches: Watches| {
            let schedule = Schedule::new(self, &Goal::new(self, &watches, Wants::Answer));
            self.float_share(&schedule, &watches, Underflow::Avoided, self.budget.with_work(work))
        };
        matches!(Watches::new(self, query, Watching::ForAnswer).and_then(share), Err(Refusal::Impossible))
    }

    fn exact_share(&self, schedule: &Schedule, watches: &Watches, budget: Budget) -> Result<Value, Refusal> {
        let mut denominator = Denominator { one: BigUint::unit(), is_empty: false };
        let mut factors =
            Run::new(self, schedule, Weighing::Probabilities, Algebra::SUMS, budget).finish(&mut denominator)?;
        let [against, supporting] = sides(watches, &mut factors, |factors| {
            let kept = factors.total();
            let dropped = &denominator.one - &kept;
            [kept, dropped]
        });
        Ok(BigUint::share(&supporting, &against))
    }

    fn float_share(
        &self,
        schedule: &Schedule,
        watches: &Watches,
        underflow: Underflow,
        budget: Budget,
    ) -> Result<Value, Refusal> {
        let mut shares = Shares { kept: Wide::ONE, dropped: Wide::ZERO };
        let algebra = Algebra { underflow, ..Algebra::SUMS };
        let mut factors = Run::new(self, schedule, Weighing::Probabilities, algebra, budget).finish(&mut shares)?;
        let [against, supporting] = sides(watches, &mut factors, |_| [shares.kept, shares.dropped]);
        if factors.has_dropped && (against.min(supporting) / (against + supporting)).to_f64() < UNHARMED {
            return self.float_share(schedule, watches, Underflow::Avoided, budget);
        }
        // The shares are ratios of the same few totals, so their errors do not compound beyond those of the totals.
        Ok(Wide::share(&supporting, &against).after_roundings(factors.roundings()))
    }
}
