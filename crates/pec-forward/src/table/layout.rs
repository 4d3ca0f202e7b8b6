//! A joint value of some variables as a key, in as many words as it takes. A key of one word
//! is also the position in a dense table.

use smallvec::SmallVec;

use super::Key;
use crate::model::Variable;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Digit {
    word: usize,
    pub stride: u64,
    pub size: u64,
}

impl Digit {
    #[inline]
    pub fn get(self, key: &[u64]) -> u32 {
        // Most fluents are boolean, and division is slow.
        if self.stride & (self.stride - 1) | self.size & (self.size - 1) == 0 {
            return (key[self.word] >> self.stride.trailing_zeros() & (self.size - 1)) as u32;
        }
        (key[self.word] / self.stride % self.size) as u32
    }

    #[inline]
    pub fn set(self, key: &mut [u64], value: u32) {
        key[self.word] = key[self.word] - u64::from(self.get(key)) * self.stride + u64::from(value) * self.stride;
    }
}

#[derive(Clone, Default, PartialEq)]
pub(crate) struct Layout {
    pub variables: Vec<Variable>,
    /// The least significant first.
    pub digits: Vec<Digit>,
}

impl Layout {
    pub fn new(variables: impl IntoIterator<Item = (Variable, usize)>) -> Self {
        let mut layout = Self::default();
        variables.into_iter().for_each(|(variable, size)| layout.push(variable, size));
        layout
    }

    pub fn push(&mut self, variable: Variable, size: usize) {
        let size = size as u64;
        let digit = match self.digits.last() {
            None => Digit { word: 0, stride: 1, size },
            Some(last) if (last.stride * last.size).checked_mul(size).is_some() => {
                Digit { stride: last.stride * last.size, size, ..*last }
            }
            Some(last) => Digit { word: last.word + 1, stride: 1, size },
        };
        self.variables.push(variable);
        self.digits.push(digit);
    }

    pub fn sized(&self) -> impl Iterator<Item = (Variable, usize)> {
        self.variables.iter().zip(&self.digits).map(|(&variable, digit)| (variable, digit.size as usize))
    }

    pub fn words(&self) -> usize {
        self.digits.last().map_or(1, |last| last.word + 1)
    }

    /// The key in which every variable has its first value.
    pub fn origin(&self) -> Key {
        if self.words() == 1 { Key::One(0) } else { Key::Many(vec![0; self.words()].into()) }
    }

    /// The number of joint values, if it fits in a word.
    pub fn cells(&self) -> Option<u64> {
        self.digits.last().map_or(Some(1), |last| (last.word == 0).then_some(last.stride * last.size))
    }

    pub fn digit(&self, variable: Variable) -> Option<Digit> {
        self.variables.iter().position(|&known| known == variable).map(|position| self.digits[position])
    }

    /// Turns keys of this layout into keys of `target`, whose variables are among these and in the same order.
    pub fn projection(&self, target: &Layout) -> impl Fn(&[u64]) -> Key + use<> {
        let mut wanted = target.variables.iter().zip(&target.digits).peekable();
        let pair = |(variable, &from)| wanted.next_if(|(next, _)| *next == variable).map(|(_, &to)| (from, to));
        let pairs: SmallVec<[(Digit, Digit); 4]> = self.variables.iter().zip(&self.digits).filter_map(pair).collect();
        let (origin, is_same) = (target.origin(), pairs.len() == self.digits.len());
        move |key| {
            if is_same {
                return Key::from(key);
            }
            let mut projected = origin.clone();
            pairs.iter().for_each(|(from, to)| projected[to.word] += u64::from(from.get(key)) * to.stride);
            projected
        }
    }
}
