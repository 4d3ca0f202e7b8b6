//! The paper's AWK step: for each query, the sum over traces of trace evaluation times narrative evaluation.

use num_bigint::BigUint;
use num_traits::{One, ToPrimitive, Zero};
use pec_core::{Domain, Event, Probability};

use crate::{Scalar, Value};

enum Numerator {
    Word(u64),
    Long(BigUint),
}

/// A trace is one choice at each of a fixed list of choice points. Each point's weights are put
/// over one denominator, so a trace costs a product of integers and no fraction is reduced until the end.
pub struct TraceSum {
    numerators: Vec<Vec<Numerator>>,
    product: BigUint,
    /// For each query, the weight that fits its evidence and falsifies, then satisfies, its formula.
    sums: Vec<[BigUint; 2]>,
}

impl TraceSum {
    /// Each point lists its events; the choice one past them is that none happens.
    pub fn new(domain: &Domain, choice_points: &[Vec<Event>], queries: usize) -> Self {
        let scale = |events: &Vec<Event>| {
            let weights: Vec<_> = events.iter().map(|event| event.weight(domain)).collect();
            let (numerators, one) = Probability::over_common_denominator(&weights);
            let narrow = |long: BigUint| long.to_u64().map_or(Numerator::Long(long), Numerator::Word);
            numerators.into_iter().chain([one]).map(narrow).collect()
        };
        let sums = vec![Default::default(); queries];
        Self { numerators: choice_points.iter().map(scale).collect(), product: BigUint::one(), sums }
    }

    /// Adds a trace. A verdict is `None` where the query's evidence rules the trace out.
    pub fn add(&mut self, choices: &[usize], verdicts: &[Option<bool>]) {
        self.product.set_one();
        let mut word = 1u64;
        for (numerators, &choice) in self.numerators.iter().zip(choices) {
            match &numerators[choice] {
                Numerator::Long(long) => self.product *= long,
                Numerator::Word(factor) => {
                    word = word.checked_mul(*factor).unwrap_or_else(|| {
                        self.product *= word;
                        *factor
                    });
                }
            }
        }
        self.product *= word;
        for (sums, verdict) in self.sums.iter_mut().zip(verdicts) {
            if let Some(satisfied) = *verdict {
                sums[usize::from(satisfied)] += &self.product;
            }
        }
    }

    /// The probability of a query, or `None` if its evidence has none.
    pub fn probability(&self, query: usize) -> Option<Value> {
        let [against, supporting] = &self.sums[query];
        (!against.is_zero() || !supporting.is_zero()).then(|| BigUint::share(supporting, against))
    }

    /// The weight of the traces that fit a query's evidence, which may be a part of all traces.
    pub fn evidence_weight(&self, query: usize) -> Probability {
        let one = |numerators: &Vec<Numerator>| match numerators.last() {
            Some(Numerator::Word(word)) => BigUint::from(*word),
            Some(Numerator::Long(long)) => long.clone(),
            None => BigUint::one(),
        };
        Probability::from_ratio(self.sums[query].iter().sum(), self.numerators.iter().map(one).product())
    }
}
