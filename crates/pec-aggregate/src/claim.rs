//! Whether a value meets a claim.

use pec_lang::{Claim, Probability};

use crate::decimal::{MOST_NINES, ten_to};
use crate::{Value, Wide};

/// The relative error allowed for in floating-point results.
const FLOAT_ERROR: f64 = 1e-11;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Met,
    Unmet,
    /// Met as far as floating point can tell.
    TooClose,
}

impl Value {
    pub fn meets(&self, claim: &Claim) -> Verdict {
        let decided = |met: bool| if met { Verdict::Met } else { Verdict::Unmet };
        if self.is_shown_as_nines(claim) {
            return Verdict::Met;
        }
        match (self, claim.rounded_to) {
            (Value::Exact(value), None) => decided(*value == claim.value),
            (Value::Exact(value), Some(places)) => {
                let ((a, b), (c, d)) = (value.parts(), claim.value.parts());
                let (left, right) = (a * &d, c * &b);
                let distance = if left < right { right - left } else { left - right };
                decided(distance * 2u8 * ten_to(places) <= b * d)
            }
            (_, None) if claim.value.is_zero() || self.is_zero() => decided(claim.value.is_zero() && self.is_zero()),
            (_, None) if claim.value.is_one() || self.is_one() => decided(claim.value.is_one() && self.is_one()),
            (Value::Rounded { value, .. }, places) => {
                let claimed = Wide::from(&claim.value);
                let distance = ((*value / claimed).to_f64() - 1.0).abs();
                let allowed = places.map_or(0.0, |places| 0.5 / (claimed * Wide::power_of_ten(places)).to_f64());
                if (distance - allowed).abs() <= FLOAT_ERROR { Verdict::TooClose } else { decided(distance < allowed) }
            }
        }
    }

    /// A value just below 1 is never rounded up to it, so a full run of nines is how it rounds.
    fn is_shown_as_nines(&self, claim: &Claim) -> bool {
        claim.rounded_to.is_some_and(|places| {
            let gap = || Probability::from_ratio(1u8.into(), ten_to(places));
            let is_nines = places >= MOST_NINES as u64 && claim.value.complement() == gap();
            is_nines && !self.is_one() && self.complement().wide() <= Wide::from(&gap())
        })
    }
}
