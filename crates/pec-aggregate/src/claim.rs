//! Whether a value meets a claim.

use pec_core::{Claim, Probability};

use crate::decimal::{MOST_NINES, ten_to};
use crate::{Value, Wide};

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
                let left = a * &d;
                let right = c * &b;
                let distance = if left < right { right - left } else { left - right };
                decided(distance * 2u8 * ten_to(places) <= b * d)
            }
            (_, None) if claim.value.is_zero() || self.is_zero() => decided(claim.value.is_zero() && self.is_zero()),
            (_, None) if claim.value.is_one() || self.is_one() => decided(claim.value.is_one() && self.is_one()),
            (Value::Rounded { .. }, _) => self.nearly_meets(claim),
        }
    }

    fn nearly_meets(&self, claim: &Claim) -> Verdict {
        // Near 1, only the complements have the digits that matter.
        let (own, claimed) = match self.wide() > self.complement().wide() {
            true => (self.complement().wide(), Wide::from(&claim.value.complement())),
            false => (self.wide(), Wide::from(&claim.value)),
        };
        let reach = claim.rounded_to.map_or(Wide::ZERO, |places| Wide::from(0.5) / Wide::power_of_ten(places));
        let unit = own.max(claimed).max(reach);
        let relative = |number: Wide| (number / unit).to_f64();
        let excess = (relative(own) - relative(claimed)).abs() - relative(reach);
        let own_roundings = 4.0 + relative(reach) * claim.rounded_to.unwrap_or(0) as f64;
        let doubt = relative(self.error_bound()) + own_roundings * f64::EPSILON;
        match excess {
            _ if excess > doubt => Verdict::Unmet,
            _ if excess < -doubt => Verdict::Met,
            _ => Verdict::TooClose,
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

#[cfg(test)]
mod tests {
    use super::*;

    fn claim(numerator: u64, places: u32) -> Claim {
        Claim {
            value: Probability::new(numerator, 10u64.pow(places)),
            rounded_to: Some(places.into()),
            text: String::new(),
        }
    }

    #[test]
    fn a_claim_is_judged_by_the_bound_on_the_error() {
        let value = Value::from_f64(0.3);
        assert_eq!(value.meets(&claim(300_000_000_010, 12)), Verdict::Unmet);
        assert_eq!(value.meets(&claim(300_000_000_000, 12)), Verdict::Met);
        // 0.3 * 2.2e-10 is more than the 1e-11 by which the claim differs.
        let worn = value.after_roundings(1_000_000);
        assert_eq!(worn.meets(&claim(300_000_000_010, 12)), Verdict::TooClose);
        assert_eq!(worn.meets(&claim(300_000_001_000, 12)), Verdict::Unmet);
    }

    #[test]
    fn near_one_the_complement_decides() {
        let value = Value::from_f64(3e-15).complement().after_roundings(1_000_000);
        assert_eq!(value.meets(&claim(9_999_999_999_999_970, 16)), Verdict::Met);
        assert_eq!(value.meets(&claim(9_999_999_999_999_980, 16)), Verdict::Unmet);
    }
}
