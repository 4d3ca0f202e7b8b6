//! The values in cells.

use std::borrow::Cow;

use pec_core::{Diagnostic, Probability, arguments, functor, limits};

use unicode_normalization::UnicodeNormalization;

use crate::syntax::is_name;
use crate::syntax::number::{at_most_one, decimal, quotient};

/// What stands for a cell that was not observed.
pub(super) fn is_missing(text: &str) -> bool {
    ["", "NA", "N/A", "NaN", "null", "?", "#N/A", "<NA>", "None"].iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// The whole number that `bytes` start with, and its length.
#[inline(always)]
pub(crate) fn leading_number(bytes: &[u8]) -> Option<(u64, usize)> {
    if let Some(found) = bytes.first_chunk().and_then(short_number) {
        return Some(found);
    }
    let mut number = 0;
    let mut length = 0;
    while let Some(digit) = bytes.get(length).filter(|byte| byte.is_ascii_digit() && length < 18) {
        number = 10 * number + u64::from(digit - b'0');
        length += 1;
    }
    (length > 0).then_some((number, length))
}

/// The same for one of fewer than eight digits, which are all read at once, as the bytes of one word.
#[inline(always)]
fn short_number(bytes: &[u8; 8]) -> Option<(u64, usize)> {
    let each = |byte: u8| u64::from_le_bytes([byte; 8]);
    let digits = u64::from_le_bytes(*bytes) ^ each(b'0');
    let others = (digits.wrapping_add(each(0x80 - 10)) | digits) & each(0x80);
    let length = others.trailing_zeros() as usize / 8;
    (1..8).contains(&length).then(|| {
        let ones = digits << (64 - 8 * length);
        let twos = (ones.wrapping_mul(10 << 8 | 1) >> 8) & 0xff_00ff_00ff_00ff;
        let fours = (twos.wrapping_mul(100 << 16 | 1) >> 16) & 0xffff_0000_ffff;
        (fours.wrapping_mul(10_000 << 32 | 1) >> 32, length)
    })
}

/// With letters and digits of full width made narrow.
#[inline]
pub(super) fn narrowed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() { text.into() } else { text.nfkc().collect::<String>().into() }
}

pub(super) fn without_unit(heading: &str) -> &str {
    heading.split(['(', '[', '%']).next().unwrap_or_default().trim_end()
}

/// Whether a heading is one of some words, whatever its case, unit and punctuation.
pub(super) fn is_one_of(words: &str, heading: &str) -> bool {
    let plain: String =
        narrowed(without_unit(heading)).chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect();
    words.split_whitespace().any(|word| word == plain)
}

/// 0 or 1, for a score that only a rounding error has taken past it.
pub(super) fn clamped(text: &str, per_cent: bool) -> Option<Probability> {
    match text.strip_prefix('-') {
        Some(size) => (weight(size, per_cent).ok()? <= Probability::new(1, 1000)).then_some(Probability::ZERO),
        None => (weight(text, per_cent).ok()? <= Probability::new(1001, 1000)).then_some(Probability::ONE),
    }
}

/// In a column headed `per_cent`, plain numbers are per cent too.
pub(super) fn probability(text: &str, per_cent: bool) -> Result<Probability, Diagnostic> {
    let is_one_of = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if text.starts_with(char::is_alphabetic) {
        if is_one_of(&["true", "yes", "y"]) {
            return Ok(Probability::ONE);
        } else if is_one_of(&["false", "no", "n"]) {
            return Ok(Probability::ZERO);
        }
    }
    at_most_one(weight(text, per_cent)?, text)
}

/// It may be more than 1.
pub(super) fn weight(text: &str, per_cent: bool) -> Result<Probability, Diagnostic> {
    let text = &*narrowed(text);
    let number = |text: &str| {
        decimal(text, limits::EXPONENT).map(|read| read.value).or_else(|error| {
            let unspaced = text.strip_suffix('%').map_or_else(|| text.trim().to_owned(), |n| format!("{}%", n.trim()));
            let plain = unspaced.strip_prefix('+').unwrap_or(&unspaced).replace(',', ".");
            decimal(&plain, limits::EXPONENT).map(|read| read.value).map_err(|_| error)
        })
    };
    let value = match text.split_once('/') {
        Some((above, below)) if text.starts_with(|c: char| c.is_ascii_digit()) => {
            quotient(&number(above)?, &number(below)?)?
        }
        _ if per_cent && !text.ends_with('%') => quotient(&number(text)?, &Probability::new(100, 1))?,
        _ => number(text)?,
    };
    Ok(value)
}

/// A name as the domain spells it, with no spaces among its arguments. `None` if the text is no name.
#[inline]
pub(super) fn name(text: &str) -> Option<Cow<'_, str>> {
    if !text.ends_with(')') {
        return is_name(text).then_some(text.into());
    }
    let mut depth = 0;
    for (position, c) in text.char_indices() {
        depth += i32::from(c == '(') - i32::from(c == ')');
        if depth > 16 || c == ')' && (depth > 0) == (position + 1 == text.len()) {
            return None;
        }
    }
    let is_number =
        |text: &str| text.bytes().all(|byte| byte.is_ascii_digit() || b"-./".contains(&byte)) && !text.is_empty();
    let is_sound = is_name(functor(text))
        && arguments(text).into_iter().map(str::trim).all(|own| is_number(own) || name(own).is_some());
    is_sound.then(|| if text.contains(' ') { text.replace(' ', "").into() } else { text.into() })
}

#[cfg(test)]
mod tests {
    use super::leading_number;

    #[test]
    fn a_number_ends_at_any_byte_that_is_no_digit() {
        for digits in (1..=12).flat_map(|length| [&"908172635445"[..length], &"000999999999"[..length]]) {
            for end in (0..=u8::MAX).filter(|byte| !byte.is_ascii_digit()) {
                let bytes = [digits.as_bytes(), &[end], b"12345678"].concat();
                assert_eq!(leading_number(&bytes), Some((digits.parse().unwrap(), digits.len())));
                assert_eq!(leading_number(&bytes[digits.len()..]), None);
            }
        }
    }
}
