//! A computed probability.

use pec_core::Probability;

use crate::Wide;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Exact(Probability),
    /// From floating-point weights. Either side is 0 only if it truly is, so a value
    /// that rounds to 1 is still known not to be 1.
    Rounded {
        value: Wide,
        complement: Wide,
        /// A bound on the relative error of each.
        error: f64,
    },
}

impl Value {
    pub fn from_f64(value: f64) -> Self {
        Value::Rounded { value: value.into(), complement: (1.0 - value).into(), error: f64::EPSILON }
    }

    /// A weight with this relative error. Its complement is sound only if it is less than a half.
    pub fn weight(value: Wide, error: f64) -> Self {
        Value::Rounded { value, complement: (1.0 - value.to_f64()).max(0.0).into(), error }
    }

    /// Allows for weights that have each been through this many roundings.
    ///
    /// Weights are only ever added and multiplied, and none is negative. So each rounding adds at most half an
    /// epsilon to the relative error of a weight, and a share, which is a quotient of weights, has twice that.
    pub fn after_roundings(mut self, roundings: u64) -> Self {
        if let Value::Rounded { error, .. } = &mut self {
            *error += (roundings as f64 * f64::EPSILON).exp_m1();
        }
        self
    }

    /// A bound on the distance from the true probability. It is 0 for a fraction.
    pub fn error_bound(&self) -> Wide {
        match *self {
            Value::Exact(_) => Wide::ZERO,
            Value::Rounded { value, complement, error } => value.min(complement) * error.into(),
        }
    }

    pub fn exact(&self) -> Option<&Probability> {
        match self {
            Value::Exact(probability) => Some(probability),
            Value::Rounded { .. } => None,
        }
    }

    pub fn wide(&self) -> Wide {
        match self {
            Value::Exact(probability) => probability.into(),
            Value::Rounded { value, .. } => *value,
        }
    }

    pub fn complement(&self) -> Self {
        match self {
            Value::Exact(probability) => Value::Exact(probability.complement()),
            &Value::Rounded { value, complement, error } => {
                Value::Rounded { value: complement, complement: value, error }
            }
        }
    }

    pub fn is_zero(&self) -> bool {
        self.wide().is_zero()
    }

    pub fn is_one(&self) -> bool {
        self.complement().is_zero()
    }

    /// The nearest double that is not 1, unless the value is 1.
    pub fn to_f64(&self) -> f64 {
        let nearest = match self {
            Value::Rounded { value, complement, .. } if complement < value => 1.0 - complement.to_f64(),
            _ => self.wide().to_f64(),
        };
        if nearest < 1.0 {
            nearest
        } else if self.is_one() {
            1.0
        } else {
            1f64.next_down()
        }
    }

    /// `None` for 0.
    pub fn log10(&self) -> Option<f64> {
        let miss = self.complement().wide().to_f64();
        let near_one = (0.0 - miss).ln_1p() / std::f64::consts::LN_10;
        (!self.is_zero()).then(|| if miss < 0.01 { near_one } else { self.wide().log10() })
    }
}

/// The probability of a query.
#[derive(Clone, Debug)]
pub struct Answer {
    pub value: Value,
    /// The weight of the evidence, which is 1 where there is none. Soft evidence can make it more.
    pub evidence: Value,
}

impl Answer {
    pub fn without_evidence(value: Value) -> Self {
        Self { value, evidence: Value::Exact(Probability::ONE) }
    }
}
