//! Exact arithmetic on objects.

use num_rational::BigRational;
use num_traits::{Pow, Signed, ToPrimitive, Zero};
use pec_core::{Diagnostic, DiagnosticKind, Object, limits};

use crate::syntax::term::Operator;

const MOST_BITS: u64 = limits::DIGITS as u64 * 10 / 3;

fn bits(number: &BigRational) -> u64 {
    number.numer().bits().max(number.denom().bits())
}

/// Both objects are numbers.
pub(super) fn apply(operator: Operator, left: &Object, right: &Object) -> Result<Object, Diagnostic> {
    if let (&Object::Whole(left), &Object::Whole(right)) = (left, right) {
        let whole = match operator {
            Operator::Add => left.checked_add(right),
            Operator::Subtract => left.checked_sub(right),
            Operator::Multiply => left.checked_mul(right),
            Operator::Modulo => left.checked_rem_euclid(right),
            Operator::Divide | Operator::Power => None,
        };
        if let Some(whole) = whole {
            return Ok(Object::Whole(whole));
        }
    }
    let [left, right] = [left, right].map(|own| own.number().unwrap_or_default());
    let fault = |message: &str| Diagnostic::error(DiagnosticKind::Arithmetic, message);
    let too_long = || {
        Diagnostic::error(DiagnosticKind::Limit, format!("this number is past the limit of {} digits", limits::DIGITS))
    };
    let result = match operator {
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        Operator::Divide | Operator::Modulo if right.is_zero() => return Err(fault("this divides by zero")),
        Operator::Divide => left / right,
        Operator::Modulo => &left - (&left / right.abs()).floor() * right.abs(),
        Operator::Power if !right.is_integer() => {
            return Err(fault("a power must be whole, so that the result is exact"));
        }
        Operator::Power if left.is_zero() && right.is_negative() => return Err(fault("this divides by zero")),
        Operator::Power => {
            let fits = |power: &i32| u64::from(power.unsigned_abs()) * bits(&left).saturating_sub(1) <= MOST_BITS;
            Pow::pow(&left, right.to_i32().filter(fits).ok_or_else(too_long)?)
        }
    };
    if bits(&result) > MOST_BITS { Err(too_long()) } else { Ok(result.into()) }
}
