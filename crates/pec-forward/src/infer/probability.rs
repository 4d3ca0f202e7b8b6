//! The probability of a query.

use num_bigint::BigUint;
use pec_aggregate::{Answer, Scalar, Value, Wide};
use pec_core::{Probability, Query};

use super::arithmetic::Arithmetic;
use super::chain::Chain;
use super::leap::Leap;
use super::marginals::Moments;
use super::run::{Listener, Run};
use crate::factor::{Algebra, Factors, Sifted, Underflow};
use crate::network::{Model, Verdicts, Watches, Watching};
use crate::schedule::{Bound, Goal, Schedule, Stretch, Visit, Wants, Weighing};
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
    pub fn probability(&self, query: &Query, arithmetic: Arithmetic) -> Result<Answer, Refusal> {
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

    fn exact_share(&self, schedule: &Schedule, watches: &Watches, budget: Budget) -> Result<Answer, Refusal> {
        let mut denominator = Denominator { one: BigUint::unit(), is_empty: false };
        let mut factors =
            Run::new(self, schedule, Weighing::Probabilities, Algebra::SUMS, budget).finish(&mut denominator)?;
        let [against, supporting] = sides(watches, &mut factors, |factors| {
            let kept = factors.total();
            let dropped = &denominator.one - &kept;
            [kept, dropped]
        });
        let mut answer = Answer::without_evidence(BigUint::share(&supporting, &against));
        if watches.has_evidence() {
            answer.evidence = Value::Exact(Probability::from_ratio(factors.total(), denominator.one));
        }
        Ok(answer)
    }

    fn float_share(
        &self,
        schedule: &Schedule,
        watches: &Watches,
        underflow: Underflow,
        budget: Budget,
    ) -> Result<Answer, Refusal> {
        let leaps = |stretch: &&Stretch| {
            stretch.count > 1 && Leap::new(self, schedule.round(stretch, 0), stretch.count).is_some()
        };
        let leapt: u64 = schedule
            .stretches
            .iter()
            .filter(leaps)
            .map(|own| own.count.saturating_mul(own.entries.len() as u64))
            .fold(0, u64::saturating_add);
        let chain = Chain::new(self, schedule, watches).filter(|_| leapt < schedule.len() / 10 * 9);
        if let Some(end) = chain.map(|chain| chain.end()).transpose()?.flatten()
            && let Verdicts::ByState(verdicts) = &watches.verdicts
        {
            let side = |wanted: bool| {
                verdicts
                    .iter()
                    .zip(&end.weights)
                    .filter(|(holds, _)| **holds == wanted)
                    .map(|(_, &weight)| weight)
                    .sum()
            };
            return Ok(rounded(watches, [side(false), side(true)], end.weights.iter().copied().sum(), end.roundings));
        }
        let algebra = Algebra { underflow, ..Algebra::SUMS };
        self.finish_in_floats(Run::new(self, schedule, Weighing::Probabilities, algebra, budget), watches)?
            .map_or_else(|| self.float_share(schedule, watches, Underflow::Avoided, budget), Ok)
    }

    /// `None` if the answer is so near 0 or 1 that what arrays have dropped might matter.
    pub(super) fn finish_in_floats(&self, run: Run<Wide>, watches: &Watches) -> Result<Option<Answer>, Refusal> {
        let mut shares = Shares { kept: Wide::ONE, dropped: Wide::ZERO };
        let mut factors = run.leaping(Moments::NONE).finish(&mut shares)?;
        let sides @ [against, supporting] = sides(watches, &mut factors, |_| [shares.kept, shares.dropped]);
        let is_sound = !factors.has_dropped || (against.min(supporting) / (against + supporting)).to_f64() >= UNHARMED;
        Ok(is_sound.then(|| rounded(watches, sides, factors.total(), factors.roundings())))
    }
}

fn rounded(watches: &Watches, [against, supporting]: [Wide; 2], total: Wide, roundings: u64) -> Answer {
    let mut answer = Answer::without_evidence(Wide::share(&supporting, &against).after_roundings(roundings));
    if watches.has_evidence() {
        answer.evidence = Value::weight(total, 0.0).after_roundings(roundings);
    }
    answer
}
