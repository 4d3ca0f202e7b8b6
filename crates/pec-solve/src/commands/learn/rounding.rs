//! Learnt weights as short numbers that sum to exactly what they must.

use pec_core::Probability;
use pec_forward::{Share, Shares};

use crate::wording::exactly;

/// A tiny weight that was taken less often than this is written as 0. The data then stays possible.
const NEGLIGIBLE_COUNT: f64 = 1e-4;

/// A text for each share. All but the largest have `digits` significant digits, and that takes what they leave.
pub(super) fn rounded(list: &Shares, digits: usize) -> Vec<String> {
    let is_touched = list.shares.iter().any(|share| share.count > 0.0);
    let round = |share: &Share| {
        let is_negligible =
            is_touched && share.weight < 0.5 * 0.1f64.powi(digits as i32) && share.count < NEGLIGIBLE_COUNT;
        let text = format!("{:.*e}", digits.min(15) - 1, if is_negligible { 0.0 } else { share.weight });
        pec_lang::probability(&text).unwrap_or(Probability::ONE)
    };
    let mut weights: Vec<_> = list.shares.iter().map(round).collect();
    let largest = (0..weights.len()).max_by_key(|&place| &weights[place]).unwrap_or_default();
    weights[largest] = Probability::ZERO;
    let others = Probability::sum(&weights);
    if others >= list.free {
        return rounded(list, digits + 1);
    }
    weights[largest] = list.free.minus(&others);
    weights.iter().map(exactly).collect()
}
